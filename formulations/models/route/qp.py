"""A straight route (Foul). `qp` is exact for squared distances; `tangent` suits both metrics.

With a free slope the cost is not convex, so both give a convex under-estimate that is accurate
only for level routes, and `error_bound` says so.
"""

import cvxpy as cp
import numpy as np

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.cvxpy.models.tangent import TangentLP
from formulations.models.route.free_slope import FreeRoute, fixed_slope_tangents, with_slope
from locmodels import Route
from locmodels.problems.route.problem import Parabola


class Tangents(TangentLP):
    """With a given slope."""

    @classmethod
    def embedded(cls, problem: Route, tol: float | None, **box: object) -> Formulation:
        return (_FreeSlope if problem.slope is None else cls)(problem, tol, **box)

    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        tangents, frame, x_range = fixed_slope_tangents(problem, tol, slopes, intercepts)
        super().__init__(tangents)
        self.frame, self.x_range = frame, x_range

    def epigraph(self, x: cp.Expression) -> Epigraph:
        return super().epigraph(x[1])


class _FreeSlope(Formulation):
    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        self._route = route = FreeRoute(problem, tol, slopes, intercepts)
        self.frame, self.x_range = route.frame, (route.lower, route.upper)
        self.error_bound = route.cost_range[1]

    def epigraph(self, x: cp.Expression) -> Epigraph:
        planes, (heights, gradients) = np.array(self._route.planes), self._route.stretch_lines()
        spread, stretch = cp.Variable(), cp.Variable()
        constraints = [
            spread >= planes[:, 0] + planes[:, 1:] @ x,
            stretch >= heights + gradients * x[0],
            stretch >= 1,
        ]
        return spread + self._route.spread_range[0] * (stretch - 1), constraints


class Squares(Formulation):
    """With the best slope."""

    @classmethod
    def embedded(cls, problem: Route, tol: float | None, **box: object) -> Formulation:
        return (_FreeSlope if problem.slope is None else cls)(problem, tol, **box)

    @classmethod
    def alone(cls, problem: Route, **options: object) -> Formulation:
        return cls(problem, None)

    def __init__(self, problem: Route, tol: float | None) -> None:
        assert isinstance(problem.curve, Parabola)
        self.frame, self.x_range = with_slope(problem, problem.curve)
        self._curvature = problem.curve.factor * self.frame.unit[1] ** 2 / self.frame.cost_unit

    def epigraph(self, x: cp.Expression) -> Epigraph:
        return self._curvature * cp.square(x[1]), []
