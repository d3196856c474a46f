"""Benders cuts for siting as sparse arrays, for one customer or summed over a group of them.

With `y[j] = 1` for an open site, what customer `i` pays satisfies, at every level `D`,

    paid[i] + Σ_j max(D - c[i, j], 0) y[j] >= D

The most violated level is where `y`, summed cheapest first, reaches one (Duran-Mateluna, Ales and
Elloumi, 2023). On a continuous relaxation the cuts are separated at a point between the
relaxation's and a running average of its earlier ones. That is the in-out method of Ben-Ameur and
Neto (2007), as Fischetti, Ljubić and Sinnl (2017) use it for facility location.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from formulations.blocks.costs import Costs
from locmodels.spatial.distance_sources import blocks
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse

WHOLE = 1 - 1e-6
"""What counts as a whole site in a relaxation."""
_FIRST_DEPTH = 16
_ENOUGH = 1e-5  # of the total: a relaxation that understates less is not worth another round
_TOWARDS_POINT, _MOST_APPROACHES = 0.2, 10
_MOST_IDLE = 2  # rounds in which a cut may be slack before it is dropped


class Cuts(NamedTuple):
    """`paid[group] + savings @ y >= height`, with a row for each cut."""

    group: Integers
    savings: Sparse
    height: Floats

    def owed(self, y: Floats) -> Floats:
        return np.asarray(self.height - self.savings @ y)

    def only(self, kept: Booleans) -> Self:
        return type(self)(self.group[kept], self.savings[kept], self.height[kept])


class LevelPool:
    """The cuts found so far. `group` numbers each customer's group, or is -1 to leave it out.

    A cost above `ceiling` counts as the ceiling.
    """

    def __init__(self, costs: Costs, group: Integers, ceiling: float = np.inf) -> None:
        self.costs, self.group, self._top = costs, group, np.minimum(costs.most, ceiling)
        self.size = int(group.max(initial=-1)) + 1
        nothing = sparse.csr_array((0, len(costs.sites)))
        self.cuts = Cuts(np.empty(0, dtype=np.intp), nothing, np.empty(0))
        self._idle, self._core = np.empty(0, dtype=np.intp), np.ones(len(costs.sites))
        self._is_grouped = np.count_nonzero(group >= 0) > self.size

    def totals(self, values: Floats) -> Floats:
        """The sum of the customers' `values` over each group."""
        members = self.group >= 0
        return np.bincount(self.group[members], values[members], self.size).astype(float)

    def cut_off(self, y: Floats, paid: Floats, among: Booleans | None = None) -> bool:
        """Add a cut for each group, `among` these, that pays too little at the integral `y`."""
        found = self._cuts_at(y, among)
        is_short = found.owed(y) * (1 - 1e-12) > paid[found.group]
        if len(self.cuts.group):  # a cut that is there already is violated only within tolerance
            enforced = np.full(self.size, -np.inf)
            np.maximum.at(enforced, self.cuts.group, self.cuts.owed(y))
            is_short &= found.owed(y) * (1 - 1e-12) > enforced[found.group]
        return self._add(found.only(is_short))

    def cut_off_fractional(self, y: Floats, paid: Floats, among: Booleans | None = None) -> bool:
        """Add cuts that the relaxation's point violates, unless all violations are small."""
        if self._is_grouped:  # such cuts are dense, and most of them soon go slack
            self._drop_idle(y, paid)
        for step in range(_MOST_APPROACHES + 1):
            self._core = (self._core + y) / 2
            is_last = step == _MOST_APPROACHES or np.abs(self._core - y).sum() < 1e-3
            between = y if is_last else _TOWARDS_POINT * y + (1 - _TOWARDS_POINT) * self._core
            found = self._cuts_at(between, among)
            owed = found.owed(y)
            short = np.maximum(owed - paid[found.group], 0)
            if short.sum() > _ENOUGH * owed.clip(0).sum():
                return self._add(found.only(short > 1e-7 * owed.clip(0)))
            if is_last:
                break
        return False

    def _add(self, new: Cuts) -> bool:
        old = self.cuts
        savings = sparse.vstack([old.savings, new.savings], format="csr")
        self.cuts = Cuts(
            np.append(old.group, new.group), savings, np.append(old.height, new.height)
        )
        self._idle = np.append(self._idle, np.zeros(len(new.group), dtype=np.intp))
        return bool(len(new.group))

    def _drop_idle(self, y: Floats, paid: Floats) -> None:
        is_slack = paid[self.cuts.group] - self.cuts.owed(y) > 1e-7 * self.cuts.height
        self._idle = (self._idle + 1) * is_slack
        kept = self._idle <= _MOST_IDLE
        self.cuts, self._idle = self.cuts.only(kept), self._idle[kept]

    def _cuts_at(self, y: Floats, among: Booleans | None) -> Cuts:
        """For each group, the cut that is tightest at `y`."""
        wanted = np.ones(self.size, dtype=bool) if among is None else among
        left = np.flatnonzero(np.append(wanted, False)[self.group])
        (order, ordered), depth, parts = self.costs.cheapest_first, _FIRST_DEPTH, []
        while len(left):
            depth = min(depth, order.shape[1])
            found, left = self._levels(y, left, order[left, :depth], ordered[left, :depth])
            parts.append(found)
            if depth == order.shape[1]:
                break
            depth *= 3
        for part in blocks(left, len(y)):  # these need more sites than are kept in order
            rows = self.costs.rows(part)
            parts.append(self._levels(y, part, rows.argsort(axis=1), np.sort(rows, axis=1))[0])
        savings, height = sparse.csr_array((self.size, len(y))), np.zeros(self.size)
        for customers, own, levels in parts:
            members = np.ones(len(customers)), (self.group[customers], np.arange(len(customers)))
            summing = sparse.csr_array(members, shape=(self.size, len(customers)))
            savings, height = savings + summing @ own, height + summing @ levels
        savings.sort_indices()
        return Cuts(np.arange(self.size), savings, height).only(wanted)

    def _levels(
        self, y: Floats, customers: Integers, order: Integers, ordered: Floats
    ) -> tuple[Cuts, Integers]:
        """The cuts of the customers whose level is among these cheapest sites, and the others."""
        top, depth = self._top[customers], order.shape[1]
        rank = np.count_nonzero(y[order].cumsum(axis=1) < WHOLE, axis=1)
        is_found = (rank < depth) | (depth == len(y)) | (ordered.max(axis=1, initial=0) >= top)
        padded = np.column_stack([ordered[is_found], top[is_found]])
        height = np.minimum(padded[np.arange(len(padded)), rank[is_found]], top[is_found])
        savings = height[:, None] - padded[:, :-1]
        saves = savings > 0
        starts = np.append(0, np.count_nonzero(saves, axis=1).cumsum())
        entries = savings[saves], order[is_found][saves], starts
        matrix = sparse.csr_array(entries, shape=(len(height), len(y)))
        return Cuts(customers[is_found], matrix, height), customers[~is_found]
