"""The distribution of `A - U` for weighted points, as pieces of constant density."""

from typing import NamedTuple

import numpy as np

from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.extension import Floats


class Pieces(NamedTuple):
    """Each has `mass` spread evenly over [start, stop]; an atom has no length."""

    start: Floats
    stop: Floats
    mass: Floats


def pieces(points: WeightedPoints, half_length: float) -> Pieces:
    """The pieces that hold any mass, from left to right."""
    positions, probabilities = points.distinct
    # Measured from the middle of the data, so that a far origin does not blur the knots.
    origin = float(positions[len(positions) // 2])
    opens, closes = positions - origin - half_length, positions - origin + half_length
    knots = np.union1d(opens, closes)
    first, last, size = knots.searchsorted(opens), knots.searchsorted(closes), len(knots)
    spread = last > first
    density = np.where(spread, probabilities, 0) / np.where(spread, closes - opens, 1)
    densities = (np.bincount(first, density, size) - np.bincount(last, density, size)).cumsum()
    # Between clusters the running sum should be zero; counting says so without rounding.
    overlap = (np.bincount(first, minlength=size) - np.bincount(last, minlength=size)).cumsum()
    mass = np.zeros(2 * size - 1)
    mass[0::2] = np.bincount(first, np.where(spread, 0, probabilities), size)
    mass[1::2] = np.where(overlap > 0, densities, 0)[:-1] * np.diff(knots)
    ends, held = origin + np.repeat(knots, 2), mass > 0
    return Pieces(ends[:-1][held], ends[1:][held], mass[held])
