"""Pyomo models on their own, as the driver sees them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from formulations.driver import Result, solve_to_tol
from formulations.pyomo.block import LocationBlock
from formulations.pyomo.engine import Engine
from formulations.pyomo.formulation import Formulation
from locmodels import Answer, ModelSize, Settings, SolverError
from locmodels.frame import Frame
from locmodels.problem import Problem


class PyomoModel:
    """A model that minimises a scaled cost; `read` gives the point once it is solved."""

    hints: Mapping[str, Mapping[str, Any]] | None = None

    def __init__(
        self,
        model: Any,
        frame: Frame,
        settings: Settings,
        read: Callable[[], Any],
        *,
        bounds_cost: bool = True,
    ) -> None:
        self.model, self.frame, self._settings, self._read = model, frame, settings, read
        self._bounds_cost = bounds_cost
        self._engine = Engine(settings.solver, settings.solver_options)
        self.solver = self._engine.name

    def solve(self, gap: float) -> Result:
        settings = self._settings
        outcome = self._engine.solve(
            self.model, gap, settings.seconds_left(), on_gap=settings.on_gap, hints=self.hints
        )
        if outcome.objective is None and not outcome.timed_out:
            raise SolverError(f"{self.solver} ended with {outcome.termination.name}, and no point")
        trusted = self._bounds_cost and (outcome.optimal or outcome.timed_out)
        bound = outcome.bound if trusted and outcome.bound is not None else -math.inf
        x = None if outcome.objective is None else self._read()
        return Result(x, bound, outcome.timed_out, outcome.nodes)

    def refine(self) -> bool:
        return False

    def measure(self) -> ModelSize:
        rows, nonzeros, columns = 0, 0, dict[int, Any]()
        for row in self.model.component_data_objects(pyo.Constraint, active=True):
            variables = generate_standard_repn(row.body, quadratic=False).linear_vars
            rows, nonzeros = rows + 1, nonzeros + len(variables)
            columns.update((id(variable), variable) for variable in variables)
        binaries = sum(variable.is_integer() for variable in columns.values())
        return ModelSize(rows, len(columns), nonzeros, binaries)

    def relax(self) -> float | None:
        if not self._bounds_cost:
            return None
        relaxed = self.model.clone()
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
        outcome = self._engine.solve(relaxed, 0.0, math.inf)
        return self.frame.cost(outcome.objective) if outcome.optimal else None


class BlockModel(PyomoModel):
    """One LocationBlock. The solver sees only its scaled variables."""

    def __init__(
        self,
        problem: Problem,
        formulation: Formulation,
        settings: Settings,
        *,
        refines: bool = False,
        bounds_cost: bool = True,
    ) -> None:
        model = pyo.ConcreteModel(name=problem.kind)
        model.location = block = LocationBlock()
        block.install(problem, "", formulation)
        for link in block.component_objects(pyo.Constraint, descend_into=False):
            if link.local_name in ("x_units", "cost_units"):
                link.deactivate()
        model.cost = pyo.Objective(expr=block.cost_scaled)
        self._formulation, self._refines, self.hints = formulation, refines, formulation.hints
        super().__init__(
            model,
            formulation.frame,
            settings,
            lambda: formulation.scaled_point(block),
            bounds_cost=bounds_cost,
        )

    def refine(self) -> bool:
        block = self.model.location
        refined = self._refines and self._formulation.refine(block.rows, block, self._read())
        if refined:
            block.rewrite(block, "rows")
        return refined


def exact_method(kind: Callable[[Any, None], Formulation]) -> Callable[[Any, Settings], Answer]:
    """The method that solves an exact formulation once."""

    def solve(problem: Problem, settings: Settings) -> Answer:
        return solve_to_tol(
            problem, settings, lambda: BlockModel(problem, kind(problem, None), settings)
        )

    return solve
