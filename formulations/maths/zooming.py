"""Solve a patrol or a route on its own, by tangent LPs over ever narrower windows."""

from collections.abc import Callable

from formulations.driver import Model, Stopwatch, answer_from, run
from formulations.solvers.report import End
from locmodels import Answer, Patrol, Route, Settings, SolverError
from locmodels.algorithms.numerics.tangents import Tangents, zoom


def solve_by_tangents(
    problem: Patrol | Route, settings: Settings, build: Callable[[Tangents], Model]
) -> Answer:
    """`build` makes the LP of some tangents; its results hold the scaled x."""
    building, models, results = Stopwatch(), [], []

    def solve(tangents: Tangents) -> tuple[float, float] | None:
        with building.running():
            models.append(build(tangents))
        results.append(result := run(models[-1], settings, 0.0))
        if result.end is not End.SOLVED and not result.timed_out:
            raise SolverError(f"{models[-1].solver} ended with {result.end.value} in a tangent LP")
        return None if result.timed_out else (result.x, result.bound - 2 * result.tolerance)

    x, bound = zoom(problem.curve, solve)
    point = (problem.best_slope, x) if isinstance(problem, Route) and x is not None else x
    return answer_from(models[-1], building, point, bound, timed_out=results[-1].timed_out)
