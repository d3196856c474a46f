"""Fixed charges, a budget, and current sites that must stay, in the Lagrangian tree.

For given savings, the best sites under `p` and `keep` are found greedily. The budget is priced by a
multiplier, at which two such choices tie, one above the budget and one within it. Their mixture
solves the LP relaxation of the choice.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from locmodels.algorithms.median.interchange import swap_gains
from locmodels.algorithms.median.site_limits import Completions, CountLimit, Selection
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.algorithms.optimality import are_whole
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers

_MOST_PRICES = 20  # steps in the search for the budget's multiplier
_FEW_SITES = 10
_ALL = slice(None)


class _Choice(NamedTuple):
    sites: Integers
    gain: float
    spent: float


@dataclass(frozen=True, eq=False)
class SideLimits(CountLimit):
    """At most `p` sites open, within the `budget`, and `keep` or more of them are current.

    Each pays its entry of `charges`. In a node, a site that is not free has an infinite charge,
    and `paid` is the charge of those that are open already.
    """

    charges: Floats
    budget: Knapsack
    is_current: Booleans
    keep: int
    paid: float = 0.0

    @property
    def has_whole_charges(self) -> bool:
        return are_whole(self.charges)

    @property
    def likely_count(self) -> int:
        usual = float(np.median(self.budget.sizes))
        return min(
            self.p, int(self.budget.room / usual) + 1 if usual else max(self.keep, _FEW_SITES)
        )

    @property
    def solved_at(self) -> int:
        return 0

    def charge(self, chosen: Integers) -> float:
        return float(self.charges[chosen].sum())

    def allows(self, chosen: Integers) -> bool:
        kept = int(np.count_nonzero(self.is_current[np.unique(chosen)])) if self.keep else 0
        return len(chosen) <= self.p and kept >= self.keep and self.budget.holds(chosen)

    def among(self, sites: Integers, scale: float) -> Self:
        own = self.charges[sites] * scale, self.budget.among(sites), self.is_current[sites]
        return type(self)(self.p, *own, self.keep)

    def allowed_swaps(self, chosen: Integers, sites: slice, slots: slice = _ALL) -> Booleans:
        """Which of these sites may take the place of each slot of `chosen`, or else be added."""
        sizes, is_current = self.budget.sizes, self.is_current
        room = self.budget.room - sizes[chosen].sum() + np.append(sizes[chosen], 0)
        if len(chosen) >= self.p:
            room[-1] = -1
        allowed = sizes[sites, None] <= room[slots]
        if self.keep and np.count_nonzero(is_current[np.unique(chosen)]) <= self.keep:
            allowed &= is_current[sites, None] | ~np.append(is_current[chosen], False)[slots]
        return np.asarray(allowed)

    def improve(self, pairs: SparseCosts, chosen: Integers, settings: Settings) -> Integers:
        """Add, drop or swap sites for as long as that lowers the cost."""
        total = pairs.total(chosen) + self.charge(chosen)
        while self.allows(chosen) and settings.seconds_left():
            before = total
            for closed, opened in self._best_moves(pairs, chosen):
                trial = np.union1d(chosen[chosen != closed], opened)
                cost = pairs.total(trial) + self.charge(trial)
                if cost < total * (1 - 1e-12) and self.allows(trial):
                    chosen, total = trial, cost
            if total == before:
                break
        return chosen

    def _best_moves(self, pairs: SparseCosts, chosen: Integers) -> Iterator[tuple[int, Integers]]:
        """For each slot, the site that closes and any that opens, the most promising first."""
        loss, blocks = swap_gains(pairs, chosen)
        refund, slots = np.append(self.charges[chosen], 0), np.append(chosen, -1)
        may_drop = np.count_nonzero(self.is_current[chosen]) > self.keep or ~self.is_current[slots]
        gains, sites = np.where(may_drop, refund - loss, 0), np.full(len(slots), -1)
        for start, gain in blocks:
            own = slice(start, start + len(gain))
            gain = (gain + refund - self.charges[own, None]) * self.allowed_swaps(chosen, own)
            better = gain.max(axis=0) > gains
            gains[better] = gain.max(axis=0)[better]
            sites[better] = start + gain.argmax(axis=0)[better]
        for k in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)].tolist():
            yield int(slots[k]), sites[k : k + (sites[k] >= 0)]

    def after(
        self, opened: Integers, free: Integers, is_useful: Booleans
    ) -> tuple[Self, Integers] | None:
        sizes, p = self.budget.sizes, self.p - len(opened)
        keep = max(self.keep - int(np.count_nonzero(self.is_current[opened])), 0)
        room = self.budget.room - float(sizes[opened].sum())
        is_wanted = is_useful[free] | (self.is_current[free] & (keep > 0))
        free = free[is_wanted & (sizes[free] <= room) & (p > 0)]
        cheapest = np.sort(sizes[free[self.is_current[free]]])[:keep]
        if keep > min(p, len(cheapest)) or cheapest.sum() > room:
            return None
        charges = np.full(len(sizes), math.inf)
        charges[free] = self.charges[free]
        left = Knapsack(sizes, room)
        return replace(
            self, p=p, charges=charges, budget=left, keep=keep, paid=self.charge(opened)
        ), free

    def completions(self, pairs: SparseCosts, free: Integers, cutoff: float) -> Completions | None:
        return None if len(free) else Completions([free])

    @cached_property
    def _current(self) -> Integers:
        return np.flatnonzero(self.is_current & (self.charges < math.inf))

    def _greedy(self, values: Floats) -> Integers:
        """The sites of the greatest total value under `p` and `keep`."""
        chosen, room = (values > 0).nonzero()[0], self.p - self.keep
        if self.keep:
            kept = self._current[values[self._current].argpartition(-self.keep)[-self.keep :]]
            chosen = chosen[~np.isin(chosen, kept)]
        if len(chosen) > room:
            chosen = chosen[values[chosen].argpartition(-room)[len(chosen) - room :]]
        return np.append(kept, chosen) if self.keep else chosen

    def select(self, savings: Floats) -> Selection:
        values, sizes, room = savings - self.charges, self.budget.sizes, self.budget.room

        def choice(sites: Integers) -> _Choice:
            return _Choice(sites, float(values[sites].sum()), float(sizes[sites].sum()))

        best = above = within = choice(self._greedy(values))
        price = 0.0
        if above.spent > room:
            within = choice(self._current[sizes[self._current].argsort()[: self.keep]])
            for _ in range(_MOST_PRICES):
                price = max((above.gain - within.gain) / (above.spent - within.spent), 0.0)
                best = choice(self._greedy(values - price * sizes))
                if not within.spent < best.spent < above.spent:
                    break
                above, within = (best, within) if best.spent > room else (above, best)
        gain = best.gain + price * (room - best.spent) - self.paid
        size = 2 * float(savings[best.sites].sum()) - best.gain + price * (room + best.spent)
        if above is within:
            return Selection(gain, size + self.paid, best.sites, 1.0, best.sites)
        part, shares = (room - within.spent) / (above.spent - within.spent), np.zeros(len(sizes))
        shares[above.sites] = part
        shares[within.sites] += 1 - part
        chosen = shares.nonzero()[0]
        return Selection(gain, size + self.paid, chosen, shares[chosen], within.sites, price)

    def penalties(self, savings: Floats, best: Selection, free: Integers) -> tuple[Floats, Floats]:
        """At the budget's multiplier, one exchange turns the best choice into the next best."""
        values = np.full(len(savings), -math.inf)  # more sites may have been closed by now
        values[free] = (savings - self.charges - best.budget_price * self.budget.sizes)[free]
        is_in = np.isin(free, chosen := self._greedy(values))
        values, is_current = values[free], self.is_current[free]
        is_tight = self.keep >= max(int(np.count_nonzero(is_current & is_in)), 1)

        def dropped(may_leave: Booleans) -> float:
            spare = math.inf if len(chosen) >= self.p else 0.0
            return float(values.min(where=is_in & may_leave, initial=spare))

        lost = np.where(is_current, dropped(is_in), dropped(~(is_current & is_tight)))
        gained = np.full(len(free), values.max(where=~is_in, initial=0.0))
        if is_tight:
            gained[is_current] = values.max(where=~is_in & is_current, initial=-math.inf)
        # The allowance is for rounding errors, since the values may be large and nearly equal.
        if_open, if_closed = (lost - values) * (1 - 1e-12), (values - gained) * (1 - 1e-12)
        return np.where(is_in, 0, if_open.clip(0)), np.where(is_in, if_closed.clip(0), 0)

    def rounded(self, fractional: Floats) -> Integers:
        order = np.argsort(-fractional, kind="stable")
        order = order[self.charges[order] < math.inf]
        kept = order[self.is_current[order]][: self.keep]
        least = 0.5 if self.charges[order].any() else 0.0  # an unwanted site is free otherwise
        chosen, room = kept.tolist(), self.budget.room - self.budget.sizes[kept].sum()
        for site in order[(fractional[order] > least) & ~np.isin(order, kept)].tolist():
            if len(chosen) < self.p and (size := self.budget.sizes[site]) <= room:
                chosen.append(site)
                room -= size
        return np.array(chosen, dtype=np.intp)
