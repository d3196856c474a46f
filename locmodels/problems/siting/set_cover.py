"""The location set covering problem, or LSCP (Toregas, Swain, ReVelle and Bergman, 1971)."""

from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import Restricting
from locmodels.problems.siting.samples import county, towns
from locmodels.problems.siting.wording import SHARE, PlanSummary, Wording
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
    share : float, optional
        Only this share of the demand must be covered.
    budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> SetCover([[1, 5], [4, 2]], radius=2, prices=[3, 4]).evaluate([0, 1])
    7.0
    """

    kind, command, summary = "set-cover", "cover", "the cheapest cover of everyone"
    trivial_bound, pays_prices = 0.0, True
    radius: float
    methods_keep_restrictions, options = True, (SHARE,)

    def __init__(
        self,
        distances: object,
        radius: float,
        *,
        prices: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
        share: float | None = None,
        **restrictions: Unpack[Restricting],
    ) -> None:
        super().__init__(
            distances,
            radius=radius,
            prices=prices,
            existing=existing,
            demand=demand,
            split=split,
            share=share,
            **restrictions,
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return self.price_of_sites(chosen)

    def wording(self, plan: PlanSummary) -> Wording:
        is_priced = bool((self.prices[self.candidates] != 1).any())
        price = f", at a price of {rounded(plan.objective)}" if is_priced else ""
        share = self.share and f"at least {100 * self.share:.10g}% of the demand"
        return Wording(
            f"Which are the {'cheapest' if is_priced else 'fewest'} sites that bring "
            f"{share or 'everyone'} within {{}}?",
            f"With {plan.new_sites}, {share or 'every customer'} is within {{}}{price}.",
            f"{(share or 'everyone').capitalize()} within {{}}: {plan.new_sites}{price}",
            self.radius,
            "price of the new sites" if is_priced else "number of new sites",
        )


def solve(problem: SetCover, settings: Settings) -> Answer[Sites]:
    from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover  # imports HiGHS
    from locmodels.problems.siting.site_program import SiteProgram

    if problem.is_restricted:
        problem = problem.with_feasible_point(settings.deadline)
        program, prices = SiteProgram(problem, settings), problem.prices[problem.candidates]
        chosen, bound = program.minimise(
            program.sites, prices, problem.price_of_sites, problem.start
        )
        return problem.answer_at(chosen, bound, settings)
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
