"""The uncapacitated facility location problem, or UFLP (Balinski, 1965; Erlenkotter, 1978)."""

from collections.abc import Hashable, Iterable
from typing import Unpack

from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.restrictions import Restricting
from locmodels.problems.siting.samples import PEOPLE, county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording
from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers, Rng
from locmodels.support.display import rounded
from locmodels.support.errors import InputError


class FixedCharge(SitingModel):
    """The fixed-charge problem: the prices of the new sites plus the total weighted distance.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    prices : array or mapping
        What it costs to open each site, in the unit of a weight times a distance.
    p : int, optional
        The most new sites that may open. By default any number may.
    weights, existing, demand, split, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> FixedCharge([[1, 5], [4, 2]], prices=[3, 4]).evaluate([0])
    8.0
    """

    kind, summary = "fixed-charge", "the least total of prices and distances"
    trivial_bound, pays_prices, methods_keep_restrictions = 0.0, True, True

    def __init__(
        self,
        distances: object,
        prices: object,
        *,
        p: int | None = None,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
        **restrictions: Unpack[Restricting],
    ) -> None:
        if prices is None:
            raise InputError("FixedCharge needs the prices of the sites; give prices= (--price)")
        super().__init__(
            distances,
            p=... if p is None else p,
            prices=prices,
            weights=weights,
            existing=existing,
            demand=demand,
            split=split,
            **restrictions,
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return self.price_of_sites(chosen) + float(self.costs(distances, self.with_demand).sum())

    def wording(self, plan: PlanSummary) -> Wording:
        return Wording(
            f"{self.which_sites}, so that opening and travel together cost least?",
            f"With {plan.new_sites}, the total cost is {rounded(plan.objective)}: "
            f"{rounded(plan.price)} for the sites and {rounded(plan.objective - plan.price)} for "
            "travel. The mean distance is {}.",
            f"Total cost: {rounded(plan.objective)}; mean distance: {{}}",
            plan.mean_distance,
            "total cost",
        )


def site_fixed_charge(rng: Rng, size: int) -> FixedCharge:
    """clustered, weighted customers, and a fourth as many priced sites"""
    distances, weights = towns(rng, size)
    prices = rng.integers(2, 7, len(distances.sites)) * 3 * weights.sum()
    return FixedCharge(distances, prices, weights=weights)


def _samples() -> dict[str, FixedCharge]:
    problem = FixedCharge(county(), [0, 2000, 1500, 1000, 2500], weights=PEOPLE, existing=["Old"])
    return {"The stations that are worth their price": problem}


_METHOD = specialized(
    FixedCharge,
    "locmodels.problems.siting.lagrangian_method:solve",
    ("seed",),
    limits.COMPUTED_PAIRS,
)
KIND = siting_kind(FixedCharge, [_METHOD], samples=_samples, families=[site_fixed_charge])
