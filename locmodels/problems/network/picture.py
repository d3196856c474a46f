"""The network, its centres, whom they serve, and the worst trip."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.network.account import service_of
from locmodels.problems.network.problem import NetworkCenter
from locmodels.report import maps
from locmodels.report.street_map import StreetMap


def draw(problem: NetworkCenter, solution: Solution, ax: Axes) -> None:
    service, sites, at = service_of(problem, solution, scape := StreetMap(problem.roads))
    maps.draw_streets(scape.lines(), ax)
    maps.draw_customers(service, scape.nodes[at], ax)
    trip = scape.trip(sites[service.server[service.worst]], at[service.worst])
    maps.draw_trip(trip, "the worst trip", ax)
    maps.draw_facilities(service, np.array(list(map(scape.place, sites))), ax, named=False)
    maps.finish(scape.nodes, ax, in_degrees=scape.in_degrees, invented=scape.is_invented)
