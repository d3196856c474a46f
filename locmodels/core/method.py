"""What a method is: the contract between `solve` and anything that it can run."""

import math
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Generic, TypeAlias

from locmodels.core.problem import Problem
from locmodels.core.solution import Detail, ModelSize
from locmodels.support import checks
from locmodels.support.aliases import X
from locmodels.support.lazy import Lazy, resolve

Options: TypeAlias = Mapping[str, Any]
"""As the user gave them."""


@dataclass(frozen=True, slots=True)
class Settings:
    """How the caller wants a problem solved."""

    tol: float = 1e-6
    deadline: float = math.inf
    """When to stop, on the clock of `time.perf_counter`."""
    solver: str | None = None
    solver_options: Options = field(default_factory=dict)
    options: Options = field(default_factory=dict)
    """Keywords for the method itself, among those that it declares."""
    on_gap: Callable[[float], None] | None = None
    threads: int | None = None
    """How many the solver may use; None leaves it to the solver."""
    start: Detail = None
    """In a trade-off, the `x` that was found for one unit fewer."""

    @property
    def seed(self) -> int:
        """For a method that takes the option `seed`."""
        return checks.count(self.options.get("seed", 0), "seed", minimum=0)

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def has_time_for_numba(self) -> bool:
        return self.seconds_left() > 2 or "numba" in sys.modules

    def report(self, gap: float) -> None:
        """Tell whoever is watching the current relative gap."""
        if self.on_gap:
            self.on_gap(gap)


@dataclass(slots=True)
class Answer(Generic[X]):
    """What a method found. `solve` evaluates `x` and decides the status itself."""

    x: X | None
    """A feasible point, or None if time ran out before there was one."""
    bound: float = -math.inf
    """A bound on the true problem's optimum: a lower one, or an upper one if it is maximised."""
    timed_out: bool = False
    discretised: bool = False
    """True if the method solved a coarser problem, and so does not claim to reach `tol`."""
    build_seconds: float = 0.0
    solver: str | None = None
    nodes: int | None = None
    measure: Callable[[], ModelSize] | None = None
    """Counts the model. It is called outside the timer."""
    relax: Callable[[], float | None] | None = None
    """Solves the model's LP relaxation for its bound. Only benchmarks call it."""
    details: Mapping[str, Detail] = field(default_factory=dict)
    """Further fields of the Solution, such as `optimal_set`."""


Run: TypeAlias = Callable[[Any, Settings], Answer]
Sweep: TypeAlias = Callable[[Any, Sequence[int], Settings], Sequence[Answer]]


def _always(problem: Problem) -> bool:
    return True


def _no_size(problem: Problem) -> float:
    return 0


@dataclass(frozen=True, slots=True)
class Method:
    """One way to solve one kind of problem.

    `run` is a function `(problem, settings) -> Answer`, or "module:function" to put off the
    import. `size` estimates the model from the problem: `compare` skips the method above
    `compare_limit` unless it is asked for by name, and `solve` refuses it above `limit`.
    """

    name: str
    problem: type[Problem]
    run: Lazy[Run]
    applies: Callable[[Any], bool] = _always
    options: tuple[str, ...] = ()
    uses_solver: bool = False
    size: Callable[[Any], float] = _no_size
    size_unit: str = "variables"
    compare_limit: float = math.inf
    limit: float = math.inf
    export: Lazy[Callable[..., None]] | None = None
    """Writes the model: `(problem, path, name, *, tol, time_limit)`."""
    exports_optimum: bool = True
    """False if the written model has an optimum of its own, which is not the problem's."""
    check_options: Lazy[Callable[[str, Options], None]] | None = None
    """Refuses bad options for the solver that is named."""
    check_solver: Lazy[Callable[[str], None]] | None = None
    """Refuses a name that is no solver's, installed or not."""
    solver_version: Lazy[Callable[[str, str], str | None]] | None = None
    """From the method's name and the solver's."""
    sweep: Lazy[Sweep] | None = None
    """Solves for several counts of units at once: `(problem, counts, settings)`."""

    def write(
        self, problem: Problem, path: str | PathLike[str], tol: float, time_limit: float | None
    ) -> None:
        assert self.export
        resolve(self.export)(problem, path, self.name, tol=tol, time_limit=time_limit)

    def load(self) -> Run:
        return resolve(self.run)

    def fits(self, problem: Problem) -> bool:
        return isinstance(problem, self.problem) and self.applies(problem)

    def too_large(self, problem: Problem, limit: float) -> str | None:
        size = self.size(problem)
        if size <= limit:
            return None
        return f"too large: {size:,.0f} {self.size_unit}, over the limit of {limit:,.0f}"
