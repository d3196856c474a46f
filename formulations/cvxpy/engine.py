"""One way to call any solver that cvxpy knows, and to learn its bound."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace

import cvxpy as cp

from formulations import solvers
from formulations.solvers.dialect import Options, Request
from formulations.solvers.report import End, Outcome, Report
from formulations.solvers.solver import Native
from locmodels import InputError

_ENDS = {
    cp.OPTIMAL: End.SOLVED,
    cp.INFEASIBLE: End.INFEASIBLE,
    cp.UNBOUNDED: End.UNBOUNDED,
    cp.settings.INFEASIBLE_OR_UNBOUNDED: End.INFEASIBLE_OR_UNBOUNDED,
    cp.OPTIMAL_INACCURATE: End.OTHER_LIMIT,
    cp.USER_LIMIT: End.OTHER_LIMIT,
}


class _Problem(cp.Problem):
    """Keeps the solver's raw result, since cvxpy drops the bound and calls Ctrl-C a failure."""

    raw: Native = None
    offset = 0.0
    unpacked = False

    def unpack_results(self, solution: Native, chain: Native, inverse_data: Native) -> None:
        self.raw, self.offset = solution, float(inverse_data[-1][cp.settings.OFFSET])
        try:
            super().unpack_results(solution, chain, inverse_data)
        except (cp.SolverError, ValueError):  # the latter for a status that cvxpy does not know
            return
        self.unpacked = True


class Engine:
    """A solver that is known to be installed, with options that it is known to take."""

    def __init__(self, name: str, options: Options, *, integer: bool) -> None:
        self.cvxpy_name = _installed(name, integer)
        self.name = self.cvxpy_name.lower()
        self.solver, self._options = solvers.find(self.name), options
        self.solver.check(options)
        self._dialect = dialect = self.solver.cvxpy_dialect or self.solver.dialect
        self.tolerance = dialect.tolerance(dialect.options(Request(0.0, math.inf), options))
        self.has_own_gap = dialect.gap in dialect.spelt(options)
        self.last: cp.Problem | None = None

    @property
    def was_inaccurate(self) -> bool:
        return self.last is not None and self.last.status == cp.OPTIMAL_INACCURATE

    def solve(
        self, cost: cp.Expression, rows: Sequence[cp.Constraint], request: Request
    ) -> Outcome:
        """Minimise `cost`. The variables take the point, if there is one."""
        if request.seconds <= 0:
            return Outcome(End.TIME_LIMIT)
        deadline, weight = time.perf_counter() + request.seconds, self.solver.objective_weight
        # A run without presolve is a second try, so it also uses the solver's own tolerances.
        tight = request.tight and request.presolve
        options = self._dialect.options(replace(request, tight=tight), self._options)
        objective = cp.Minimize(cost if weight == 1 else weight * cost)
        self.last = problem = _Problem(objective, list(rows))
        integer = bool(problem.is_mixed_integer())
        report = self._run(problem, options, integer)
        if report.end is End.INTERRUPTED:
            raise KeyboardInterrupt
        if report.end is not End.SOLVED and time.perf_counter() >= deadline:
            report = replace(report, end=End.TIME_LIMIT)
        value = float(objective.value) if report.has_point else None
        bound = self.solver.bound(report, value, self._dialect, options, integer=integer)
        return Outcome(
            report.end,
            None if value is None else value / weight,
            bound / weight,
            report.nodes if integer else None,
            self._dialect.tolerance(options),
        )

    def _run(self, problem: Native, options: Options, integer: bool) -> Report:
        keywords = self.solver.cvxpy_keywords(options, integer=integer)
        with warnings.catch_warnings(), self.solver.running(options):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # we certify it
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            try:
                problem.solve(solver=self.cvxpy_name, warm_start=False, **keywords)
            except cp.SolverError as error:
                if "cannot solve" not in str(error) and "not MIP-capable" not in str(error):
                    raise
                raise InputError(f"{self.name} cannot solve this model: {error}") from None
            end = _ENDS.get(problem.status, End.FAILED) if problem.unpacked else End.FAILED
            loaded = problem.unpacked and problem.status in cp.settings.SOLUTION_PRESENT
            loaded = loaded and all(each.value is not None for each in problem.variables())
            report = self.solver.read_cvxpy(problem.raw, Report(end, loaded))
        bound = None if report.bound is None else report.bound + problem.offset
        return replace(report, has_point=loaded and report.has_point, bound=bound)


def _installed(name: str, integer: bool) -> str:
    family = solvers.find(name).family.upper()
    for candidate in (*([f"{family}_MI"] if integer else []), name.upper(), family):
        if candidate in installed_solvers():
            return candidate
    raise InputError(
        f"cvxpy does not know the solver {name!r}, or it is not installed; "
        f"choose from {', '.join(installed_solvers()).lower()}"
    )


def installed_solvers() -> list[str]:
    from cvxpy.reductions.solvers.defines import INSTALLED_SOLVERS  # cp.installed_solvers() is slow

    return list(INSTALLED_SOLVERS)
