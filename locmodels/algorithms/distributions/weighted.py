"""Weighted positions, which are processed in chunks that fit in the cache."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from locmodels.support.aliases import Floats

Result = TypeVar("Result")

CHUNK = 65_536  # a chunk and its temporaries stay in the cache
_ROW = 8_192  # too short for BLAS to start threads, whose number would change the rounding


def dot(one: Floats, other: Floats) -> float:
    """The dot product, with a rounding error that does not depend on the number of threads."""
    if len(one) <= _ROW:
        return float(one.dot(other))
    whole = len(one) - len(one) % _ROW
    rows = np.vecdot(one[:whole].reshape(-1, _ROW), other[:whole].reshape(-1, _ROW)).tolist()
    return math.fsum(rows) + (dot(one[whole:], other[whole:]) if whole < len(one) else 0.0)


class Weighted:
    """Positions with positive weights. The weights sum to `total`, not to one."""

    def __init__(self, positions: Floats, weights: Floats | None) -> None:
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

    def each_chunk(self, work: Callable[[Floats, Floats, Floats], Result]) -> list[Result]:
        """The result of `work(positions, weights, scratch)` for each chunk.

        `scratch` has three rows, which `work` may overwrite.
        """
        size = min(CHUNK, len(self))
        scratch, results = np.empty((3, size)), []
        ones = np.ones(size) if self.weights.strides == (0,) else None
        for start in range(0, len(self), size):
            positions = self.positions[start : start + size]
            weights = self.weights[start : start + size] if ones is None else ones[: len(positions)]
            results.append(work(positions, weights, scratch[:, : len(positions)]))
        return results

    def summed(self, term: Callable[[Floats, Floats], float]) -> float:
        return math.fsum(self.each_chunk(lambda positions, weights, _: term(positions, weights)))

    @property
    def bulk(self) -> tuple[float, float]:
        return self._bulk
