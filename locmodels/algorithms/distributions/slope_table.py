"""Prefix sums over sorted points, which give the patrol cost's slope at many centres at once."""

import numpy as np

from locmodels.algorithms.distributions.base import TIE
from locmodels.support.aliases import Floats


class SlopeTable:
    """The sums run outwards from the median, so that distant points lose no precision near it."""

    def __init__(self, positions: Floats, weights: Floats) -> None:
        order = positions.argsort()
        self.positions, weights = positions[order], weights[order]
        self._mass = np.zeros(len(order) + 1)
        weights.cumsum(out=self._mass[1:])
        self._total = float(self._mass[-1])
        middle = int(self._mass.searchsorted(self._total / 2 * (1 - TIE))) - 1
        self.median = float(self.positions[middle])
        # Running sums accumulate rounding errors, so the two halves are summed pairwise.
        self._excess = float(weights[: middle + 1].sum() - weights[middle + 1 :].sum())
        self._next = float(self.positions[min(middle + 1, len(order) - 1)])
        moments = weights * (self.positions - self.median)
        self._moment = np.zeros(len(order) + 1)
        moments[middle:].cumsum(out=self._moment[middle + 1 :])
        self._moment[:middle] = -moments[:middle][::-1].cumsum()[::-1]

    def slopes(self, centres: Floats, half_length: Floats | float) -> Floats:
        first = self.positions.searchsorted(centres - half_length, "left")
        stop = self.positions.searchsorted(centres + half_length, "right")
        before, through = self._mass[first], self._mass[stop]
        inside = through - before
        pull = inside * (centres - self.median) - (self._moment[stop] - self._moment[first])
        pull /= np.where(half_length == 0, 1.0, half_length)
        slopes: Floats = (before + through - self._total + pull.clip(-inside, inside)) / self._total
        return slopes

    def best_centres(self, half_lengths: Floats) -> Floats:
        """The middle of the optimal interval for each half-length, all by one bisection."""
        tied = abs(self._excess) <= TIE * self._total
        last_median = self._next if tied else self.median
        # An optimum lies within a half-length of a median (Theorem 5 of the patrol paper).
        low = np.maximum(self.median - half_lengths, self.positions[0])
        high = np.minimum(last_median + half_lengths, self.positions[-1])
        for _ in range(60):
            middle = (low + high) / 2
            rising = self.slopes(middle, half_lengths) >= 0
            low, high = np.where(rising, low, middle), np.where(rising, middle, high)
        flat = last_median - self.median >= 2 * half_lengths
        return np.where(flat, (self.median + last_median) / 2, high)
