"""The p-median problem (Hakimi, 1964; ReVelle and Swain, 1970), by Lagrangian branch and bound."""

from collections.abc import Hashable, Iterable
from typing import Unpack

from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import PEOPLE, county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording
from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers, Rng
from locmodels.support.display import rounded


class PMedian(SitingModel):
    """The p-median problem: open at most `p` sites so that the total weighted distance is least.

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
    prices : array or mapping, optional
        The price of each site, for the budget. That of a current site may be left out, and is 0.
    budget : float, optional
        The most that the sites of `x` may cost together.
    current : iterable of labels, optional
        Today's sites. They may close, so they are candidates, and count in `p` and in `x`.
    moves : int, optional
        The most current sites that may close. By default any may.
    within : float, optional
        Every customer with demand must have an open site within this distance.

    Examples
    --------
    >>> PMedian([[1, 5], [4, 2]], p=1, weights=[1, 10]).evaluate([1])
    25.0
    """

    kind, command, summary = "p-median", "median", "the least total distance"
    trivial_bound = 0.0
    needs_p = True
    methods_keep_restrictions = True

    def __init__(
        self,
        distances: object,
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
            weights=weights,
            existing=existing,
            demand=demand,
            split=split,
            **restrictions,
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).sum())

    def wording(self, plan: PlanSummary) -> Wording:
        cost = "total distance" if (self.weights == 1).all() else "total weighted distance"
        return Wording(
            f"{self.which_sites}, so that the mean distance is least?",
            f"With {plan.new_sites}, the mean distance is {{}}, and the {cost} "
            f"{rounded(plan.objective)}.",
            "Mean distance: {}",
            plan.mean_distance,
            cost,
        )


def site_median(rng: Rng, size: int) -> PMedian:
    """clustered, weighted customers, with five medians among a fourth as many sites"""
    distances, weights = towns(rng, size)
    return PMedian(distances, 5, weights=weights)


def _samples() -> dict[str, PMedian]:
    problem = PMedian(county(), 2, weights=PEOPLE, existing=["Old"])
    return {"Two more stations, for the total distance": problem}


_METHOD = specialized(
    PMedian, "locmodels.problems.siting.lagrangian_method:solve", ("seed",), limits.COMPUTED_PAIRS
)
KIND = siting_kind(PMedian, [_METHOD], samples=_samples, families=[site_median])
