"""Solve a formulation on its own, in either modelling language, until its answer is certified."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from formulations.base import Point
from formulations.magnitudes import Magnitudes
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import Answer, ModelSize, Problem, Settings, SolverError
from locmodels.core.solution import relative_gap

_MOST_ROUNDS = 200


@dataclass
class Result:
    """One run of a solver. `x` is None if there is no point; `bound` is a scaled cost."""

    x: Point
    bound: float
    end: End
    nodes: int | None = None
    tolerance: float = 0.0

    @property
    def timed_out(self) -> bool:
        return self.end is End.TIME_LIMIT


class Model(Protocol):
    solver: str
    integer: bool

    @property
    def magnitudes(self) -> Magnitudes: ...

    def solve(self, request: Request) -> Result: ...

    def refine(self, cost: float) -> bool:
        """Tighten the model at its last solution, of this true cost. False if it cannot."""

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


def run(model: Model, settings: Settings, gap: float) -> Result:
    """Our models all have an optimum, so any other verdict is the solver's mistake."""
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
            found = problem.assess(result.x)
            best = found if best is None or found.objective < best.objective else best
        if best is None:
            return answer_from(model, building, None, bound, timed_out=True, nodes=nodes)
        proved = max(bound, best.bound)
        remaining = relative_gap(best.objective, proved, best.resolution)
        settings.report(remaining)
        if result.end is not End.SOLVED or remaining <= settings.tol:
            break
        with building.running():
            refined = model.refine(found.objective)
        if not refined:
            if gap == 0 or not model.integer or best.objective - proved <= 2 * noise:
                break
            gap = 0.0  # the solver's gap is relative to the shifted cost, which can be the larger
    assert best is not None
    # A gap that the solver's tolerances explain is no fault of the formulation.
    in_noise = best.objective - proved <= 4 * noise
    return answer_from(
        model,
        building,
        best.x,
        bound,
        timed_out=result.timed_out,
        nodes=nodes,
        discretised=discretised or in_noise,
    )
