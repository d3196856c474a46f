"""The declarations of `PCenter`, `PMedian`, `SetCover` and `MaxCover`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from locmodels.core.kind import AnyKind, Kind
from locmodels.core.method import Method
from locmodels.problems.siting.base import MaxCover, PCenter, PMedian, SetCover, SitingModel
from locmodels.spatial.distances import Distances
from locmodels.support import limits
from locmodels.support.aliases import Floats, Rng

_VILLAGES = [(0, 0), (2, 7), (5, 3), (9, 9), (12, 2), (14, 6), (7, 12), (17, 11)]
_PEOPLE = [900, 150, 400, 250, 600, 120, 80, 300]
_PLOTS = {"Old": (1, 1), "Mill": (4, 8), "Ford": (10, 3), "Hill": (9, 11), "Quay": (15, 9)}


def _county() -> Distances:
    return Distances.from_points(_VILLAGES, _PLOTS)


def _towns(rng: Rng, size: int) -> tuple[Distances, Floats]:
    """Customers in clusters on a square of side 1,000, a fourth as many sites, and weights."""
    middles = rng.uniform(0, 1000, (1 + math.isqrt(size), 2))
    customers = rng.choice(middles, size) + rng.normal(0, 60, (size, 2))
    sites = rng.uniform(0, 1000, (max(size // 4, 3), 2))
    distances = Distances.from_points(customers, sites, check_degrees=False)
    return distances, rng.integers(1, 100, size).astype(float)


def site_center(rng: Rng, size: int) -> PCenter:
    """clustered customers, with five centres among a fourth as many sites"""
    return PCenter(_towns(rng, size)[0], 5)


def site_median(rng: Rng, size: int) -> PMedian:
    """clustered, weighted customers, with five medians among a fourth as many sites"""
    distances, weights = _towns(rng, size)
    return PMedian(distances, 5, weights=weights)


def site_cover(rng: Rng, size: int) -> SetCover:
    """clustered customers, to be covered by a fourth as many priced sites"""
    distances = _towns(rng, size)[0]
    least = distances.source.nearest(np.arange(len(distances.sites)))[0].max()
    return SetCover(distances, max(least, 200), prices=rng.integers(2, 7, len(distances.sites)))


def site_max_cover(rng: Rng, size: int) -> MaxCover:
    """clustered, weighted customers, covered by five of a fourth as many sites"""
    distances, weights = _towns(rng, size)
    return MaxCover(distances, 180, 5, weights=weights)


def _kind(
    problem: type[SitingModel],
    run: str,
    fields: str,
    family: Callable[[Rng, int], SitingModel],
    title: str,
    sample: Callable[[], SitingModel],
    **command: Any,
) -> AnyKind:
    method = Method(
        "specialized",
        problem,
        f"locmodels.problems.siting.algorithm:{run}",
        options=() if run == "cover" else ("seed",),
        size=lambda each: math.prod(each.distances.shape),
        size_unit="customers x sites",
        limit=limits.COMPUTED_PAIRS if run == "median" else math.inf,
    )

    def from_record(**record: Any) -> SitingModel:
        from locmodels.problems.siting import saving

        return saving.from_record(problem, **record)

    return Kind(
        problem,
        [method],
        fields=("distances", *fields.split(), "existing"),
        to_record="locmodels.problems.siting.saving:to_record",
        from_record=from_record,
        samples=lambda: {title: sample()},
        families=[family],
        picture="locmodels.problems.siting.picture:draw",
        account="locmodels.problems.siting.account:account",
        **command,
    )


KINDS = [
    _kind(
        PCenter,
        "centre",
        "p weights",
        site_center,
        "Two more stations, for the worst distance",
        lambda: PCenter(_county(), 2, existing=["Old"]),
        summary="choose among candidate sites: center, median, cover or max-cover",
        command="locmodels.problems.siting.command:COMMAND",
        command_name="site",
    ),
    _kind(
        PMedian,
        "median",
        "p weights",
        site_median,
        "Two more stations, for the total distance",
        lambda: PMedian(_county(), 2, weights=_PEOPLE, existing=["Old"]),
    ),
    _kind(
        SetCover,
        "cover",
        "radius prices",
        site_cover,
        "The cheapest stations that cover every village",
        lambda: SetCover(_county(), 7, prices=[0, 4, 3, 2, 5], existing=["Old"]),
    ),
    _kind(
        MaxCover,
        "median",
        "radius p weights",
        site_max_cover,
        "Two stations that leave the fewest people uncovered",
        lambda: MaxCover(_county(), 5, 2, weights=_PEOPLE),
    ),
]
