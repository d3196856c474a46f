"""The specialised methods for siting."""

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers
from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover
from locmodels.algorithms.vertex_p_center import centres
from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.base import MaxCover, PCenter, PMedian, SetCover, SitingModel
from locmodels.problems.siting.lagrangian_method import LagrangianMethod


def centre(problem: PCenter, settings: Settings) -> Answer:
    problem = problem.with_feasible_point(settings.deadline)
    demand, with_demand = problem.demand(weighted=True), problem.with_demand
    floor = problem.objective(problem.nearest_of_all[0][with_demand], problem.start)
    if problem.p == 0 or demand.existing_cost.max() <= floor:
        return Answer((), float(demand.existing_cost.max()))
    known = problem.chosen(settings.start) if settings.start else problem.start
    start = problem.candidates.searchsorted(known).tolist()
    found = centres(ActiveCustomers(demand), problem.p, start, settings, floor)
    return _named(problem, found)


def median(problem: PMedian | MaxCover, settings: Settings) -> Answer:
    problem = problem.with_feasible_point(settings.deadline)
    return _named(problem, LagrangianMethod(problem, settings).solve())


def cover(problem: SetCover, settings: Settings) -> Answer:
    demand, prices = problem.demand(weighted=False), problem.prices[problem.candidates]
    return _named(
        problem, cheapest_cover(demand, problem.reach, prices, problem.nearest_candidate, settings)
    )


def _named(problem: SitingModel, answer: Answer[list[int]]) -> Answer:
    """Without the sites that make no customer's lot better."""
    chosen, with_demand = np.sort(problem.candidates[answer.x or []]), problem.with_demand
    distance, site = problem.served(chosen)
    gains = problem.costs(distance, with_demand) < problem.costs(
        problem.nearest_existing[0][with_demand], with_demand
    )
    x = problem.named(np.intersect1d(chosen, site[gains]))
    return Answer(x, answer.bound, answer.timed_out, answer.discretised)
