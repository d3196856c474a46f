"""The data of a dispersion problem, with a local search and a simple bound."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers, Rng

_CELLS = 100_000
_KICKS_PER_SITE = 3


@dataclass(frozen=True, eq=False)
class Spread:
    """Choose `p` points that are far from each other and from the existing ones."""

    between: Callable[[Integers, Integers], Floats]
    """A new table of the distances between two sets of points. They must be symmetric."""
    to_existing: Floats
    p: int

    def rows(self, points: Integers) -> Floats:
        return self.between(points, np.arange(len(self.to_existing)))

    def all_rows(
        self, points: Integers | None = None, others: Integers | None = None
    ) -> Iterator[Floats]:
        """The table of `points` by `others`, in blocks of rows. Either is all by default."""
        every = np.arange(len(self.to_existing))
        points, others = (every if each is None else each for each in (points, others))
        step = max(_CELLS // max(len(others), 1), 1)
        return (self.between(points[k : k + step], others) for k in range(0, len(points), step))

    def least(self, chosen: Integers) -> float:
        np.fill_diagonal(among := self.between(chosen, chosen), np.inf)
        return float(min(each.min(initial=np.inf) for each in (among, self.to_existing[chosen])))

    def greatest_up_to(self, limit: float) -> float:
        """The greatest distance that is at most `limit`."""
        tables = (*self.all_rows(), self.to_existing)
        return max(float(each.max(where=each <= limit, initial=0)) for each in tables)

    def upper_bound(self, settings: Settings) -> float:
        """Two points must share one of `p - 1` clusters, which farthest-first traversal finds."""
        nearest, cluster = np.full(len(self.to_existing), np.inf), np.zeros(len(self.to_existing))
        bound = float(np.sort(self.to_existing)[-self.p])
        if self.p < 2:
            return bound
        for k in range(self.p - 1):
            row = self.rows(nearest.argmax(axis=0, keepdims=True))[0]
            cluster[row < nearest], nearest = k, np.minimum(nearest, row)
        members = (np.flatnonzero(cluster == k) for k in np.unique(cluster))
        widest = 0.0
        for rows in (rows for own in members for rows in self.all_rows(own, own)):
            if not settings.seconds_left():
                return bound
            widest = max(widest, float(rows.max()))
        return min(bound, widest)

    def improved(self, chosen: Integers, rng: Rng, settings: Settings) -> Integers:
        """Iterated local search: move one point at random, and let the others make room."""
        best, least, failures = chosen, self.least(chosen), 0
        while failures < min(_KICKS_PER_SITE * self.p, len(self.to_existing) // 20 + 1):
            if not settings.seconds_left():
                break
            trial = best.copy()
            if failures and (point := rng.integers(len(self.to_existing))) not in trial:
                trial[rng.integers(self.p)] = point
            gap = self._relax(trial, settings)
            failures = 0 if gap > least else failures + 1
            if gap >= least:
                best, least = trial, gap
        return best

    def _relax(self, chosen: Integers, settings: Settings) -> float:
        """Move each point in turn to the place that is farthest from the others, in place."""
        rows, has_moved = self.rows(chosen), True
        while has_moved and settings.seconds_left():
            has_moved = False
            # The points before this one have moved already, and those after it have not.
            after = np.minimum.accumulate(np.vstack([self.to_existing, rows[:0:-1]]))[::-1]
            before = np.full(len(self.to_existing), np.inf)
            for k in range(self.p):
                room = np.minimum(before, after[k])
                own, room[chosen] = room[chosen[k]], -1
                if room[point := room.argmax()] > own:
                    chosen[k], has_moved = point, True
                    rows[k] = self.rows(chosen[k : k + 1])[0]
                np.minimum(before, rows[k], out=before)
        return self.least(chosen)
