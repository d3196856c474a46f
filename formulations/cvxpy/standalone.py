"""Solve a formulation that is written in cvxpy on its own."""

import math
from typing import cast

import cvxpy as cp

from formulations.base import tuning_of
from formulations.cvxpy.engine import Engine
from formulations.cvxpy.formulation import Epigraph, Formulation, bounded_epigraph
from formulations.driver import Result, solve_to_tol
from formulations.magnitudes import Magnitudes, focused, widened
from formulations.solvers.dialect import Request
from formulations.solvers.solver import Native
from locmodels import Answer, ModelSize, Problem, Settings


class CvxpyModel:
    """The epigraph of one formulation, with its solver."""

    def __init__(self, formulation: Formulation, settings: Settings) -> None:
        self._formulation = focused(formulation)
        self._build()
        name = settings.solver or ("HIGHS" if self._linear else "CLARABEL")
        self._engine = Engine(name, settings.solver_options, integer=self.integer)
        self.solver = self._engine.name

    def _build(self) -> None:
        formulation = self._formulation
        self.magnitudes, self._x = Magnitudes.of(formulation), cp.Variable(formulation.layout.shape)
        self._cost, self._rows = bounded_epigraph(formulation, self._x)
        self._problem = cp.Problem(cp.Minimize(self._cost), self._rows)
        self._linear, self.integer = bool(self._cost.is_pwl()), self._problem.is_mixed_integer()

    def solve(self, request: Request) -> Result:
        outcome, x = self._engine.solve(self._cost, self._rows, request), None
        self._problem = self._engine.last or self._problem
        if outcome.objective is not None:
            x = self._formulation.layout.point_from({"x": self.magnitudes.frame.x(self._x.value)})
        # For a curved cost the problem proves its own bound, from the gradient at the point.
        bound = outcome.bound if self._linear else -math.inf
        return Result(x, bound, outcome.end, outcome.nodes, outcome.tolerance)

    def refine(self, cost: float) -> bool:
        if wider := widened(self._formulation, self.magnitudes.frame.x(self._x.value), cost):
            self._formulation = wider
        elif not self._formulation.refine(self._x.value):
            return False
        self._build()
        return True

    def _data(self) -> Native:
        return self._problem.get_problem_data(self._engine.cvxpy_name)[0]

    def measure(self) -> ModelSize:
        data = self._data()
        matrices = [data[key] for key in ("A", "F") if data.get(key) is not None]
        return ModelSize(
            sum(matrix.shape[0] for matrix in matrices),
            max((matrix.shape[1] for matrix in matrices), default=self._x.size),
            sum(matrix.nnz for matrix in matrices),
            sum(v.size for v in self._problem.variables() if v.attributes["boolean"]),
        )

    def relax(self) -> float | None:
        if not self._linear:
            return None
        cost, rows = self._relaxed()
        least = cp.Problem(cp.Minimize(cost), rows).solve(solver="HIGHS")
        return float(self.magnitudes.frame.cost(least))

    def _relaxed(self) -> Epigraph:
        problem: Native = cp.Problem(cp.Minimize(self._cost), self._rows)
        free = {
            id(v): cp.Variable(v.shape, bounds=[0, 1])
            for v in problem.variables()
            if v.attributes["boolean"]
        }
        return problem.objective.tree_copy(free).expr, [row.tree_copy(free) for row in self._rows]


def solve_alone(kind: type[Formulation], problem: Problem, settings: Settings) -> Answer:
    def build() -> CvxpyModel:
        return CvxpyModel(cast(Formulation, kind.alone(problem, **settings.options)), settings)

    return solve_to_tol(problem, settings, build, discretised=not tuning_of(kind).reaches_tol)
