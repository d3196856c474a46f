"""The p-dispersion problem (Shier, 1977; Kuby, 1987): keep the sites as far apart as possible."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Unpack

import numpy as np

from locmodels.core.problem import Assessment
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import county
from locmodels.problems.siting.wording import PlanSummary, Wording
from locmodels.spatial.distances import Distances
from locmodels.spatial.separations import Separations
from locmodels.support.aliases import Floats, Integers, Rng
from locmodels.support.display import counted
from locmodels.support.errors import InputError


class PDispersion(SitingModel):
    """Open exactly `p` new sites so that the least distance between open sites is greatest.

    The existing sites count as open, also against each other. Two sites are as far apart as the
    shorter of their two directions.

    Parameters
    ----------
    distances : Distances or table
        Points or a network, or a table in which every site is also a row. The customers matter
        only for `within`.
    p : int
        The number of new sites. With the existing ones, there must be at least two.
    existing, prices, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> PDispersion([[0, 2, 7], [2, 0, 4], [7, 4, 0]], p=2).evaluate([0, 2])
    7.0
    """

    kind, command, summary = "p-dispersion", "dispersion", "sites as far apart as possible"
    sense, serves_everyone, opens_exactly_p, gains_from_units = "max", False, True, False
    methods_keep_restrictions = True

    def __init__(
        self,
        distances: object,
        p: int,
        *,
        existing: Iterable[Hashable] = (),
        **restrictions: Unpack[PricedRestricting],
    ) -> None:
        if p is None:
            raise InputError("PDispersion opens exactly p sites, so it needs p even with a budget")
        super().__init__(distances, p=p, existing=existing, **restrictions)

    @cached_property
    def separations(self) -> Separations:
        return Separations(self.distances)

    def _fit_count(self) -> None:
        self.freeze(separations=self.separations)  # this checks the table
        if self.p > len(self.candidates):
            raise InputError(f"p is {self.p}, but there are only {len(self.candidates)} candidates")
        if self.p + len(self.existing) < 2:
            raise InputError("it takes two sites to have a distance between them; raise p")
        super()._fit_count()

    def nearest_others(self, opened: Integers) -> tuple[Floats, Integers]:
        """Each site's distance from the nearest other one, and that one's place in `opened`."""
        np.fill_diagonal(table := self.separations.between(opened, opened), np.inf)
        return table.min(axis=1), table.argmin(axis=1)

    def closest_pair(self, chosen: Integers) -> tuple[float, Integers]:
        """The least distance between open sites, and those two sites."""
        gaps, others = self.nearest_others(opened := self.opened(chosen))
        return float(gaps.min()), opened[[gaps.argmin(), others[gaps.argmin()]]]

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return self.closest_pair(chosen)[0]

    def assess(self, x: Iterable[Hashable]) -> Assessment[Sites]:
        least, pair = self.closest_pair(chosen := self.chosen(x))
        if least == math.inf:
            raise InputError(
                f"no route joins any two of the sites {list(self.named(self.opened(chosen)))}, "
                "so the least distance has no limit; give such pairs a long but finite distance"
            )
        return replace(super().assess(x), details={"critical": self.named(pair)})

    def wording(self, plan: PlanSummary) -> Wording:
        return Wording(
            f"Which {self.p:,} of {counted(len(self.candidates), 'site')} are farthest apart?",
            f"With {plan.new_sites}, no two sites are closer than {{}}.",
            "Least distance between sites: {}",
            plan.objective,
            "least distance between sites",
        )


def site_dispersion(rng: Rng, size: int) -> PDispersion:
    """five of some points that are uniform on a square"""
    points = rng.uniform(0, 1000, (max(size // 4, 6), 2))
    return PDispersion(Distances.from_points(points, check_degrees=False), 5)


def _samples() -> dict[str, PDispersion]:
    return {"Three depots that are far apart": PDispersion(county(), 3)}


_METHOD = replace(
    specialized(
        PDispersion, "locmodels.problems.siting.dispersion_method:solve", ("seed",), 50_000
    ),
    size=lambda problem: len(problem.candidates),
    size_unit="sites",
)
KIND = replace(
    siting_kind(PDispersion, [_METHOD], samples=_samples, families=[site_dispersion]),
    picture="locmodels.problems.siting.picture:draw_dispersion",
    account="locmodels.problems.siting.dispersion_report:account",
)
