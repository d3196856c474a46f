"""The rows of the refined `grid` formulation as an LP, for spatial branch and bound.

For the gap between two units, with midpoint `m` and half-width `h`, they are

    α + β g + γ g² >= c + s g            at each grid point g
    c >= h - s m = h + ((m - s)² - (m + s)²) / 4

Tangents replace the first square. The search gives each gap a range for `t = -(m + s)`, and there
the second square is replaced by its chord, whose error falls with the square of the range. The
range also gives the two McCormick inequalities that `peak` describes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from formulations.blocks.spatial import Errors
from locmodels.problems.robust.grid import AdversaryGrid

if TYPE_CHECKING:
    from formulations.solvers.safe_lp import SafeLP

_ROUNDING = 2.0**-51


@dataclass
class Gap:
    """The columns of one gap between neighbouring units, and what the search has added to it."""

    left: int
    right: int
    slope: int
    intercept: int
    square: int
    first_row: int = 0
    """The chord's row. The two McCormick inequalities follow it."""
    ends: tuple[float, float] = (0.0, 0.0)
    tangents: list[float] = field(default_factory=list)
    knots: set[float] = field(default_factory=set)


class PeakEstimator:
    """The `Estimator` of a block with several units. A *line* is a number; see `_add_point`."""

    def __init__(self, grid: AdversaryGrid, lp: "SafeLP", x: Sequence[int], cost: int) -> None:
        self._lp, self._x, self._cost, self._variance = lp, x, cost, grid.variance or 0.0
        self._low, self._high = low, high = grid.points[[0, -1]].tolist()
        width, most = high - low, max(-low, high) + 1
        ends = np.array([[0, -1, 0], [2 * width, 1, grid.most_curvature]])
        self._alpha, self._beta, self._gamma = lp.add_columns(*ends)
        self.cost_row = lp.add_row({cost: 1, self._alpha: -1, self._gamma: -self._variance}, 0)
        self.points: list[float] = []
        """The grid points that have been added."""
        self._new_points: list[tuple[float, int, float]] = []
        self._new_tangents: list[tuple[float, Gap, float]] = []
        self.gaps: dict[int, Gap] = {}
        """By the column of `t`."""
        ends = np.array([[-1, -width, 0, -high - 1], [1, 2 * width, most**2, 1 - low]])
        for left, right in pairwise(x):
            slope, intercept, square, t = lp.add_columns(*ends)
            if not self._variance:  # the majorant is then a line itself
                slope, intercept = self._beta, self._alpha
            self.gaps[t] = Gap(left, right, slope, intercept, square)
            self._write_gap(t)
            self.confine(t, -high - 1, 1 - low)
        self.branched = list(self.gaps)
        for line in (-2, -1, *(self.gaps if self._variance else ())):
            for point in (low, 0.0, high):
                self._add_point(line, point)

    def _write_gap(self, t: int) -> None:
        gap, add = self.gaps[t], self._lp.add_row
        peak = {gap.intercept: 1, gap.left: 0.5, gap.right: -0.5}
        gap.first_row = add(peak | {gap.square: -0.25, t: 1}, 0)
        add({gap.intercept: 1, gap.left: 1, gap.slope: 1}, 0)
        add({gap.intercept: 1, gap.right: -1, gap.slope: 1}, 0)
        add({t: 1, gap.slope: 1, gap.left: 0.5, gap.right: 0.5}, 0, 0)
        add({gap.right: 1, gap.left: -1}, 0)

    def _add_point(self, line: int, g: float) -> None:
        """Keep the parabola above a line at `g`.

        A gap's line has the gap's key. Lines -2 and -1 are the distances beyond the outer units.
        """
        terms, side = {self._alpha: 1, self._beta: g, self._gamma: g * g}, 0.0
        if line == -2:
            terms[self._x[0]], side = -1, -g
        elif line == -1:
            terms[self._x[-1]], side = 1, g
        else:
            terms |= {self.gaps[line].intercept: -1, self.gaps[line].slope: -g}
        self._lp.add_row(terms, side)
        self.points.append(g)

    def confine(self, column: int, low: float, high: float) -> None:
        gap, change = self.gaps[column], self._lp.change_row
        gap.ends = low, high
        gap.knots.update(gap.ends)
        change(gap.first_row, column, (low + high) / 4, low * high / 4)
        rounding = _ROUNDING * (1 + max(-low, high))
        first, last = max(-high - 1 - rounding, self._low), min(1 - low + rounding, self._high)
        change(gap.first_row + 1, gap.slope, first, first)
        change(gap.first_row + 2, gap.slope, last, -last)

    def errors(self, point: Sequence[float]) -> Errors:
        alpha, beta, gamma = point[self._alpha], point[self._beta], max(point[self._gamma], 0.0)

        def excess(intercept: float, slope: float) -> tuple[float, float]:
            """The most by which a line lies above the parabola, and where it does."""
            g = (slope - beta) / (2 * gamma) if gamma else math.copysign(math.inf, slope - beta)
            g = min(max(g, self._low), self._high)
            return intercept - alpha + g * (slope - beta - gamma * g), g

        self._new_points, self._new_tangents, chords = [], [], []
        for line, intercept, slope in ((-2, point[self._x[0]], -1), (-1, -point[self._x[-1]], 1)):
            above, g = excess(intercept, slope)
            self._new_points.append((above, line, g))
        rise = max(self._new_points)[0]
        for t, gap in self.gaps.items():
            middle, (low, high) = (point[gap.left] + point[gap.right]) / 2, gap.ends
            # Of the lines through the peak, the parabola best clears the one parallel to it.
            slope = min(max(beta + 2 * gamma * middle, -1.0), 1.0)
            peak = excess(point[gap.right] - middle - slope * middle, slope)[0]
            rise, at = max(rise, peak), middle - point[gap.slope]
            if self._variance:
                above, g = excess(point[gap.intercept], point[gap.slope])
                self._new_points.append((min(above, peak), t, g))
            self._new_tangents.append((min((at * at - point[gap.square]) / 4, peak), gap, at))
            chords.append((min((point[t] - low) * (high - point[t]) / 4, peak), t))
        cost = alpha + rise + gamma * self._variance
        of_cuts = max(each[0] for each in (*self._new_points, *self._new_tangents))
        return Errors(cost, cost - point[self._cost], of_cuts, *max(chords))

    def cut(self, least: float) -> None:
        for violation, line, g in self._new_points:
            if violation >= least:
                self._add_point(line, g)
        for violation, gap, at in self._new_tangents:
            if violation >= least:
                terms = {gap.square: 1, gap.left: -at, gap.right: -at, gap.slope: 2 * at}
                self._lp.add_row(terms, -at * at)
                gap.tangents.append(at)
