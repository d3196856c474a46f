"""Fixed positions under a cap on the variance, by spatial branch and bound on two dual variables.

The optimum is the least cost of a parabola below which the units can keep every distance. The
search branches on the parabola's slope `β` and curvature `γ`. A box of those is pruned once none of
its parabolas can beat the incumbent.
"""

import math

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.robust.parabola_cover import BoxTest, Parabolas
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.aliases import Floats

_MOST_BOXES, _MOST_ROUNDS, _FEW_BOXES = 200_000, 400, 256
_LEVELS, _TRIED, _ROUGH = 48, 4, 1e-3


def solve(problem: RobustPosition, settings: Settings) -> Answer:
    if not problem.max_variance:
        return Answer(problem.any_point(), 0.0)
    (low, mean, high), unit = problem.axes[0], math.sqrt(problem.max_variance)
    # The units are placed from the nearer end, where they lie close together and need precision.
    near, far = sorted([mean - low, high - mean])
    search = _Search(problem.units, -near / unit, far / unit, settings)
    finest = settings.tol / 2 if settings.tol > 1e-6 else min(1e-9, settings.tol / 2)
    # A search that is cut short proves nothing, so get a rough bound first.
    if settings.deadline < math.inf:
        search.prove(max(finest, _ROUGH))
    slacks = sorted({finest, settings.tol / 2, max(finest, _ROUGH)})
    closed = next((slack for slack in slacks if search.prove(slack)), math.inf)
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

    def prove(self, slack: float) -> bool:
        """Prove that the incumbent is within the relative gap `slack`.

        Returns False on giving up.
        """
        # The parabola touches the distance on both sides of the mean, and is not negative there.
        middle, half = np.array([[0], [self.upper / 2]]), np.array([[1], [self.upper / 2]])
        for _ in range(_MOST_ROUNDS):
            if self._settings.seconds_left() == 0 or middle.shape[1] > _MOST_BOXES:
                break
            # The cap may not bind, and then the best parabola is a line.
            lines = middle[:, middle[1] == half[1]] * [[1], [1e-100]]
            self._improve(np.hstack([middle, lines]), self.upper * (1 - slack / 2), slack / 4)
            cost = self.upper * (1 - slack)
            refuted, _, sensitivity, _ = self._test(cost, middle, half)
            if refuted.all():
                self.lower = max(self.lower, cost)
                self._settings.report(slack)
                return True
            middle, half, sensitivity = (each[:, ~refuted] for each in (middle, half, sensitivity))
            middle, half, sensitivity = _halved(middle, half, sensitivity)
            while middle.shape[1] < _FEW_BOXES:
                middle, half, sensitivity = _halved(middle, half, sensitivity)
        return False

    def _improve(self, points: Floats, cost: float, accuracy: float) -> None:
        """If any of these `(β, γ)` can be met at `cost`, find the least cost that they allow."""
        least, found = 0.0, False
        surplus = self._test(cost, points, 0 * points).surplus
        points = points[:, np.argsort(-surplus)[: min(_TRIED, np.count_nonzero(surplus >= 0))]]
        while points.size and cost - least > accuracy * cost:
            levels, size = np.linspace(least, cost, _LEVELS + 1), points.shape[1]
            tried = np.tile(points, _LEVELS)
            fits = (
                self._test(levels[1:].repeat(size), tried, 0 * tried).surplus.reshape(-1, size) >= 0
            )
            level = int(fits.any(axis=1).argmax())
            least, cost = levels[level], levels[level + 1]
            points, found = points[:, fits[level]], True
        if found and points.size:
            positions = np.ravel(self._test(cost, points[:, :1], 0 * points[:, :1]).positions)
            self.positions, self.upper = np.fmax.accumulate(positions), float(cost)

    def _test(self, cost: Floats | float, middle: Floats, half: Floats) -> BoxTest:
        return Parabolas(cost, middle, half).test(self._units, self._low, self._high)


def _halved(middle: Floats, half: Floats, sensitivity: Floats) -> tuple[Floats, Floats, Floats]:
    """Bisect each box along the side to which the parabola is more sensitive."""
    factor = np.where(sensitivity[0] >= sensitivity[1], [[0.5], [1.0]], [[1.0], [0.5]])
    step = half * (1 - factor)
    return (
        np.hstack([middle - step, middle + step]),
        np.tile(half * factor, 2),
        np.tile(sensitivity * factor, 2),
    )
