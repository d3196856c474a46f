"""The trade-off between the number of units, or the budget, and the objective."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple, cast

from locmodels.core import registry
from locmodels.core.method import Method, Options, Settings
from locmodels.core.problem import Assessment, Problem, Sense, as_cost
from locmodels.core.solution import Detail, Solution, certified, relative_gap
from locmodels.core.solving import checked_settings, facts_of, require_runnable, timed, verified
from locmodels.support import checks, display, limits
from locmodels.support.aliases import Json, X
from locmodels.support.errors import InfeasibleError, InputError, NoPlanInTimeError
from locmodels.support.lazy import resolve
from locmodels.support.progress import progress_line

_GRACE = 0.25  # seconds past the limit, in which a small problem still gets a plan for each count
_HEADER = ["objective", "saves", "bound", "gap", "status"]


class Tradeoff(dict[int, Solution[X]]):
    """The result of `tradeoff`: a dict from each number of units to its Solution, fewest first.

    It prints as a table of what each further unit saves. For a maximised problem, the saving is the
    gain in the objective. If the attribute `varied` is "budget" and not "units", the keys are
    budgets.

    Parameters
    ----------
    *args, **kwargs
        As for `dict`.

    Examples
    --------
    >>> import locmodels as lm
    >>> curve = lm.tradeoff(lm.PMedian([[1, 5], [4, 2]], p=2))
    >>> curve[1].objective, curve[2].objective, curve.saving(2)
    (5.0, 3.0, 2.0)
    """

    varied = "units"

    def saving(self, count: int) -> float | None:
        """How much better `count` does than the step before, or None if that is not here."""
        before: int | None = count - 1
        if self.varied != "units":
            before = max((budget for budget in self if budget < count), default=None)
        if before is None or before not in self:
            return None
        return as_cost(self[before].objective - self[count].objective, self[count].sense)

    def to_dict(self) -> dict[str, Json]:
        """Each Solution's `to_dict()`, under its number of units as a text."""
        self._require_listable()
        return {str(count): solution.to_dict() for count, solution in self.items()}

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame with one row for each number of units."""
        self._require_listable()
        rows = [
            # Our two columns come first, and a detail of the same name does not replace them.
            (ours := {self.varied: count, "saves": self.saving(count)}) | found.to_dict() | ours
            for count, found in self.items()
        ]
        return display.frame(rows).set_index(self.varied)

    def _require_listable(self) -> None:
        if self:
            require_listable(len(self), self[max(self)])

    def _rows(self) -> list[list[str]]:
        return [
            [
                str(count),
                display.brief(found.objective),
                "-" if (saved := self.saving(count)) is None else f"{saved:.4g}",
                display.brief(found.bound),
                f"{found.gap:.2g}",
                found.status,
            ]
            for count, found in self.items()
        ]

    def __repr__(self) -> str:
        return display.text_table(self._rows(), [self.varied, *_HEADER])

    def _repr_html_(self) -> str:
        return display.html_table(self._rows(), [self.varied, *_HEADER])


def tradeoff(
    problem: Problem[X],
    method: str = "auto",
    *,
    solver: str | None = None,
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver_options: Options | None = None,
    progress: bool = True,
    budgets: Iterable[float] | None = None,
    **options: object,
) -> Tradeoff[X]:
    """Solve for one unit, for two, and so on up to the problem's `units` or `p`.

    A number of units that is too small to serve everyone is left out. If time runs out before that
    is known for some numbers, they are left out with a warning. A number that ends unproved takes
    the plan for fewer units, or the bound for more, if that is better than its own.

    Parameters
    ----------
    problem : Problem
        A problem with a number of units, which is the largest number to solve for.
    method : str
        One of `methods(problem)`. "auto" is the first of them that takes all the `options`.
    solver : str, optional
        The solver for a formulation, under any name that Pyomo or cvxpy knows.
    tol : float
        The relative gap at which a solution counts as optimal.
    time_limit : float, optional
        The seconds for all the numbers together. Once they have run out, the remaining numbers keep
        the last plan that was found, and only the largest is still evaluated.
    solver_options : mapping, optional
        Options for the solver, under the solver's own names.
    progress : bool
        Whether a long solve shows a progress line on a terminal.
    budgets : iterable of float, optional
        Solve a siting problem for each of these budgets instead. If it has a budget and no `p`,
        the default is some steps up to that budget.
    **options
        Options of the method, such as `seed=1`.

    Returns
    -------
    Tradeoff
        A dict from each number of units, or each budget, to its Solution.

    Examples
    --------
    >>> import locmodels as lm
    >>> curve = lm.tradeoff(lm.PatrolFleet([0, 4, 10, 12], half_length=0, units=3))
    >>> {units: solution.objective for units, solution in curve.items()}
    {1: 4.5, 2: 1.5, 3: 0.5}
    """
    settings = checked_settings(solver, tol, time_limit, solver_options, options)
    amounts = checked_budgets(problem, budgets)
    if not amounts:
        most_units(problem)
    require_runnable(problem, chosen := registry.find(problem, method, options), options)
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    settings = replace(settings, deadline=deadline)
    if amounts:
        problems = _affordable(problem, amounts, settings, were_given=budgets is not None)
    else:
        problems = _feasible(problem.with_feasible_point(deadline), settings)
    solved = (
        _at_once(problems, chosen, settings, progress)
        if chosen.sweep and not amounts
        else _in_turn(problems, method, settings, progress)
    )
    if is_monotone := bool(amounts) or problem.gains_from_units:
        results = _for_each_count(problems, solved, settings)
    else:
        results = {count: solved(count, None) for count in problems}
    curve = _certified(results, problem.sense, settings.tol, is_monotone=is_monotone)
    if amounts:
        curve.varied = "budget"
    return curve


def checked_budgets(problem: Problem, budgets: Iterable[float] | None) -> list[int]:
    """The budgets to solve for, in order. The list is empty if the number of units is to vary.

    They serve as the keys of a Tradeoff, so the whole ones become integers.
    """
    registry.require_problem(problem)
    given = (
        problem.usual_budgets() if budgets is None else checks.array(budgets, "budgets").tolist()
    )
    limits.require_at_most(len(given), limits.TRADEOFF_COUNTS, "budgets in a trade-off")
    found = sorted({checks.number(each, "a budget", minimum=0) for each in given})
    return [int(each) if each.is_integer() else cast(int, each) for each in found]


def _affordable(
    problem: Problem[X], budgets: list[int], settings: Settings, *, were_given: bool
) -> dict[int, Problem[X]]:
    """The problem for each budget that is known to be enough, the least first."""
    problems = dict[int, Problem[X]]()
    for budget in reversed(budgets):
        try:
            deadline = _share(settings, 1 / 4)
            problems[budget] = problem.with_budget(budget).with_feasible_point(deadline)
        except (InfeasibleError, NoPlanInTimeError) as error:
            if not problems:
                raise
            if isinstance(error, NoPlanInTimeError):
                _warn_of_late_start(f"the budget {min(problems):g}", "less")
            elif were_given:
                warnings.warn(f"the budgets up to {budget:g} are left out: {error}", stacklevel=3)
            break
    return dict(reversed(problems.items()))


def _warn_of_late_start(first: str, lower: str) -> None:
    warnings.warn(
        f"the trade-off starts at {first}, because time ran out before a plan with {lower} was "
        "found that reaches all demand. There may be one",
        stacklevel=4,
    )


def title_of(curve: Tradeoff[X]) -> str:
    return f"What {'each further unit' if curve.varied == 'units' else 'a larger budget'} buys"


def require_listable(counts: int, largest: Solution) -> None:
    """Refuse to list more entries than fit in memory. The average `x` is half of the largest."""
    points, assigned = (
        len(each) if isinstance(each, Sized) else 0 for each in (largest.x, largest.assignment)
    )
    limits.require_at_most(
        counts * (assigned + points / 2),
        limits.LISTED_ASSIGNMENTS,
        "assignments and positions to list, for all the counts",
        "print the trade-off as a table, or take the Solution of one count at a time",
    )


def most_units(problem: Problem) -> int:
    """The problem's number of units. Raises InputError if a trade-off cannot vary it."""
    registry.require_problem(problem)
    if problem.counted is None:
        raise InputError(
            f"a {type(problem).__name__} has no number of units to vary; a trade-off needs a "
            "problem with units or p"
        )
    most: int = getattr(problem, problem.counted)
    limits.require_at_most(most, limits.TRADEOFF_COUNTS, f"{problem.counted} in a trade-off")
    return most


class _Result(NamedTuple, Generic[X]):
    point: Assessment[X]
    bound: float
    facts: Mapping[str, Detail]


_Solver = Callable[[int, X | None], _Result[X]]
"""Gives the result for a count, from the `x` that was found for one unit fewer."""


def _share(settings: Settings, share: float) -> float:
    """The deadline for a step that may take this share of the time that is left."""
    return time.perf_counter() + share * settings.seconds_left()


def _feasible(problem: Problem[X], settings: Settings) -> dict[int, Problem[X]]:
    """The problem for each count that is known to be enough, the fewest first."""
    problem = problem.after_search(_share(settings, 1 / 4), fewest=True)
    problems = {(most := most_units(problem)): problem}
    for count in range(most - 1, 0, -1):
        try:
            fewer = problem.with_count(count)
            if not (fewer.knows_a_point or problem.gains_from_units):
                fewer = fewer.after_search(_share(settings, 1 / 4), fewest=False)
        except InputError:  # too few units, and so is every smaller count
            break
        if not fewer.knows_a_point:
            _warn_of_late_start(f"{count + 1} units", "fewer")
            break
        problems[count] = fewer
    return dict(reversed(problems.items()))


def _at_once(
    problems: dict[int, Problem[X]], method: Method, settings: Settings, progress: bool
) -> _Solver[X]:
    """Solve for all the counts in one call of the method's `sweep`."""
    assert method.sweep
    with progress_line(method.name, enabled=progress) as on_gap:
        start, whole = time.perf_counter(), problems[max(problems)]
        # A quarter of the time is kept for evaluating the answers.
        own = replace(settings, on_gap=on_gap, deadline=_share(settings, 3 / 4))
        found = resolve(method.sweep)(whole, list(problems), own)
        seconds = (time.perf_counter() - start) / len(problems)
    answers = dict(zip(problems, found, strict=True))

    def solved(count: int, start: X | None) -> _Result[X]:
        point = verified(problems[count], method, answer := answers[count], settings.tol)
        return _Result(point, answer.bound, facts_of(method, answer, seconds))

    return solved


def _in_turn(
    problems: dict[int, Problem[X]], name: str, settings: Settings, progress: bool
) -> _Solver[X]:
    """Solve for each count when it is asked for, in an equal share of the time that is left."""
    still_to_solve = {count: len(problems) - k for k, count in enumerate(problems)}

    def solved(count: int, start: X | None) -> _Result[X]:
        problem, share = problems[count], settings.seconds_left() / still_to_solve[count]
        method = registry.find(problem, name, settings.options)
        answer, seconds = timed(problem, method, replace(settings, start=start), share, progress)
        point = verified(problem, method, answer, settings.tol)
        return _Result(point, answer.bound, facts_of(method, answer, seconds))

    return solved


def _for_each_count(
    problems: dict[int, Problem[X]], solved: _Solver[X], settings: Settings
) -> dict[int, _Result[X]]:
    """A count takes the plan for one unit fewer if that is better, or if time has run out.

    The problem's own count is always solved, since its bound holds for all the others.
    """
    most, results = max(problems), dict[int, _Result[X]]()
    for count, problem in problems.items():
        if (last := next(reversed(results.values()), None)) is None:
            results[count] = solved(count, None)
            continue
        is_late = count < most and time.perf_counter() > settings.deadline + _GRACE
        if is_late and (point := problem.with_idle_units(last.point)):
            facts = {"timed_out": True, "method": last.facts["method"], "seconds": 0.0}
            results[count] = _Result(point, -math.inf, facts)
            continue
        own = results[count] = solved(count, last.point.x)
        is_worse = as_cost(own.point.objective - last.point.objective, problem.sense) > 0
        if is_worse and not _is_proved(own, problem.sense, settings.tol):
            results[count] = own._replace(point=problem.with_idle_units(last.point) or own.point)
    return results


def _is_proved(result: _Result[X], sense: Sense, tol: float) -> bool:
    point = result.point
    least = max(as_cost(result.bound, sense), as_cost(point.bound, sense))
    return relative_gap(as_cost(point.objective, sense), least, point.resolution) <= tol


def _certified(
    results: dict[int, _Result[X]], sense: Sense, tol: float, *, is_monotone: bool
) -> Tradeoff[X]:
    """Make the Solutions. If `is_monotone`, an unproved count may use the bound for more."""
    solutions, for_more, tightness = [], -math.inf, partial(as_cost, sense=sense)
    for count, own in reversed(results.items()):
        is_proved = _is_proved(own, sense, tol)
        bound = (
            own.bound if is_proved or not is_monotone else max(own.bound, for_more, key=tightness)
        )
        solution = certified(own.point, bound, tol, sense=sense, **own.facts)
        solutions.append((count, solution))
        for_more = max(for_more, solution.bound, key=tightness)
    return Tradeoff(reversed(solutions))
