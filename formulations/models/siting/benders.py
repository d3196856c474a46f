"""The separation of Benders cuts for siting: which rows does a point violate?

With `y[j] = 1` for an open site, what customer `i` pays satisfies, at every level `D`,

    paid[i] + Σ_j max(D - c[i, j], 0) y[j] >= D

The most violated level is where `y`, summed nearest first, reaches one. This is the Benders cut
of Duran-Mateluna, Ales and Elloumi (2023). At an infinite level it is a *cover*, `Σ y[j] >= 1`.
"""

from typing import NamedTuple

import numpy as np

from formulations.models.siting.costs import Costs, support
from locmodels.spatial.distance_sources import blocks
from locmodels.support.aliases import Booleans, Floats, Integers

_ONE = 1 - 1e-6  # what counts as a whole site in a relaxation
_FIRST_COVERS = 4
_FIRST_DEPTH = 8
_MOST_CELLS = 50_000_000  # open sites x customers, in one look at a fractional point
_ENOUGH = 1e-5  # of the total: a relaxation that understates less is not worth another round
_STEPS = np.array([1, 1 / 2, 1 / 8])  # of the way from a claimed radius up to the true one


class Level(NamedTuple):
    """`paid[customer] + savings @ y[sites] >= height`."""

    customer: int
    height: float
    sites: Integers
    savings: Floats


class CutPool:
    """The rows found so far, in the order found. A cost above `ceiling` counts as the ceiling.

    Each `add_` method returns whether it found a new row.
    """

    def __init__(self, costs: Costs, ceiling: float) -> None:
        self.costs, self._ceiling, self._depth = costs, ceiling, _FIRST_DEPTH
        self.levels: list[Level] = []
        self.covers: list[Integers] = []
        self._known = set[tuple[int, float] | bytes]()
        self.is_complete = self._start_covers()
        """Whether the first covers rule out every `y` that leaves someone unserved."""

    def _start_covers(self) -> bool:
        if (left := self.costs.reaching()) is None:
            return False
        while len(left) and len(self.covers) < _FIRST_COVERS:
            fewest = left[left.sum(axis=1).argmin()]
            self._add_cover(fewest)
            left = left[~left[:, fewest].all(axis=1)]
        return not len(left)

    def add_covers(self, y: Floats) -> bool:
        """Add covers for some of the customers whom `y` leaves unserved."""
        if self.is_complete:
            return False
        rows = self.costs.rows(not_covered(self.costs, y, np.finfo(float).max))
        return sum(self._add_cover(row < np.inf) for row in rows) > 0

    def add_levels(self, y: Floats, paid: Floats) -> bool:
        """Add a level for each customer who pays more than `paid`."""
        if not is_integral(y):
            return self._add_fractional_levels(y, paid)
        heights = self._paid(y)
        return self._add_sparse_levels(
            np.flatnonzero(heights * (1 - 1e-12) > paid), heights, y, paid
        )

    def add_worst_levels(self, y: Floats, radius: float) -> bool:
        """For an integral `y`, add levels for each site's farthest customer beyond `radius`."""
        service, heights = self.costs.service(support(y)), self._paid(y)
        worst = service.farthest_of_each(heights * (1 - 1e-12) > radius, heights)
        rows, before = self.costs.rows(worst), len(self.levels)
        for i, row in zip(worst.tolist(), rows, strict=True):
            known = np.unique(np.append(row[row < heights[i]], heights[i]))
            wanted = np.minimum(radius + _STEPS * (heights[i] - radius), heights[i])
            for height in known[known.searchsorted(wanted * (1 - 1e-12))].tolist():
                self._add_level(i, height, row)
        return len(self.levels) > before

    def _paid(self, y: Floats) -> Floats:
        """What each customer pays at an integral `y`, with zero for those who are unserved."""
        paid = self.costs.pay(self.costs.service(support(y)).distance)
        return np.where(paid < np.inf, np.minimum(paid, self._ceiling), 0)

    def _add_fractional_levels(self, y: Floats, paid: Floats) -> bool:
        sites, costs = support(y), self.costs
        if len(sites) * len(paid) > _MOST_CELLS:
            return False
        table, y_open = costs.columns(sites), y[sites]
        order = table.argsort(axis=0)
        ordered = np.vstack([np.take_along_axis(table, order, axis=0), costs.cost_from_existing])
        rank = (y_open[order].cumsum(axis=0) < _ONE).sum(axis=0)
        heights = ordered[rank, np.arange(len(paid))]
        heights = np.where(heights < np.inf, np.minimum(heights, self._ceiling), 0)
        owed = heights - y_open @ np.maximum(heights - table, 0)
        if np.maximum(owed - paid, 0).sum() <= _ENOUGH * owed.sum():
            return False
        return self._add_sparse_levels(np.flatnonzero(owed * (1 - 1e-7) > paid), heights, y, paid)

    def _add_sparse_levels(
        self, customers: Integers, heights: Floats, y: Floats, paid: Floats
    ) -> bool:
        """Add a level for each customer, at a lower height if that also cuts the point off.

        Early points leave everyone far from a site, so their most violated rows would be dense.
        """
        before, count = len(self.levels), len(self.costs.sites)
        for part in blocks(customers, count):
            rows, low = self.costs.rows(part), heights[part]
            if self._depth < count:
                near = np.minimum(np.partition(rows, self._depth)[:, self._depth], low)
                owed = near - np.maximum(near[:, None] - rows, 0) @ y
                low = np.where(owed * (1 - 1e-6) > paid[part], near, low)
            for i, height, row in zip(part.tolist(), low.tolist(), rows, strict=True):
                self._add_level(i, float(heights[i]) if (i, height) in self._known else height, row)
        self._depth = min(2 * self._depth, count)
        return len(self.levels) > before

    def _add_level(self, customer: int, height: float, row: Floats) -> None:
        if (customer, height) not in self._known:
            self._known.add((customer, height))
            sites = np.flatnonzero(row < height * (1 - 1e-13))
            self.levels.append(Level(customer, height, sites, height - row[sites]))

    def _add_cover(self, sites: Booleans) -> bool:
        if (key := np.packbits(sites).tobytes()) in self._known:
            return False
        self._known.add(key)
        self.covers.append(np.flatnonzero(sites))
        return True


def not_covered(costs: Costs, y: Floats, cap: float) -> Integers:
    """Some of the customers who have less than one open site within `cap`."""
    sites = support(y)
    service = costs.service(sites)
    paid = costs.pay(service.distance)
    short = paid > cap
    if not short.any() and not is_integral(y):
        parts = blocks(sites, len(paid))
        within = np.sum([y[part] @ (costs.columns(part) <= cap) for part in parts], axis=0)
        short, paid = (within < _ONE) & (costs.cost_from_existing > cap), -within
    return service.farthest_of_each(short, paid)


def is_integral(y: Floats) -> bool:
    return bool((y[support(y)] > _ONE).all())
