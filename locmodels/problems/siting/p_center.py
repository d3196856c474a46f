"""The vertex p-centre problem (Hakimi, 1964 and 1965), solved by a search over the radius."""

from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers
from locmodels.algorithms.vertex_p_center import vertex_p_center
from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.allocations import Trips
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import county, towns
from locmodels.problems.siting.wording import SHARE, PlanSummary, Wording
from locmodels.support.aliases import Floats, Integers, Rng


class PCenter(SitingModel):
    """The p-centre problem: open at most `p` sites so that the greatest weighted distance is least.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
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
    share : float, optional
        Only this share of the demand counts, and the customers who fare worst are left out.
    prices, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> PCenter([[1, 5], [4, 2]], p=1).evaluate([0])
    4.0
    """

    kind, command, summary = "p-center", "center", "the least worst distance"
    is_minimax, trivial_bound = True, 0.0
    needs_p = True
    methods_keep_restrictions, options = True, (SHARE,)

    def __init__(
        self,
        distances: object,
        p: int | None = None,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
        share: float | None = None,
        **restrictions: Unpack[PricedRestricting],
    ) -> None:
        super().__init__(
            distances,
            p=p,
            weights=weights,
            existing=existing,
            demand=demand,
            split=split,
            share=share,
            **restrictions,
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        costs = self.costs(distances, self.with_demand)
        if (spare := self.share_knapsack) is None:
            return float(costs.max())
        order = costs.argsort()[::-1]
        return float(
            costs[order].max(
                where=spare.sizes[self.with_demand[order]].cumsum() > spare.room, initial=0
            )
        )

    def allocated_objective(self, trips: Trips, chosen: Integers) -> float:
        """Under a `share`, the allocation says who is left out."""
        return float(self.costs(trips.distance, trips.customer).max(initial=0))

    def critical_of(self, distances: Floats, chosen: Integers) -> Integers:
        if self.share is None:
            return super().critical_of(distances, chosen)
        costs = self.costs(distances, self.with_demand)
        return self.with_demand[np.isclose(costs, self.objective(distances, chosen), 1e-9, 0)]

    def wording(self, plan: PlanSummary) -> Wording:
        cost = "longest distance" if (self.weights == 1).all() else "greatest weighted distance"
        cost += f" for {100 * self.share:.10g}% of the demand" if self.share else ""
        return Wording(
            f"{self.which_sites}, so that the {cost} is least?",
            f"With {plan.new_sites}, the {cost} is {{}}.",
            f"{cost.capitalize()}: {{}}",
            plan.objective,
            cost,
        )


def solve(problem: PCenter, settings: Settings) -> Answer[Sites]:
    problem = problem.with_feasible_point(settings.deadline)
    if problem.is_restricted:
        from locmodels.problems.siting.restricted_center import least_radius  # imports HiGHS

        weights, start, for_share = problem.weights, problem.start, problem.share is not None
        found = least_radius(problem, weights, problem.value, start, settings, for_share=for_share)
        return problem.answer_at(found.chosen, found.bound, settings)
    demand = problem.lazy_distances(weighted=True)
    floor = problem.objective(problem.nearest_of_all[0][problem.with_demand], problem.start)
    if problem.p == 0 or demand.cost_from_existing.max() <= floor:
        return Answer((), float(demand.cost_from_existing.max()))
    known = problem.chosen(settings.start) if settings.start else problem.start
    start = problem.candidates.searchsorted(known).tolist()
    return problem.answer_from(
        vertex_p_center(
            ActiveCustomers(demand, settings.deadline), problem.p, start, settings, floor
        )
    )


def site_center(rng: Rng, size: int) -> PCenter:
    """clustered customers, with five centres among a fourth as many sites"""
    return PCenter(towns(rng, size)[0], 5)


def _samples() -> dict[str, PCenter]:
    return {"Two more stations, for the worst distance": PCenter(county(), 2, existing=["Old"])}


KIND = siting_kind(
    PCenter, [specialized(PCenter, solve, ("seed",))], samples=_samples, families=[site_center]
)
