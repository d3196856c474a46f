"""One way to call any solver that Pyomo knows, through either of its two interfaces."""

import io
import logging
import math
import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import (
    SolutionStatus,
    TerminationCondition,
    legacy_termination_condition_map,
)
from pyomo.contrib.solver.common.util import (
    IncompatibleModelError,
    NoDualsError,
    NoReducedCostsError,
    get_objective,
)

from locmodels import InputError, SolverError, solver_options
from locmodels.interrupts import never_swallowed

_FROM_LEGACY = {old: new for new, old in legacy_termination_condition_map.items()} | {
    pyo.TerminationCondition.infeasible: TerminationCondition.provenInfeasible,
    pyo.TerminationCondition.feasible: TerminationCondition.maxTimeLimit,
    pyo.TerminationCondition.intermediateNonInteger: TerminationCondition.maxTimeLimit,
}


@dataclass
class Outcome:
    """What a solver reported. If `objective` is not None, its point is loaded in the model."""

    termination: Any
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    multipliers: Callable[[], dict[str, Any]] = dict
    """Fetches the duals and reduced costs that there are, by the names of their suffixes."""

    @property
    def optimal(self) -> bool:
        return bool(self.termination == TerminationCondition.convergenceCriteriaSatisfied)

    @property
    def timed_out(self) -> bool:
        return bool(self.termination == TerminationCondition.maxTimeLimit)


class Engine:
    """A solver that is known to be installed, with options that it is known to take."""

    def __init__(self, name: str | None, options: Mapping[str, Any]) -> None:
        self.name = (name or "highs").lower()
        # Pyomo's own "scip" is an executable; the Python package is what our extra installs.
        names = ["scip_direct", "scip"] if self.name == "scip" else [self.name]
        self._interface = next(filter(_available, names), None)
        if self._interface is None:
            advice = (
                'install the "scip" extra' if "scip" in self.name else '"highs" is always there'
            )
            raise InputError(
                f"Pyomo does not know the solver {name!r}, or it is not installed; {advice}"
            )
        solver_options.check_options(self.name, options)
        self._options = dict(options)

    def solve(
        self,
        model: Any,
        gap: float,
        seconds: float,
        *,
        tee: Sequence[Any] = (),
        threads: int | None = None,
        on_gap: Callable[[float], None] | None = None,
        hints: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Outcome:
        """`hints` holds options that suit this model, by solver; the user's own come first."""
        deadline, family = time.perf_counter() + seconds, solver_options.family(self.name)
        streams = [*tee, _GapReader(on_gap)] if on_gap else list(tee)
        if family == "highs" and (threads or "threads" in self._options):
            import highspy

            highspy.Highs.resetGlobalScheduler(True)  # or it refuses a new number of threads
        # A solver that cannot reach our tight tolerances gets a second try with its own.
        for tight in (True, False):
            if (left := deadline - time.perf_counter()) <= 0:
                return Outcome(TerminationCondition.maxTimeLimit)
            options = solver_options.tuning(self.name, gap, left, tight=tight)
            options |= {**(hints or {}).get(family, {}), **self._options}
            try:
                if self._interface in SolverFactory:
                    outcome = self._solve_new(model, options, gap, left, streams, threads)
                else:
                    outcome = self._solve_legacy(model, options, gap, left, bool(tee))
            except IncompatibleModelError as error:
                raise InputError(f"{self.name} cannot solve this model: {error}") from None
            except ApplicationError as error:
                raise SolverError(f"{self.name} failed: {error}") from error
            if outcome.termination == TerminationCondition.interrupted:
                raise KeyboardInterrupt  # the solver caught Ctrl-C on our behalf
            if outcome.termination not in (
                TerminationCondition.error,
                TerminationCondition.unknown,
            ):
                break
        return outcome

    @never_swallowed()
    def _solve_new(
        self,
        model: Any,
        options: dict[str, Any],
        gap: float,
        seconds: float,
        tee: list[Any],
        threads: int | None,
    ) -> Outcome:
        solver = SolverFactory(self._interface)
        common = {"rel_gap": gap} if "rel_gap" in solver.config else {}
        results = solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=seconds if math.isfinite(seconds) else None,
            solver_options=options,
            tee=tee,
            threads=threads,
            **common,
        )
        outcome = Outcome(results.termination_condition, bound=results.objective_bound)
        counts = (results.extra_info.get(key) for key in ("mip_node_count", "NNodes"))
        outcome.nodes = next(
            (int(n.value()) for n in counts if n is not None and n.value() >= 0), None
        )
        if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
            results.solution_loader.load_vars()
            outcome.objective = _objective(model)
            outcome.multipliers = partial(_multipliers, results.solution_loader)
        return outcome

    @never_swallowed()
    def _solve_legacy(
        self, model: Any, options: dict[str, Any], gap: float, seconds: float, tee: bool
    ) -> Outcome:
        known = solver_options.sets_gap(self.name)
        limit = {} if known or math.isinf(seconds) else {"timelimit": math.ceil(seconds)}
        solver = pyo.SolverFactory(self._interface)
        try:
            results = solver.solve(model, load_solutions=False, options=options, tee=tee, **limit)
        except (RuntimeError, ValueError, NotImplementedError) as error:
            if re.search("nonlinear|quadratic|degree", str(error), re.IGNORECASE):
                raise IncompatibleModelError(str(error)) from error
            raise SolverError(f"{self.name} failed: {error}") from error
        reported = results.solver.termination_condition
        outcome = Outcome(_FROM_LEGACY.get(reported, TerminationCondition.unknown))
        whole = reported != pyo.TerminationCondition.intermediateNonInteger
        if len(results.solution) and whole and (outcome.optimal or outcome.timed_out):
            with LoggingIntercept(io.StringIO(), "pyomo.core", logging.WARNING):
                model.solutions.load_from(results)
            outcome.objective = _objective(model)
            loaded = {name: ComponentMap(s.items()) for name, s in import_suffixes(model).items()}
            outcome.multipliers = loaded.copy
        if outcome.optimal and outcome.objective is not None:
            # These interfaces report rounded bounds or none, so use what "optimal" promises.
            objective = get_objective(model)
            integer = any(v.is_integer() for v in model.component_data_objects(pyo.Var))
            slack = (gap if known else 1e-4) * abs(outcome.objective) if integer else 0.0
            outcome.bound = outcome.objective - slack * (
                1 if objective is None else int(objective.sense)
            )
        return outcome


def _available(name: str) -> bool:
    if name == "locmodels":
        return False
    if name in SolverFactory:
        return bool(SolverFactory(name).available())
    if name not in pyo.SolverFactory:
        return False
    with LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
        try:
            return bool(pyo.SolverFactory(name).available(exception_flag=False))
        except (ApplicationError, ImportError, RuntimeError):
            return False


def _objective(model: Any) -> float:
    objective = get_objective(model)
    return 0.0 if objective is None else float(pyo.value(objective))


def _multipliers(loader: Any) -> dict[str, Any]:
    try:
        return {"dual": loader.get_duals(), "rc": loader.get_reduced_costs()}
    except (NoDualsError, NoReducedCostsError, NotImplementedError):
        return {}  # a MILP, or an interface without duals


def import_suffixes(model: Any) -> dict[str, Any]:
    found = {name: model.component(name) for name in ("dual", "rc")}
    return {
        name: s for name, s in found.items() if isinstance(s, pyo.Suffix) and s.import_enabled()
    }


class _GapReader(io.TextIOBase):
    """Picks the gap out of the branch-and-bound log of HiGHS or SCIP."""

    _GAP = re.compile(r"(?:%.*?\s|\|\s*)(\d+\.\d+)%")

    def __init__(self, on_gap: Callable[[float], None]) -> None:
        self._on_gap = on_gap

    def write(self, text: str) -> int:
        for line in text.splitlines():
            if found := self._GAP.search(line):
                self._on_gap(float(found[1]) / 100)
        return len(text)
