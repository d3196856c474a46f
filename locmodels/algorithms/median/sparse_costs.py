"""A sparse cost matrix, which states both the p-median and the maximal covering problem.

Each customer pays the cost of its cheapest pair with an open site, but no more than its `cap`. The
cap stands for an existing site, or for the penalty of being left uncovered. It may also stand for
pairs that were too costly to keep, and then the problem is a relaxation.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from locmodels.support.aliases import Floats, Integers

_BLOCK = 1 << 16  # pairs, so that the work on them stays in the cache


@dataclass(frozen=True, eq=False)
class SparseCosts:
    """The pairs of a site and a customer that cost less than the customer's `cap`.

    They are stored by site: those of site `j` run from `starts[j]` up to `starts[j + 1]`.
    """

    starts: Integers
    customer: NDArray[np.int32]
    cost: Floats
    cap: Floats

    @property
    def sites(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def _cuts(self) -> list[int]:
        marks = self.starts.searchsorted(np.arange(0, len(self.cost), _BLOCK))
        return sorted({0, *marks.tolist(), self.sites})

    def blocks(self) -> Iterator[tuple[int, Integers, NDArray[np.int32], Floats]]:
        """The matrix in blocks of sites that fit in the cache.

        Each block is its first site, followed by its own `starts`, `customer` and `cost`.
        """
        for first, stop in pairwise(self._cuts):
            own = slice(self.starts[first], self.starts[stop])
            yield (
                first,
                self.starts[first : stop + 1] - own.start,
                self.customer[own],
                self.cost[own],
            )

    def of(self, sites: Integers) -> tuple[Integers, NDArray[np.int32], Floats]:
        """The pairs of these sites: each pair's position in `sites`, its customer and its cost."""
        counts = self.starts[sites + 1] - self.starts[sites]
        own = np.arange(counts.sum()) + (self.starts[sites + 1] - counts.cumsum()).repeat(counts)
        return np.arange(len(sites)).repeat(counts), self.customer[own], self.cost[own]

    def costs(self, chosen: Integers) -> Floats:
        """What each customer pays when the sites `chosen` are open."""
        costs = self.cap.copy()
        np.minimum.at(costs, *self.of(chosen)[1:])
        return costs

    def total(self, chosen: Integers) -> float:
        return float(self.costs(chosen).sum())

    def ranked(self, chosen: Integers, depth: int) -> tuple[list[Floats], Integers]:
        """Each customer's `depth` lowest costs in order, and the position in `chosen` of its site.

        The position is -1 for a customer who pays its cap.
        """
        place, customer, cost = self.of(chosen)
        levels, owners = [], []
        for _ in range(depth):
            levels.append(level := self.cap.copy())
            owners.append(owner := np.full(len(level), -1))
            np.minimum.at(level, customer, cost)
            least = cost == level[customer]
            owner[customer[least]] = place[least]
            rest = owner[customer] != place
            place, customer, cost = place[rest], customer[rest], cost[rest]
        return levels, owners[0]

    def savings(self, levels: Floats) -> Floats:
        """What each site would save, if the customers paid `levels` without it."""
        savings = np.zeros(self.sites)
        for first, starts, customer, cost in self.blocks():
            saved = levels.take(customer)
            saved -= cost
            used = np.flatnonzero(starts[1:] > starts[:-1])
            savings[first + used] = np.add.reduceat(np.maximum(saved, 0, out=saved), starts[used])
        return savings

    def below(self, cap: Floats, sites: Integers | None = None) -> "SparseCosts":
        """The matrix under lower caps, with only the pairs of `sites`. Sites keep their numbers."""
        wanted = np.isin(np.arange(self.sites), sites) if sites is not None else None
        counts, masks = [np.zeros(1, np.intp)], []
        for first, starts, customer, cost in self.blocks():
            masks.append(kept := cost < cap.take(customer))
            if wanted is not None:
                kept &= wanted[first : first + len(starts) - 1].repeat(np.diff(starts))
            counts.append(np.diff(np.flatnonzero(kept).searchsorted(starts)))
        kept = np.concatenate(masks)
        if kept.all():
            return SparseCosts(self.starts, self.customer, self.cost, cap)
        return SparseCosts(
            np.concatenate(counts).cumsum(), self.customer[kept], self.cost[kept], cap
        )


def from_table(costs: Floats, cap: Floats) -> SparseCosts:
    """From a dense table of sites × customers."""
    kept = costs < cap
    customers = np.broadcast_to(np.arange(len(cap), dtype=np.int32), kept.shape)
    return SparseCosts(np.append(0, kept.sum(axis=1).cumsum()), customers[kept], costs[kept], cap)
