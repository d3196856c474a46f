"""Solve a Pyomo formulation on its own with a solver that cvxpy calls."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from pyomo.contrib.solver.common.results import TerminationCondition

from formulations import solvers
from formulations.aliases import Block
from formulations.blocks.formulation import Formulation
from formulations.cvxpy.bridge import Translation, require_linear
from formulations.cvxpy.engine import Engine
from formulations.cvxpy.inner import ThroughCvxpy
from formulations.pyomo import standalone
from formulations.refinement.flat_host import FlatHost, flattened
from formulations.refinement.search import Refinement
from formulations.solvers.dialect import Options, Request
from formulations.solvers.report import End, Outcome
from locmodels import Answer, ModelSize, Problem, Settings


class BridgeEngine:
    """Takes the place of the Pyomo engine: it translates the model, and solves it in cvxpy."""

    def __init__(self, name: str | None, options: Options) -> None:
        self.name = self._wanted = name or "HIGHS"
        self.solver, self._options = solvers.find(self.name), options
        self.size: ModelSize | None = None
        """The size of the model that it solved last."""

    def solve(
        self,
        model: Block,
        request: Request,
        *,
        integer: bool,
        on_gap: Callable[[float], None] | None = None,
        hints: Mapping[str, Options] | None = None,
    ) -> Outcome:
        """cvxpy tells nothing while a solver runs, so `on_gap` is never called."""
        options = {**(hints or {}).get(self.solver.family, {}), **self._options}
        engine = Engine(self._wanted, options, integer=integer)
        self.name, deadline = engine.name, time.perf_counter() + request.seconds
        if request.seconds <= 0:
            return Outcome(End.TIME_LIMIT)
        translation = Translation(model)
        self.size, left = translation.size, deadline - time.perf_counter()
        request = replace(request, seconds=left)
        outcome = engine.solve(translation.objective, translation.constraints, request)
        if outcome.objective is not None:
            translation.load()
        return outcome


def solve_alone(kind: type[Formulation], problem: Problem, settings: Settings) -> Answer:
    """The `cvxpy:` method of a linear Pyomo formulation."""
    require_linear(kind)
    if not kind.is_lazy:
        return standalone.solve_alone(kind, problem, settings, BridgeEngine)

    def search(run: Refinement) -> TerminationCondition:
        engine = Engine(settings.solver or "HIGHS", settings.solver_options, integer=True)
        with flattened(run.model, FlatHost) as flat:
            return run.run_on(flat, ThroughCvxpy(flat, engine))

    return standalone.solve_lazily(kind, problem, settings, search)
