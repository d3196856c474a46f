"""Solve a formulation on its own, in either modelling language, until its answer is certified."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol

from formulations.base import Point
from formulations.magnitudes import Magnitudes
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import Answer, ModelSize, Problem, Settings, SolverError
from locmodels.core.problem import Assessment, as_cost
from locmodels.core.solution import relative_gap

_MOST_ROUNDS = 200


@dataclass
class Result:
    """One run of a solver. `x` is None if there is no point, and `bound` is a scaled cost."""

    x: Point
    bound: float
    end: End
    nodes: int | None = None
    tolerance: float = 0.0

    @property
    def timed_out(self) -> bool:
        return self.end is End.TIME_LIMIT


class Model(Protocol):
    """A model that minimises a scaled cost, together with its solver."""

    integer: bool
    magnitudes: Magnitudes

    @property
    def solver(self) -> str: ...

    def solve(self, request: Request) -> Result: ...

    def refine(self, cost: float) -> bool:
        """Tighten the model at its last solution, whose true cost is `cost`. False if it cannot."""

    def measure(self) -> ModelSize: ...

    def relax(self) -> float | None: ...


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start


def answer_from(model: Model, building: Stopwatch, x: Point, bound: float, **fields: Any) -> Answer:
    return Answer(
        x,
        bound,
        build_seconds=building.seconds,
        solver=model.solver,
        measure=model.measure,
        relax=model.relax,
        **fields,
    )


def in_sense_of(problem: Problem, answer: Answer) -> Answer:
    """Turn an answer's lower bounds on the cost into bounds on the problem's objective."""
    relaxed = answer.relax

    def relax() -> float | None:
        least = relaxed() if relaxed else None
        return None if least is None else as_cost(least, problem.sense)

    return replace(answer, bound=as_cost(answer.bound, problem.sense), relax=relax)


def run(model: Model, settings: Settings, gap: float) -> Result:
    """Solve once. Our models all have an optimum, so after any other verdict, try again."""
    for presolve in (True, False):
        request = Request(gap, settings.seconds_left(), settings.threads, presolve=presolve)
        result = model.solve(request)
        if result.x is not None or result.end in (End.TIME_LIMIT, End.OTHER_LIMIT):
            break
    if result.x is None and not result.timed_out:
        raise SolverError(f"{model.solver} ended with {result.end.value}, and no point")
    return result


def solve_to_tol(
    problem: Problem, settings: Settings, build: Callable[[], Model], *, discretised: bool = False
) -> Answer:
    """Solve and refine in turn, until the true cost of the best point meets the model's bound."""
    building = Stopwatch()
    with building.running():
        model = build()
    best, bound, nodes, gap = None, -math.inf, None, settings.tol / 4
    for _ in range(_MOST_ROUNDS):
        result = run(model, settings, gap)
        noise = model.magnitudes.noise(result.tolerance)
        bound = max(bound, model.magnitudes.frame.cost(result.bound) - noise)
        nodes = nodes if result.nodes is None else (nodes or 0) + result.nodes
        if result.x is not None:
            found = _as_costs(problem, result.x)
            best = found if best is None or found.objective < best.objective else best
        if best is None:
            break
        unproved = best.objective - max(bound, best.bound)
        remaining = relative_gap(best.objective, max(bound, best.bound), best.resolution)
        settings.report(remaining)
        if result.end is not End.SOLVED or remaining <= settings.tol:
            break
        with building.running():
            refined = model.refine(found.objective)
        if not refined:
            if gap == 0 or not model.integer or unproved <= 2 * noise:
                break
            gap = 0.0  # the solver's gap is relative to the shifted cost, which can be the larger
    answer = answer_from(model, building, None, bound, timed_out=result.timed_out, nodes=nodes)
    if best is not None:
        # A gap that the solver's tolerances explain is no fault of the formulation.
        answer = replace(answer, x=best.x, discretised=discretised or unproved <= 4 * noise)
    return in_sense_of(problem, answer)


def _as_costs(problem: Problem, x: Point) -> Assessment[Point]:
    """The problem's assessment of `x`, with its objective and its bound turned to be minimised."""
    found, sense = problem.assess(x), problem.sense
    objective, bound = as_cost(found.objective, sense), as_cost(found.bound, sense)
    return replace(found, objective=objective, bound=bound)
