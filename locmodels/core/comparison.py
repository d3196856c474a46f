"""Solve one problem by several methods, and check them against each other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Generic

from locmodels.core import registry
from locmodels.core.method import Options
from locmodels.core.problem import Problem, as_cost
from locmodels.core.solution import Solution, relative_gap
from locmodels.core.solving import attempt, checked_settings
from locmodels.support import checks, display
from locmodels.support.aliases import Json, X
from locmodels.support.errors import InfeasibleError, InputError, NoPlanInTimeError, TooLargeError

_HEADER = ["method", "status", "objective", "bound", "gap", "model size", "build s", "solve s"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Generic[X]):
    """The result of `compare`: each method's solution, and whether they are consistent.

    It prints as a table with a row for each method.

    Attributes
    ----------
    solutions : mapping from str to Solution
        The solution of each method that finished, by the method's name.
    skipped : mapping from str to str
        Why a method did not run: the problem is too large for it, or the solver cannot take its
        model. A method that found no plan within the time limit is listed here too.
    failed : mapping from str to str
        The error of each method that crashed or gave an invalid answer.
    disagreements : tuple of str
        One sentence for each inconsistency that was found.

    Examples
    --------
    >>> import locmodels as lm
    >>> comparison = lm.compare(lm.PMedian([[1, 5], [4, 2]], p=1), ["specialized"])
    >>> comparison.agree, comparison.solutions["specialized"].objective
    (True, 5.0)
    """

    solutions: Mapping[str, Solution[X]]
    skipped: Mapping[str, str]
    failed: Mapping[str, str]
    disagreements: tuple[str, ...]

    @property
    def agree(self) -> bool:
        """Whether the methods are consistent.

        They are not if one method's objective beats another's bound by more than `tol`, if an exact
        method finishes with a larger gap, or if a method fails.
        """
        return not self.disagreements

    def to_dict(self) -> dict[str, Json]:
        """The comparison as plain values that `json.dumps` accepts."""
        return {
            "agree": self.agree,
            "solutions": {name: solution.to_dict() for name, solution in self.solutions.items()},
            "skipped": dict(self.skipped),
            "failed": dict(self.failed),
            "disagreements": list(self.disagreements),
        }

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame with one row per method."""
        unsolved = [
            {"method": name, "status": status, "reason": reason}
            for name, status, reason in self._unsolved()
        ]
        solved = [solution.to_dict() for solution in self.solutions.values()]
        return display.frame(solved + unsolved).set_index("method")

    def _unsolved(self) -> list[list[str]]:
        groups = {"skipped": self.skipped, "failed": self.failed}
        return [[name, status, why] for status in groups for name, why in groups[status].items()]

    def _table(self) -> tuple[list[list[str]], list[str]]:
        rows = [
            [
                name,
                found.status,
                _number(found.objective),
                _number(found.bound),
                f"{found.gap:.1e}",
                str(found.size or "-"),
                f"{found.build_seconds:.3f}",
                f"{found.solve_seconds:.3f}",
                display.brief(found.x, 9) if len(display.brief(found.x, 9)) <= 50 else "...",
            ]
            for name, found in self.solutions.items()
        ]
        return rows + self._unsolved(), [*_HEADER, "x"]

    def _verdict(self) -> list[str]:
        if not self.agree:
            return ["The methods DISAGREE:", *(f"- {reason}" for reason in self.disagreements)]
        if len(self.solutions) == 1:
            return ["Only one method ran, so nothing was compared."]
        return [f"All {len(self.solutions)} methods agree."]

    def __repr__(self) -> str:
        return "\n".join([display.text_table(*self._table()), *self._verdict()])

    def _repr_html_(self) -> str:
        rows, header = self._table()
        return display.html_table(rows + [[line] for line in self._verdict()], header)


def _number(value: float) -> str:
    return f"{value:.6f}" if 1 <= value < 1e9 else f"{value:.7g}"


def compare(
    problem: Problem[X],
    methods: Iterable[str] | None = None,
    *,
    solver: str | None = None,
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver_options: Options | None = None,
    progress: bool = True,
    **options: object,
) -> Comparison[X]:
    """Solve a problem by several methods, and check their answers against each other.

    Parameters
    ----------
    problem : Problem
        The problem to solve.
    methods : iterable of str, optional
        Names from `methods(problem)`. The default is all of them, except those that would be too
        slow on a problem of this size.
    solver : str, optional
        The solver for the methods that use one, under any name that Pyomo or cvxpy knows.
    tol : float
        The relative gap at which a solution counts as optimal, and within which methods agree.
    time_limit : float, optional
        The seconds that each method may take.
    solver_options : mapping, optional
        Options for the solver, under the solver's own names.
    progress : bool
        Whether a long solve shows a progress line on a terminal.
    **options
        Options of the methods, such as `grid=51`. Each goes to the methods that take it.

    Returns
    -------
    Comparison
        The solutions, and whether they agree. A method that fails is recorded there, and does not
        stop the others.

    Raises
    ------
    InputError
        If an argument is invalid, if the problem is infeasible, or if no method can run.
    SolverError
        If time ran out before any method had found a plan.

    Examples
    --------
    >>> import locmodels as lm
    >>> comparison = lm.compare(lm.Patrol([0, 1, 2, 10], 1), ["specialized", "pyomo:lp"])
    >>> comparison.agree
    True
    >>> {name: round(each.objective, 4) for name, each in comparison.solutions.items()}
    {'specialized': 2.8125, 'pyomo:lp': 2.8125}
    """
    settings = checked_settings(solver, tol, time_limit, solver_options, options)
    names = [methods] if isinstance(methods, str) else methods
    found = (
        registry.find(problem, name)
        for name in (registry.methods(problem) if names is None else names)
    )
    chosen = {method.name: method for method in found}
    if not chosen:
        raise InputError("methods is empty; name at least one, or leave it out to run them all")
    for option in options:
        checks.choice(option, "option", sorted({o for m in chosen.values() for o in m.options}))

    solutions: dict[str, Solution[X]] = {}
    skipped: dict[str, str] = {}
    failed: dict[str, str] = {}
    disagreements: list[str] = []
    refusals: list[InputError] = []
    out_of_time: NoPlanInTimeError | None = None
    for name, method in chosen.items():
        may_skip = names is None and name != next(iter(chosen))  # the preferred method always runs
        if may_skip and (reason := method.too_large(problem, method.compare_limit)):
            skipped[name] = reason
            continue
        own = replace(settings, options={k: v for k, v in options.items() if k in method.options})
        try:
            solutions[name], answer = attempt(problem, method, own, time_limit, progress)
        except InfeasibleError:
            raise
        except NoPlanInTimeError as error:
            skipped[name], out_of_time = str(error), error
        except InputError as error:
            skipped[name] = str(error)
            if not isinstance(error, TooLargeError):
                refusals.append(error)
        except Exception as error:
            failed[name] = f"{type(error).__name__}: {error}"
            disagreements.append(f"{name} failed: {failed[name]}")
        else:
            if solutions[name].status == "approximate" and not answer.discretised:
                disagreements.append(
                    f"{name} is exact, but left a gap of {solutions[name].gap:.1e}"
                )
    # A solver may suit only some of the models. If it suits none, that is an error.
    if refusals and not any(chosen[name].uses_solver for name in solutions):
        raise InputError(". ".join(dict.fromkeys(map(str, refusals))))
    if not solutions and not failed:
        reasons = "; ".join(f"{name}: {why}" for name, why in skipped.items())
        raise out_of_time or TooLargeError(reasons)
    disagreements += _contradictions(problem, solutions, settings.tol)
    return Comparison(solutions, skipped, failed, tuple(disagreements))


def best_of(solutions: Iterable[Solution[X]]) -> Solution[X]:
    return min(solutions, key=lambda each: as_cost(each.objective, each.sense))


def _contradictions(problem: Problem, solutions: Mapping[str, Solution], tol: float) -> list[str]:
    """A sentence for each method whose bound is beaten by the best solution of all."""
    if not solutions:
        return []
    best = best_of(solutions.values())
    cost, resolution = as_cost(best.objective, best.sense), problem.assess(best.x).resolution
    return [
        f"{name} has the bound {solution.bound:.10g}, but {best.method} reached "
        f"{best.objective:.10g}"
        for name, solution in solutions.items()
        if relative_gap(as_cost(solution.bound, best.sense), cost, resolution) > tol
    ]
