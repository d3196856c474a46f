"""The best fixed positions of any number of units on [0, 1], for a mean of at most 1/2.

Place the units greedily from the left, keeping the distance below the line `α + βa`. They reach 1
exactly when `α = β / (r^k - 1)`, with `r = (1 + β)/(1 - β)`. The cost `α + βμ` is convex in `β`
(docs/robust.md has the proof), so its one stationary point is the optimum. The unknown is `t =
artanh β`, in which nothing overflows or cancels as `β` nears 1.
"""

import math

import numpy as np

from locmodels.algorithms.numerics.roots import root
from locmodels.support.aliases import Floats


def fixed_positions(mean: float, units: int) -> tuple[Floats, float]:
    """The positions of two or more units, and a lower bound on the optimum."""
    if mean == 0:
        return np.linspace(0, 1, units), 0.0
    # Theorem 3.1 of Puerto and Rodríguez-Chía.
    if units == 2:
        return np.array([mean**2, mean * (2 - mean)]), mean * (1 - mean)
    # At this t the matching mean, at most 4k·exp(-2(k - 1)t), is below ours.
    farthest = (math.log(4 * units) - math.log(mean)) / (2 * (units - 1))
    t = root(lambda t: matching_mean(t, units) - mean, 0.0, farthest, 1e-17 / units)
    if t == 0:
        return (np.arange(units) + 0.5) / units, 0.5 / units
    beta, spent = math.tanh(t), -math.expm1(-2 * units * t)
    alpha = beta * math.exp(-2 * units * t) / spent
    steps = np.arange(units)
    handovers = np.exp(2 * t * (steps - units)) * -np.expm1(-2 * t * steps) / spent
    # The cost's derivative in β is the residual, and the best β is less than 1 away.
    bound = alpha + beta * mean - abs(matching_mean(t, units) - mean)
    return alpha + (1 + beta) * handovers, bound


def matching_mean(t: float, units: int) -> float:
    """The mean for which the slope `tanh t` is optimal. It falls from 1/2 to 0."""
    if units * t < 1e-4:  # the closed form cancels here
        return 0.5 - (units - 1 / units) * t / 3
    spent = -math.expm1(-2 * units * t)
    rising = -units * math.exp(-2 * (units - 1) * t) * math.expm1(-4 * t) / (2 * spent)
    return (rising - math.exp(-2 * units * t)) / spent
