"""`huber`: the exact patrol cost of weighted points, as a sum of Huber functions in cvxpy.

    cost = Σ p[i] huber(x - point[i], l) / (2l) + l/2

The cost is that of Carrizosa, Muñoz-Márquez and Puerto, for a patrol of half-length `l`.
"""

from typing import Self

import cvxpy as cp

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.models.patrol.points import scaled_points
from locmodels import Patrol


class Huber(Formulation):
    def __init__(self, problem: Patrol, tol: float | None, *, alone: bool = False) -> None:
        scaled = scaled_points(problem, alone=alone)
        self.frame, self.x_range, self._points, self._shares, self._half = scaled

    @classmethod
    def alone(cls, problem: Patrol, **options: object) -> Self:
        return cls(problem, None, alone=True)

    def epigraph(self, x: cp.Expression) -> Epigraph:
        offsets, half = x - self._points, self._half
        if half == 0:
            return self._shares @ cp.abs(offsets), []
        # huber(u, l) / l = huber(u / √l, √l), which keeps a short patrol well scaled.
        return self._shares @ cp.huber(offsets / half**0.5, half**0.5) / 2 + half / 2, []
