"""Solve a formulation on its own, in either modelling language, until its answer is certified."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from locmodels import Answer, ModelSize, Patrol, Route, Settings, SolverError
from locmodels.frame import Frame
from locmodels.problem import Problem
from locmodels.solution import relative_gap
from locmodels.tangents import Tangents, zoom

_MOST_ROUNDS = 60
# What a solver's tolerances can add up to, in a model's scaled cost.
_NOISE = 1e-7


@dataclass
class Result:
    """One run of a solver. `x` is None if there is no point; `bound` is a scaled cost."""

    x: Any
    bound: float
    timed_out: bool
    nodes: int | None = None


class Model(Protocol):
    frame: Frame
    solver: str

    def solve(self, gap: float) -> Result: ...

    def refine(self) -> bool:
        """Tighten the model at its last solution. False if there is nothing to add."""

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


def answer_from(model: Model, building: Stopwatch, x: Any, bound: float, **fields: Any) -> Answer:
    return Answer(
        x,
        bound,
        build_seconds=building.seconds,
        solver=model.solver,
        measure=model.measure,
        relax=model.relax,
        **fields,
    )


def solve_to_tol(
    problem: Problem, settings: Settings, build: Callable[[], Model], *, discretised: bool = False
) -> Answer:
    building = Stopwatch()
    with building.running():
        model = build()
    best, bound, nodes, gap = None, -math.inf, None, settings.tol / 4
    for _ in range(_MOST_ROUNDS):
        result = model.solve(gap)
        # The solver's bound is good only to its tolerances, so give up what `tol` can spare.
        reported = model.frame.cost(result.bound)
        spare = min(_NOISE / 5 * model.frame.cost_unit, settings.tol / 8 * abs(reported))
        bound = max(bound, reported - spare)
        nodes = nodes if result.nodes is None else (nodes or 0) + result.nodes
        if result.x is not None:
            found = problem.assess(result.x)
            best = found if best is None or found.objective < best.objective else best
        if best is None:
            return answer_from(model, building, None, bound, timed_out=True, nodes=nodes)
        proved = max(bound, best.bound)
        remaining = relative_gap(best.objective, proved, best.resolution)
        settings.report(remaining)
        if result.timed_out or remaining <= settings.tol:
            break
        with building.running():
            refined = model.refine()
        if not refined:
            if gap == 0 or not result.nodes:
                break
            gap = 0.0  # the solver's gap is relative to the shifted cost, which can be the larger
    assert best is not None
    # A cost far below the model's unit is beyond the solver's tolerances, not a fault of it.
    in_noise = abs(best.objective - proved) <= _NOISE * model.frame.cost_unit
    if in_noise and relative_gap(bound, best.objective, best.resolution) > settings.tol:
        bound = best.objective - _NOISE * model.frame.cost_unit
    return answer_from(
        model,
        building,
        best.x,
        bound,
        timed_out=result.timed_out,
        nodes=nodes,
        discretised=discretised or in_noise,
    )


def solve_by_tangents(problem: Patrol | Route, build: Callable[[Tangents], Model]) -> Answer:
    """`build` makes the LP of some tangents; its results hold the scaled x."""
    building, models, results = Stopwatch(), [], []

    def solve(tangents: Tangents) -> tuple[float, float] | None:
        with building.running():
            models.append(build(tangents))
        results.append(result := models[-1].solve(0.0))
        if result.x is None and not result.timed_out:
            raise SolverError(f"{models[-1].solver} found no point in a tangent LP")
        return None if result.timed_out else (result.x, result.bound)

    x, bound = zoom(problem.curve, solve)
    point = (problem.best_slope, x) if isinstance(problem, Route) and x is not None else x
    return answer_from(models[-1], building, point, bound, timed_out=results[-1].timed_out)
