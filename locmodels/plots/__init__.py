"""Pictures of problems and their solutions. matplotlib is imported only when one is drawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from locmodels import registry
from locmodels.errors import InputError
from locmodels.problem import Problem
from locmodels.solution import Solution
from locmodels.support.extras import optional
from locmodels.support.lazy import Lazy, resolve
from locmodels.tradeoffs import Tradeoff

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def picture_of(problem: Problem) -> Lazy[Callable[[Problem, Solution, "Axes"], None]]:
    if not (picture := registry.kind_of(problem).picture):
        raise InputError(f"a {type(problem).__name__} cannot be drawn: its Kind has no picture")
    return picture


def plot(problem: Problem, solution: Solution | Tradeoff, ax: "Axes | None" = None) -> "Axes":
    """Draw `problem` with `solution` on the matplotlib axes `ax`, or on new ones; return them.

    A `Tradeoff` is drawn as the cost for each number of units.
    """
    if isinstance(solution, Tradeoff):
        registry.require_problem(problem)
        ax = ax or _new_axes()
        resolve("locmodels.plots.tradeoff:draw")(problem, solution, ax)
        return ax
    picture = picture_of(problem)
    if not isinstance(solution, Solution):
        raise InputError(f"solution must come from lm.solve, got {type(solution).__name__}")
    resolve(picture)(problem, solution, ax := ax or _new_axes())
    verdict = {"optimal": " (optimal)", "time_limit": " (time limit)"}.get(solution.status, "")
    ax.set_title(f"{type(problem).__name__}: cost {solution.objective:.7g}{verdict}")
    return ax


def _new_axes() -> "Axes":
    pyplot = optional("matplotlib.pyplot", "plot", "a plot")
    ax: Axes = pyplot.subplots(figsize=(8, 5), layout="constrained")[1]
    return ax
