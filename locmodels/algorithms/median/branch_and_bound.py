"""Lagrangian branch and bound for the p-median and the fixed-charge problem (Beasley, 1993).

Each node gets its bound from subgradient optimisation, so no bound depends on a solver. The sites
of the Lagrangian solution, improved by vertex substitution, give incumbents. Lagrangian penalties
fix sites open or closed. When the bound stalls, the node branches on a site that is about half
open. The node with the lowest bound is taken first, until memory runs short.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from locmodels.algorithms.median.site_limits import CountLimit
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.median.subgradient import (
    QUICK,
    LagrangianDual,
    StepScales,
    SubgradientAscent,
    SubgradientSettings,
)
from locmodels.algorithms.optimality import OptimalityTest
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers

_ROUND_OVERHEAD = 100_000  # the fixed cost of one round of steps, counted in pairs
# With more multipliers than this in the queue, the search goes depth first.
_STORED_MULTIPLIERS = 20_000_000


@dataclass(order=True)
class LagrangianNode:
    """The sites `opened` are open, those that are `free` may be, and the rest are closed."""

    bound: float
    opened: Integers = field(compare=False)
    free: Integers = field(compare=False)
    multipliers: Floats = field(compare=False)


class LagrangianTree:
    """The search tree. `best` is the incumbent, and `upper` is its cost.

    `on_incumbent` is called with each new incumbent. `work` counts the pairs that have been
    visited.
    """

    def __init__(
        self,
        pairs: SparseCosts,
        weights: Floats,
        limits: CountLimit,
        start: Integers,
        optimality: OptimalityTest,
        settings: Settings,
        on_incumbent: Callable[[Integers], None],
        subgradient: SubgradientSettings,
    ) -> None:
        self.subgradient, self.work = subgradient, 0
        self.pairs, self.optimality, self._settings = pairs, optimality, settings
        self._limits = limits
        self._on_incumbent, self.best, self.upper = on_incumbent, start, math.inf
        self._pruned_bound = math.inf
        self.offer(limits.improve(pairs, start, settings))
        # A multiplier starts between the customer's two lowest costs under the incumbent.
        first, second = pairs.ranked(self.best, 2)[0]
        typical_distance = float(np.median(second / weights)) or self.upper / float(weights.sum())
        second = np.minimum(second, np.minimum(self.upper, first + typical_distance * weights))
        speed = np.minimum(typical_distance * weights, self.upper)
        room = np.maximum(second, speed) / 4
        self._scales = StepScales(room, speed)
        multipliers = first + (second - first) / 4
        self._waiting = [LagrangianNode(0.0, start[:0], np.arange(pairs.sites), multipliers)]
        self._diving, self.nodes = list[LagrangianNode](), 0

    @property
    def cutoff(self) -> float:
        return self.optimality.cutoff(self.upper)

    @property
    def bound(self) -> float:
        """The least bound of any node, open or pruned."""
        least = min((node.bound for node in self._waiting[:1] + self._diving), default=math.inf)
        return min(self.optimality.rounded(min(least, self._pruned_bound)), self.upper)

    @property
    def is_done(self) -> bool:
        return not (self._waiting or self._diving)

    def offer(self, chosen: Integers) -> None:
        """Make these sites the incumbent if they are allowed, and cheaper."""
        total = self.pairs.total(chosen) + self._limits.charge(chosen)
        if total < self.upper and self._limits.allows(chosen):
            self.best, self.upper = chosen, total
            self._on_incumbent(chosen)

    def step(self) -> LagrangianNode:
        """Prune or branch on one node. Returns the node, with the sites that it has fixed."""
        node = self._diving.pop() if self._diving else heapq.heappop(self._waiting)
        self.nodes += 1
        for child in self._explore(node):
            if self._diving or len(self._waiting) * len(node.multipliers) > _STORED_MULTIPLIERS:
                self._diving.append(child)
            else:
                heapq.heappush(self._waiting, child)
        return node

    def _explore(self, node: LagrangianNode) -> list[LagrangianNode]:
        """Raise the node's bound, and return the nodes that replace it in the queue."""
        at_root = self.nodes == 1
        step, stalls, rounds, pairs = 0.3, 0, 0, self.pairs
        ascent: SubgradientAscent | None = None
        while node.bound < self.cutoff:
            if ascent is None:
                pairs = pairs.below(np.minimum(pairs.costs(node.opened), pairs.cap), node.free)
                is_useful = np.diff(pairs.starts) > 0
                if (rest := self._limits.after(node.opened, node.free, is_useful)) is None:
                    return []
                left, node.free = rest
                if (last := left.completions(pairs, node.free, self.cutoff)) is not None:
                    for sites in last.choices:
                        self.offer(np.union1d(node.opened, sites))
                    if last.passed_over < math.inf:
                        self._pruned_bound = min(
                            self._pruned_bound, max(self.cutoff, last.passed_over)
                        )
                    return []
                subgradient = self.subgradient if at_root else QUICK
                ascent = SubgradientAscent(
                    pairs, left, node.multipliers, self._scales, step, subgradient
                )
            before = ascent.best.bound
            ascent.run_round(self.upper, self.cutoff, self._settings)
            node.bound, node.multipliers = (
                max(node.bound, ascent.best.bound),
                ascent.best.multipliers,
            )
            rounds, self.work = rounds + 1, self.work + len(pairs.cost) + _ROUND_OVERHEAD
            self._lagrangian_heuristic(
                node,
                left,
                ascent,
                thoroughly=at_root and rounds % 3 == 0 and self.subgradient is QUICK,
            )
            if self._settings.seconds_left() == 0:
                return [node]
            if node.bound >= self.cutoff:
                break
            gain = (ascent.best.bound - before) / (self.upper - before)
            stalls = stalls + 1 if gain < (0.03 if at_root else 0.25) else 0
            opened, free, fractional = len(node.opened), len(node.free), ascent.fractional
            self._fix_by_penalties(node, ascent.best, left)
            if len(node.opened) > opened or len(node.free) <= max(0.7 * free, left.solved_at):
                step = max(ascent.step, 0.05)
                ascent = None  # start again on the smaller problem
            elif stalls >= (self.subgradient.stalls if at_root else 1):
                return self._children(node, fractional)
        self._pruned_bound = min(self._pruned_bound, node.bound)
        return []

    def _lagrangian_heuristic(
        self, node: LagrangianNode, left: CountLimit, ascent: SubgradientAscent, *, thoroughly: bool
    ) -> None:
        """Offer the sites of the best Lagrangian solution, and those most open on average."""
        for chosen in (ascent.best.selection.whole, left.rounded(ascent.fractional)):
            upper, trial = self.upper, np.union1d(node.opened, chosen)
            self.offer(trial)
            if node.bound < self.cutoff and (thoroughly or self.upper < upper):
                self.offer(self._limits.improve(self.pairs, trial, self._settings))
                thoroughly = False

    def _fix_by_penalties(
        self, node: LagrangianNode, dual: LagrangianDual, left: CountLimit
    ) -> None:
        """Fix each site for which the opposite choice would raise the bound to the cutoff."""
        penalties = left.penalties(dual.savings, dual.selection, node.free)
        if_open, if_closed = (dual.bound + each for each in penalties)
        worse = np.maximum(if_open, if_closed)
        settled = worse >= self.cutoff
        self._pruned_bound = float(worse.min(where=settled, initial=self._pruned_bound))
        node.opened = np.append(node.opened, node.free[if_closed >= self.cutoff])
        node.free = node.free[~settled]

    def _children(self, node: LagrangianNode, fractional: Floats) -> list[LagrangianNode]:
        site = node.free[np.abs(fractional[node.free] - 0.6).argmin()]
        closed = replace(node, free=node.free[node.free != site])
        return [closed, replace(closed, opened=np.append(node.opened, site))]
