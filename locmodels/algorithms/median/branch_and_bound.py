"""Branch and bound on which sites open, with Lagrangian bounds that rest on no solver."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from locmodels.algorithms.median import interchange
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.median.subgradient import QUICK, Ascent, Dual, Scales, SubgradientSettings
from locmodels.algorithms.optimality import OptimalityTest
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers

_CLIMB = 100_000  # pairs take as long as the calls of one climb
_STORED_PRICES = 20_000_000  # beyond these, the search goes depth first


@dataclass(order=True)
class LagrangianNode:
    """The sites `opened` are open, those that are `free` may be, and the rest are closed."""

    bound: float
    opened: Integers = field(compare=False)
    free: Integers = field(compare=False)
    prices: Floats = field(compare=False)


class LagrangianTree:
    """`best` is the cheapest known choice, at `upper`. `on_better` hears of each new one."""

    def __init__(
        self,
        pairs: SparseCosts,
        weights: Floats,
        p: int,
        start: Integers,
        proof: OptimalityTest,
        settings: Settings,
        on_better: Callable[[Integers], None],
        temper: SubgradientSettings,
    ) -> None:
        self.temper, self.work = temper, 0
        self.pairs, self.p, self.proof, self._settings = pairs, p, proof, settings
        self._on_better, self.best, self.upper = on_better, start, math.inf
        self._discarded = math.inf
        self.offer(interchange.improved(pairs, start, p, settings))
        first, second = pairs.ranked(self.best, 2)[0]
        usual = float(np.median(second / weights)) or self.upper / float(weights.sum())
        second = np.minimum(second, np.minimum(self.upper, first + usual * weights))
        speed = np.minimum(usual * weights, self.upper)
        room = np.maximum(second, speed) / 4
        self._scales = Scales(room, speed)
        prices = first + (second - first) / 4
        self._waiting = [LagrangianNode(0.0, start[:0], np.arange(pairs.sites), prices)]
        self._diving, self.nodes = list[LagrangianNode](), 0

    @property
    def needed(self) -> float:
        return self.proof.needed(self.upper)

    @property
    def bound(self) -> float:
        least = min((node.bound for node in self._waiting[:1] + self._diving), default=math.inf)
        return min(self.proof.rounded(min(least, self._discarded)), self.upper)

    @property
    def is_done(self) -> bool:
        return not (self._waiting or self._diving)

    def offer(self, chosen: Integers) -> None:
        if (total := self.pairs.total(chosen)) < self.upper:
            self.best, self.upper = chosen, total
            self._on_better(chosen)

    def step(self) -> LagrangianNode:
        """Settle or branch on one node. Returns it, with what its bound has fixed."""
        node = self._diving.pop() if self._diving else heapq.heappop(self._waiting)
        self.nodes += 1
        for child in self._explore(node):
            if self._diving or len(self._waiting) * len(node.prices) > _STORED_PRICES:
                self._diving.append(child)
            else:
                heapq.heappush(self._waiting, child)
        return node

    def _explore(self, node: LagrangianNode) -> list[LagrangianNode]:
        at_root = self.nodes == 1
        step, stalls, climbs, pairs = 0.3, 0, 0, self.pairs
        ascent: Ascent | None = None
        while node.bound < self.needed:
            left = self.p - len(node.opened)
            if ascent is None:
                pairs = pairs.below(np.minimum(pairs.costs(node.opened), pairs.cap), node.free)
                node.free = np.flatnonzero(np.diff(pairs.starts))
                if left <= 1 or len(node.free) <= left:
                    last = (
                        pairs.savings(pairs.cap).argsort()[-1:][:left] if left <= 1 else node.free
                    )
                    self.offer(np.union1d(node.opened, last))
                    if left == 1:  # the savings may have lost digits beside the caps
                        self._try_near_ties(pairs, node)
                    return []
                ascent = Ascent(
                    pairs, left, node.prices, self._scales, step, self.temper if at_root else QUICK
                )
            before = ascent.best.bound
            ascent.climb(self.upper, self.needed, self._settings)
            node.bound, node.prices = max(node.bound, ascent.best.bound), ascent.best.prices
            climbs, self.work = climbs + 1, self.work + len(pairs.cost) + _CLIMB
            self._round(
                node, ascent, thoroughly=at_root and climbs % 3 == 0 and self.temper is QUICK
            )
            if self._settings.seconds_left() == 0:
                return [node]
            if node.bound >= self.needed:
                break
            gain = (ascent.best.bound - before) / (self.upper - before)
            stalls = stalls + 1 if gain < (0.03 if at_root else 0.25) else 0
            opened, free, shares = len(node.opened), len(node.free), ascent.shares
            self._fix(node, ascent.best, left)
            if len(node.opened) > opened or len(node.free) <= max(0.7 * free, left):
                step = max(ascent.step, 0.05)
                ascent = None
            elif stalls >= (self.temper.stalls if at_root else 1):
                return self._children(node, shares)
        self._discarded = min(self._discarded, node.bound)
        return []

    def _try_near_ties(self, pairs: SparseCosts, node: LagrangianNode) -> None:
        savings, paid = pairs.savings(pairs.cap), float(pairs.cap.sum())
        for site in node.free[(paid - savings - 1e-14 * paid)[node.free] < self.needed]:
            self.offer(np.append(node.opened, site))
        self._discarded = min(
            self._discarded, max(self.needed, paid - savings.max() - 1e-14 * paid)
        )

    def _round(self, node: LagrangianNode, ascent: Ascent, *, thoroughly: bool) -> None:
        left = self.p - len(node.opened)
        for chosen in (ascent.best.chosen, np.argsort(-ascent.shares, kind="stable")[:left]):
            upper, trial = self.upper, np.union1d(node.opened, chosen)
            self.offer(trial)
            if node.bound < self.needed and (thoroughly or self.upper < upper):
                self.offer(interchange.improved(self.pairs, trial, self.p, self._settings))
                thoroughly = False

    def _fix(self, node: LagrangianNode, dual: Dual, left: int) -> None:
        """Settle the sites whose other choice would cost too much."""
        savings = dual.savings[node.free]
        ordered = np.sort(np.append(savings, np.zeros(left + 1)))
        if_open = dual.bound + np.maximum(ordered[-left] - savings, 0)
        if_closed = dual.bound + np.maximum(savings - ordered[-left - 1], 0)
        worse = np.maximum(if_open, if_closed)
        settled = worse >= self.needed
        self._discarded = float(worse.min(where=settled, initial=self._discarded))
        node.opened = np.append(node.opened, node.free[if_closed >= self.needed])
        node.free = node.free[~settled]

    def _children(self, node: LagrangianNode, shares: Floats) -> list[LagrangianNode]:
        site = node.free[np.abs(shares[node.free] - 0.6).argmin()]
        closed = replace(node, free=node.free[node.free != site])
        return [closed, replace(closed, opened=np.append(node.opened, site))]
