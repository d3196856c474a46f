"""Parked units under a cap on the variance, by branch and bound on the adversary's two prices.

The optimum is the least price of a parabola below which the units can keep every distance. A box
of slopes `β` and curvatures `γ` is dropped once none of its parabolas can beat the best price.
"""

import math

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.robust.parabola_cover import Parabolas, Verdict
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.aliases import Floats

_MOST_BOXES, _MOST_ROUNDS, _FEW_BOXES = 200_000, 400, 256
_LEVELS, _TRIED, _ROUGH = 48, 4, 1e-3


def solve(problem: RobustPosition, settings: Settings) -> Answer:
    if not problem.max_variance:
        return Answer(problem.any_point(), 0.0)
    (low, mean, high), unit = problem.axes[0], math.sqrt(problem.max_variance)
    # The units are placed from the nearer end, where they crowd and need their digits.
    near, far = sorted([mean - low, high - mean])
    search = _Search(problem.units, -near / unit, far / unit, settings)
    finest = settings.tol / 2 if settings.tol > 1e-6 else min(1e-9, settings.tol / 2)
    if settings.deadline < math.inf:  # a search that is cut short proves nothing
        search.close(max(finest, _ROUGH))
    slacks = sorted({finest, settings.tol / 2, max(finest, _ROUGH)})
    closed = next((slack for slack in slacks if search.close(slack)), math.inf)
    x = (mean + (unit if near == mean - low else -unit) * search.positions).clip(low, high)
    return Answer(
        x, unit * search.lower, settings.seconds_left() == 0, discretised=closed > settings.tol
    )


class _Search:
    """Lengths are in standard deviations, from the mean."""

    def __init__(self, units: int, low: float, high: float, settings: Settings) -> None:
        self._units, self._low, self._high, self._settings = units, low, high, settings
        # Units at the mean cost no more than this.
        self.positions, self.upper, self.lower = np.zeros(units), min(1, -2 * low), 0.0

    def close(self, slack: float) -> bool:
        """Prove that no price is lower than the best by this share. False if it gives up."""
        # The parabola touches the distance on both sides of the mean, and is not negative there.
        middle, half = np.array([[0], [self.upper / 2]]), np.array([[1], [self.upper / 2]])
        for _ in range(_MOST_ROUNDS):
            if self._settings.seconds_left() == 0 or middle.shape[1] > _MOST_BOXES:
                break
            # The cap may not bind, and then the best parabola is a line.
            lines = middle[:, middle[1] == half[1]] * [[1], [1e-100]]
            self._improve(np.hstack([middle, lines]), self.upper * (1 - slack / 2), slack / 4)
            refuted, _, sway, _ = self._judge(price := self.upper * (1 - slack), middle, half)
            if refuted.all():
                self.lower = max(self.lower, price)
                self._settings.report(slack)
                return True
            middle, half, sway = (each[:, ~refuted] for each in (middle, half, sway))
            middle, half, sway = _halved(middle, half, sway)
            while middle.shape[1] < _FEW_BOXES:
                middle, half, sway = _halved(middle, half, sway)
        return False

    def _improve(self, points: Floats, price: float, accuracy: float) -> None:
        """If any of these `(β, γ)` allow that price, find the least that some of them allow."""
        least, found = 0.0, False
        spare = self._judge(price, points, 0 * points).spare
        points = points[:, np.argsort(-spare)[: min(_TRIED, np.count_nonzero(spare >= 0))]]
        while points.size and price - least > accuracy * price:
            levels, size = np.linspace(least, price, _LEVELS + 1), points.shape[1]
            tried = np.tile(points, _LEVELS)
            fits = (
                self._judge(levels[1:].repeat(size), tried, 0 * tried).spare.reshape(-1, size) >= 0
            )
            level = int(fits.any(axis=1).argmax())
            least, price, points, found = (
                levels[level],
                levels[level + 1],
                points[:, fits[level]],
                True,
            )
        if found and points.size:
            positions = np.ravel(self._judge(price, points[:, :1], 0 * points[:, :1]).positions)
            self.positions, self.upper = np.fmax.accumulate(positions), float(price)

    def _judge(self, price: Floats | float, middle: Floats, half: Floats) -> Verdict:
        return Parabolas(price, middle, half).judged(self._units, self._low, self._high)


def _halved(middle: Floats, half: Floats, sway: Floats) -> tuple[Floats, Floats, Floats]:
    """Each box, along the side that sways it more."""
    factor = np.where(sway[0] >= sway[1], [[0.5], [1.0]], [[1.0], [0.5]])
    step = half * (1 - factor)
    return (
        np.hstack([middle - step, middle + step]),
        np.tile(half * factor, 2),
        np.tile(sway * factor, 2),
    )
