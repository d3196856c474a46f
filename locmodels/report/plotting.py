"""Pictures of problems and their solutions. matplotlib is imported only when one is drawn."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from locmodels.core import registry
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution
from locmodels.core.tradeoffs import Tradeoff
from locmodels.support.display import printable, rounded
from locmodels.support.errors import InputError
from locmodels.support.extras import optional
from locmodels.support.lazy import Lazy, resolve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MEASURED = re.compile("distance|position")


def picture_of(problem: Problem) -> Lazy[Callable[[Problem, Solution, "Axes"], None]]:
    if not (picture := registry.kind_of(problem).picture):
        raise InputError(f"a {type(problem).__name__} cannot be drawn: its Kind has no picture")
    return picture


def plot(
    problem: Problem,
    solution: Solution | Tradeoff,
    ax: "Axes | None" = None,
    *,
    unit: str | None = None,
) -> "Axes":
    """Draw `problem` with `solution` on the matplotlib axes `ax`, or on new ones; return them.

    A `Tradeoff` is drawn as the cost for each number of units. `unit` is that of the distances.
    """
    registry.require_problem(problem)
    best = solution[max(solution)] if isinstance(solution, Tradeoff) else solution
    if not isinstance(best, Solution):
        raise InputError(f"solution must come from lm.solve, got {type(solution).__name__}")
    picture = picture_of(problem) if best is solution else None
    account, ax = registry.account_of(problem, best), ax or _new_axes()
    unit = unit or (account.unit if account else None)
    if picture is None:
        resolve("locmodels.report.tradeoff_chart:draw")(
            solution, account.cost if account else "cost", ax
        )
    else:
        resolve(picture)(problem, best, ax)
        plain = f"{type(problem).__name__}: cost {rounded(best.objective)}"
        title = account.headline(unit) if account else plain
        verdict = {"optimal": " (optimal)", "time_limit": " (time ran out)"}.get(best.status, "")
        ax.set_title(printable(title) + verdict, parse_math=False)
    for label in (ax.xaxis.label, ax.yaxis.label):
        if unit and _MEASURED.search(label.get_text()):
            label.set(text=f"{label.get_text()} ({printable(unit)})", parse_math=False)
    return ax


def figure_of(problem: Problem, solution: Solution | Tradeoff, unit: str | None) -> "Figure":
    from matplotlib.figure import Figure  # no pyplot, so no window system

    figure = Figure(figsize=(8, 5.5), layout="constrained")
    plot(problem, solution, figure.subplots(), unit=unit)
    return figure


def _new_axes() -> "Axes":
    pyplot = optional("matplotlib.pyplot", "plot", "a plot")
    ax: Axes = pyplot.subplots(figsize=(8, 5), layout="constrained")[1]
    return ax
