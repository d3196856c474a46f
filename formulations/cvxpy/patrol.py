"""`huber`: the exact patrol cost of weighted points.

cost = Σ p[i] huber(x - point[i], l) / (2l) + l/2
"""

from typing import Any

import cvxpy as cp

from formulations.cvxpy.formulation import Formulation
from formulations.cvxpy.standalone import exact_method
from locmodels import Patrol
from locmodels.demand.points import Points


class Huber(Formulation):
    def __init__(self, problem: Patrol, tol: float | None) -> None:
        assert isinstance(problem.distribution, Points)
        positions, self._shares = problem.distribution.distinct
        self.frame, self.x_range = problem.curve.frame(), (problem.curve.lower, problem.curve.upper)
        self._points, self._half = (
            self.frame.scaled_x(positions),
            problem.half_length / self.frame.unit,
        )

    def epigraph(self, x: Any) -> tuple[Any, list[Any]]:
        offsets, half = x - self._points, self._half
        if half == 0:
            return self._shares @ cp.abs(offsets), []
        # huber(u, l) / l = huber(u / √l, √l), which keeps a short patrol well scaled.
        return self._shares @ cp.huber(offsets / half**0.5, half**0.5) / 2 + half / 2, []


solve = exact_method(Huber)
