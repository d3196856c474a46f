"""The patrol cost as a convex curve."""

from dataclasses import dataclass

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.numerics.curve import Curve, Tangent
from locmodels.algorithms.numerics.frame import Frame, round_unit


@dataclass(frozen=True)
class PatrolCurve(Curve):
    """`factor * E|x + shift + U - A| + constant`. Only a route needs the last three fields."""

    demand: LineDemand
    half_length: float
    shift: float = 0.0
    factor: float = 1.0
    constant: float = 0.0

    def tangent(self, x: float) -> Tangent:
        cost, slope = self.demand.cost_and_slope(x + self.shift, self.half_length)
        return Tangent(x, self.factor * cost + self.constant, self.factor * slope)

    def frame(self) -> Frame:
        # The cost is at least the distance to the mean, and its slope is at most one.
        middle = self.clip(self.demand.mean - self.shift)
        unit = round_unit(self.demand.cost_and_slope(middle + self.shift, self.half_length)[0])
        return Frame(middle, unit, self.constant, round_unit(self.factor) * unit)

    def asymptotes(self) -> list[Tangent]:
        mean = self.demand.mean - self.shift
        return [Tangent(mean, self.constant, side * self.factor) for side in (-1, 1)]

    def _turns_within(self, x: float, step: float) -> bool:
        low, high = self.demand.bulk
        centre = x + self.shift
        return max(centre - low, high - centre) + self.half_length <= step
