"""Lagrangian relaxation of the p-median problem, with subgradient optimisation.

Relax "each customer is served once" with a multiplier λ[i], as Cornuéjols, Fisher and Nemhauser
(1977) do. For any multipliers up to the caps, no `p` sites cost less than

    Σ λ[i] − the p greatest of the savings Σ_i max(λ[i] − cost[i, j], 0).

Prices, a budget and moves change only the choice of sites, which `CountLimit.select` makes.
The multipliers move along a running average of the subgradients. A running average of the chosen
sites estimates the LP's solution, as in the volume algorithm of Barahona and Anbil (2000).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.algorithms.median.site_limits import CountLimit, Selection
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats

_ROUNDING = 1e-14  # the relative error of the two sums, which nearly cancel
_STEPS_PER_ROUND = 30


class SubgradientSettings(NamedTuple):
    patience: int
    """The step size shrinks after this many steps without a better bound."""
    new_share: float
    """The newest subgradient's share in the direction."""
    stalls: int
    """The root branches after this many rounds in a row that gain little."""


QUICK, THOROUGH = SubgradientSettings(8, 0.25, 4), SubgradientSettings(25, 0.12, 8)


@dataclass
class LagrangianDual:
    """The relaxation at these multipliers: its bound, each site's saving, and its open sites."""

    multipliers: Floats
    bound: float
    savings: Floats
    selection: Selection


def dual_at(pairs: SparseCosts, limits: CountLimit, multipliers: Floats) -> LagrangianDual:
    paid, found = float(multipliers.sum()), limits.select(savings := pairs.savings(multipliers))
    bound = paid - found.gain - _ROUNDING * (paid + found.size)
    return LagrangianDual(multipliers, bound, savings, found)


class StepScales(NamedTuple):
    """For each multiplier, how far it may rise in one round, and its relative step length."""

    room: Floats
    speed: Floats


class SubgradientAscent:
    """Maximises the bound.

    `best` has the highest so far, and `fractional` averages the solutions.
    """

    def __init__(
        self,
        pairs: SparseCosts,
        limits: CountLimit,
        multipliers: Floats,
        scales: StepScales,
        step: float,
        subgradient: SubgradientSettings,
    ) -> None:
        self._subgradient = subgradient
        self._pairs, self._limits, self._scales, self.step = pairs, limits, scales, step
        self.best = self._current = dual_at(pairs, limits, np.minimum(multipliers, pairs.cap))
        self._direction, self._failures = _subgradient_at(pairs, self.best), 0
        self.fractional = np.zeros(pairs.sites)
        self.fractional[self.best.selection.chosen] = self.best.selection.shares

    def run_round(self, upper: float, cutoff: float, settings: Settings) -> None:
        """Take a round of steps, on only the pairs that the multipliers can reach within it."""
        ceiling = np.minimum(self._pairs.cap, self.best.multipliers + self._scales.room)
        core = self._pairs.below(ceiling)
        for _ in range(_STEPS_PER_ROUND):
            if self.best.bound >= cutoff or settings.seconds_left() == 0:
                return
            multipliers = self._current.multipliers
            blocked = np.where(self._direction > 0, multipliers >= ceiling, multipliers <= 0)
            move = np.where(blocked, 0, self._direction * self._scales.speed)
            rate = float(move @ self._direction)
            length = self.step * (upper - self.best.bound) / rate if rate > 0 else 0.0
            self._current = dual_at(
                core, self._limits, (multipliers + length * move).clip(0, ceiling)
            )
            self._failures += 1
            if self._current.bound > self.best.bound:
                self.best, self._failures = self._current, 0
            elif self._failures % self._subgradient.patience == 0:
                self.step *= 0.6
            self._direction += self._subgradient.new_share * (
                _subgradient_at(core, self._current) - self._direction
            )
            self.fractional *= 0.95
            selection = self._current.selection
            self.fractional[selection.chosen] += 0.05 * selection.shares


def _subgradient_at(pairs: SparseCosts, dual: LagrangianDual) -> Floats:
    """For each customer, one minus the number of chosen sites that it would use."""
    (place, customer, cost), shares = pairs.of(dual.selection.chosen), dual.selection.shares
    used = cost < dual.multipliers.take(customer)
    each = None if isinstance(shares, float) else shares[place[used]]
    return np.asarray(1 - np.bincount(customer[used], each, len(pairs.cap)), dtype=float)
