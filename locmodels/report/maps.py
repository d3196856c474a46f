"""Draw a map that shows which facility serves each customer."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from locmodels.report.allocation import Allocation
from locmodels.report.style import DEMAND, legend
from locmodels.support.aliases import Booleans, Floats
from locmodels.support.display import printable

_MOST_NAMES, _MOST_NUMBERS, _MANY = 20, 150, 20_000
# Indices into the colour map tab20: the dark colours first, and no greys.
_PALETTE = [k for k in (*range(0, 20, 2), *range(1, 20, 2)) if k not in (14, 15)]


def colours_of(allocation: Allocation) -> Floats:
    return np.asarray(colormaps["tab20"](np.resize(_PALETTE, max(len(allocation.names), 1))))


def draw_streets(lines: list[Floats], ax: Axes) -> None:
    many = len(lines) > _MANY
    ax.add_collection(LineCollection(lines, color=DEMAND, lw=0.6, rasterized=many, zorder=1))


def draw_customers(allocation: Allocation, xy: Floats, ax: Axes) -> None:
    weights, many = allocation.weights, len(xy) > _MANY
    sizes = np.clip(4000 / len(xy), 1, 40) * np.clip(weights / weights.mean(), 0.2, 6)
    served, uncovered = (mask & (weights > 0) for mask in (allocation.served, ~allocation.served))
    colours = colours_of(allocation)[allocation.server[served]]
    label = "customers, in their site's colour"
    x, y = xy[served].T
    ax.scatter(x, y, sizes[served], colours, lw=0, rasterized=many, zorder=2, label=label)
    if uncovered.any():
        x, y = xy[uncovered].T
        ax.scatter(
            x, y, sizes[uncovered], "black", marker="x", lw=0.8, rasterized=many, label="uncovered"
        )


def draw_trip(path: Floats, label: str, ax: Axes) -> None:
    ax.plot(*path.T, color="black", lw=1.8, zorder=3, label=label)
    ax.scatter(path[-1, 0], path[-1, 1], 110, facecolors="none", ec="black", zorder=3)


def draw_facilities(
    allocation: Allocation, xy: Floats, ax: Axes, *, named: bool, kept: Booleans | None = None
) -> None:
    """`kept` marks the facilities that are open today, and could have closed."""
    is_new = np.arange(len(xy)) < allocation.new
    kept = np.zeros(len(xy), dtype=bool) if kept is None else kept
    size, colours = 280 * min(1, 5 / max(len(xy), 1) ** 0.5), colours_of(allocation)
    for part, marker, label in (
        (is_new & ~kept, "o", "new"),
        (kept, "h", "kept"),
        (~is_new, "s", "existing"),
    ):
        if len(xy[part]):
            x, y = xy[part].T
            ax.scatter(x, y, size, colours[part], marker=marker, ec="black", zorder=4)
            ax.scatter([], [], 90, "white", marker=marker, ec="black", label=f"{label} site")
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for number, spot in enumerate(xy.tolist() if len(xy) <= _MOST_NUMBERS else (), 1):
        text = ax.annotate(str(number), spot, ha="center", va="center_baseline", zorder=5)
        text.set(fontsize=0.6 * size**0.5, weight="bold", path_effects=halo)
        if named and len(xy) <= _MOST_NAMES:
            name = printable(str(allocation.names[number - 1]))[:24]
            text = ax.annotate(name, spot, (11, 6), textcoords="offset points", zorder=5)
            text.set(fontsize="small", parse_math=False, path_effects=halo)


def finish(places: Floats, ax: Axes, *, in_degrees: bool, invented: bool = False) -> None:
    """Set the map's aspect ratio and legend. `invented` adds a notice that it is only a sketch."""
    stretch = 1 / max(np.cos(np.radians(places[:, 1].mean())), 0.1) if in_degrees else 1.0
    ax.set_aspect(stretch, adjustable="datalim")
    ax.set_axis_off()
    if invented:
        notice = "A sketch: the network has no coordinates, so the layout is invented."
        ax.text(0.5, -0.03, notice, transform=ax.transAxes, ha="center", va="top", style="italic")
    legend(ax)
