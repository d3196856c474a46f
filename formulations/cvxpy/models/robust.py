"""`grid`: the best robust positions, through the dual of the adversary's LP over a grid.

    cost = α + γ v,      α + β g + γ g² >= distance from g to the nearest unit

for each grid point `g`, measured from the mean. One unit gives an LP, refined to `tol`. With
more, a binary says on which side of each midpoint a grid point lies, and the grid stays fixed.
"""

import cvxpy as cp

from formulations.cvxpy.formulation import Epigraph, Formulation
from locmodels import Policy, RobustPosition
from locmodels.algorithms.numerics.frame import Numbers
from locmodels.extension import Floats
from locmodels.problems.robust.adversary import Majorant
from locmodels.problems.robust.grid import AdversaryGrid, AdversaryGrids


class GridDual(Formulation):
    reaches_tol = False

    def __init__(self, problem: RobustPosition, tol: float | None, grid: object = None) -> None:
        self.refines = grid is None and problem.units == 1
        self._grids = grids = AdversaryGrids(problem, tol, grid)
        self.frame, self.x_range, self.error_bound = grids.frame, grids.x_range, grids.error
        self.big_m = grids.big_m

    def epigraph(self, x: cp.Expression) -> Epigraph:
        grids, cost = self._grids.each, cp.Variable()
        parts = [
            self._axis(grid, x if len(grids) == 1 else x[i : i + 1]) for i, grid in enumerate(grids)
        ]
        total = sum(
            grid.unit / self.frame.cost_unit * part[0]
            for grid, part in zip(grids, parts, strict=True)
        )
        return cost, [cost >= total, *(row for part in parts for row in part[1])]

    def _axis(self, grid: AdversaryGrid, x: cp.Expression) -> Epigraph:
        g, (low, high) = grid.incidents, grid.points[[0, -1]]
        self._majorant = alpha, beta, gamma = cp.Variable(), cp.Variable(), cp.Variable(nonneg=True)
        q = alpha + beta * g + gamma * g**2
        rows = [q >= x[0] - g, q >= g - x[-1], cp.abs(beta) <= 1, gamma <= grid.most_curvature]
        for j in range(x.size - 1):
            before = cp.Variable(len(g), boolean=True)
            rows += [
                x[j] <= x[j + 1],
                q >= g - x[j] - cp.multiply(g - low, 1 - before),
                q >= x[j + 1] - g - cp.multiply(high - g, before),
                *([cp.diff(before) <= 0] if len(g) > 1 else []),
            ]
        return alpha + (grid.variance or 0) * gamma, rows

    def coordinates(self, x: Floats | Policy) -> Floats:
        return x.positions[0] if isinstance(x, Policy) else x

    def refine(self, x: Numbers) -> bool:
        majorant = Majorant(*(float(variable.value) for variable in self._majorant))  # type: ignore[arg-type]
        return self.error_bound > 0 and self._grids.each[0].refine(x, majorant)
