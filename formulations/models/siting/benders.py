"""The separation of covers for siting, and of the Benders cuts of a p-centre problem.

`formulations.blocks.levels` states the cut. At an infinite level it is a *cover*, `Σ y[j] >= 1`.
"""

from typing import NamedTuple

import numpy as np

from formulations.blocks.costs import Costs, support
from formulations.blocks.levels import WHOLE
from locmodels.spatial.distance_sources import blocks
from locmodels.support.aliases import Booleans, Floats, Integers

_FIRST_COVERS = 4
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
        self.costs, self._ceiling = costs, ceiling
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
        short, paid = (within < WHOLE) & (costs.cost_from_existing > cap), -within
    return service.farthest_of_each(short, paid)


def is_integral(y: Floats) -> bool:
    return bool((y[support(y)] > WHOLE).all())
