"""Solve a Pyomo model on its own, with a solver that Pyomo or cvxpy calls."""

import math
from collections.abc import Callable, Mapping
from typing import Protocol, cast

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.repn import generate_standard_repn

from formulations.aliases import Block, Var
from formulations.base import Point, tuning_of
from formulations.blocks.block import LocationBlock
from formulations.blocks.formulation import Formulation, Quadratic
from formulations.driver import Result, Stopwatch, in_sense_of, solve_to_tol
from formulations.magnitudes import Magnitudes, focused, widened
from formulations.refinement.search import Refinement
from formulations.solvers.dialect import Options, Request
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End, Outcome
from formulations.solvers.solver import Solver
from locmodels import Answer, InputError, ModelSize, Problem, Settings


class ModelEngine(Protocol):
    """Minimises a Pyomo model, and loads the point into its variables."""

    name: str
    solver: Solver

    def solve(
        self,
        model: Block,
        request: Request,
        *,
        integer: bool,
        on_gap: Callable[[float], None] | None = None,
        hints: Mapping[str, Options] | None = None,
    ) -> Outcome: ...


MakeEngine = Callable[[str | None, Options], ModelEngine]
"""Takes the solver's name and its options."""


class PyomoModel:
    """A model that minimises a scaled cost. `read` gives the point once it is solved."""

    hints: Mapping[str, Options] | None = None
    integer = False

    def __init__(
        self,
        model: Block,
        magnitudes: Magnitudes,
        settings: Settings,
        read: Callable[[], Point],
        *,
        bounds_cost: bool = True,
        engine: MakeEngine = Engine,
    ) -> None:
        """`bounds_cost` says whether the solver's bound is a bound on the problem's cost."""
        self.model, self.magnitudes, self._settings, self._read = model, magnitudes, settings, read
        self._bounds_cost = bounds_cost
        self._engine = engine(settings.solver, settings.solver_options)

    @property
    def solver(self) -> str:
        return self._engine.name

    def solve(self, request: Request) -> Result:
        on_gap = self._settings.on_gap
        outcome = self._engine.solve(
            self.model, request, integer=self.integer, on_gap=on_gap, hints=self.hints
        )
        bound = outcome.bound if self._bounds_cost else -math.inf
        x = None if outcome.objective is None else self._read()
        return Result(x, bound, outcome.end, outcome.nodes, outcome.tolerance)

    def refine(self, cost: float) -> bool:
        return False

    def measure(self) -> ModelSize:
        if size := getattr(self._engine, "size", None):  # the bridge has the matrix already
            return cast(ModelSize, size)
        rows, nonzeros, columns = 0, 0, dict[int, Var]()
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
        outcome = self._engine.solve(relaxed, Request(0.0, math.inf), integer=False)
        return self.magnitudes.frame.cost(outcome.objective) if outcome.end is End.SOLVED else None


class BlockModel(PyomoModel):
    """One LocationBlock. The solver sees only its scaled variables."""

    def __init__(
        self, problem: Problem, formulation: Formulation, settings: Settings, engine: MakeEngine
    ) -> None:
        linear = not isinstance(formulation, Quadratic)  # we trust no bound on a quadratic model
        super().__init__(
            None, Magnitudes(), settings, self._point, bounds_cost=linear, engine=engine
        )
        self._problem, self.hints = problem, tuning_of(type(formulation)).hints
        self._build(focused(formulation))
        quadratic = self.model.cost.polynomial_degree() > 1
        if quadratic and not self._engine.solver.takes_quadratic_objective:
            raise InputError(f"{self.solver} cannot solve this model: its objective is quadratic")

    def _build(self, formulation: Formulation) -> None:
        self.model = model = pyo.ConcreteModel(name=self._problem.kind)
        self.magnitudes, self._formulation = Magnitudes.of(formulation), formulation
        model.location = block = LocationBlock()
        block.declare(self._problem, "", formulation)
        block.rewrite(block, "rows", guarded=False)
        for link in block.component_objects(pyo.Constraint, descend_into=False):
            if link.local_name in ("x_units", "cost_units"):
                link.deactivate()
        model.cost = pyo.Objective(expr=block.cost_scaled)
        self.integer = any(v.is_integer() for v in model.component_data_objects(pyo.Var))

    def _point(self) -> Point:
        return self._formulation.layout.scaled_point(self.model.location)

    def refine(self, cost: float) -> bool:
        if wider := widened(self._formulation, self._point(), cost):
            self._build(wider)
            return True
        block, formulation = self.model.location, self._formulation
        refined = formulation.refine(block.rows, block, self._point())
        if refined:
            block.rewrite(block, "rows", guarded=False)
        return refined


def solve_lazily(
    kind: type[Formulation],
    problem: Problem,
    settings: Settings,
    search: Callable[[Refinement], TerminationCondition] = Refinement.run,
) -> Answer:
    """Solve a lazy formulation with the `locmodels` solver, in a host that has nothing else."""
    building, model = Stopwatch(), pyo.ConcreteModel(name=problem.kind)
    with building.running():
        model.location = block = LocationBlock()
        block.install(problem, "", kind.alone(problem, **settings.options))
        model.cost = pyo.Objective(expr=block.cost)
    run = Refinement(
        model,
        settings.tol,
        settings.seconds_left(),
        settings.solver,
        settings.solver_options,
        threads=settings.threads,
        keeps_rows=False,
        show=lambda gap, note="": settings.report(gap),
    )
    ended = search(run)
    for variable, value in (run.point or {}).items():
        variable.set_value(value, skip_validation=True)
    answer = Answer(
        None if run.point is None else block.point(),
        -math.inf if run.bound is None else run.bound,
        timed_out=ended == TerminationCondition.maxTimeLimit,
        build_seconds=building.seconds,
        solver=run.engine.name,
        measure=run.relaxations.last.size,
        relax=lambda: run.relaxed_bound,
    )
    return in_sense_of(problem, answer)


def solve_alone(
    kind: type[Formulation], problem: Problem, settings: Settings, engine: MakeEngine = Engine
) -> Answer:
    """The method of a formulation that declares no `run` of its own."""
    if kind.is_lazy:
        return solve_lazily(kind, problem, settings)

    def build() -> BlockModel:
        formulation = cast(Formulation, kind.alone(problem, **settings.options))
        return BlockModel(problem, formulation, settings, engine)

    return solve_to_tol(problem, settings, build, discretised=not tuning_of(kind).reaches_tol)
