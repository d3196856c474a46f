"""The sites and whom they serve: on a map, or for a bare table, by distance."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from locmodels.network import snapping
from locmodels.network.picture import draw_facilities, draw_streets, finish_map
from locmodels.plots.style import ANSWER, DEMAND, legend
from locmodels.siting.problem import MaxCover, PCenter, SetCover, Siting
from locmodels.siting.sources import Plane, Streets
from locmodels.solution import Solution
from locmodels.support.aliases import Floats
from locmodels.support.display import printable

_NAMED = 25  # more names than this would hide the picture
_NAME_STYLE: dict[str, Any] = {
    "fontsize": "small",
    "parse_math": False,
    "bbox": {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
}


def draw(problem: Siting, solution: Solution, ax: Axes) -> None:
    index, source, needy = problem.distances.site_index, problem.distances.source, problem.needy
    chosen = problem.chosen(solution.x)
    opened = np.array([*chosen, *(index[label] for label in problem.existing)], dtype=np.intp)
    distance, site = problem.served(chosen)
    rank = np.zeros(len(index), dtype=np.intp)
    rank[opened] = np.arange(len(opened))
    colours = colormaps["tab10"](np.arange(max(len(opened), 1)) % 10)
    names = [printable(str(label))[:24] for label in problem.named(opened)]

    if isinstance(source, Plane):
        customers, sites, on_globe = source.customers, source.sites, source.metric == "haversine"
    elif isinstance(source, Streets):
        places, on_globe = draw_streets(source.roads, ax), snapping.in_degrees(source.roads)
        customers, sites = places[source.customers], places[source.sites]
    else:
        spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(needy))
        shown = np.column_stack([distance, rank[site] + spread])
        _customers(problem, solution, shown, distance, colours[rank[site]], ax)
        _strips(problem, names, len(chosen), ax)
        return
    _customers(problem, solution, customers[needy], distance, colours[rank[site]], ax)
    _closed_sites(np.delete(sites, opened, axis=0), len(needy), ax)
    draw_facilities(sites[opened], colours, len(chosen), "new site", ax)
    for name, spot in zip(names, sites[opened], strict=True) if len(names) <= _NAMED else ():
        ax.annotate(name, spot, (9, 7), textcoords="offset points", zorder=5, **_NAME_STYLE)
    finish_map(customers, on_globe, ax)


def _customers(
    problem: Siting, solution: Solution, xy: Floats, distance: Floats, colours: Floats, ax: Axes
) -> None:
    weights, many = problem.weights[problem.needy], len(xy) > 20_000
    sizes = np.clip(4000 / len(xy), 1, 40) * np.clip(weights / weights.mean(), 0.2, 6)
    served = distance <= (problem.reach if isinstance(problem, MaxCover) else np.inf)
    (x, y), label = xy[served].T, "customers, by site"
    ax.scatter(x, y, sizes[served], colours[served], lw=0, rasterized=many, zorder=2, label=label)
    if not served.all():
        (x, y), size = xy[~served].T, sizes[~served]
        ax.scatter(x, y, size, "black", marker="x", lw=0.8, rasterized=many, label="uncovered")
    if isinstance(problem, PCenter):
        costs = problem.costs(distance, problem.needy)
        x, y = xy[costs >= costs.max() * (1 - 1e-9)].T
        ax.scatter(x, y, 110, facecolors="none", ec="black", zorder=3, label="sets the radius")


def _closed_sites(xy: Floats, customers: int, ax: Axes) -> None:
    if 0 < len(xy) <= max(customers / 2, 50):  # or else they are likely the customers themselves
        size = np.clip(1500 / len(xy), 2, 30)
        ax.scatter(
            xy[:, 0],
            xy[:, 1],
            s=size,
            marker="s",
            fc="none",
            ec="dimgrey",
            lw=0.7,
            zorder=3,
            label="not chosen",
        )


def _strips(problem: Siting, names: list[str], new: int, ax: Axes) -> None:
    titles = [name + " (existing)" * (k >= new) for k, name in enumerate(names)]
    if len(titles) <= _NAMED:
        ax.set_yticks(range(len(titles)), titles, parse_math=False)
    if isinstance(problem, SetCover | MaxCover):
        ax.axvline(problem.radius, color=ANSWER, lw=1, label="radius")
    ax.grid(axis="y", color=DEMAND, lw=0.4)
    ax.set(
        xlabel="distance from the nearest open site", xlim=(0, None), ylim=(len(titles) - 0.4, -0.6)
    )
    legend(ax)
