"""Can `k` units keep every distance below a parabola? Lengths are in standard deviations.

The parabola of the price `T` is `q(u) = T + βu + γ(u² − 1)`. The answer is no exactly if there are
`k + 1` points whose intervals `u ± q(u)` lie apart, because each needs a unit of its own. Such
*witnesses* are chosen from the left. For a whole box of `(β, γ)` they move linearly with those two,
so that only terms of second order in the size of the box have to be given up.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Booleans, Floats

_ROUNDING = 2e-15


class Verdict(NamedTuple):
    refuted: Booleans
    spare: Floats
    """If the box is a point, how far the units reach past the end; negative if they fail."""
    sway: Floats
    """How far `β`, and `γ`, can move the parabola at the witnesses, beside its height there."""
    positions: list[Floats]
    """If the box is a point, and is not refuted, those of the units."""


@dataclass(frozen=True)
class Parabolas:
    """`middle` and `half` have a row for `β` and one for `γ`, and a column for each box."""

    price: Floats | float
    middle: Floats
    half: Floats

    @np.errstate(all="ignore")  # a witness that is not a number refutes nothing
    def judged(self, units: int, low: float, high: float) -> Verdict:
        beta, gamma = self.middle
        # No distance is steeper than one, so the parabola matters only where it is not either.
        first, lowest, last = (((s - beta) / (2 * gamma)).clip(low, high) for s in (-1, 0, 1))
        is_negative = self._height(lowest) + self._spread(_terms(lowest)) + self._error(lowest) < 0
        at, holds = first, np.ones(len(first), dtype=bool)
        reach, drift = at + self._height(at) + self._error(at), _terms(at)
        sway, positions = self._sway(first) + self._sway(last) + self._sway(lowest), [reach]
        for _ in range(units - 1):
            # The right end of the last interval is at most `reach + drift · (δβ, δγ)`.
            guess = self._starting_at(reach)
            _, moves, rest = self._moving(guess, drift)
            at = np.maximum(
                self._starting_at(reach + 1.25 * rest + 2 * self._error(guess)), low + 1.25 * moves
            )
            course, moves, rest = self._moving(at, drift)
            holds &= (
                (at - self._height(at) - rest > reach) & (low <= at - moves) & (at + moves <= high)
            )
            reach, drift = at + self._height(at) + rest, 2 * course - drift
            sway += np.nan_to_num(self._sway(at))
            positions.append(reach)
        start = last - self._height(last) - self._error(last)
        holds &= start - reach > self._spread(drift + _terms(last))
        spare = np.where(is_negative, -np.inf, np.nan_to_num(reach - start, nan=np.inf))
        return Verdict(holds | is_negative, spare, sway * self.half, positions)

    def _height(self, at: Floats) -> Floats:
        beta, gamma = self.middle
        return np.asarray(self.price - gamma + at * (beta + gamma * at))

    def _error(self, at: Floats) -> Floats:
        return np.asarray(_ROUNDING * (self.price + np.abs(at) + self.middle[1] * at * at))

    def _spread(self, rates: Floats) -> Floats:
        return np.asarray(np.abs(rates[0]) * self.half[0] + np.abs(rates[1]) * self.half[1])

    def _sway(self, at: Floats) -> Floats:
        sizes = np.abs(_terms(at))
        return np.asarray(sizes / (np.abs(self._height(at)) + self._spread(sizes) + self.price))

    def _starting_at(self, start: Floats) -> Floats:
        """The point whose interval starts there."""
        beta, gamma = self.middle
        level = self.price - gamma + start
        return np.asarray(2 * level / (1 - beta + np.sqrt((1 - beta) ** 2 - 4 * gamma * level)))

    def _moving(self, at: Floats, drift: Floats) -> tuple[Floats, Floats, Floats]:
        """The rates at which a witness must move so that its interval's start keeps to `drift`;
        how far that takes it; and the most that the higher terms can add to its height."""
        (beta, gamma), (beta_half, gamma_half) = self.middle, self.half
        course = (drift + _terms(at)) / (1 - beta - 2 * gamma * at)
        moves = self._spread(course)
        bend = beta_half + 2 * np.abs(at) * gamma_half + (gamma + gamma_half) * moves
        return course, moves, moves * (bend + _ROUNDING) + self._error(at)


def _terms(at: Floats) -> Floats:
    """The parabola's rates of change with `β` and `γ`."""
    return np.array([at, at * at - 1])
