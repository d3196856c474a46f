"""The sites and whom they serve: on a map, or for a bare table, by distance."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.siting.account import service_of
from locmodels.problems.siting.base import SitingModel
from locmodels.report import maps
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.report.style import ANSWER, DEMAND, legend
from locmodels.spatial.distance_sources import NetworkDistances, PointDistances
from locmodels.spatial.roads.graph import Site
from locmodels.support.aliases import Floats
from locmodels.support.display import printable


def draw(problem: SitingModel, solution: Solution, ax: Axes) -> None:
    (service, opened), source = service_of(problem, solution), problem.distances.source
    worst = service.worst
    server = opened[service.server[worst]] if service.served[worst] else None
    if isinstance(source, PointDistances):
        customers, sites = source.customers, source.sites
        in_degrees, invented = source.metric == "haversine", False
        trip = None if server is None else np.array([sites[server], customers[worst]])
    elif isinstance(source, NetworkDistances):
        maps.draw_streets((scape := StreetMap(source.roads)).lines(), ax)
        customers, sites = scape.nodes[source.customers], scape.nodes[source.sites]
        in_degrees, invented = scape.in_degrees, scape.is_invented
        trip = (
            None
            if server is None
            else scape.trip(Site(source.sites[server]), source.customers[worst])
        )
    else:
        _strips(problem, service, ax)
        return
    maps.draw_customers(service, customers, ax)
    if trip is not None:
        maps.draw_trip(trip, f"the {'worst' if problem.is_minimax else 'longest'} trip", ax)
    _closed_sites(np.delete(sites, opened, axis=0), len(customers), ax)
    maps.draw_facilities(
        service,
        sites[opened],
        ax,
        named=any(isinstance(n, str) and not n.isdigit() for n in service.names),
    )
    maps.finish(customers, ax, in_degrees=in_degrees, invented=invented)


def _closed_sites(xy: Floats, customers: int, ax: Axes) -> None:
    if 0 < len(xy) <= max(customers / 2, 50):  # or else they are likely the customers themselves
        (x, y), size = xy.T, np.clip(1500 / len(xy), 2, 30)
        ax.scatter(
            x, y, size, marker="D", fc="none", ec="dimgrey", lw=0.7, zorder=3, label="not chosen"
        )


def _strips(problem: SitingModel, service: Allocation, ax: Axes) -> None:
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(service.distance))
    xy = np.column_stack([service.distance, service.server + spread])
    maps.draw_customers(service, xy, ax)
    if service.served[service.worst]:
        maps.draw_trip(xy[service.worst] * [[0, 1], [1, 1]], "the worst trip", ax)
    titles = [
        f"{k + 1}: {printable(str(name))[:24]}{' (existing)' * (k >= service.new)}"
        for k, name in enumerate(service.names)
    ]
    step = 1 + len(titles) // 30
    ax.set_yticks(range(len(titles))[::step], titles[::step], parse_math=False)
    if problem.radius is not None:
        ax.axvline(problem.radius, color=ANSWER, lw=1, label="covered up to here")
    ax.grid(axis="y", color=DEMAND, lw=0.4)
    ax.set(xlabel="distance from the nearest open site", xlim=(0, None))
    ax.set_ylim(max(len(titles), 1) - 0.4, -0.6)
    legend(ax)
