"""Pictures of problems and their solutions. matplotlib is imported only when one is drawn."""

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
    """Draw a problem and its solution with matplotlib, which the `plot` extra installs.

    Parameters
    ----------
    problem : Problem
        The problem that was solved.
    solution : Solution or Tradeoff
        What to draw. A `Tradeoff` is drawn as the cost for each number of units.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.
    unit : str, optional
        The unit of the distances, such as "km", for the title and the labels of the axes.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import locmodels as lm
    >>> from matplotlib.figure import Figure
    >>> problem = lm.PCenter(lm.Distances.from_points([(0, 0), (3, 4), (6, 0)]), p=1)
    >>> ax = lm.plot(problem, lm.solve(problem), Figure().subplots(), unit="km")
    >>> ax.get_title()
    'Longest distance: 5 km (optimal)'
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
        if unit and any(word in label.get_text() for word in ("distance", "position")):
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
