"""What each further unit buys."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from locmodels import registry
from locmodels.errors import InputError
from locmodels.method import Method, Options, Settings
from locmodels.problem import Problem
from locmodels.solution import Solution, certified
from locmodels.solving import attempt, certify, checked_settings, require_runnable
from locmodels.support import display, limits
from locmodels.support.aliases import Json, X
from locmodels.support.lazy import resolve
from locmodels.support.progress import progress_line

_HEADER = ["units", "objective", "saves", "bound", "gap", "status"]


class Tradeoff(dict[int, Solution[X]]):
    """A Solution for each number of units, the fewest first. It prints as a table."""

    def saving(self, count: int) -> float | None:
        """What the last of so many units buys."""
        return self[count - 1].objective - self[count].objective if count - 1 in self else None

    def to_dict(self) -> dict[str, Json]:
        return {str(count): solution.to_dict() for count, solution in self.items()}

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame with one row for each number of units."""
        rows = [
            {"units": k, "saves": self.saving(k), **found.to_dict()} for k, found in self.items()
        ]
        return display.frame(rows).set_index("units")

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
        return display.text_table(self._rows(), _HEADER)

    def _repr_html_(self) -> str:
        return display.html_table(self._rows(), _HEADER)


def tradeoff(
    problem: Problem[X],
    method: str = "auto",
    *,
    solver: str | None = None,
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver_options: Options | None = None,
    progress: bool = True,
    **options: object,
) -> Tradeoff[X]:
    """Solve for one unit, for two, and so on up to the problem's `units` or `p`.

    A number that is too small to serve everyone is left out. `time_limit` is for them all.

    >>> import locmodels as lm
    >>> found = tradeoff(lm.PatrolFleet([0, 4, 10, 12], half_length=0, units=3))
    >>> {units: solution.objective for units, solution in found.items()}
    {1: 4.5, 2: 1.5, 3: 0.5}
    """
    settings = checked_settings(solver, tol, time_limit, solver_options, options)
    problems = _feasible(problem)
    require_runnable(problem, chosen := registry.find(problem, method, options), options)
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    settings = replace(settings, deadline=deadline)
    if chosen.sweep:
        found = _at_once(problems, chosen, settings, progress)
    else:
        found = _in_turn(problems, method, settings, progress)
    return _consistent(problems, found, settings.tol)


def most_units(problem: Problem) -> int:
    registry.require_problem(problem)
    if problem.counted is None:
        raise InputError(
            f"a {type(problem).__name__} has no number of units to vary; a trade-off needs a "
            "problem with units or p"
        )
    most: int = getattr(problem, problem.counted)
    limits.require_at_most(most, limits.TRADEOFF_COUNTS, f"{problem.counted} in a trade-off")
    return most


def _feasible(problem: Problem[X]) -> dict[int, Problem[X]]:
    problems = {(most := most_units(problem)): problem}
    with suppress(InputError):  # fewer still would not do either
        for count in range(most - 1, 0, -1):
            problems[count] = problem.with_count(count)
    return dict(reversed(problems.items()))


def _at_once(
    problems: dict[int, Problem[X]], method: Method, settings: Settings, progress: bool
) -> Tradeoff[X]:
    assert method.sweep
    with progress_line(method.name, enabled=progress) as on_gap:
        start, whole = time.perf_counter(), problems[max(problems)]
        answers = resolve(method.sweep)(whole, list(problems), replace(settings, on_gap=on_gap))
        seconds = (time.perf_counter() - start) / len(problems)
    return Tradeoff(
        (count, certify(problem, method, answer, settings.tol, seconds))
        for (count, problem), answer in zip(problems.items(), answers, strict=True)
    )


def _in_turn(
    problems: dict[int, Problem[X]], name: str, settings: Settings, progress: bool
) -> Tradeoff[X]:
    found = Tradeoff[X]()
    for count, problem in problems.items():
        share = settings.seconds_left() / (len(problems) - len(found))
        method = registry.find(problem, name, settings.options)
        found[count] = attempt(problem, method, settings, share, progress)[0]
        settings = replace(settings, start=found[count].x)
    return found


def _consistent(problems: dict[int, Problem[X]], found: Tradeoff[X], tol: float) -> Tradeoff[X]:
    """Where a count is unproved, a plan for fewer units may beat it, and a bound for more holds."""
    for count, own in found.items():
        if own.status == "optimal":
            continue
        point = problems[count].assess(own.x)
        if count - 1 in found and found[count - 1].objective < own.objective:
            with suppress(InputError):  # some problems take exactly so many positions
                point = problems[count].assess(found[count - 1].x)
        bound = max(each.bound for other, each in found.items() if other >= count)
        timed_out = own.status == "time_limit"
        new = certified(point, bound, tol, timed_out=timed_out, method="", seconds=0.0)
        fields = "x", "objective", "bound", "gap", "status", *point.details
        found[count] = replace(own, **{name: getattr(new, name) for name in fields})
    return found
