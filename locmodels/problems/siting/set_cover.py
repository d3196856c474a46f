"""The location set covering problem, or LSCP (Toregas, Swain, ReVelle and Bergman, 1971)."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.samples import county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording
from locmodels.support.aliases import Floats, Integers, Rng
from locmodels.support.display import rounded


class SetCover(SitingModel):
    """The location set covering problem (LSCP): cover every customer with the cheapest new sites.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    radius : float
        A site covers the customers within this distance, inclusive.
    prices : array or mapping, optional
        The price of each site, by label or in order. The default is 1, which counts the sites.
    existing : iterable of labels, optional
        The sites that are open already. They are free, and are not counted or listed in `x`.
    demand : array or mapping, optional
        The amount at each customer, which adds to the load of its site. The default is 1.
    split : bool
        Whether an allocation may share a customer among several sites.

    Examples
    --------
    >>> SetCover([[1, 5], [4, 2]], radius=2, prices=[3, 4]).evaluate([0, 1])
    7.0
    """

    kind, command, summary = "set-cover", "cover", "the cheapest cover of everyone"
    trivial_bound = 0.0
    radius: float

    def __init__(
        self,
        distances: object,
        radius: float,
        *,
        prices: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
    ) -> None:
        super().__init__(
            distances, radius=radius, prices=prices, existing=existing, demand=demand, split=split
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return math.fsum(self.prices[chosen])

    def wording(self, plan: PlanSummary) -> Wording:
        is_priced = bool((self.prices[self.candidates] != 1).any())
        price = f", at a price of {rounded(plan.objective)}" if is_priced else ""
        return Wording(
            f"Which are the {'cheapest' if is_priced else 'fewest'} sites that bring everyone "
            "within {}?",
            f"With {plan.new_sites}, every customer is within {{}}{price}.",
            f"Everyone within {{}}: {plan.new_sites}{price}",
            self.radius,
            "price of the new sites" if is_priced else "number of new sites",
        )


def solve(problem: SetCover, settings: Settings) -> Answer[Sites]:
    from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover  # imports HiGHS

    demand, prices = problem.lazy_distances(weighted=False), problem.prices[problem.candidates]
    found = cheapest_cover(demand, problem.reach, prices, problem.nearest_candidate, settings)
    return problem.answer_from(found)


def site_cover(rng: Rng, size: int) -> SetCover:
    """clustered customers, to be covered by a fourth as many priced sites"""
    distances = towns(rng, size)[0]
    least = distances.source.nearest(np.arange(len(distances.sites)))[0].max()
    return SetCover(distances, max(least, 200), prices=rng.integers(2, 7, len(distances.sites)))


def _samples() -> dict[str, SetCover]:
    problem = SetCover(county(), 7, prices=[0, 4, 3, 2, 5], existing=["Old"])
    return {"The cheapest stations that cover every village": problem}


KIND = siting_kind(
    SetCover, [specialized(SetCover, solve)], samples=_samples, families=[site_cover]
)
