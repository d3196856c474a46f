"""A picture of the sites and whom they serve: a map, or a strip chart if there is only a table."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.siting.account import allocation_of
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.p_dispersion import PDispersion
from locmodels.report import maps
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.report.style import ANSWER, DEMAND, legend
from locmodels.spatial.distance_sources import DistanceSource, NetworkDistances, PointDistances
from locmodels.spatial.roads.graph import NetworkPoint
from locmodels.support.aliases import Floats, Integers
from locmodels.support.display import printable


class _Map(NamedTuple):
    customers: Floats
    sites: Floats
    trip: Callable[[int, int], Floats]
    """The line from a site to a customer, by their positions."""
    in_degrees: bool
    is_invented: bool


def _map_of(source: DistanceSource, ax: Axes) -> _Map | None:
    """Where everything lies, or None for a table. It draws any streets."""
    if isinstance(source, PointDistances):
        customers, sites, in_degrees = source.customers, source.sites, source.metric == "haversine"
        return _Map(
            customers, sites, lambda j, i: np.array([sites[j], customers[i]]), in_degrees, False
        )
    if not isinstance(source, NetworkDistances):
        return None
    streets = StreetMap(source.roads)
    maps.draw_streets(streets.lines(), ax)
    return _Map(
        streets.nodes[source.customers],
        streets.nodes[source.sites],
        lambda j, i: streets.trip(NetworkPoint(source.sites[j]), source.customers[i]),
        streets.in_degrees,
        streets.is_invented,
    )


def draw(problem: SitingModel, solution: Solution, ax: Axes) -> None:
    allocation, opened = allocation_of(problem, solution)
    if (places := _map_of(problem.distances.source, ax)) is None:
        _strips(problem, allocation, ax)
        return
    worst, who = allocation.worst, np.arange(len(places.customers))[allocation.positions]
    maps.draw_customers(allocation, places.customers[who], ax)
    if allocation.served[worst]:
        trip = places.trip(opened[allocation.server[worst]], who[worst])
        maps.draw_trip(trip, f"the {'worst' if problem.is_minimax else 'longest'} trip", ax)
    _closed_sites(np.delete(places.sites, opened, axis=0), len(places.customers), ax)
    _open_sites(problem, allocation, opened, places, ax)
    for site, units in zip(*np.unique(problem.chosen(solution.x), return_counts=True), strict=True):
        if units > 1:
            ax.annotate(
                f"{units} units",
                places.sites[site],
                (11, -12),
                textcoords="offset points",
                size="small",
            )
    maps.finish(places.customers, ax, in_degrees=places.in_degrees, invented=places.is_invented)


def draw_dispersion(problem: PDispersion, solution: Solution, ax: Axes) -> None:
    """A map with the closest pair, or else a bar for each site's distance from the next."""
    allocation, opened = allocation_of(problem, solution)
    gaps, others = problem.nearest_others(opened)
    if (places := _map_of(problem.distances.source, ax)) is None:
        ax.barh(range(len(gaps)), np.where(gaps < np.inf, gaps, 0), color=DEMAND)
        ax.axvline(gaps.min(), color=ANSWER, label="the least distance")
        _name_rows(allocation, "distance from the nearest other site", ax)
        return
    x, y = np.delete(places.sites, opened, axis=0).T
    size = np.clip(3000 / len(places.sites), 1, 30)
    ax.scatter(x, y, size, "darkgrey", lw=0, rasterized=len(x) > 5000, label="not chosen")
    pair = places.sites[opened[[gaps.argmin(), others[gaps.argmin()]]]]
    ax.plot(*pair.T, color="black", lw=1.8, zorder=3, label="the closest pair")
    _open_sites(problem, allocation, opened, places, ax)
    maps.finish(places.sites, ax, in_degrees=places.in_degrees, invented=places.is_invented)


def _open_sites(
    problem: SitingModel, allocation: Allocation, opened: Integers, places: _Map, ax: Axes
) -> None:
    is_named = any(isinstance(n, str) and not n.isdigit() for n in allocation.names)
    today = problem.site_restrictions.current
    maps.draw_facilities(
        allocation, places.sites[opened], ax, named=is_named, kept=np.isin(opened, today)
    )
    if len(closed := np.setdiff1d(today, opened)):
        x, y = places.sites[closed].T
        ax.scatter(x, y, 140, "white", marker="X", ec="black", zorder=4, label="site that closes")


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
    if problem.radius is not None:
        ax.axvline(problem.radius, color=ANSWER, lw=1, label="covered up to here")
    ax.grid(axis="y", color=DEMAND, lw=0.4)
    whose = "site that serves it" if allocation.shares else "nearest open site"
    _name_rows(allocation, f"distance from the {whose}", ax)


def _name_rows(allocation: Allocation, measure: str, ax: Axes) -> None:
    titles = [
        f"{k + 1}: {printable(str(name))[:24]}{' (existing)' if k >= allocation.new else ''}"
        for k, name in enumerate(allocation.names)
    ]
    step = 1 + len(titles) // 30
    ax.set_yticks(range(len(titles))[::step], titles[::step], parse_math=False)
    ax.set(xlabel=measure, xlim=(0, None))
    ax.set_ylim(max(len(titles), 1) - 0.4, -0.6)
    legend(ax)
