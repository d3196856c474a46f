"""A convex cost in one variable: the common core of the patrol and the route of given slope."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from locmodels.algorithms.numerics.frame import Frame


class Tangent(NamedTuple):
    """The line through (`at`, `value`) with this `slope`. It lies below the curve."""

    at: float
    value: float
    slope: float

    def height(self, x: float) -> float:
        return self.value + self.slope * (x - self.at)


@dataclass(frozen=True, kw_only=True)
class Curve(ABC):
    """A convex function on [lower, upper]."""

    lower: float = -math.inf
    upper: float = math.inf

    @abstractmethod
    def tangent(self, x: float) -> Tangent:
        """The value and a subgradient at `x`."""

    @abstractmethod
    def frame(self) -> Frame:
        """A scaling whose origin is within one unit of a minimiser.

        The cost at the origin is at most twice the minimum.
        """

    def asymptotes(self) -> list[Tangent]:
        """The lines that the curve approaches on the left and on the right, if it is unbounded."""
        return []

    def confined(self, lower: float, upper: float) -> Self:
        return replace(self, lower=lower, upper=upper)

    def clip(self, x: float) -> float:
        return min(max(x, self.lower), self.upper)

    def bound_near(self, tangent: Tangent) -> float:
        """A lower bound on the minimum that is tight if `tangent` touches near a minimiser.

        It takes growing steps downhill until the slope changes sign. A minimiser lies before that
        point, so the tangent's height there is a bound.
        """
        x, value, slope = tangent
        if slope == 0:
            return value
        step = max(1e-12 * value / abs(slope), 2 * math.ulp(x))
        if self._turns_within(x, step):
            return value - abs(slope) * step
        while True:
            probe = self.clip(x - math.copysign(step, slope))
            if probe in (self.lower, self.upper) or self.tangent(probe).slope * slope <= 0:
                return tangent.height(probe)
            step *= 8

    def _turns_within(self, x: float, step: float) -> bool:
        """Whether a minimiser is known to be within `step` of `x`, without any evaluation."""
        return False
