"""A picture of the sites and whom they serve: a map, or a strip chart if there is only a table."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.siting.account import allocation_of
from locmodels.problems.siting.base import SitingModel
from locmodels.report import maps
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.report.style import ANSWER, DEMAND, legend
from locmodels.spatial.distance_sources import NetworkDistances, PointDistances
from locmodels.spatial.roads.graph import NetworkPoint
from locmodels.support.aliases import Floats
from locmodels.support.display import printable


def draw(problem: SitingModel, solution: Solution, ax: Axes) -> None:
    (allocation, opened), source = allocation_of(problem, solution), problem.distances.source
    worst, who = allocation.worst, allocation.positions
    server = opened[allocation.server[worst]] if allocation.served[worst] else None
    if isinstance(source, PointDistances):
        customers, sites = source.customers[who], source.sites
        in_degrees, invented = source.metric == "haversine", False
        trip = None if server is None else np.array([sites[server], customers[worst]])
    elif isinstance(source, NetworkDistances):
        street_map = StreetMap(source.roads)
        maps.draw_streets(street_map.lines(), ax)
        nodes = source.customers[who]
        customers, sites = street_map.nodes[nodes], street_map.nodes[source.sites]
        in_degrees, invented = street_map.in_degrees, street_map.is_invented
        trip = (
            None
            if server is None
            else street_map.trip(NetworkPoint(source.sites[server]), nodes[worst])
        )
    else:
        _strips(problem, allocation, ax)
        return
    maps.draw_customers(allocation, customers, ax)
    if trip is not None:
        maps.draw_trip(trip, f"the {'worst' if problem.is_minimax else 'longest'} trip", ax)
    _closed_sites(np.delete(sites, opened, axis=0), len(customers), ax)
    maps.draw_facilities(
        allocation,
        sites[opened],
        ax,
        named=any(isinstance(n, str) and not n.isdigit() for n in allocation.names),
    )
    maps.finish(customers, ax, in_degrees=in_degrees, invented=invented)


def _closed_sites(xy: Floats, customers: int, ax: Axes) -> None:
    # More sites than this are probably the customers themselves, and would hide them.
    if 0 < len(xy) <= max(customers / 2, 50):
        (x, y), size = xy.T, np.clip(1500 / len(xy), 2, 30)
        ax.scatter(
            x, y, size, marker="D", fc="none", ec="dimgrey", lw=0.7, zorder=3, label="not chosen"
        )


def _strips(problem: SitingModel, allocation: Allocation, ax: Axes) -> None:
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(allocation.distance))
    xy = np.column_stack([allocation.distance, allocation.server + spread])
    maps.draw_customers(allocation, xy, ax)
    if allocation.served[allocation.worst]:
        maps.draw_trip(xy[allocation.worst] * [[0, 1], [1, 1]], "the worst trip", ax)
    titles = [
        f"{k + 1}: {printable(str(name))[:24]}{' (existing)' if k >= allocation.new else ''}"
        for k, name in enumerate(allocation.names)
    ]
    step = 1 + len(titles) // 30
    ax.set_yticks(range(len(titles))[::step], titles[::step], parse_math=False)
    if problem.radius is not None:
        ax.axvline(problem.radius, color=ANSWER, lw=1, label="covered up to here")
    ax.grid(axis="y", color=DEMAND, lw=0.4)
    whose = "site that serves it" if allocation.shares else "nearest open site"
    ax.set(xlabel=f"distance from the {whose}", xlim=(0, None))
    ax.set_ylim(max(len(titles), 1) - 0.4, -0.6)
    legend(ax)
