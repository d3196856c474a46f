"""One point on each segment, with each customer served by the nearest: a search over the radius.

For a trial radius, each segment can serve one of a few sets of customers. The covering problem
chooses one set from each segment.
"""

import math

import numpy as np

from locmodels.algorithms.radius_search import search
from locmodels.algorithms.set_cover.decision import cover, maximal_rows
from locmodels.core.method import Answer, Settings
from locmodels.problems.segments.envelope import minimisers
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.support.aliases import Floats, Integers


def solve(problem: SegmentMinMax, settings: Settings) -> Answer:
    # However the points stand, each customer pays at least its distance to the nearest end.
    ends = np.full(len(problem.a), np.inf)
    for a, b, lower, upper in zip(
        problem.a.T, problem.b.T, problem.lower, problem.upper, strict=True
    ):
        np.minimum(ends, np.minimum(a + lower, b - upper), out=ends)
    covering = _SegmentCovering(problem, settings)
    covering.activate(ends.argmax(axis=0, keepdims=True))
    start = problem.lower + (problem.upper - problem.lower) / 2
    return search(covering, start, float(ends.max()), settings)


class _SegmentCovering:
    def __init__(self, problem: SegmentMinMax, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        self._active: Integers = np.empty(0, dtype=np.intp)
        self._extent = float(np.abs([problem.lower, problem.upper]).max())
        self._longest = float((problem.upper - problem.lower).max())

    def activate(self, customers: Integers) -> bool:
        before = len(self._active)
        self._active = np.union1d(self._active, customers)
        return len(self._active) > before

    def margin(self, radius: float) -> float:
        relative = min(1e-9, self._settings.tol / 2) * min(abs(radius), self._longest)
        return max(relative, 4 * math.ulp(max(abs(radius), self._extent)))

    def serve(self, x: Floats) -> tuple[Floats, Integers]:
        return self._problem.customer_costs(x), self._problem.nearest_points(x)

    def cover(self, radius: float) -> Floats | None:
        problem = self._problem
        a, b = problem.a[self._active].T, problem.b[self._active].T
        patterns, owners = [], []
        for j, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True)):
            # A point serves a customer if it is at most `reach` along, or at least `need`.
            # It is enough to try the last offset before each customer is lost.
            reach, need = radius - a[j], b[j] - radius
            stops = np.append(reach[(lower <= reach) & (reach < upper)], upper)[:, None]
            served = (stops <= reach) | (stops >= need)
            patterns.append(served[maximal_rows(served)])
            owners.append(np.full(len(patterns[-1]), j))
        sets, segments = np.vstack(patterns), np.concatenate(owners)
        chosen = cover(sets, segments, 1, self._settings)
        if chosen is None:
            return None
        x = problem.lower.copy()
        for served, j in zip(sets[chosen], segments[chosen], strict=True):
            x[j] = self._best_offset(j, self._active[served], x[j])
        # Centre each point among those who really use it, which lowers the radius for free.
        nearest = problem.nearest_points(x)[self._active]
        return np.array(
            [self._best_offset(j, self._active[nearest == j], x[j]) for j in range(len(x))]
        )

    def _best_offset(self, j: int, customers: Integers, idle: float) -> float:
        if not len(customers):
            return idle
        problem = self._problem
        tents = problem.a[customers, j], problem.b[customers, j]
        return float(minimisers(*tents, problem.lower[j], problem.upper[j])[1][0])
