"""A picture of the longest trip from each place on each segment, or a bar for each of many."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from locmodels.core.solution import Solution
from locmodels.problems.segments.account import trips
from locmodels.problems.segments.envelope import valleys
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.report.style import ANSWER, CURVE, DEMAND, legend
from locmodels.support.aliases import Floats
from locmodels.support.display import printable

_MOST_SEGMENTS, _MOST_TENTS = 6, 15


def draw(problem: SegmentMinMax, solution: Solution, ax: Axes) -> None:
    distances, served = trips(problem, solution.x)
    worst = distances.max(axis=0, where=served, initial=-np.inf)
    numbers = np.arange(1, len(worst) + 1)
    if len(worst) > _MOST_SEGMENTS:
        colours = np.where(worst >= worst.max() - 1e-9 * abs(worst.max()), ANSWER, CURVE)
        ax.bar(numbers, np.where(served.any(axis=0), worst, 0), color=colours.tolist())
        ax.fill([], [], color=CURVE, label="the longest trip to each segment's point")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel("segment, numbered as in the table")
    else:
        for j in range(len(worst)):
            ax.axvspan(j + 0.56, j + 1.44, color="#f3f5f7", zorder=0)
            if (own := served[:, j]).any():
                ends = problem.lower[j], problem.upper[j]
                _panel(j + 1, problem.a[own, j], problem.b[own, j], ends, solution.x[j], ax)
        names = [
            printable(str(name))[: 40 // len(worst)]
            for name in problem.segment_names or [""] * len(worst)
        ]
        rows = zip(numbers, names, solution.x, strict=True)
        ax.set_xticks(numbers, [f"{k} {name} at {x:.4g}" for k, name, x in rows], parse_math=False)
        ax.set_xlabel("each segment, from its start to its end")
    ax.axhline(solution.objective, color=ANSWER, ls="--", linewidth=1, label="the longest of all")
    ax.set_ylabel("distance")
    entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    legend(ax, handles=list(entries.values()))


def _panel(
    number: int, a: Floats, b: Floats, ends: tuple[float, float], x: float, ax: Axes
) -> None:
    (lower, upper), span = ends, ends[1] - ends[0]

    def across(offsets: Floats) -> Floats:
        return number + 0.88 * ((offsets - lower) / (span or 1) - 0.5 * (span > 0))

    if len(a) <= _MOST_TENTS:
        corners = np.column_stack(np.broadcast_arrays(lower, ((b - a) / 2).clip(*ends), upper))
        heights = np.minimum(a[:, None] + corners, b[:, None] - corners)
        tents = list(np.stack([across(corners), heights], axis=2))
        ax.add_collection(LineCollection(tents, color=DEMAND, lw=0.8, label="one customer's trip"))
    pieces = valleys(a, b, lower, upper)
    at = np.column_stack([pieces.start, pieces.lowest()[0], pieces.stop])
    envelope = np.maximum(pieces.falling[:, None] - at, pieces.rising[:, None] + at)
    ax.plot(across(at.ravel()), envelope.ravel(), color=CURVE, label="the longest trip from here")
    height = np.minimum(a + x, b - x).max()
    ax.plot(across(np.array([x])), [height], "o", color=ANSWER, label="service point")
