"""One way to call any solver that Pyomo knows, through its new or its classic interfaces."""

import io
import logging
import math
import re
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import TextIO

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError, get_objective
from pyomo.opt import SolutionStatus as ClassicSolutionStatus

from formulations import solvers
from formulations.aliases import Block, Component
from formulations.solvers.dialect import Options, Request
from formulations.solvers.report import BARRIER_GAP, End, Outcome, Report
from formulations.solvers.solver import LicenceError
from locmodels import InputError, SolverError

_ENDS = {
    TerminationCondition.convergenceCriteriaSatisfied: End.SOLVED,
    TerminationCondition.provenInfeasible: End.INFEASIBLE,
    TerminationCondition.unbounded: End.UNBOUNDED,
    TerminationCondition.infeasibleOrUnbounded: End.INFEASIBLE_OR_UNBOUNDED,
    TerminationCondition.maxTimeLimit: End.TIME_LIMIT,
    TerminationCondition.iterationLimit: End.OTHER_LIMIT,
    TerminationCondition.objectiveLimit: End.OTHER_LIMIT,
    TerminationCondition.interrupted: End.INTERRUPTED,
}
_CLASSIC_ENDS = {
    "optimal": End.SOLVED,
    "globallyOptimal": End.SOLVED,
    "locallyOptimal": End.SOLVED,
    "infeasible": End.INFEASIBLE,
    "unbounded": End.UNBOUNDED,
    "infeasibleOrUnbounded": End.INFEASIBLE_OR_UNBOUNDED,
    "maxTimeLimit": End.TIME_LIMIT,
    "userInterrupt": End.INTERRUPTED,
} | dict.fromkeys(
    ("maxIterations", "maxEvaluations", "feasible", "intermediateNonInteger", "other"),
    End.OTHER_LIMIT,
)
Stream = TextIO | io.TextIOBase
_CANNOT_TAKE = re.compile("nonlinear|quadratic|degree|SOS", re.IGNORECASE)


class Engine:
    """An installed solver with the user's options. Both are checked when the engine is made."""

    def __init__(self, name: str | None, options: Options) -> None:
        self.solver = solvers.find(name or "highs")
        self.name = self.solver.name
        interface = _interface(self.name)
        if interface is None:
            scip = self.solver.family == "scip"
            advice = 'install the "scip" extra' if scip else '"highs" is always there'
            raise InputError(
                f"Pyomo does not know the solver {name!r}, or it is not installed; {advice}"
            )
        self.solver.check(options)
        self._interface, self._options = interface, dict(options)
        dialect = self.solver.dialect
        self.tolerance = dialect.tolerance(dialect.options(Request(0.0, math.inf), options))
        self.has_own_gap = dialect.gap in dialect.spelt(options)

    def require_ordered_sets(self, name: str) -> None:
        if not self.solver.takes_ordered_sets:
            raise InputError(
                f'{name} is a special ordered set, which {self.name} cannot take; use solver="scip"'
            )

    def solve(
        self,
        model: Block,
        request: Request,
        *,
        integer: bool,
        linear: bool = True,
        tee: Sequence[TextIO] = (),
        on_gap: Callable[[float], None] | None = None,
        hints: Mapping[str, Options] | None = None,
    ) -> Outcome:
        """Minimise `model`, and load the point into it if there is one.

        `hints` holds options that suit this model, by solver family. The user's options override
        them.
        """
        streams: list[Stream] = [*tee, _GapReader(on_gap)] if on_gap else [*tee]

        def attempt(options: Options, seconds: float) -> tuple[Report, float | None]:
            with _weighted(model, self.solver.objective_weight) as objective:
                report = self._run(model, options, seconds, streams, bool(tee))
                return report, float(pyo.value(objective)) if report.has_point else None

        # A solver's cuts cannot close a gap that is near its tolerance, so it would never stop.
        if not linear:
            request = replace(request, absolute_gap=100 * self.tolerance)
        own = {**(hints or {}).get(self.solver.family, {}), **self._options}
        return self._outcome(attempt, request, own, integer, linear)

    def solve_directly(
        self,
        run: Callable[[Options], tuple[Report, float | None]],
        request: Request,
        *,
        integer: bool,
    ) -> Outcome:
        """Call a solver without Pyomo. `run(options)` returns the report and the objective."""
        return self._outcome(lambda options, _: run(options), request, self._options, integer, True)

    def _outcome(
        self,
        attempt: Callable[[Options, float], tuple[Report, float | None]],
        request: Request,
        own: Options,
        integer: bool,
        linear: bool,
    ) -> Outcome:
        """Run `attempt`, with safer settings if it fails, and derive a valid bound."""
        deadline, solver = time.perf_counter() + request.seconds, self.solver
        # After a failure, try without presolve, and then with the solver's own tolerances.
        tries = request, replace(request, presolve=False), replace(request, tight=False)
        for each in dict.fromkeys(tries):
            if (left := deadline - time.perf_counter()) <= 0:
                return Outcome(End.TIME_LIMIT)
            options = solver.dialect.options(replace(each, seconds=left), own)
            try:
                with solver.running(options):
                    report, value = attempt(options, left)
            except SolverError as error:
                if isinstance(error, LicenceError) or not each.tight:
                    raise
                continue
            if report.end is not End.FAILED:
                break
        if report.end is End.INTERRUPTED:
            raise KeyboardInterrupt  # the solver caught Ctrl-C on our behalf
        if report.end is End.OTHER_LIMIT and time.perf_counter() >= deadline:
            report = replace(report, end=End.TIME_LIMIT)
        bound = -math.inf
        if linear or solver.bounds_nonlinear:
            searched = integer or (not linear and report.bound is not None)
            bound = solver.bound(report, value, solver.dialect, options, integer=searched)
        if not (linear or integer):
            bound -= BARRIER_GAP * abs(bound)
        return Outcome(
            report.end,
            None if value is None else value / solver.objective_weight,
            bound / solver.objective_weight,
            report.nodes if integer else None,
            solver.dialect.tolerance(options),
        )

    def _run(
        self, model: Block, options: Options, seconds: float, streams: list[Stream], tee: bool
    ) -> Report:
        try:
            if self._interface in SolverFactory:
                return self._run_new(model, options, seconds, streams)
            return self._run_classic(model, options, seconds, tee)
        except subprocess.TimeoutExpired:
            return Report(End.TIME_LIMIT, has_point=False)
        except (RuntimeError, ValueError, IncompatibleModelError) as error:
            if isinstance(error, IncompatibleModelError) or _CANNOT_TAKE.search(str(error)):
                raise InputError(f"{self.name} cannot solve this model: {error}") from None
            raise

    def _run_new(self, model: Block, options: Options, seconds: float, tee: list[Stream]) -> Report:
        interface = SolverFactory(self._interface)
        self.solver.adapt(interface)
        results = interface.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=seconds if math.isfinite(seconds) else None,
            solver_options=options,
            tee=tee,
        )
        has_point = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
        if has_point:
            results.solution_loader.load_vars()
            if model.component("dual") is not None:
                model.dual.update(results.solution_loader.get_duals())
                model.rc.update(results.solution_loader.get_reduced_costs())
        # Pyomo calls some limits "unknown". As that may be a failure, the bound is not trusted.
        end = _ENDS.get(results.termination_condition, End.FAILED)
        if has_point and results.termination_condition == TerminationCondition.unknown:
            return Report(End.OTHER_LIMIT, has_point)
        names = "mip_node_count", "NNodes", "NodeCount", "node_count"
        counts = (results.extra_info[name] for name in names if name in results.extra_info)
        nodes = next((int(count) for count in counts if count >= 0), None)
        return Report(end, has_point, results.objective_bound, nodes)

    def _run_classic(self, model: Block, options: Options, seconds: float, tee: bool) -> Report:
        interface = pyo.SolverFactory(self._interface)
        # Pyomo kills an executable that overruns this.
        seconds = float(str(options.get(self.solver.dialect.time_limit or "", seconds)))
        limit = {"timelimit": math.ceil(seconds)} if math.isfinite(seconds) else {}
        with LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
            results = interface.solve(
                model, load_solutions=False, options=dict(options), tee=tee, **limit
            )
            ended = str(results.solver.termination_condition)
            end = _CLASSIC_ENDS.get(ended, End.FAILED)
            stopped_well = end in (End.SOLVED, End.TIME_LIMIT, End.OTHER_LIMIT)
            has_point = stopped_well and len(results.solution) and ended != "intermediateNonInteger"
            report = self.solver.read_pyomo(interface, Report(end, bool(has_point)))
            if report.has_point:
                results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses the point
                results.solution(0).status = ClassicSolutionStatus.feasible
                model.solutions.load_from(results)
        return report


@contextmanager
def _weighted(model: Block, weight: float) -> Iterator[Component]:
    """Multiply the model's objective by `weight` for a while."""
    objective = get_objective(model)
    plain = objective.expr
    if weight != 1:
        objective.set_value(weight * plain)
    try:
        yield objective
    finally:
        objective.set_value(plain)


def knows(name: object) -> bool:
    """Whether `name` is a solver's name in Pyomo, installed or not."""
    return isinstance(name, str) and name.lower() in pyo.SolverFactory


def version_of(name: str) -> str | None:
    if (interface := _interface(name)) is None:
        return None
    factory = SolverFactory if interface in SolverFactory else pyo.SolverFactory
    parts = list(factory(interface).version() or ())
    return ".".join(map(str, parts[:3] if parts[3:] == [0] else parts)) or None


def _interface(name: str) -> str | None:
    """The best of Pyomo's interfaces to this solver that is installed, or None."""
    if not knows(name) or name == "locmodels":
        return None
    preferred = () if name.endswith("minlp") else solvers.find(name).interfaces
    return next(filter(_available, (*preferred, name)), None)


@cache
def _available(name: str) -> bool:
    with LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if name in SolverFactory:
                return bool(SolverFactory(name).available())
            return knows(name) and bool(pyo.SolverFactory(name).available(exception_flag=False))
        except (ApplicationError, ImportError, RuntimeError):
            return False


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
