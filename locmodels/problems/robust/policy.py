"""Random positions, and the distance from an incident to the nearest unit."""

from typing import NamedTuple

import numpy as np

from locmodels.algorithms.numerics.breakpoints import nearest_distance
from locmodels.support.aliases import Floats


class Policy(NamedTuple):
    """Random positions for the units: a mixed strategy, for a randomized `RobustPosition`.

    Parameters
    ----------
    positions : table
        A row for each placement that may be drawn, and a column for each unit.
    probabilities : array
        The probability of each row. They must sum to 1.

    Examples
    --------
    >>> import locmodels as lm
    >>> coin = Policy([[0, 2 / 3], [1 / 3, 1]], [0.5, 0.5])
    >>> round(lm.RobustPosition(0.5, units=2, randomized=True).evaluate(coin), 4)
    0.1667
    """

    positions: Floats
    probabilities: Floats


def distance_function(policy: Policy, low: float, high: float) -> tuple[Floats, Floats]:
    """The expected distance to the nearest unit on [low, high], which must contain zero.

    It is piecewise linear. Returns its corners and their heights.
    """
    positions = policy.positions
    midpoints = (positions[:, :-1] + positions[:, 1:]) / 2
    corners = np.concatenate([[low, 0.0, high], positions.ravel(), midpoints.ravel()])
    corners = np.unique(corners.clip(low, high))
    heights = np.zeros(len(corners))
    for row, probability in zip(*policy, strict=True):
        heights += probability * nearest_distance(row, corners)
    return corners, heights


def systematic_policy(sites: Floats, occupancy: Floats, units: int) -> Policy:
    """The best policy that puts, on average, `occupancy[i]` units at the sorted `sites[i]`.

    This is systematic sampling (Madow, 1949). Lay the occupancies end to end, and draw at `θ, θ +
    1, ...` with `θ` uniform on [0, 1). An interval of total occupancy `y` then holds a unit with
    probability `min(y, 1)`, which no policy with these averages can beat.
    """
    running = occupancy.clip(0).cumsum()
    running *= units / running[-1]
    cuts = np.unique(np.append(running % 1, [0.0, 1.0]))
    widths = np.diff(cuts)
    wide = widths > 1e-12
    draws = (cuts[:-1] + widths / 2)[wide, None] + np.arange(units)
    return Policy(sites[running.searchsorted(draws)], widths[wide] / widths[wide].sum())
