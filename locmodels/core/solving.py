"""Run one method, and check what it returns."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

from locmodels.core import registry
from locmodels.core.method import Answer, Method, Options, Settings
from locmodels.core.problem import Assessment, Problem, as_cost
from locmodels.core.solution import Detail, Solution, certified, relative_gap
from locmodels.support import checks
from locmodels.support.aliases import X
from locmodels.support.errors import InputError, SolverError, TooLargeError, WrongAnswerError
from locmodels.support.progress import progress_line

# Solvers work to about this relative accuracy, so a bound may overshoot by it without being wrong.
SOLVER_NOISE = 1e-7


def solve(
    problem: Problem[X],
    method: str = "auto",
    *,
    solver: str | None = None,
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver_options: Options | None = None,
    progress: bool = True,
    **options: object,
) -> Solution[X]:
    """Solve a problem, and return a point with its true objective and a proved bound.

    Parameters
    ----------
    problem : Problem
        The problem to solve.
    method : str
        One of `methods(problem)`. "auto" is the first of them that takes all the `options`.
    solver : str, optional
        The solver for a formulation, under any name that Pyomo or cvxpy knows. The default is
        HiGHS, or Clarabel for cvxpy's quadratic models. Specialised methods ignore it.
    tol : float
        The relative gap at which a solution counts as optimal.
    time_limit : float, optional
        The seconds for building and solving, though a model that is being built is not interrupted.
        When they run out, the best point so far is returned.
    solver_options : mapping, optional
        Options for the solver, under the solver's own names.
    progress : bool
        Whether a long solve shows a progress line on a terminal.
    **options
        Options of the method, such as `grid=51` or `seed=1`.

    Returns
    -------
    Solution
        The point and its proof. Its `status` says whether the gap is within `tol`.

    Raises
    ------
    InputError
        If an argument is invalid. It is a TooLargeError if the problem is too large for the method,
        and an InfeasibleError if the problem has no plan.
    SolverError
        If the method or its solver fails, if its answer contradicts itself, or if time runs out
        before any plan is found.

    Examples
    --------
    >>> import locmodels as lm
    >>> solution = lm.solve(lm.Patrol([0, 1, 2, 10], half_length=1))
    >>> solution.x, solution.objective, solution.status
    (1.5, 2.8125, 'optimal')
    """
    settings = checked_settings(solver, tol, time_limit, solver_options, options)
    chosen = registry.find(problem, method, options)
    return attempt(problem, chosen, settings, time_limit, progress)[0]


def checked_settings(
    solver: str | None,
    tol: float,
    time_limit: float | None,
    solver_options: Options | None,
    options: Options,
) -> Settings:
    """Check the arguments that `solve`, `compare` and `tradeoff` share. No deadline is set yet."""
    if not isinstance(solver, str | None):
        raise InputError(f"solver must be a name such as 'highs', got {solver!r}")
    if not isinstance(solver_options, Mapping | None):
        raise InputError(f"solver_options must be a dict, got {solver_options!r}")
    if time_limit is not None and time_limit != math.inf:
        checks.number(time_limit, "time_limit", minimum=0)
    tol = checks.number(tol, "tol", positive=True)
    return Settings(tol, math.inf, solver, solver_options or {}, options)


def require_runnable(problem: Problem, method: Method, options: Options) -> None:
    """Refuse an option that the method does not take, or a problem that is too large for it."""
    for name in options:
        checks.choice(name, f"option of {method.name}", method.options)
    if reason := method.too_large(problem, method.limit):
        able = [
            name
            for name in registry.methods(problem)
            if not (other := registry.find(problem, name)).too_large(problem, other.limit)
        ]
        advice = (
            f"use {' or '.join(able)}" if able else "it is too large for every other method too"
        )
        raise TooLargeError(f"for {method.name} this problem is {reason}; {advice}")


def attempt(
    problem: Problem[X],
    method: Method,
    settings: Settings,
    time_limit: float | None,
    progress: bool = False,
) -> tuple[Solution[X], Answer]:
    """Time `method` on `problem`, and certify its answer."""
    answer, seconds = timed(problem, method, settings, time_limit, progress)
    found = verified(problem, method, answer, settings.tol)
    facts = facts_of(method, answer, seconds)
    return certified(found, answer.bound, settings.tol, sense=problem.sense, **facts), answer


def timed(
    problem: Problem[X],
    method: Method,
    settings: Settings,
    time_limit: float | None,
    progress: bool,
) -> tuple[Answer, float]:
    """The method's answer, and the seconds that it took."""
    require_runnable(problem, method, settings.options)
    run = method.load()
    with progress_line(method.name, enabled=progress) as on_gap:
        start = time.perf_counter()
        deadline = math.inf if time_limit is None else start + time_limit
        # If the method finds no point, the problem may have none, and then it raises that error.
        try:
            answer = run(problem, replace(settings, deadline=deadline, on_gap=on_gap))
        except SolverError:
            problem.with_feasible_point(deadline)
            raise
        if isinstance(answer, Answer) and answer.x is None:
            point = problem.with_feasible_point(deadline).any_point()
            answer = replace(answer, x=point if answer.timed_out else None)
        return answer, time.perf_counter() - start


def verified(problem: Problem[X], method: Method, answer: Answer, tol: float) -> Assessment[X]:
    """Assess the answer's point. Raises SolverError if it is infeasible, or beats its own bound."""
    if not isinstance(answer, Answer):
        raise SolverError(f"{method.name} must return an lm.Answer, got {type(answer).__name__}")
    if answer.x is None and not answer.timed_out:
        raise SolverError(f"{method.name} returned no point")
    try:
        found = problem.assess(problem.any_point() if answer.x is None else answer.x)
    except InputError as error:
        raise WrongAnswerError(f"{method.name} returned an invalid point: {error}") from error
    least, cost = (as_cost(each, problem.sense) for each in (answer.bound, found.objective))
    overshoot = relative_gap(least, cost, found.resolution)
    if not overshoot <= max(tol, SOLVER_NOISE):
        side, verb = ("lower", "costs") if problem.sense == "min" else ("upper", "reaches")
        raise WrongAnswerError(
            f"{method.name} claims the {side} bound {answer.bound:.10g}, "
            f"but its own point {verb} {found.objective:.10g}"
        )
    return found


def facts_of(method: Method, answer: Answer, seconds: float) -> dict[str, Detail]:
    """The keywords of `certified` that say how the answer was found."""
    return {
        "timed_out": answer.timed_out,
        "method": method.name,
        "seconds": seconds,
        "build_seconds": answer.build_seconds,
        "solver": answer.solver,
        "size": answer.measure() if answer.measure else None,
        "nodes": answer.nodes,
        **answer.details,
    }
