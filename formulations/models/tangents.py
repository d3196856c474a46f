"""What the `tangent` formulations of patrols and routes share: the rows, and the method."""

import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.blocks.algebra import constraints
from formulations.driver import Stopwatch, answer_from, run
from formulations.magnitudes import Magnitudes
from formulations.pyomo.standalone import MakeEngine, PyomoModel
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End
from locmodels import Answer, Patrol, Route, Settings, SolverError
from locmodels.algorithms.numerics.tangents import Tangents, zoom


def write_tangents(rows: Block, tangents: Tangents, x: Var, cost: Var) -> None:
    """Add a constraint for each tangent that `rows` does not hold yet."""
    if rows.component("above_tangent") is None:
        constraints(rows, "above_tangent", ())
        rows.slopes = set()
    for height, slope in zip(*(column.tolist() for column in tangents.scaled()), strict=True):
        if slope not in rows.slopes:
            rows.slopes.add(slope)
            rows.above_tangent.add(cost >= height + slope * x)


def solve(problem: Patrol | Route, settings: Settings, engine: MakeEngine = Engine) -> Answer:
    """Solve tangent LPs over ever narrower windows around the minimiser."""
    building, models, results = Stopwatch(), [], []

    def solve_lp(tangents: Tangents) -> tuple[float, float] | None:
        with building.running():
            models.append(_lp(tangents, settings, engine))
        results.append(result := run(models[-1], settings, 0.0))
        if result.end is not End.SOLVED and not result.timed_out:
            raise SolverError(f"{models[-1].solver} ended with {result.end.value} in a tangent LP")
        return None if result.timed_out else (result.x, result.bound - 2 * result.tolerance)

    x, bound = zoom(problem.curve, solve_lp)
    point = (problem.best_slope, x) if isinstance(problem, Route) and x is not None else x
    return answer_from(models[-1], building, point, bound, timed_out=results[-1].timed_out)


def _lp(tangents: Tangents, settings: Settings, engine: MakeEngine) -> PyomoModel:
    """Its results hold the scaled `x`."""
    model, frame = pyo.ConcreteModel(), tangents.frame
    model.x = pyo.Var(bounds=(0, frame.scaled_x(tangents.curve.upper)), initialize=0)
    model.cost = pyo.Var()
    write_tangents(model, tangents, model.x, model.cost)
    model.least_cost = pyo.Objective(expr=model.cost)
    return PyomoModel(model, Magnitudes(frame), settings, lambda: model.x.value, engine=engine)
