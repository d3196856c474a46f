"""cvxpy models on their own, as the driver sees them."""

import math
from dataclasses import replace
from typing import cast

import cvxpy as cp
import numpy as np

from formulations.base import Point
from formulations.cvxpy.engine import Engine
from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.driver import Result, solve_to_tol
from formulations.solvers.dialect import Request
from formulations.solvers.solver import Native
from locmodels import Answer, ModelSize, Problem, Settings


class CvxpyModel:
    def __init__(
        self, formulation: Formulation, settings: Settings, *, scaled: bool = False
    ) -> None:
        """If `scaled`, results hold the scaled x."""
        self._settings, self._scaled = settings, scaled
        self._cut_on: Formulation | None = None
        self._build(formulation.focused())
        name = settings.solver or ("HIGHS" if self._linear else "CLARABEL")
        self._engine = Engine(name, settings.solver_options, integer=self.integer)
        self.solver = self._engine.name

    def _build(self, formulation: Formulation) -> None:
        self.magnitudes, self._x = formulation, cp.Variable(np.shape(formulation.x_range[0]))
        self._cost, constraints = formulation.epigraph(self._x)
        self._rows = constraints + formulation.within_range(self._x)
        self._problem = cp.Problem(cp.Minimize(self._cost), self._rows)
        self._linear, self.integer = bool(self._cost.is_pwl()), self._problem.is_mixed_integer()

    def solve(self, request: Request) -> Result:
        if self.magnitudes.is_lazy and self._cut_on is not self.magnitudes:
            self._cut_relaxation(request)
        while True:
            request = replace(request, seconds=self._settings.seconds_left())
            outcome = self._engine.solve(self._cost, self._rows, request)
            self._problem = self._engine.last or self._problem
            if outcome.objective is None or not self.magnitudes.exclude(self._x.value):
                break
            self._build(self.magnitudes)
        x = None if outcome.objective is None else self._point()
        bound = outcome.bound if self._linear else -math.inf  # convexity certifies the others
        return Result(x, bound, outcome.end, outcome.nodes, outcome.tolerance)

    def _cut_relaxation(self, request: Request) -> None:
        """Most rows of a lazy formulation can be found by LPs, in a third of the time left."""
        formulation = self._cut_on = self.magnitudes
        kept_back = 2 / 3 * request.seconds if math.isfinite(request.seconds) else 0.0
        while (left := self._settings.seconds_left() - kept_back) > 0:
            outcome = self._engine.solve(*self._relaxed(), replace(request, seconds=left))
            if outcome.objective is None:
                return
            if not formulation.exclude(self._x.value) | formulation.refine(self._x.value):
                return
            self._build(formulation)

    def _point(self) -> Point:
        x: Point = self._x.value
        if not self._scaled:
            formulation = self.magnitudes
            x = formulation.position(np.clip(formulation.frame.x(x), *formulation.x_range))
        return x if self._x.ndim else float(x)

    def refine(self, cost: float) -> bool:
        current = self.magnitudes
        # While rows are missing, a cost above the ceiling says nothing about the ceiling.
        if current.is_lazy and current.refine(self._x.value):
            formulation: Formulation | None = current
        elif (formulation := current.widened(cost)) is None:
            formulation = current if current.refines and current.refine(self._x.value) else None
        if formulation:
            self._build(formulation)
        return formulation is not None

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

    return solve_to_tol(problem, settings, build, discretised=not kind.reaches_tol)
