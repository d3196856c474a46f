"""Simple plans, such as even spacing, with which a command compares the optimal one."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from locmodels.core.solution import Solution
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.fleet.roads import Road
from locmodels.support.aliases import Ends, Floats
from locmodels.support.display import note
from locmodels.support.errors import InputError


class Baseline(NamedTuple):
    """One row of the comparison."""

    plan: str
    mean_distance: float
    against_ours: str
    remark: str | None = None


def explain(problem: PatrolFleet | Beats, solution: Solution) -> dict[str, Sequence[NamedTuple]]:
    if isinstance(problem, PatrolFleet):
        units = problem.workloads(solution.x)
        extents = {road.name: (road.extent, problem.on(road)) for road in problem.roads}
        note_overhangs([((unit.start, unit.end), *extents[unit.road]) for unit in units])
    ours, rows = solution.objective, [Baseline("this plan", solution.objective, "")]
    for name, plan in by_hand(problem):
        cost = problem.value(plan)
        rows.append(
            Baseline(
                name,
                cost,
                f"{cost / ours - 1:+.1%}" if ours else "",
                _why_infeasible(problem, plan),
            )
        )
    return {"by_hand": rows}


def _why_infeasible(problem: PatrolFleet | Beats, plan: list[Floats]) -> str | None:
    try:
        problem.assess(problem.named(plan))
    except InputError:
        rules = "cuts or the longest beat" if isinstance(problem, Beats) else "sites"
        return f"not allowed by the {rules}"
    return None


def note_overhangs(patrols: Sequence[tuple[Ends, Ends, str]]) -> None:
    """Tell the user if a patrol reaches beyond the data.

    Each entry is a patrol's interval, the range of its road's data, and words that name the road.
    """
    beyond = [each for each in patrols if each[0][0] < each[1][0] or each[0][1] > each[1][1]]
    if beyond:
        (start, end), (first, last), where = beyond[0]
        more = f" (and {len(beyond) - 1:,} more)" if len(beyond) > 1 else ""
        note(
            f"the patrol from {start:.10g} to {end:.10g}{where} reaches beyond the data, which run "
            f"from {first:.10g} to {last:.10g}{more}; --road FROM TO keeps patrols on the road"
        )


def by_hand(problem: PatrolFleet | Beats) -> Iterator[tuple[str, list[Floats]]]:
    """The baseline plans by name. They use every unit, and ignore `sites`, `cuts` and `longest`."""
    spans = _spans(problem)
    by_length = _apportioned([end - start for start, end in spans], problem.units)
    by_count = _apportioned([road.shares.sum() for road in problem.roads], problem.units)
    # There are two marks for each unit: the odd ones are the middles, and the even ones the ends.
    even = [np.linspace(*span, 2 * count + 1) for span, count in zip(spans, by_length, strict=True)]
    equal = list(map(_quantiles, problem.roads, spans, by_count))
    name = "equal lengths" if isinstance(problem, Beats) else "even spacing"
    for title, marks in ((name, even), ("equal incident counts", equal)):
        if isinstance(problem, Beats):
            yield title, [np.unique(own[::2]) for own in marks]
        else:
            pairs = zip(marks, problem.ranges, strict=True)
            yield title, [np.unique(own[1::2].clip(*ends)) for own, ends in pairs]


def _spans(problem: PatrolFleet | Beats) -> list[Ends]:
    if isinstance(problem, Beats):
        return [(cuts[0], cuts[-1]) for cuts in problem.candidates]
    half, spans = problem.half_length, []
    for road, (lower, upper) in zip(problem.roads, problem.ranges, strict=True):
        start = lower - half if math.isfinite(lower) else min(road.extent[0], upper)
        spans.append((start, upper + half if math.isfinite(upper) else max(road.extent[1], start)))
    return spans


def _apportioned(sizes: Sequence[float], units: int) -> list[int]:
    """Give each road one unit, and each further unit to the road with the most size per unit."""
    counts, waiting = [1] * len(sizes), sorted((-size, road) for road, size in enumerate(sizes))
    for _ in range(units - len(sizes)):
        road = waiting[0][1]
        counts[road] += 1
        heapq.heapreplace(waiting, (-sizes[road] / counts[road], road))
    return counts


def _quantiles(road: Road, span: Ends, units: int) -> Floats:
    marks = np.linspace(*span, 2 * units + 1)
    if len(road.positions):
        reached = road.shares.cumsum()
        levels = np.linspace(0, reached[-1], 2 * units + 1)[1:-1]
        marks[1:-1] = road.positions[reached.searchsorted(levels * (1 - 1e-12))]
    return marks
