"""The vertex p-centre problem (Hakimi, 1964 and 1965), solved by a search over the radius."""

from collections.abc import Hashable, Iterable

from locmodels.algorithms.active_customers import ActiveCustomers
from locmodels.algorithms.vertex_p_center import vertex_p_center
from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.samples import county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording
from locmodels.support.aliases import Floats, Integers, Rng


class PCenter(SitingModel):
    """The p-centre problem: open at most `p` sites so that the greatest weighted distance is least.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    p : int
        The most new sites that may open. It may be 0 if there are existing sites.
    weights : array or mapping, optional
        The weight of each customer, by label or in order. The default is 1.
    existing : iterable of labels, optional
        The sites that are open already. They are free, and are not counted or listed in `x`.
    demand : array or mapping, optional
        The amount at each customer, which adds to the load of its site. The default is `weights`.
    split : bool
        Whether an allocation may share a customer among several sites.

    Examples
    --------
    >>> PCenter([[1, 5], [4, 2]], p=1).evaluate([0])
    4.0
    """

    kind, command, summary = "p-center", "center", "the least worst distance"
    is_minimax, trivial_bound = True, 0.0

    def __init__(
        self,
        distances: object,
        p: int,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = None,
        split: bool = False,
    ) -> None:
        super().__init__(
            distances, p=p, weights=weights, existing=existing, demand=demand, split=split
        )

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).max())

    def wording(self, plan: PlanSummary) -> Wording:
        cost = "longest distance" if (self.weights == 1).all() else "greatest weighted distance"
        return Wording(
            f"{self.which_sites}, so that the {cost} is least?",
            f"With {plan.new_sites}, the {cost} is {{}}.",
            f"{cost.capitalize()}: {{}}",
            plan.objective,
            cost,
        )


def solve(problem: PCenter, settings: Settings) -> Answer[Sites]:
    problem = problem.with_feasible_point(settings.deadline)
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
