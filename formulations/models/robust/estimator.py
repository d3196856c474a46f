"""The rows of the refined `grid` formulation as an LP, for spatial branch and bound.

    cost >= α + γ v,      α + β g + γ g² >= c + s g      for each grid point g, and each line (c, s)

Two lines are the distances beyond the outer units. Each gap between units has another, which
`product_bounds` keeps above the gap's peak. Grid points are added as cuts.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from formulations.blocks.spatial import Errors
from formulations.models.robust.product_bounds import Gap, McCormick
from locmodels.problems.robust.grid import AdversaryGrid

if TYPE_CHECKING:
    from formulations.solvers.safe_lp import SafeLP

_BEFORE, _AFTER = -2, -1  # the lines beyond the outer units; a gap's line has the gap's number


class PeakEstimator:
    """The `Estimator` of a block with several units. `kind` bounds each gap's product."""

    def __init__(
        self, grid: AdversaryGrid, kind: type[McCormick], lp: "SafeLP", x: Sequence[int], cost: int
    ) -> None:
        self._lp, self._x, self._cost, self._variance = lp, x, cost, grid.variance or 0.0
        self._low, self._high = low, high = grid.points[[0, -1]].tolist()
        ends = np.array([[0, -1, 0], [2 * (high - low), 1, grid.most_curvature]])
        self._alpha, self._beta, self._gamma = lp.add_columns(*ends)
        self.cost_row = lp.add_row({cost: 1, self._alpha: -1, self._gamma: -self._variance}, 0)
        self._gaps = [self._gap(left, right) for left, right in pairwise(x)]
        self.products = [kind(lp, gap, (low, high)) for gap in self._gaps]
        self.branched = list(dict.fromkeys(j for each in self.products for j in each.branched))
        self.points: list[float] = []
        """The grid points that have been added."""
        self._last: Sequence[float] = ()
        self._new_points: list[tuple[float, int, float]] = []
        self._new_tangents: list[float] = []
        for product in self.products:
            product.confine()
        for line in range(_BEFORE, len(self._gaps) if self._variance else 0):
            for point in (low, 0.0, high):
                self._add_point(line, point)

    def _gap(self, left: int, right: int) -> Gap:
        self._lp.add_row({right: 1, left: -1}, 0)
        if not self._variance:  # the majorant is then a line itself
            return Gap(left, right, self._alpha, self._beta)
        width = self._high - self._low
        return Gap(left, right, *self._lp.add_columns(*np.array([[-width, -1], [2 * width, 1]])))

    def _add_point(self, line: int, g: float) -> None:
        """Keep the parabola above this line at `g`."""
        terms, side = {self._alpha: 1, self._beta: g, self._gamma: g * g}, 0.0
        if line == _BEFORE:
            terms[self._x[0]], side = -1, -g
        elif line == _AFTER:
            terms[self._x[-1]], side = 1, g
        else:
            terms |= {self._gaps[line].intercept: -1, self._gaps[line].slope: -g}
        self._lp.add_row(terms, side)
        self.points.append(g)

    def confine(self, column: int) -> None:
        for product in self.products:
            if column in product.branched:
                product.confine()

    def errors(self, point: Sequence[float]) -> Errors:
        alpha, beta, gamma = point[self._alpha], point[self._beta], max(point[self._gamma], 0.0)

        def excess(intercept: float, slope: float) -> tuple[float, float]:
            """The most by which a line lies above the parabola, and where it does."""
            g = (slope - beta) / (2 * gamma) if gamma else math.copysign(math.inf, slope - beta)
            g = min(max(g, self._low), self._high)
            return intercept - alpha + g * (slope - beta - gamma * g), g

        self._last, self._new_points, self._new_tangents, ranges = point, [], [], []
        outer = (_BEFORE, point[self._x[0]], -1), (_AFTER, -point[self._x[-1]], 1)
        for line, intercept, slope in outer:
            above, g = excess(intercept, slope)
            self._new_points.append((above, line, g))
        rise = max(self._new_points)[0]
        for line, (gap, product) in enumerate(zip(self._gaps, self.products, strict=True)):
            middle = (point[gap.left] + point[gap.right]) / 2
            # Of the lines through the peak, the parabola best clears the one parallel to it.
            parallel = min(max(beta + 2 * gamma * middle, -1.0), 1.0)
            peak = excess(point[gap.right] - middle - parallel * middle, parallel)[0]
            rise = max(rise, peak)
            # A violation matters only as far as it leaves the peak uncovered.
            if self._variance:
                above, g = excess(point[gap.intercept], point[gap.slope])
                self._new_points.append((min(above, peak), line, g))
            of_tangent, of_range, column = product.violations(point)
            self._new_tangents.append(min(of_tangent, peak))
            ranges.append((min(of_range, peak), column))
        cost = alpha + rise + gamma * self._variance
        of_cuts = max(max(self._new_points)[0], *self._new_tangents)
        return Errors(cost, cost - point[self._cost], of_cuts, *max(ranges))

    def cut(self, least: float) -> None:
        for violation, line, g in self._new_points:
            if violation >= least:
                self._add_point(line, g)
        for violation, product in zip(self._new_tangents, self.products, strict=True):
            if violation >= least:
                product.add_tangent(self._last)
