"""What the Pyomo and cvxpy models of service points on segments have in common."""

from typing import Self

from formulations.base import BaseFormulation
from formulations.magnitudes import GROWTH
from formulations.models.segments.scaled import ScaledSegments
from formulations.models.segments.shortened import Shortened, cost_floor
from locmodels import SegmentMinMax
from locmodels.extension import Floats


class SegmentsData(BaseFormulation):
    """With a `scale`, the model is that of the shortened segments."""

    def __init__(
        self, problem: SegmentMinMax, tol: float | None, *, scale: float | None = None
    ) -> None:
        floor, least = cost_floor(problem)
        self._original, self._shortened, self.scale = problem, None, scale or least
        if scale:
            self._shortened = Shortened(problem, floor, GROWTH * scale)
            problem, self.ceiling = self._shortened.problem, floor + GROWTH * scale
        self._data, self._service = ScaledSegments(problem), problem.service
        self.frame, self.cost_range = self._data.frame, self._data.cost_range()
        self.x_range = problem.lower, problem.upper
        self.big_m = 2 * float((problem.upper - problem.lower).max())

    def at_scale(self, scale: float) -> Self:
        return type(self)(self._original, None, scale=scale)

    def position(self, x: Floats) -> Floats:
        return self._shortened.offsets(x) if self._shortened else x
