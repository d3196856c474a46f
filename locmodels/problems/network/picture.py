"""The network, its centres, whom they serve, and the worst trip."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.network.account import allocation_of
from locmodels.problems.network.problem import NetworkCenter
from locmodels.report import maps
from locmodels.report.street_map import StreetMap


def draw(problem: NetworkCenter, solution: Solution, ax: Axes) -> None:
    street_map = StreetMap(problem.roads)
    allocation, sites, at = allocation_of(problem, solution, street_map)
    maps.draw_streets(street_map.lines(), ax)
    maps.draw_customers(allocation, street_map.nodes[at], ax)
    trip = street_map.trip(sites[allocation.server[allocation.worst]], at[allocation.worst])
    maps.draw_trip(trip, "the worst trip", ax)
    maps.draw_facilities(allocation, np.array(list(map(street_map.place, sites))), ax, named=False)
    maps.finish(
        street_map.nodes, ax, in_degrees=street_map.in_degrees, invented=street_map.is_invented
    )
