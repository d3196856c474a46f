"""Lower bounds for `SparseCosts`. For any prices λ up to the caps, no `p` sites cost less than

    Σ λ[i] − the p greatest of the savings Σ_i max(λ[i] − cost[i, j], 0).

The prices follow subgradients, with momentum.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers

_ROUNDING = 1e-14  # of the sums, which nearly cancel
_STEPS = 30


class SubgradientSettings(NamedTuple):
    patience: int
    """Steps that gain nothing, before they get shorter."""
    fresh: float
    """The newest subgradient's share in the direction."""
    stalls: int
    """Climbs that gain little, before the root branches."""


QUICK, THOROUGH = SubgradientSettings(8, 0.25, 4), SubgradientSettings(25, 0.12, 8)


@dataclass
class Dual:
    prices: Floats
    bound: float
    savings: Floats
    chosen: Integers


def dual_at(pairs: SparseCosts, p: int, prices: Floats) -> Dual:
    savings = pairs.savings(prices)
    chosen = savings.argpartition(-p)[-p:] if p < len(savings) else np.arange(len(savings))
    paid, saved = float(prices.sum()), float(savings[chosen].sum())
    return Dual(prices, paid - saved - _ROUNDING * (paid + saved), savings, chosen)


class Scales(NamedTuple):
    """For each price: how far it may rise in one climb, and how fast it moves beside the others."""

    room: Floats
    speed: Floats


class Ascent:
    """`best` has the highest bound so far, and `shares` is a fractional solution."""

    def __init__(
        self,
        pairs: SparseCosts,
        p: int,
        prices: Floats,
        scales: Scales,
        step: float,
        temper: SubgradientSettings,
    ) -> None:
        self._temper = temper
        self._pairs, self._p, self._scales, self.step = pairs, p, scales, step
        self.best = self._current = dual_at(pairs, p, np.minimum(prices, pairs.cap))
        self._direction, self._failures = _unserved(pairs, self.best), 0
        self.shares = np.zeros(pairs.sites)
        self.shares[self.best.chosen] = 1

    def climb(self, upper: float, needed: float, settings: Settings) -> None:
        """Some steps, on only the pairs that they can bring into play."""
        ceiling = np.minimum(self._pairs.cap, self.best.prices + self._scales.room)
        core = self._pairs.below(ceiling)
        for _ in range(_STEPS):
            if self.best.bound >= needed or settings.seconds_left() == 0:
                return
            prices = self._current.prices
            blocked = np.where(self._direction > 0, prices >= ceiling, prices <= 0)
            move = np.where(blocked, 0, self._direction * self._scales.speed)
            rate = float(move @ self._direction)
            length = self.step * (upper - self.best.bound) / rate if rate > 0 else 0.0
            self._current = dual_at(core, self._p, (prices + length * move).clip(0, ceiling))
            self._failures += 1
            if self._current.bound > self.best.bound:
                self.best, self._failures = self._current, 0
            elif self._failures % self._temper.patience == 0:
                self.step *= 0.6
            self._direction += self._temper.fresh * (
                _unserved(core, self._current) - self._direction
            )
            self.shares *= 0.95
            self.shares[self._current.chosen] += 0.05


def _unserved(pairs: SparseCosts, dual: Dual) -> Floats:
    """One less the number of chosen sites that each customer would use: a subgradient."""
    _, customer, cost = pairs.of(dual.chosen)
    used = customer[cost < dual.prices.take(customer)]
    return np.asarray(1 - np.bincount(used, minlength=len(pairs.cap)), dtype=float)
