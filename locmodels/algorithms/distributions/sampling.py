"""Guess from a sample where the best patrol centre lies."""

import math
import random

import numpy as np

from locmodels.algorithms.distributions.slope_table import SlopeTable
from locmodels.algorithms.distributions.weighted import Weighted

_LARGEST = 50_000
_KNOTS_TRIED = 5_000
_STANDARD_ERRORS = 3.2
_CROWDED_SHARE = 0.1


class KnotSample:
    """The knots `x ± l` of a fixed pseudo-random sample of the points."""

    def __init__(self, points: Weighted, half_length: float) -> None:
        self._points, self._half_length = points, half_length
        self._size = min(int(len(points) ** (2 / 3)), _LARGEST)
        draws = np.frombuffer(random.Random(0).randbytes(8 * self._size), dtype=np.uint64)
        # A stratified sample: one point from each of many equal runs, which suits sorted data.
        starts = np.arange(self._size + 1) * len(points) // self._size
        self._picks = starts[:-1] + (draws >> 1).astype(np.intp) % np.diff(starts)
        positions = points.positions[self._picks]
        self._knots = np.sort(np.concatenate([positions - half_length, positions + half_length]))

    def guess(self) -> tuple[float, float]:
        """A bracket that holds the best centre, unless the sample is very unlucky."""
        points = self._points
        positions = points.positions[self._picks]
        weights = points.weights[self._picks] * (len(points) / self._size)
        # A sample could miss a very heavy point, so all such points are added exactly.
        heavy_above = 8 * points.total / self._size
        if points.heaviest > heavy_above:
            weights *= points.weights[self._picks] <= heavy_above
        margin = _STANDARD_ERRORS * math.sqrt(float(np.square(weights).sum())) / points.total
        if points.heaviest > heavy_above:
            heavy = np.flatnonzero(points.weights > heavy_above)
            positions = np.concatenate([positions, points.positions[heavy]])
            weights = np.concatenate([weights, points.weights[heavy]])
        table = SlopeTable(positions, weights)
        low, high = points.bulk
        knots = np.concatenate(
            [table.positions - self._half_length, table.positions + self._half_length]
        )
        knots = knots[:: len(knots) // _KNOTS_TRIED + 1]
        slopes = table.slopes(knots, self._half_length)
        below = min(max(float(knots[slopes < -margin].max(initial=low)), low), high)
        above = max(min(float(knots[slopes > margin].min(initial=high)), high), below)
        return below, above

    def crowded_on(self, low: float, high: float) -> bool:
        """Whether many knots lie exactly on `low` or `high`."""
        tied = self._knots.searchsorted([low, high], "right") - self._knots.searchsorted(
            [low, high]
        )
        return bool(tied.sum() > _CROWDED_SHARE / 2 * self._size)

    def crowded_at(self, low: float, high: float) -> float | None:
        """The middle knot inside (low, high), if that interval holds too many points."""
        first = int(self._knots.searchsorted(low, "right"))
        stop = int(self._knots.searchsorted(high, "left"))
        crowded = stop - first > _CROWDED_SHARE * self._size
        return float(self._knots[(first + stop) // 2]) if crowded else None
