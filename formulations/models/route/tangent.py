"""`tangent` for a straight route (Foul).

With a given slope the cost is a convex curve in the intercept, exactly as for a patrol. With a
free slope it is `stretch * spread`, and each factor lies above its own tangents. As built, the
product is exact only for level routes; `SolverFactory("locmodels")` makes it exact anywhere.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.blocks.formulation import Formulation, constraints
from formulations.models.route.cones import Cones
from formulations.models.route.free_slope import FreeRoute, fixed_slope_tangents
from formulations.models.tangents import write_tangents
from locmodels import Route
from locmodels.extension import Floats


class Tangents(Formulation):
    """With a given slope."""

    @classmethod
    def embedded(cls, problem: Route, tol: float | None, **box: object) -> Formulation:
        return (_FreeSlope if problem.slope is None else cls)(problem, tol, **box)

    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        self._tangents, self.frame, self.x_range = fixed_slope_tangents(
            problem, tol, slopes, intercepts
        )
        self.cost_range, self.error_bound = self._tangents.cost_range(), self._tangents.error

    def write(self, rows: Block, block: Block) -> None:
        write_tangents(rows, self._tangents, block.x_scaled[1], block.cost_scaled)

    def extend(self, rows: Block, block: Block) -> bool:
        self.write(rows, block)
        return True

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        return self._tangents.add(float(x[1]))


class _FreeSlope(Formulation):
    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        self._route = route = FreeRoute(problem, tol, slopes, intercepts)
        self._product = Cones(route.stretch_range, route.spread_range)
        self.frame, self.x_range = route.frame, (route.lower, route.upper)
        self.cost_range, self.error_bound = route.cost_range, route.cost_range[1]

    def narrow(self, block: Block) -> None:
        block.x[0].bounds = 0, 0  # tilting a route never helps

    def write(self, rows: Block, block: Block) -> None:
        route, slope, intercept = self._route, block.x_scaled[0], block.x_scaled[1]
        rows.stretch = stretch = pyo.Var(bounds=route.stretch_range)
        rows.spread = spread = pyo.Var(bounds=route.spread_range)
        lines = np.column_stack(route.stretch_lines()).tolist()
        constraints(rows, "route_is_longer", (stretch >= c + g * slope for c, g in lines))
        constraints(
            rows,
            "above_tangent",
            (spread >= c + g * slope + h * intercept for c, g, h in route.planes),
        )
        rows.above_level_cost = pyo.Constraint(
            expr=block.cost_scaled >= spread + route.spread_range[0] * (stretch - 1)
        )
        rows.product = pyo.Block()
        self._product.write(rows.product, stretch, spread, block.cost_scaled)

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        route, before = self._route, len(self._route.planes)
        route.touch(*x.tolist())
        stretch = float(np.hypot(1, x[0]))
        true = stretch, route.problem.evaluate(x) / stretch / self.frame.cost_unit
        factors = true, (rows.stretch.value, rows.spread.value)
        refined = [self._product.refine(a, b) for a, b in factors]
        return any(refined) or len(route.planes) > before
