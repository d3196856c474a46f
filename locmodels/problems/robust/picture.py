"""A picture of the distance function, its majorant, and the worst case."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.robust.problem import RobustPosition
from locmodels.report.style import ADVERSARY, ANSWER, CURVE, legend
from locmodels.support.aliases import Floats


def draw(problem: RobustPosition, solution: Solution, ax: Axes) -> None:
    positions, shares = solution.x if problem.randomized else (solution.x[None, :], np.ones(1))
    points, masses = solution.worst_case
    if len(problem.axes) > 1:
        _draw_box(problem, shares @ positions, ax)
        x, y = points.T[:2]
        ax.scatter(
            x, y, 600 * masses, ADVERSARY, alpha=0.5, label="worst case: where incidents fall"
        )
        legend(ax, markerscale=0.6)
        return
    mean = problem.axes[0].mean
    corners, heights, majorant = problem.certificate(solution.x)
    ax.plot(mean + corners, heights, color=CURVE, label="distance to the nearest unit")
    u = np.linspace(corners[0], corners[-1], 400)
    if problem.max_variance != 0:
        ax.plot(
            mean + u,
            majorant(u),
            "--",
            color=ADVERSARY,
            label="ceiling that proves the worst case",
        )
    touching = np.interp(points - mean, corners, heights)
    ax.scatter(
        points,
        touching,
        600 * masses,
        ADVERSARY,
        alpha=0.5,
        clip_on=False,
        label="worst case: where incidents fall",
    )
    sizes = 80 * np.repeat(shares / shares.max(), problem.units)
    ax.scatter(
        positions.ravel(),
        np.zeros(positions.size),
        sizes,
        ANSWER,
        marker="^",
        clip_on=False,
        zorder=3,
        label="units",
    )
    if len(shares) == 1 and problem.units <= 30:
        for number, at in enumerate(positions[0], 1):
            ax.annotate(
                str(number), (at, 0), (0, 9), textcoords="offset points", ha="center", color=ANSWER
            )
    ax.axvline(mean, color="black", linestyle=":", linewidth=1, label="their mean")
    ax.set(xlabel="position of the incident", ylabel="distance", ylim=(0, 1.3 * heights.max()))
    legend(ax, markerscale=0.6)


def _draw_box(problem: RobustPosition, position: Floats, ax: Axes) -> None:
    first, second = problem.axes[:2]
    xs, ys = np.array([first.low, first.high]), np.array([second.low, second.high])
    ax.plot(xs[[0, 1, 1, 0, 0]], ys[[0, 0, 1, 1, 0]], color=CURVE, label="where incidents can fall")
    ax.plot(first.mean, second.mean, "k+", markersize=12, label="their mean")
    ax.plot(*position[:2], "^", color=ANSWER, markersize=11, zorder=3, label="unit")
    ax.set(xlabel="position 1", ylabel="position 2")
