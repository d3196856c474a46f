"""`tangent`: a convex cost in one variable, as the greatest of its tangents. An LP."""

import cvxpy as cp

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.cvxpy.standalone import CvxpyModel
from formulations.maths.zooming import solve_by_tangents
from locmodels import Answer, Patrol, Route, Settings
from locmodels.algorithms.numerics.tangents import Tangents


class TangentLP(Formulation):
    def __init__(self, tangents: Tangents) -> None:
        self._tangents, self.frame, self.error_bound = tangents, tangents.frame, tangents.error
        self.x_range = tangents.curve.lower, tangents.curve.upper

    def epigraph(self, x: cp.Expression) -> Epigraph:
        heights, slopes = self._tangents.scaled()
        cost = cp.Variable()
        return cost, [cost >= heights + slopes * x]


class PatrolTangents(TangentLP):
    def __init__(self, problem: Patrol, tol: float | None) -> None:
        super().__init__(Tangents.within(problem.curve, tol))


def solve(problem: Patrol | Route, settings: Settings) -> Answer:
    return solve_by_tangents(
        problem, settings, lambda tangents: CvxpyModel(TangentLP(tangents), settings, scaled=True)
    )
