"""Lagrangian branch and bound for the p-median problem (as in Beasley, 1993).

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

from locmodels.algorithms.median import interchange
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
        p: int,
        start: Integers,
        optimality: OptimalityTest,
        settings: Settings,
        on_incumbent: Callable[[Integers], None],
        subgradient: SubgradientSettings,
    ) -> None:
        self.subgradient, self.work = subgradient, 0
        self.pairs, self.p, self.optimality, self._settings = pairs, p, optimality, settings
        self._on_incumbent, self.best, self.upper = on_incumbent, start, math.inf
        self._pruned_bound = math.inf
        self.offer(interchange.vertex_substitution(pairs, start, p, settings))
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
        """Make these sites the incumbent if they are cheaper."""
        if (total := self.pairs.total(chosen)) < self.upper:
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
            left = self.p - len(node.opened)
            if ascent is None:
                pairs = pairs.below(np.minimum(pairs.costs(node.opened), pairs.cap), node.free)
                node.free = np.flatnonzero(np.diff(pairs.starts))
                if left <= 1 or len(node.free) <= left:
                    last = node.free
                    if left <= 1:
                        last = pairs.savings(pairs.cap).argsort()[-1:][:left]
                    self.offer(np.union1d(node.opened, last))
                    if left == 1:  # beside large caps, rounding may have hidden the best site
                        self._try_near_ties(pairs, node)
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
                node, ascent, thoroughly=at_root and rounds % 3 == 0 and self.subgradient is QUICK
            )
            if self._settings.seconds_left() == 0:
                return [node]
            if node.bound >= self.cutoff:
                break
            gain = (ascent.best.bound - before) / (self.upper - before)
            stalls = stalls + 1 if gain < (0.03 if at_root else 0.25) else 0
            opened, free, fractional = len(node.opened), len(node.free), ascent.fractional
            self._fix_by_penalties(node, ascent.best, left)
            if len(node.opened) > opened or len(node.free) <= max(0.7 * free, left):
                step = max(ascent.step, 0.05)
                ascent = None  # start again on the smaller problem
            elif stalls >= (self.subgradient.stalls if at_root else 1):
                return self._children(node, fractional)
        self._pruned_bound = min(self._pruned_bound, node.bound)
        return []

    def _try_near_ties(self, pairs: SparseCosts, node: LagrangianNode) -> None:
        """With one site left to open, evaluate every site that rounding could make the best."""
        savings, paid = pairs.savings(pairs.cap), float(pairs.cap.sum())
        for site in node.free[(paid - savings - 1e-14 * paid)[node.free] < self.cutoff]:
            self.offer(np.append(node.opened, site))
        self._pruned_bound = min(
            self._pruned_bound, max(self.cutoff, paid - savings.max() - 1e-14 * paid)
        )

    def _lagrangian_heuristic(
        self, node: LagrangianNode, ascent: SubgradientAscent, *, thoroughly: bool
    ) -> None:
        """Offer the sites of the best Lagrangian solution, and those most open on average."""
        left = self.p - len(node.opened)
        for chosen in (ascent.best.chosen, np.argsort(-ascent.fractional, kind="stable")[:left]):
            upper, trial = self.upper, np.union1d(node.opened, chosen)
            self.offer(trial)
            if node.bound < self.cutoff and (thoroughly or self.upper < upper):
                self.offer(
                    interchange.vertex_substitution(self.pairs, trial, self.p, self._settings)
                )
                thoroughly = False

    def _fix_by_penalties(self, node: LagrangianNode, dual: LagrangianDual, left: int) -> None:
        """Fix each site for which the opposite choice would raise the bound to the cutoff."""
        savings = dual.savings[node.free]
        ordered = np.sort(np.append(savings, np.zeros(left + 1)))
        if_open = dual.bound + np.maximum(ordered[-left] - savings, 0)
        if_closed = dual.bound + np.maximum(savings - ordered[-left - 1], 0)
        worse = np.maximum(if_open, if_closed)
        settled = worse >= self.cutoff
        self._pruned_bound = float(worse.min(where=settled, initial=self._pruned_bound))
        node.opened = np.append(node.opened, node.free[if_closed >= self.cutoff])
        node.free = node.free[~settled]

    def _children(self, node: LagrangianNode, fractional: Floats) -> list[LagrangianNode]:
        site = node.free[np.abs(fractional[node.free] - 0.6).argmin()]
        closed = replace(node, free=node.free[node.free != site])
        return [closed, replace(closed, opened=np.append(node.opened, site))]
