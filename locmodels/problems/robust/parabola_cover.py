"""Can `k` units keep every distance below a parabola? Lengths are in standard deviations.

The parabola of cost `T` is `q(u) = T + βu + γ(u² − 1)`. The answer is no exactly if there are `k +
1` points whose intervals `u ± q(u)` are disjoint, because each interval needs a unit of its own.
Such points, the *witnesses*, are chosen greedily from the left. To refute a whole box of `(β, γ)`,
the witnesses move linearly with those two parameters. The test then loses only terms of second
order in the size of the box.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Booleans, Floats

_ROUNDING = 2e-15


class BoxTest(NamedTuple):
    refuted: Booleans
    """For each box, whether it is proved that none of its parabolas can be met."""
    surplus: Floats
    """If the box is a point, how far the units reach past the end; negative if they fail."""
    sensitivity: Floats
    """How much `β` and `γ` can change the parabola at the witnesses, relative to its height."""
    positions: list[Floats]
    """The units' positions, if the box is a point and is not refuted."""


@dataclass(frozen=True)
class Parabolas:
    """Boxes of parabolas of one cost, given by their `middle` and their `half` widths.

    Both have a row for `β`, a row for `γ`, and a column for each box.
    """

    cost: Floats | float
    middle: Floats
    half: Floats

    @np.errstate(all="ignore")  # a witness that is not a number refutes nothing
    def test(self, units: int, low: float, high: float) -> BoxTest:
        beta, gamma = self.middle
        # The distance has slopes of ±1, so the parabola matters only where its slope is between.
        first, lowest, last = (((s - beta) / (2 * gamma)).clip(low, high) for s in (-1, 0, 1))
        is_negative = self._height(lowest) + self._spread(_terms(lowest)) + self._error(lowest) < 0
        at, holds = first, np.ones(len(first), dtype=bool)
        reach, drift = at + self._height(at) + self._error(at), _terms(at)
        sensitivity, positions = (
            self._sensitivity(first) + self._sensitivity(last) + self._sensitivity(lowest),
            [reach],
        )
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
            sensitivity += np.nan_to_num(self._sensitivity(at))
            positions.append(reach)
        start = last - self._height(last) - self._error(last)
        holds &= start - reach > self._spread(drift + _terms(last))
        surplus = np.where(is_negative, -np.inf, np.nan_to_num(reach - start, nan=np.inf))
        return BoxTest(holds | is_negative, surplus, sensitivity * self.half, positions)

    def _height(self, at: Floats) -> Floats:
        beta, gamma = self.middle
        return np.asarray(self.cost - gamma + at * (beta + gamma * at))

    def _error(self, at: Floats) -> Floats:
        return np.asarray(_ROUNDING * (self.cost + np.abs(at) + self.middle[1] * at * at))

    def _spread(self, rates: Floats) -> Floats:
        return np.asarray(np.abs(rates[0]) * self.half[0] + np.abs(rates[1]) * self.half[1])

    def _sensitivity(self, at: Floats) -> Floats:
        sizes = np.abs(_terms(at))
        return np.asarray(sizes / (np.abs(self._height(at)) + self._spread(sizes) + self.cost))

    def _starting_at(self, start: Floats) -> Floats:
        """The point whose interval starts there."""
        beta, gamma = self.middle
        level = self.cost - gamma + start
        return np.asarray(2 * level / (1 - beta + np.sqrt((1 - beta) ** 2 - 4 * gamma * level)))

    def _moving(self, at: Floats, drift: Floats) -> tuple[Floats, Floats, Floats]:
        """How a witness must move so that the start of its interval changes at the rates `drift`.

        Returns its rates of change with `β` and `γ`, the farthest that it moves within the box, and
        the most that the higher-order terms can add to its height.
        """
        (beta, gamma), (beta_half, gamma_half) = self.middle, self.half
        course = (drift + _terms(at)) / (1 - beta - 2 * gamma * at)
        moves = self._spread(course)
        bend = beta_half + 2 * np.abs(at) * gamma_half + (gamma + gamma_half) * moves
        return course, moves, moves * (bend + _ROUNDING) + self._error(at)


def _terms(at: Floats) -> Floats:
    """The parabola's rates of change with `β` and `γ`."""
    return np.array([at, at * at - 1])
