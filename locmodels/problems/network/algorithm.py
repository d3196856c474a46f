"""The specialised method for network centres, which chooses among three algorithms.

They are the vertex p-centre, the absolute 1-centre, and the absolute p-centre, which starts from a
rough solution on the nodes.
"""

from dataclasses import replace

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers, LazyDistances
from locmodels.algorithms.vertex_p_center import vertex_p_center
from locmodels.core.method import Answer, Settings
from locmodels.problems.network.absolute_one_center import absolute_one_centre
from locmodels.problems.network.problem import NetworkCenter
from locmodels.spatial.roads.graph import NetworkPoint

_START_TOL = 0.03


def solve(problem: NetworkCenter, settings: Settings) -> Answer:
    answer = _sites(problem.with_feasible_point(settings.deadline), settings)
    return Answer(problem.points_at(answer.x or []), answer.bound, answer.timed_out)


def _sites(problem: NetworkCenter, settings: Settings) -> Answer[list[NetworkPoint]]:
    unserved = problem.demand_nodes[problem.cost_from_existing > 0]
    if len(unserved) <= problem.p and (unserved < problem.eligible).all():
        return Answer(list(map(NetworkPoint, unserved.tolist())), 0.0)
    active = ActiveCustomers(_demand(problem), settings.deadline)
    if not len(problem.streets):
        return _on_nodes(problem, active, settings)
    if problem.p == 1 and not problem.existing:
        return absolute_one_centre(problem, settings)
    from locmodels.problems.network.absolute_p_center import absolute_p_centre  # imports HiGHS

    # Nodes alone are far quicker to search, and leave a good radius to beat.
    deadline = settings.deadline
    if np.isfinite(deadline):
        deadline -= settings.seconds_left() * 0.8
    rough = replace(settings, tol=_START_TOL, deadline=deadline, on_gap=None)
    return absolute_p_centre(problem, active, _on_nodes(problem, active, rough).x or [], settings)


def _on_nodes(
    problem: NetworkCenter, active: ActiveCustomers, settings: Settings
) -> Answer[list[NetworkPoint]]:
    start = problem.origins.tolist()
    if settings.start and problem.sites == "nodes":
        known = problem.sites_of([*settings.start, settings.start[0]])
        start = list(dict.fromkeys(site.node for site in known))
    found = vertex_p_center(active, problem.p, start, settings)
    return Answer(list(map(NetworkPoint, found.x or [])), found.bound, found.timed_out)


def _demand(problem: NetworkCenter) -> LazyDistances:
    return LazyDistances(
        problem.eligible,
        problem.demand_weights,
        problem.cost_from_existing,
        lambda customers, limit: problem.roads.distances_to(problem.demand_nodes[customers], limit),
        lambda nodes: problem.serve(list(map(NetworkPoint, nodes))),
    )
