"""`qp`: the exact patrol cost of weighted points, as a convex quadratic program.

The cost is that of Carrizosa, Muñoz-Márquez and Puerto, for a patrol of half-length `l`:

    x - point[i] = within[i] + past[i] - short[i],    |within[i]| <= l,    past, short >= 0
    cost = Σ p[i] (within[i]² / (2l) + past[i] + short[i]) + l/2

`cost` is an expression, because HiGHS takes quadratics only in the objective. HiGHS can call a
wrong point optimal here, so the solver's bound is not used.
"""

from typing import Self

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.base import Tuned
from formulations.blocks.algebra import constraints, finite, linear
from formulations.blocks.formulation import Quadratic
from formulations.models.patrol.points import scaled_points
from formulations.solvers.dialect import Options
from locmodels import Patrol

# HiGHS's QP method often ends a little infeasible, and then withholds its point. Take the point,
# and let the certificate judge it.
# SCIP finds the point at once, and can then branch for ever on a bound that we do not use.
_HINTS: dict[str, Options] = {
    "highs": {"primal_feasibility_tolerance": 1e-2, "dual_feasibility_tolerance": 1e-7},
    "scip": {"limits/totalnodes": 200},
}


class PatrolQP(Tuned, Quadratic):
    hints, stand_in, reaches_tol = _HINTS, "tangent", False

    def __init__(self, problem: Patrol, tol: float | None, *, alone: bool = False) -> None:
        scaled = scaled_points(problem, alone=alone)
        frame, self.x_range, self._points, self._shares, self._half = scaled
        # Weights near one, rather than near 1/n, keep the gradients above the solver's tolerance.
        self.frame = frame._replace(cost_unit=frame.unit / len(self._points))

    @classmethod
    def alone(cls, problem: Patrol, **options: object) -> Self:
        return cls(problem, None, alone=True)

    def write(self, rows: Block, block: Block) -> None:
        half, points, index = self._half, self._points.tolist(), range(len(self._points))
        low, high = map(self.frame.scaled_x, self.x_range)
        rows.within = pyo.Var(index, bounds=(-half, half))
        rows.past = pyo.Var(index, bounds=(0, finite(max(high - points[0], 0))))
        rows.short = pyo.Var(index, bounds=(0, finite(max(points[-1] - low, 0))))
        constraints(
            rows,
            "offset_is_split",
            (
                block.x_scaled - points[i] == rows.within[i] + rows.past[i] - rows.short[i]
                for i in index
            ),
        )
        weights = self._shares * len(points)
        cost = linear(np.tile(weights, 2), [*rows.past.values(), *rows.short.values()])
        if half:
            squares = zip((weights / (2 * half)).tolist(), rows.within.values(), strict=True)
            cost = cost + pyo.quicksum(weight * part**2 for weight, part in squares)
        block.cost_scaled.set_value(cost + len(points) * half / 2)

    def own_values(self, rows: Block, x: float) -> list[tuple[Var, float]]:
        offsets = self.frame.scaled_x(x) - self._points
        within = offsets.clip(-self._half, self._half)
        values = np.concatenate([within, (offsets - within).clip(0), (within - offsets).clip(0)])
        variables = [*rows.within.values(), *rows.past.values(), *rows.short.values()]
        return list(zip(variables, values.tolist(), strict=True))
