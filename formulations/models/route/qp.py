"""`qp`: a straight route (Foul) under squared distances, as one square in cvxpy.

    cost = least cost + curvature × (intercept - best intercept)²

That is exact for a given slope. With a free slope the cost is not convex, so an embedding gets the
model of `free_slope.py`. On its own, the model takes the best slope, which is zero.
"""

import cvxpy as cp

from formulations.base import BaseFormulation
from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.models.route.frames import with_slope
from formulations.models.route.free_slope import FreeSlope
from locmodels import Route
from locmodels.problems.route.problem import Parabola


class Squares(Formulation):
    @classmethod
    def embedded(cls, problem: Route, tol: float | None, **box: object) -> BaseFormulation:
        return (FreeSlope if problem.slope is None else cls)(problem, tol, **box)

    @classmethod
    def alone(cls, problem: Route, **options: object) -> Formulation:
        return cls(problem, None)

    def __init__(self, problem: Route, tol: float | None) -> None:
        assert isinstance(problem.curve, Parabola)
        self.frame, self.x_range = with_slope(problem, problem.curve)
        self._curvature = problem.curve.factor * self.frame.unit[1] ** 2 / self.frame.cost_unit

    def epigraph(self, x: cp.Expression) -> Epigraph:
        return self._curvature * cp.square(x[1]), []
