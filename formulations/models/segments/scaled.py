"""A segments problem in scaled units, with its big-Ms."""

from typing import NamedTuple

import numpy as np

from locmodels import SegmentMinMax
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.problems.segments.envelope import Valleys, valleys
from locmodels.support.aliases import Floats, Integers


class Ways(NamedTuple):
    """Ways to serve a customer, each costing `constant + sign * x[segment]`."""

    customer: Integers
    segment: Integers
    sign: Floats
    constant: Floats
    big_m: Floats


class ScaledSegments:
    """Offsets run from 0 to `span`, and the cost from 0 to `ceiling`; all are at most one."""

    def __init__(self, problem: SegmentMinMax) -> None:
        span = problem.upper - problem.lower
        a, b = problem.a + problem.lower, problem.b - problem.lower
        # A side that is never the lower one on its segment is pulled in, to keep big-M small.
        a, b = np.minimum(a, b), np.minimum(b, a + 2 * span)
        combine = np.max if problem.service == "all" else np.min
        floor = float(combine(np.minimum(a, b - span), axis=1).max())
        unit = round_unit(float(span.max()))
        self.frame = Frame(problem.lower, unit, floor, unit)
        self.a, self.b, self.span = (a - floor) / unit, (b - floor) / unit, span / unit
        self._worst = combine((self.a + self.b) / 2, axis=1)
        self.ceiling = max(float(self._worst.max()), 0.0)

    def cost_range(self) -> tuple[float, float]:
        return self.frame.cost(0.0), self.frame.cost(self.ceiling)

    def big_m(self) -> tuple[Floats, Floats]:
        """The most by which each side of a tent can exceed the other."""
        return (self.a - self.b + 2 * self.span).clip(0), (self.b - self.a).clip(0)

    def valleys(self, segment: int) -> Valleys:
        return valleys(self.a[:, segment], self.b[:, segment], 0.0, self.span[segment])

    def nearest_ways(self) -> Ways:
        """Every way that can be a customer's nearest, for customers who can set the cost."""
        constants = np.stack([self.a, self.b], axis=2)
        cheapest = np.stack([self.a, self.b - self.span], axis=2)
        worst = np.maximum(self._worst, cheapest.min(axis=(1, 2)))[:, None, None]
        customer, segment, side = ((cheapest <= worst + 1e-12) & (worst >= -1e-12)).nonzero()
        dearest = cheapest[customer, segment, side] + self.span[segment]
        return Ways(
            customer, segment, 1.0 - 2 * side, constants[customer, segment, side], dearest.clip(0)
        )


def envelope_pieces(problem: SegmentMinMax) -> int:
    columns = zip(problem.a.T, problem.b.T, problem.lower, problem.upper, strict=True)
    return sum(len(valleys(*column).start) for column in columns)
