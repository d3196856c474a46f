"""The demand, the cost curve and the patrol interval."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.core.solution import Solution
from locmodels.problems.patrol.problem import Patrol
from locmodels.report.style import ANSWER, CURVE, DEMAND, legend
from locmodels.support.display import rounded


def draw(problem: Patrol, solution: Solution, ax: Axes) -> None:
    demand, centre, half = problem.distribution, solution.x, problem.half_length
    # A heavy tail would squeeze everything else into one pixel.
    reach = 12 * solution.objective
    low = min(max(demand.bulk[0], centre - reach), centre - half)
    high = max(min(demand.bulk[1], centre + reach), centre + half)
    margin = 0.05 * (high - low) or max(1.0, 1e-6 * abs(centre))
    edges = np.linspace(low - margin, high + margin, 121)
    costs = np.array([problem.evaluate(x) for x in edges])
    if isinstance(demand, WeightedPoints):
        masses = np.histogram(demand.positions, edges, weights=demand.weights)[0]
    else:
        masses = np.diff([demand.cost_and_slope(x, 0.0)[1] for x in edges])
    heights = masses * (0.45 * costs.max() / (masses.max() or 1))
    ax.stairs(heights, edges, fill=True, color=DEMAND, label="demand (not to scale)")
    ax.plot(edges, costs, color=CURVE, label="if the patrol were centred here")
    ax.axvspan(centre - half, centre + half, color=ANSWER, alpha=0.2, label="patrol interval")
    ax.plot(centre, solution.objective, "o", color=ANSWER, label=f"centre {rounded(centre)}")
    for bound in problem.bounds or ():
        if edges[0] <= bound <= edges[-1]:
            ax.axvline(bound, color="black", linestyle=":", linewidth=1)
    ax.set(xlabel="position", ylabel="mean distance", ylim=(0, None))
    legend(ax)
