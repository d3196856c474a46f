"""Spatial branch and bound (Falk and Soland 1969) on one LP that holds some blocks' estimators.

Each step solves one node's LP. It then branches on a fractional integer, or adds a block's cuts,
or splits the range that causes most of a block's error. Nodes are taken least bound first. Those
that are within the gap of that bound are taken depth first, so the search soon reaches a point.

References
----------
Falk and Soland (1969). An algorithm for separable nonconvex programming problems. Management
Science 15(9).
"""

import heapq
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from formulations.blocks.spatial import Errors, Estimator
from formulations.solvers.safe_lp import SafeLP, Solved
from locmodels.support.aliases import Floats

_MOST_LPS = 40_000
_MOST_FAILURES = 100
_MOST_CUT_ROUNDS = 60  # at one node
_FINEST_GAP = 1e-9
_WHOLE = 1e-9  # an integer's distance from a whole number


class Cell(NamedTuple):
    """A node: a range for each column that may be branched on."""

    bound: float
    ranges: tuple[tuple[float, float], ...]
    cut_rounds: int = 0


class Found(NamedTuple):
    """A lower bound, and the best point. Unless it `is_proved`, that may understate the costs."""

    bound: float
    point: Floats | None
    is_proved: bool


class SpatialBranching:
    """One search. A point counts if no cost is too low by more than the share `accuracy`."""

    def __init__(
        self, lp: SafeLP, estimators: Sequence[Estimator], integers: Sequence[int], accuracy: float
    ) -> None:
        self._lp, self._estimators, self._integers = lp, estimators, integers
        self._accuracy = accuracy
        self._owners = {column: each for each in estimators for column in each.branched}
        self._columns = [*self._owners, *integers]
        self._root = self._loaded = tuple(map(tuple, lp.box.T[self._columns].tolist()))
        self._objective = self._estimate = self._closed = math.inf
        self._point: Floats | None = None
        self._failures = self.lps = 0

    def run(self, gap: float, deadline: float) -> Found:
        """Search until a point is within the relative `gap` of the bound, or until `deadline`."""
        waiting, near, reach = [Cell(-math.inf, self._root)], list[Cell](), -math.inf
        while (waiting or near) and self.lps < _MOST_LPS and self._failures < _MOST_FAILURES:
            if not near:
                near.append(heapq.heappop(waiting))
                reach = self._within(near[0].bound, gap)
            if self._objective <= reach or (left := deadline - time.perf_counter()) <= 0:
                break
            for child in self._step(near.pop(), gap, left):
                if child.bound <= reach:
                    near.append(child)
                else:
                    heapq.heappush(waiting, child)
        bound = min([self._closed, *(cell.bound for cell in near + waiting[:1])])
        return Found(bound, self._point, self._objective <= self._within(bound, 2 * gap))

    def _within(self, bound: float, gap: float) -> float:
        """The greatest objective that is within the gap of `bound`."""
        if math.isinf(bound):
            return bound
        return bound + max(gap, _FINEST_GAP) * abs(bound) + 4 * self._lp.resolution

    def _step(self, cell: Cell, gap: float, seconds: float) -> list[Cell]:
        """Solve the node's LP once, and return the nodes that take its place."""
        self._load(cell)
        self.lps += 1
        solved = self._lp.solve(seconds)
        cell = cell._replace(bound=max(cell.bound, solved.bound))
        if solved.bound == math.inf:
            return []
        if solved.point is None:
            return self._after_failure(cell)
        values = solved.point.tolist()
        fractions = [(abs(values[j] - round(values[j])), j) for j in self._integers]
        fraction, column = max(fractions, default=(0.0, 0))
        if fraction > _WHOLE:
            below = math.floor(values[column])
            return self._split(cell, column, below, below + 1, values[column])
        if (worst := self._worst_block(solved, values, gap)) is None:
            return self._accept(cell, solved)
        estimator, errors = worst
        estimator.cut(max(errors.of_range / 4, errors.of_cuts / 16, self._lp.resolution))
        if errors.of_cuts > errors.of_range:
            if cell.cut_rounds == _MOST_CUT_ROUNDS:  # HiGHS does not respond to the cuts
                return self._after_failure(cell)
            return [cell._replace(cut_rounds=cell.cut_rounds + 1)]
        low, high = cell.ranges[self._columns.index(errors.column)]
        at = min(max(values[errors.column], low + (high - low) / 4), high - (high - low) / 4)
        return self._split(cell, errors.column, at, at, values[errors.column])

    def _worst_block(
        self, solved: Solved, values: list[float], gap: float
    ) -> tuple[Estimator, Errors] | None:
        """Of the blocks whose cost is too low, the one that lowers the objective most."""
        inexact, estimate = [], solved.objective
        for estimator in self._estimators:
            errors = estimator.errors(values)
            loss = solved.multipliers[estimator.cost_row] * max(errors.shortfall, 0.0)
            estimate += loss
            is_low = errors.shortfall > self._accuracy * errors.cost
            if is_low and max(errors.of_cuts, errors.of_range) > self._lp.resolution:
                rank = max(loss, gap / 16 * abs(solved.objective)), errors.shortfall
                inexact.append((rank, estimator, errors))
        if self._objective == math.inf and estimate < self._estimate:
            self._point, self._estimate = solved.point, estimate
        return max(inexact, key=lambda each: each[0])[1:] if inexact else None

    def _accept(self, cell: Cell, solved: Solved) -> list[Cell]:
        self._closed = min(self._closed, max(cell.bound, self._lp.sharpened(solved)))
        if solved.objective < self._objective:
            self._point, self._objective = solved.point, solved.objective
        return []

    def _after_failure(self, cell: Cell) -> list[Cell]:
        """Halve the widest range, since narrower ranges make better-conditioned rows."""
        self._failures += 1
        ranges = zip(self._owners, cell.ranges, strict=False)
        column, (low, high) = max(ranges, key=lambda each: each[1][1] - each[1][0])
        middle = (low + high) / 2
        return self._split(cell, column, middle, middle, middle)

    def _split(self, cell: Cell, column: int, below: float, above: float, at: float) -> list[Cell]:
        """The children, with the one that is nearer to `at` last, so that it is taken first."""
        k = self._columns.index(column)
        low, high = cell.ranges[k]
        parts = [(low, below), (above, high)][:: 1 if 2 * at > below + above else -1]
        before, after = cell.ranges[:k], cell.ranges[k + 1 :]
        return [Cell(cell.bound, (*before, ends, *after)) for ends in parts if ends[0] <= ends[1]]

    def _load(self, cell: Cell) -> None:
        for column, ends, loaded in zip(self._columns, cell.ranges, self._loaded, strict=True):
            if ends != loaded:
                self._lp.change_bounds(column, *ends)
                if column in self._owners:
                    self._owners[column].confine(column)
        self._loaded = cell.ranges
