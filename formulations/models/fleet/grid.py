"""A fleet that may stand anywhere, restricted to the points of a grid so that `flow` applies.

An incident's cost is convex in the centre, with a curvature of at most `1/l`. So the better end of
a step `h` costs at most `h²/(8l)` more than any centre within it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from locmodels import Answer, Beats, PatrolFleet, Settings
from locmodels.support import checks
from locmodels.support.aliases import Floats

GRID = 120


def arc_count(problem: PatrolFleet | Beats) -> float:
    """The size of the `flow` model, with an allowance for each site's pass over the incidents."""
    is_free = isinstance(problem, PatrolFleet) and problem.candidates is None
    own = _grid(cast(PatrolFleet, problem), GRID)[0] if is_free else problem.candidates or ()
    pairs = zip(map(len, own), problem.roads, strict=True)
    arcs = sum(size * (size + 3) / 2 + size * len(road.positions) / 1e4 for size, road in pairs)
    if isinstance(problem, Beats):
        arcs -= sum(float(earliest.sum()) for earliest in problem.earliest)
    return arcs


def on_grid(problem: PatrolFleet, points: object = GRID) -> tuple[PatrolFleet, float]:
    """The fleet among about `points` evenly spaced sites, and how much that can add to its cost."""
    count = checks.count(points, "grid", minimum=2, limit=1500)
    sites, step = _grid(problem, count)
    half = problem.half_length
    among = PatrolFleet(
        problem.positions,
        half,
        problem.units,
        weights=problem.weights,
        road=problem.road,
        sites=problem.named(sites),
    )
    return among, min(step / half * step / 8, step / 2) if half else 0.0


def _grid(problem: PatrolFleet, points: int) -> tuple[list[Floats], float]:
    """Each road's sites, and the longest step. A patrol of no length needs only the incidents."""
    clipped = [
        (road.positions if len(road.positions) else np.array(road.extent[:1])).clip(*ends)
        for road, ends in zip(problem.roads, problem.ranges, strict=True)
    ]
    if problem.half_length == 0:
        return list(map(np.unique, clipped)), 0.0
    total = sum(own[-1] - own[0] for own in clipped) or 1.0
    steps = (math.ceil((own[-1] - own[0]) / total * (points - 1)) for own in clipped)
    sites = [np.linspace(own[0], own[-1], n + 1) for own, n in zip(clipped, steps, strict=True)]
    return sites, float(max(np.diff(own).max(initial=0) for own in sites))


def solve_on_grid(
    solve: Callable[[PatrolFleet, Settings], Answer], problem: PatrolFleet, settings: Settings
) -> Answer:
    """Solve on the grid, and lower the bound by what the grid can cost."""
    among, error = on_grid(problem, settings.options.get("grid", GRID))
    answer = solve(among, replace(settings, options={}))
    relaxed = answer.relax

    def relax() -> float | None:
        return None if (least := relaxed and relaxed()) is None else least - error

    discretised = answer.discretised or error > 0
    return replace(answer, bound=answer.bound - error, discretised=discretised, relax=relax)
