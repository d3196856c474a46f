"""Random positions, and the distance from an incident to the nearest unit."""

from typing import NamedTuple

import numpy as np

from locmodels.algorithms.numerics.breakpoints import nearest_distance
from locmodels.support.aliases import Floats


class Policy(NamedTuple):
    """Random positions: row `s` of `positions` is drawn with `probabilities[s]`."""

    positions: Floats
    probabilities: Floats


def distance_function(policy: Policy, low: float, high: float) -> tuple[Floats, Floats]:
    """The expected distance on [low, high], which holds zero: its corners and their heights."""
    positions = policy.positions
    midpoints = (positions[:, :-1] + positions[:, 1:]) / 2
    corners = np.concatenate([[low, 0.0, high], positions.ravel(), midpoints.ravel()])
    corners = np.unique(corners.clip(low, high))
    heights = np.zeros(len(corners))
    for row, probability in zip(*policy, strict=True):
        heights += probability * nearest_distance(row, corners)
    return corners, heights


def systematic_policy(sites: Floats, presence: Floats, units: int) -> Policy:
    """The best policy that puts, on average, `presence[i]` units at the sorted `sites[i]`.

    Lay the presences end to end, and draw at `θ, θ + 1, ...` with `θ` uniform on [0, 1). An
    interval of total presence `y` then holds a unit with probability `min(y, 1)`, which no
    policy with these averages can beat.
    """
    running = presence.clip(0).cumsum()
    running *= units / running[-1]
    cuts = np.unique(np.append(running % 1, [0.0, 1.0]))
    widths = np.diff(cuts)
    wide = widths > 1e-12
    draws = (cuts[:-1] + widths / 2)[wide, None] + np.arange(units)
    return Policy(sites[running.searchsorted(draws)], widths[wide] / widths[wide].sum())
