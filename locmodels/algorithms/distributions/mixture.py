"""Demand that is a weighted mixture of distributions and points."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from locmodels.algorithms.distributions.base import TIE, LineDemand
from locmodels.algorithms.distributions.families import Family
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.algorithms.numerics.roots import root


class Mixture(LineDemand):
    """The families' weights and `points_weight` sum to one."""

    def __init__(
        self, families: Sequence[Family], points: WeightedPoints | None, points_weight: float
    ) -> None:
        self.families, self.points, self.points_weight = families, points, points_weight

    @cached_property
    def _means(self) -> WeightedPoints:
        parts = [(family.place(family.shape.mean), family.weights) for family in self.families]
        if self.points:
            parts.append((np.array([self.points.mean]), np.array([self.points_weight])))
        means, weights = map(np.concatenate, zip(*parts, strict=True))
        return WeightedPoints(means, weights)

    @property
    def mean(self) -> float:
        return self._means.mean

    @cached_property
    def variance(self) -> float:
        within = [float(f.weights @ f.scale**2) * f.shape.variance for f in self.families]
        within += [self.points_weight * self.points.variance] if self.points else []
        return self._means.variance + sum(within)

    @cached_property
    def bulk(self) -> tuple[float, float]:
        ends = [end for family in self.families for end in family.bulk()]
        ends += self.points.bulk if self.points else ()
        return min(ends), max(ends)

    def cost_and_slope(self, centre: float, half_length: float) -> tuple[float, float]:
        parts = [family.cost_and_slope(centre, half_length) for family in self.families]
        if self.points:
            cost, slope = self.points.cost_and_slope(centre, half_length)
            parts.append((self.points_weight * cost, self.points_weight * slope))
        costs, slopes = zip(*parts, strict=True)
        return math.fsum(costs), math.fsum(slopes)

    def best_centres(self, half_length: float) -> tuple[float, float]:
        def slope(centre: float) -> float:
            return self.cost_and_slope(centre, half_length)[1]

        # An optimum lies within a half-length of a median (Theorem 5 of the patrol paper). The
        # extra margin makes the slope strictly negative at one end and positive at the other.
        margin = 2 * half_length + self.bulk[1] - self.bulk[0] + 4 * math.ulp(self.bulk[1])
        low, high = self.bulk[0] - margin, self.bulk[1] + margin
        width = 1e-16 * min(float(family.scale.min()) for family in self.families)
        centre = root(slope, low, high, width)
        step = 1e-6 * self.cost_and_slope(centre, half_length)[0] + 4 * math.ulp(centre)
        if slope(centre - step) < -TIE and slope(centre + step) > TIE:
            centre = self._snap(centre, half_length, 2 * width + 16 * math.ulp(centre))
            return centre, centre
        first = root(lambda c: slope(c) + TIE, low, high, width)
        last = root(lambda c: slope(c) - TIE, low, high, width)
        return self._snap(first, half_length, step), self._snap(last, half_length, step)

    def _snap(self, centre: float, half_length: float, reach: float) -> float:
        """The breakpoint within `reach` of `centre`, if any.

        Root finding only comes close to it.
        """
        corners = chain(
            (family.place(end) for family in self.families for end in family.shape.support),
            [self.points.positions] if self.points else [],
        )
        knots = (each + side * half_length for each in corners for side in (-1, 1))
        nearest = min(
            (float(each[np.abs(each - centre).argmin()]) for each in knots),
            key=lambda knot: abs(knot - centre),
        )
        return nearest if abs(nearest - centre) <= reach else centre
