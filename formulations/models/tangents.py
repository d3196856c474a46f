"""`tangent`: a convex cost in one variable, as the greatest of its tangents. An LP.

    cost >= f(t) + f'(t) (x - t)      for each contact point t

The number of rows depends on the error allowed, not on the demand.
"""

import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation, constraints
from formulations.magnitudes import Magnitudes
from formulations.maths.zooming import solve_by_tangents
from formulations.pyomo.standalone import PyomoModel
from locmodels import Answer, Patrol, Route, Settings
from locmodels.algorithms.numerics.tangents import Tangents


def write_tangents(rows: Block, tangents: Tangents, x: Var, cost: Var) -> None:
    """Those that `rows` does not hold yet."""
    if rows.component("above_tangent") is None:
        constraints(rows, "above_tangent", ())
        rows.slopes = set()
    for height, slope in zip(*(column.tolist() for column in tangents.scaled()), strict=True):
        if slope not in rows.slopes:
            rows.slopes.add(slope)
            rows.above_tangent.add(cost >= height + slope * x)


class PatrolTangents(Formulation):
    def __init__(self, problem: Patrol, tol: float | None) -> None:
        self._tangents = tangents = Tangents.within(problem.curve, tol)
        self.frame, self.error_bound = tangents.frame, tangents.error
        self.x_range = tangents.curve.lower, tangents.curve.upper
        self.cost_range = tangents.cost_range()

    def write(self, rows: Block, block: Block) -> None:
        write_tangents(rows, self._tangents, block.x_scaled, block.cost_scaled)

    def extend(self, rows: Block, block: Block) -> bool:
        self.write(rows, block)
        return True

    def refine(self, rows: Block, block: Block, x: float) -> bool:
        return self._tangents.add(x)


def solve(problem: Patrol | Route, settings: Settings) -> Answer:
    def build(tangents: Tangents) -> PyomoModel:
        model, frame = pyo.ConcreteModel(), tangents.frame
        model.x = pyo.Var(bounds=(0, frame.scaled_x(tangents.curve.upper)), initialize=0)
        model.cost = pyo.Var()
        write_tangents(model, tangents, model.x, model.cost)
        model.least_cost = pyo.Objective(expr=model.cost)
        return PyomoModel(model, Magnitudes.of(frame), settings, lambda: model.x.value)

    return solve_by_tangents(problem, settings, build)
