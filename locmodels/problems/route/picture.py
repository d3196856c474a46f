"""A picture of the route among its demand points."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.algorithms.distributions.parsing import Stored
from locmodels.algorithms.distributions.scipy_adapter import Variable
from locmodels.core.solution import Solution
from locmodels.problems.route.problem import Route
from locmodels.report.style import ANSWER, CURVE, DEMAND, legend
from locmodels.support.aliases import Floats

_MOST_POINTS = 5_000


def draw(problem: Route, solution: Solution, ax: Axes) -> None:
    u, v = _quantiles(problem.u), _quantiles(problem.v)
    weights = np.ones(u.shape[1]) if problem.weights is None else problem.weights
    shown = slice(None, None, len(weights) // _MOST_POINTS + 1)
    u, v, weights = u[:, shown], v[:, shown], weights[shown]
    if (u[0] < u[2]).any() or (v[0] < v[2]).any():
        bars = {"xerr": np.abs(u[::2] - u[1]), "yerr": np.abs(v[::2] - v[1])}
        ax.errorbar(
            u[1], v[1], **bars, fmt="none", color=DEMAND, label="its range, from 10% to 90%"
        )
    sizes = max(4, min(160, 3000 / len(weights))) * weights / (weights.max() or 1)
    ax.scatter(u[1], v[1], sizes, CURVE, zorder=3, label="demand, by weight")
    slope, intercept = solution.x
    ends = np.array([0, problem.length])
    ax.plot(
        ends,
        slope * ends + intercept,
        "o-",
        color=ANSWER,
        linewidth=2,
        zorder=4,
        label="the route",
    )
    ax.set(xlabel="position along, u", ylabel="position across, v")
    legend(ax)


def _quantiles(source: Stored) -> Floats:
    """Three rows: each point's 10%, 50% and 90% quantiles."""
    if isinstance(source, np.ndarray):
        return np.tile(source, (3, 1))
    levels = np.array([[0.1], [0.5], [0.9]])
    return np.hstack(
        [
            np.full((3, 1), item)
            if isinstance(item, float)
            else Variable(item, "").quantile(levels)
            for item in source
        ]
    )
