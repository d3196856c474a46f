"""Closed forms of the patrol cost for normal, exponential and uniform components.

A *shape* is a distribution `Z` at location 0 and scale 1. It gives the averages of `E|t - Z|` and
of its slope `2F(t) - 1` over windows `[middle - half, middle + half]` inside its support. A
*family* is many shifted and scaled copies of one shape, which are evaluated together.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from locmodels.support.aliases import Floats

GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(10)


class Shape(Protocol):
    mean: float
    support: tuple[float, float]
    bulk: tuple[float, float]

    @property
    def variance(self) -> float: ...

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]: ...


class Uniform:
    mean, variance, support, bulk = 0.5, 1 / 12, (0.0, 1.0), (0.0, 1.0)

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]:
        return (middle - 0.5) ** 2 + half**2 / 3 + 0.25, 2 * middle - 1


class Exponential:
    mean, variance, support, bulk = 1.0, 1.0, (0.0, math.inf), (0.0, 7.0)

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]:
        survival = np.exp(np.minimum(half - middle, 0)) * special.exprel(-2 * half)
        return middle - 1 + 2 * survival, 1 - 2 * survival


class Normal:
    mean, variance, support, bulk = 0.0, 1.0, (-math.inf, math.inf), (-3.1, 3.1)

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]:
        # Mirrored to the left of the mean, where the partial moments are small.
        left = -np.abs(middle)
        shortfall, below = np.empty_like(left), np.empty_like(left)
        # The closed form divides a difference by the width, so narrow windows use quadrature.
        narrow = half < 0.25
        nodes = left[narrow, None] + half[narrow, None] * GAUSS_NODES
        cdf, first, _ = _partial_moments(nodes)
        shortfall[narrow], below[narrow] = first @ GAUSS_WEIGHTS / 2, cdf @ GAUSS_WEIGHTS / 2
        wide = half[~narrow]
        _, first, second = _partial_moments(left[~narrow] + np.array([-wide, wide]))
        shortfall[~narrow] = (second[1] - second[0]) / (2 * wide)
        below[~narrow] = (first[1] - first[0]) / (2 * wide)
        return 2 * shortfall - left, np.sign(middle) * (1 - 2 * below)


def _partial_moments(t: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard normal's distribution function, its integral, and the integral of that."""
    cdf = special.ndtr(t)
    first = t * cdf + np.exp(-t * t / 2) / math.sqrt(2 * math.pi)
    return cdf, first, (t * first + cdf) / 2


@dataclass(frozen=True)
class Family:
    """The components `loc + scale * Z` of a mixture that share one shape."""

    shape: Shape
    loc: Floats
    scale: Floats
    weights: Floats

    def place(self, standard: float) -> Floats:
        """Each component's position for this value of `Z`."""
        return self.loc + self.scale * standard

    def bulk(self) -> tuple[float, float]:
        low, high = self.shape.bulk
        return float(self.place(low).min()), float(self.place(high).max())

    def cost_and_slope(self, centre: float, half_length: float) -> tuple[float, float]:
        """The weighted sums of the components' costs and slopes.

        For the part of the patrol outside a component's support, the cost is the distance to its
        mean.
        """
        offset = centre - self.loc
        lowest, highest = (self.scale * end - offset for end in self.shape.support)
        start, stop = (np.clip(end, -half_length, half_length) for end in (lowest, highest))
        if half_length == 0:
            before, after = (lowest > 0).astype(float), (highest < 0).astype(float)
        else:
            before = (half_length + start) / (2 * half_length)
            after = (half_length - stop) / (2 * half_length)
        middle = np.clip((offset + (start + stop) / 2) / self.scale, *self.shape.support)
        cost, slope = self.shape.averages(middle, (stop - start) / (2 * self.scale))
        inside, past_mean = 1 - before - after, offset - self.scale * self.shape.mean
        cost = (
            inside * self.scale * cost
            - before * (past_mean + (start - half_length) / 2)
            + after * (past_mean + (stop + half_length) / 2)
        )
        return float(self.weights @ cost), float(self.weights @ (inside * slope + after - before))
