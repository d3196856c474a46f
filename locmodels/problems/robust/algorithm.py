"""The specialised robust method, which chooses an algorithm for each case.

One unit has the closed form of Puerto and Rodríguez-Chía (2003). Several units at fixed positions
have a closed form up to one root, or under a variance cap need branch and bound. Random positions
are found by column generation.
"""

import math

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.robust import variance_cap
from locmodels.problems.robust.formula import fixed_positions
from locmodels.problems.robust.problem import Axis, RobustPosition


def solve(problem: RobustPosition, settings: Settings) -> Answer:
    if problem.units == 1 and not problem.variance_binds:
        return _one_unit(problem)
    if problem.randomized:
        from locmodels.problems.robust import game  # imports HiGHS

        return game.solve(problem, settings)
    if problem.variance_binds:
        return variance_cap.solve(problem, settings)
    low, mean, high = problem.axes[0]
    # Measure from the nearer end, where the positions lie close together and need precision.
    end, direction = (low, 1) if mean - low <= high - mean else (high, -1)
    offsets, bound = fixed_positions(min(abs(mean - end) / (high - low), 0.5), problem.units)
    return Answer((end + direction * (high - low) * offsets).clip(low, high), (high - low) * bound)


def _one_unit(problem: RobustPosition) -> Answer:
    """Apply the paper's Theorem 2.1 on each axis. By its Corollary 2.1, randomising cannot help."""
    first, last = zip(*map(_best_range, problem.axes), strict=True)
    on_line = isinstance(problem.mean, float)
    return Answer(
        [(one + other) / 2 for one, other in zip(first, last, strict=True)],
        math.fsum(min(mean - low, high - mean) for low, mean, high in problem.axes),
        details={
            "optimal_set": (first[0], last[0]) if on_line else (np.array(first), np.array(last))
        },
    )


def _best_range(axis: Axis) -> tuple[float, float]:
    low, mean, high = axis
    lean = (mean - low) - (high - mean)
    if abs(lean) <= 2 * math.ulp(max(abs(low), abs(high))):
        return low, high
    return (low, low) if lean < 0 else (high, high)
