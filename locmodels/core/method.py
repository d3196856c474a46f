"""The interface between `solve` and a method: what a method is given, and what it returns."""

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
"""Options by name, as the user gave them."""


@dataclass(frozen=True, slots=True)
class Settings:
    """How the caller wants a problem solved. `solve` makes these, and passes them to the method.

    Attributes
    ----------
    tol : float
        The relative gap at which the method may stop.
    deadline : float
        When to stop, on the clock of `time.perf_counter`. It is infinite if there is no limit.
    solver : str or None
        The solver that the caller named, if any.
    solver_options : mapping
        Options for that solver.
    options : mapping
        The caller's keywords for the method itself, from among those in `Method.options`.
    on_gap : callable or None
        Receives the gaps that the method passes to `report`.
    threads : int or None
        How many threads the solver may use. None leaves it to the solver.
    start : object
        In a trade-off, the `x` that was found for one unit fewer. Otherwise it is None.

    Examples
    --------
    >>> settings = Settings(tol=1e-4, options={"seed": 7})
    >>> settings.seed, settings.seconds_left()
    (7, inf)
    """

    tol: float = 1e-6
    deadline: float = math.inf
    solver: str | None = None
    solver_options: Options = field(default_factory=dict)
    options: Options = field(default_factory=dict)
    on_gap: Callable[[float], None] | None = None
    threads: int | None = None
    start: Detail = None

    @property
    def seed(self) -> int:
        """The option `seed`, for a method that takes it. The default is 0."""
        return checks.count(self.options.get("seed", 0), "seed", minimum=0)

    def seconds_left(self) -> float:
        """The seconds until the deadline, and 0 once it has passed."""
        return max(0.0, self.deadline - time.perf_counter())

    def has_time_for_numba(self) -> bool:
        """Whether Numba is loaded already, or there is enough time left to load it."""
        return self.seconds_left() > 2 or "numba" in sys.modules

    def report(self, gap: float) -> None:
        """Show the current relative gap on the progress line, if there is one."""
        if self.on_gap:
            self.on_gap(gap)


@dataclass(slots=True)
class Answer(Generic[X]):
    """What a method returns. `solve` evaluates the point and decides the status itself.

    Parameters
    ----------
    x : object or None
        A feasible point, or None if time ran out before one was found.
    bound : float
        A proved bound on the optimum: a lower bound, or an upper bound if the problem is maximised.
        The default, `-inf`, means that there is none, in either sense.
    timed_out : bool
        Whether the method stopped because of the time limit.
    discretised : bool
        Whether the method is a heuristic or solved a coarser problem, and so does not claim to
        reach `tol`. `compare` then accepts a gap.
    build_seconds : float
        How much of its time went into building a model.
    solver : str, optional
        The solver that it used.
    nodes : int, optional
        The number of branch-and-bound nodes.
    measure : callable, optional
        Returns the ModelSize of its model. The time that this takes is not counted.
    relax : callable, optional
        Returns the bound of the model's LP relaxation, or None. Only benchmarks call it.
    details : mapping
        Further facts for the Solution, by name, such as `optimal_set`.

    Examples
    --------
    >>> Answer(x=4.0, bound=2.5).timed_out
    False
    """

    x: X | None
    bound: float = -math.inf
    timed_out: bool = False
    discretised: bool = False
    build_seconds: float = 0.0
    solver: str | None = None
    nodes: int | None = None
    measure: Callable[[], ModelSize] | None = None
    relax: Callable[[], float | None] | None = None
    details: Mapping[str, Detail] = field(default_factory=dict)


Run: TypeAlias = Callable[[Any, Settings], Answer]
Sweep: TypeAlias = Callable[[Any, Sequence[int], Settings], Sequence[Answer]]


def _always(problem: Problem) -> bool:
    return True


def _no_size(problem: Problem) -> float:
    return 0


@dataclass(frozen=True, slots=True)
class Method:
    """One way to solve one class of problems. `lm.register` makes it known.

    For `run`, `export`, `check_options`, `check_solver`, `solver_version` and `sweep`, a string
    "module:function" may stand for the function, which is then imported only when it is needed.

    Parameters
    ----------
    name : str
        The name by which `solve` and `--method` know it.
    problem : type
        The class of the problems that it solves.
    run : callable
        `run(problem, settings)` returns an Answer.
    applies : callable
        `applies(problem)` says whether it can solve this problem. By default it can solve all.
    options : tuple of str
        The keywords of its own that it takes. They arrive in `settings.options`.
    uses_solver : bool
        Whether it uses `settings.solver`. Benchmarks then run it once for each solver.
    size : callable
        `size(problem)` estimates the size of its model, without building it.
    size_unit : str
        What `size` counts, for messages.
    compare_limit : float
        Above this size, `compare` skips the method unless it is asked for by name.
    limit : float
        Above this size, `solve` refuses the problem.
    export : callable, optional
        `export(problem, path, name, *, tol, time_limit)` writes its model to a file.
    exports_optimum : bool
        False if the optimum of the written model is not that of the problem.
    check_options : callable, optional
        `check_options(solver, options)` raises InputError for options that the solver refuses.
    check_solver : callable, optional
        `check_solver(name)` raises InputError if no solver has this name, installed or not.
    solver_version : callable, optional
        `solver_version(method_name, solver)` returns the solver's version, for benchmark results.
    sweep : callable, optional
        `sweep(problem, counts, settings)` returns an Answer for each number of units, so that
        `tradeoff` needs only one call.

    Examples
    --------
    >>> import locmodels as lm
    >>> def at_the_mean(problem, settings):
    ...     return lm.Answer(float(problem.demand.mean()), discretised=True)
    >>> method = Method("mean", lm.Patrol, at_the_mean)
    >>> method.run(lm.Patrol([0, 3, 9], half_length=1), lm.Settings()).x
    4.0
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
    exports_optimum: bool = True
    check_options: Lazy[Callable[[str, Options], None]] | None = None
    check_solver: Lazy[Callable[[str], None]] | None = None
    solver_version: Lazy[Callable[[str, str], str | None]] | None = None
    sweep: Lazy[Sweep] | None = None

    def write(
        self, problem: Problem, path: str | PathLike[str], tol: float, time_limit: float | None
    ) -> None:
        """Write the method's model of `problem` to a file. The method must have an `export`."""
        assert self.export
        resolve(self.export)(problem, path, self.name, tol=tol, time_limit=time_limit)

    def load(self) -> Run:
        """The function `run`, which is imported now if it was given by name."""
        return resolve(self.run)

    def fits(self, problem: Problem) -> bool:
        """Whether the method can solve `problem`, leaving its size aside."""
        return isinstance(problem, self.problem) and self.applies(problem)

    def too_large(self, problem: Problem, limit: float) -> str | None:
        """A phrase that says how far the model's size is above `limit`, or None if it is not."""
        size = self.size(problem)
        if size <= limit:
            return None
        return f"too large: {size:,.0f} {self.size_unit}, over the limit of {limit:,.0f}"
