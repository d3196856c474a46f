"""The maximum expected covering location problem, or MEXCLP (Daskin, 1983)."""

from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np

from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.multiple_cover import MultipleCover
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import PEOPLE, county, towns
from locmodels.problems.siting.wording import PlanSummary, SiteOption, Wording, percent_reached
from locmodels.support import checks, limits
from locmodels.support.aliases import Floats, Integers, Rng
from locmodels.support.display import counted
from locmodels.support.errors import InputError


class ExpectedCover(MultipleCover):
    """Place `p` units so that a call is least likely to find every unit within reach busy.

    The objective is the sum of each customer's weight times `busy ** k`, where `k` units are within
    the radius. It takes the units to be busy independently of each other, and all equally often.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    radius : float
        A unit covers the customers within this distance, inclusive.
    p : int or None
        The most new units. An existing site has one unit, which does not count.
    busy : float
        The share of the time for which a unit is busy. It is at least 0, and below 1.
    per_site : int
        The most units at one site. `x` names a site once for each unit, and each pays its price.
    weights, existing, prices, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> ExpectedCover([[1, 2], [4, 2]], radius=2, p=2, busy=0.5).evaluate([0, 1])
    0.75
    """

    kind, summary = "expected-cover", "the most demand that finds a free unit in reach"
    serves_everyone = False
    options = (
        SiteOption("busy", "the share of the time for which a unit is busy"),
        SiteOption("per_site", "the most units at one site (1)", int),
    )
    busy: float
    per_site: int

    def __init__(
        self,
        distances: object,
        radius: float,
        p: int | None,
        busy: float,
        *,
        per_site: int = 1,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        **restrictions: Unpack[PricedRestricting],
    ) -> None:
        if (busy := checks.number(busy, "busy", minimum=0)) >= 1:
            raise InputError(f"busy must be a share below 1, such as 0.3, got {busy:g}")
        per_site = checks.count(per_site, "per_site", limit=1000)
        self.freeze(busy=busy, per_site=per_site, units_per_site=per_site)
        super().__init__(
            distances, p=p, radius=radius, weights=weights, existing=existing, **restrictions
        )

    def unmet(self, counts: Integers) -> Floats:
        return np.asarray(self.busy**counts, dtype=float)

    def wording(self, plan: PlanSummary) -> Wording:
        share = percent_reached(plan.objective, float(self.weights.sum()))
        units = f"{counted(self.p, 'unit')} at most" if self.limits_count else "the units"
        return Wording(
            f"Where should {units} stand, so that most of the demand finds a free one within {{}}?",
            f"With {plan.new_sites}, {share} of the demand can expect a free unit within {{}}, if "
            f"each unit is busy {100 * self.busy:.4g}% of the time, independently of the others.",
            f"{share} can expect a free unit within {{}}",
            self.radius,
            "demand expected to find no free unit",
        )


def site_expected_cover(rng: Rng, size: int) -> ExpectedCover:
    """clustered, weighted customers, with eight busy units among a fourth as many sites"""
    distances, weights = towns(rng, size)
    return ExpectedCover(distances, 220, 8, 0.3, per_site=2, weights=weights)


def _samples() -> dict[str, ExpectedCover]:
    problem = ExpectedCover(county(), 7, 4, 0.4, per_site=2, weights=PEOPLE)
    return {"Four ambulances that are often busy": problem}


_METHOD = specialized(
    ExpectedCover,
    "locmodels.problems.siting.multiple_cover_method:solve",
    ("seed",),
    limits.COMPUTED_PAIRS,
)
KIND = siting_kind(ExpectedCover, [_METHOD], samples=_samples, families=[site_expected_cover])
