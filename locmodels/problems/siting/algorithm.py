"""The specialised methods for siting."""

import numpy as np

from locmodels.algorithms.active_customers import Active
from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover
from locmodels.algorithms.vertex_p_center import centres
from locmodels.core.method import Answer, Settings
from locmodels.problems.siting.base import MaxCover, PCenter, PMedian, SetCover, Siting
from locmodels.problems.siting.lagrangian_method import Median


def centre(problem: PCenter, settings: Settings) -> Answer:
    problem = problem.with_feasible_point(settings.deadline)
    demand, needy = problem.demand(weighted=True), problem.needy
    floor = problem.objective(problem.closest[0][needy], problem.start)
    if problem.p == 0 or demand.already.max() <= floor:
        return Answer((), float(demand.already.max()))
    known = problem.chosen(settings.start) if settings.start else problem.start
    start = problem.candidates.searchsorted(known).tolist()
    found = centres(Active(demand), problem.p, start, settings, floor)
    return _named(problem, found)


def median(problem: PMedian | MaxCover, settings: Settings) -> Answer:
    problem = problem.with_feasible_point(settings.deadline)
    return _named(problem, Median(problem, settings).solve())


def cover(problem: SetCover, settings: Settings) -> Answer:
    demand, prices = problem.demand(weighted=False), problem.prices[problem.candidates]
    return _named(problem, cheapest_cover(demand, problem.reach, prices, problem.homes, settings))


def _named(problem: Siting, answer: Answer[list[int]]) -> Answer:
    """Without the sites that make no customer's lot better."""
    chosen, needy = np.sort(problem.candidates[answer.x or []]), problem.needy
    distance, site = problem.served(chosen)
    gains = problem.costs(distance, needy) < problem.costs(problem.already[0][needy], needy)
    x = problem.named(np.intersect1d(chosen, site[gains]))
    return Answer(x, answer.bound, answer.timed_out, answer.discretised)
