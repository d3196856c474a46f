"""The maximal covering location problem, or MCLP (Church and ReVelle, 1974).

It is solved as a p-median problem in which a customer pays either nothing or its whole weight.
"""

from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np

from locmodels.problems.siting.allocations import Trips
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import PEOPLE, county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording, percent_reached
from locmodels.support import limits
from locmodels.support.aliases import Booleans, Floats, Integers, Rng
from locmodels.support.display import rounded


class MaxCover(SitingModel):
    """The maximal covering location problem (MCLP): cover most of the demand with `p` sites.

    The objective is the weight that is left uncovered, and it is minimised.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    radius : float
        A site covers the customers within this distance, inclusive.
    p : int, optional
        The most new sites that may open. It may be 0 if there are existing sites. The default is
        no limit if there is a budget, and otherwise the number of the current sites.
    weights : array or mapping, optional
        The weight of each customer, by label or in order. The default is 1.
    existing : iterable of labels, optional
        The sites that are open already. They are free, and are not counted or listed in `x`.
    demand : array or mapping, optional
        The amount at each customer, which adds to the load of its site. The default is `weights`.
    split : bool
        Whether an allocation may share a customer among several sites.
    prices, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> MaxCover([[1, 5], [4, 2]], radius=2, p=1, weights=[3, 10]).evaluate([1])
    3.0
    """

    kind, summary = "max-cover", "the most demand covered"
    serves_everyone, trivial_bound = False, 0.0
    radius: float
    needs_p = True
    methods_keep_restrictions = True

    def __init__(
        self,
        distances: object,
        radius: float,
        p: int | None = None,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
        **restrictions: Unpack[PricedRestricting],
    ) -> None:
        super().__init__(
            distances,
            p=p,
            radius=radius,
            weights=weights,
            existing=existing,
            demand=demand,
            split=split,
            **restrictions,
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).sum())

    def allocated_objective(self, trips: Trips, chosen: Integers) -> float:
        return float(self.weights @ trips.unserved)

    def costs(self, distances: Floats, customers: Integers) -> Floats:
        return np.where(distances <= self.reach, 0.0, self.weights[customers])

    def horizon(self, costs: Floats) -> float:
        return max(self.reach, self.distances.reach(self.within or 0)) * (1 + 1e-9)

    def is_critical(self, distances: Floats) -> Booleans:
        return distances > self.reach

    def wording(self, plan: PlanSummary) -> Wording:
        total, left_out = float(self.weights.sum()), plan.objective
        share = percent_reached(left_out, total)
        return Wording(
            f"{self.which_sites}, so that most of the demand is within {{}}?",
            f"With {plan.new_sites}, {share} of the demand is within {{}}; "
            f"{rounded(left_out)} of {rounded(total)} is left out.",
            f"{share} of the demand within {{}}",
            self.radius,
            "demand left uncovered",
        )


def site_max_cover(rng: Rng, size: int) -> MaxCover:
    """clustered, weighted customers, covered by five of a fourth as many sites"""
    distances, weights = towns(rng, size)
    return MaxCover(distances, 180, 5, weights=weights)


def _samples() -> dict[str, MaxCover]:
    problem = MaxCover(county(), 5, 2, weights=PEOPLE)
    return {"Two stations that leave the fewest people uncovered": problem}


_METHOD = specialized(
    MaxCover, "locmodels.problems.siting.lagrangian_method:solve", ("seed",), limits.COMPUTED_PAIRS
)
KIND = siting_kind(MaxCover, [_METHOD], samples=_samples, families=[site_max_cover])
