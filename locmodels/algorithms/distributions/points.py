"""Demand at finitely many weighted points."""

import math
from functools import cached_property

import numpy as np

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.distributions.prune_and_search import best_centres
from locmodels.algorithms.distributions.weighted import Weighted, dot
from locmodels.support.aliases import Floats


class WeightedPoints(Weighted, LineDemand):
    def __init__(
        self, positions: Floats, weights: Floats | None = None, unlisted_variance: float = 0.0
    ) -> None:
        """`unlisted_variance` is the variance lost by replacing a long tail with one point."""
        super().__init__(positions, weights)
        self._unlisted_variance = unlisted_variance

    @cached_property
    def distinct(self) -> tuple[Floats, Floats]:
        """The distinct positions in order, and their probabilities."""
        positions, which = np.unique(self.positions, return_inverse=True)
        return positions, np.bincount(which, self.weights) / self.total

    @cached_property
    def mean(self) -> float:
        rough = self._bulk[0] + self._moment(self._bulk[0], 1)
        # A second pass restores the precision that a distant origin loses.
        return rough + self._moment(rough, 1)

    @cached_property
    def variance(self) -> float:
        return self._moment(self.mean, 2) + self._unlisted_variance

    def _moment(self, origin: float, power: int) -> float:
        return self.summed(lambda x, w: dot(w, (x - origin) ** power)) / self.total

    def cost_and_slope(self, centre: float, half_length: float) -> tuple[float, float]:
        if half_length == 0:
            return self._distance_and_slope(centre)

        # A point at offset u costs |u| outside the interval, and (u² + l²)/(2l) inside it.
        # With q = clip(u, -l, l), both are q(u - q/2)/l + l/2.
        def sums(positions: Floats, weights: Floats, scratch: Floats) -> tuple[float, float]:
            offsets, clipped, pull = scratch
            np.subtract(centre, positions, out=offsets).clip(-half_length, half_length, out=clipped)
            np.multiply(clipped, weights, out=pull)
            return dot(pull, offsets) - dot(pull, clipped) / 2, dot(clipped, weights)

        cost, slope = map(math.fsum, zip(*self.each_chunk(sums), strict=True))
        divisor = self.total * half_length
        return cost / divisor + half_length / 2, slope / divisor

    def _distance_and_slope(self, centre: float) -> tuple[float, float]:
        """The mean distance, and its subgradient nearest to zero, which is zero at a median."""

        def sums(positions: Floats, weights: Floats, scratch: Floats) -> tuple[float, float, float]:
            offsets, before, _ = scratch
            np.abs(np.subtract(centre, positions, out=offsets), out=offsets)
            np.copyto(before, positions < centre)
            there = positions == centre
            on_centre = dot(there.astype(float), weights) if there.any() else 0.0
            return dot(offsets, weights), dot(before, weights), on_centre

        cost, before, on_centre = map(math.fsum, zip(*self.each_chunk(sums), strict=True))
        left = 2 * before - self.total
        return cost / self.total, min(max(0.0, left), left + 2 * on_centre) / self.total

    def best_centres(self, half_length: float) -> tuple[float, float]:
        return best_centres(self, half_length)


def mean_distances(from_centre: Floats, half_length: float) -> Floats:
    """The mean distance from a patrolling unit to points at these distances from its centre."""
    if half_length == 0:
        return from_centre
    within = np.minimum(from_centre, half_length)
    inside = (within / half_length * within + half_length) / 2
    return np.where(from_centre < half_length, inside, from_centre)
