"""Demand at finitely many weighted points."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from locmodels.checks import Floats
from locmodels.demand.base import Demand

# A chunk and its temporaries stay in the L2 cache, and are too short for BLAS to start threads.
CHUNK = 10_000


class Points(Demand):
    """Positions with positive weights. The weights sum to `total`, not to one."""

    def __init__(self, positions: Floats, weights: Floats | None = None) -> None:
        if weights is None:
            weights = np.broadcast_to(1.0, positions.shape)
        elif not weights.all():
            positions, weights = positions[weights > 0], weights[weights > 0]
        self.heaviest = float(weights.max())
        if not 1e-30 < self.heaviest < 1e30:
            # A power of two keeps tied weights tied.
            weights = np.ldexp(weights, -math.frexp(self.heaviest)[1])
            self.heaviest = float(weights.max())
        self.positions, self.weights = positions, weights
        self.total = float(weights.sum())
        self._bulk = float(positions.min()), float(positions.max())

    def __len__(self) -> int:
        return len(self.positions)

    def chunks(self) -> Iterator[tuple[Floats, Floats]]:
        ones = np.ones(min(CHUNK, len(self))) if self.weights.strides == (0,) else None
        for start in range(0, len(self), CHUNK):
            positions = self.positions[start : start + CHUNK]
            weights = (
                self.weights[start : start + CHUNK] if ones is None else ones[: len(positions)]
            )
            yield positions, weights

    @cached_property
    def distinct(self) -> tuple[Floats, Floats]:
        """The distinct positions in order, and their probabilities."""
        positions, which = np.unique(self.positions, return_inverse=True)
        return positions, np.bincount(which, self.weights) / self.total

    @property
    def bulk(self) -> tuple[float, float]:
        return self._bulk

    @cached_property
    def mean(self) -> float:
        mean = self._bulk[0]
        for _ in range(2):  # the second pass restores the digits that a far origin costs
            mean += math.fsum(w @ (x - mean) for x, w in self.chunks()) / self.total
        return mean

    @cached_property
    def variance(self) -> float:
        return math.fsum(w @ np.square(x - self.mean) for x, w in self.chunks()) / self.total

    def cost_and_slope(self, centre: float, half_length: float) -> tuple[float, float]:
        # A point at offset u costs |u| outside the interval, and (u² + l²)/(2l) inside it.
        # With q = clip(u, -l, l), both are q(u - q/2)/l + l/2.
        costs, slopes = [], []
        for positions, weights in self.chunks():
            offsets = centre - positions
            if half_length == 0:
                pull = np.sign(offsets)
                slopes.append(pull @ weights)
                costs.append(np.abs(offsets, out=offsets) @ weights)
            else:
                clipped = offsets.clip(-half_length, half_length)
                pull = clipped * weights
                slopes.append(clipped @ weights)
                costs.append(pull @ offsets - pull @ clipped / 2)
        divisor = self.total * (half_length or 1.0)
        return math.fsum(costs) / divisor + half_length / 2, math.fsum(slopes) / divisor

    def best_centres(self, half_length: float) -> tuple[float, float]:
        from locmodels.demand.elimination import best_centres

        return best_centres(self, half_length)
