"""`grid`: robust positions (Puerto and Rodríguez-Chía), by the adversary's dual LP on a grid.

    cost >= α + γ v,      q(g) = α + β g + γ g² >= distance from g to the nearest unit

for each grid point `g`, measured from the mean. One unit gives an LP. With more, a binary says
on which side of each midpoint a grid point lies.

A grid hides the peaks of the distance between its points, and finer grids close in only slowly.
So refinement also adds rows for the peak at each midpoint `m` itself, `q(m) >= half the gap`,
where `q(m)` is the product of `m` and the slope of the chord of `q` around it.
"""

import math
from itertools import pairwise
from typing import Self

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.base import Tuned
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.formulation import Formulation
from formulations.blocks.layout import Coordinates
from formulations.models.robust.product import Product
from locmodels import Policy, RobustPosition
from locmodels.extension import Floats
from locmodels.problems.robust.adversary import Majorant
from locmodels.problems.robust.grid import SLACK, AdversaryGrid, AdversaryGrids
from locmodels.support import limits

_FEWEST_PIECES = 8

# Good points are easy to find here and the work is all in the proof. This halves the time.
_HINTS = {
    "highs": {
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
        "mip_pscost_minreliable": 0,
    }
}


class ParkedUnits(Coordinates):
    """It also takes a `Policy` with one outcome for its positions."""

    def values_at(self, x: Floats | Policy) -> dict[str, Floats]:
        return super().values_at(x.positions[0] if isinstance(x, Policy) else x)


class GridDual(Tuned, Formulation):
    hints, reaches_tol = _HINTS, False
    _keeps_grid = False

    def __init__(self, problem: RobustPosition, tol: float | None, grid: object = None) -> None:
        self._units, self._peaks = problem.units, list[Product]()
        by_peaks = (
            tol is not None and grid is None and self._units > 1 and not problem.variance_binds
        )
        self._grids = grids = AdversaryGrids(
            problem, None if by_peaks else tol, 2 if by_peaks else grid
        )
        self.frame, self.x_range, self.cost_range = grids.frame, grids.x_range, grids.cost_range
        self.error_bound = grids.error
        self.big_m, self.layout = grids.big_m, ParkedUnits(self.frame, self.x_range)
        if by_peaks and tol:
            self.error_bound = tol * grids.least_cost
            self._start_peaks()

    @classmethod
    def alone(cls, problem: RobustPosition, grid: object = None, **options: object) -> Self:
        """A `grid` that is given stays as it is. The default is a coarse one, which is refined."""
        formulation = cls(problem, None, 2 * problem.units + 1 if grid is None else grid)
        formulation._keeps_grid = grid is not None
        return formulation

    def write(self, rows: Block, block: Block) -> None:
        x, grids = list(block.x_scaled.values()), self._grids.each
        if len(grids) == 1:
            cost = self._write_axis(rows, grids[0], x)
        else:
            rows.axis = pyo.Block(range(len(grids)))
            cost = sum(
                grid.unit / self.frame.cost_unit * self._write_axis(rows.axis[i], grid, [x[i]])
                for i, grid in enumerate(grids)
            )
        rows.above_worst_case = pyo.Constraint(expr=block.cost_scaled >= cost)

    def _write_axis(self, rows: Block, grid: AdversaryGrid, x: list[Var]) -> Expression:
        points, (low, high) = grid.incidents.tolist(), grid.points[[0, -1]].tolist()
        rows.alpha = pyo.Var(bounds=(0, 2 * (high - low)))
        rows.beta = pyo.Var(bounds=(-1, 1))
        rows.gamma = pyo.Var(bounds=(0, grid.most_curvature), initialize=0)
        bend = rows.gamma if grid.variance else 0
        q = [rows.alpha + g * rows.beta + g * g * bend for g in points]
        constraints(
            rows, "reaches_first_unit", (h >= x[0] - g for g, h in zip(points, q, strict=True))
        )
        constraints(
            rows, "reaches_last_unit", (h >= g - x[-1] for g, h in zip(points, q, strict=True))
        )
        if self._units > 1:
            constraints(rows, "in_order", (left <= right for left, right in pairwise(x)))
            rows.gap = pyo.Block(range(self._units - 1))
            for j, part in rows.gap.items():
                part.before = before = pyo.Var(range(len(points)), domain=pyo.Binary)
                constraints(
                    part,
                    "via_left_unit",
                    (q[n] >= g - x[j] - (g - low) * (1 - before[n]) for n, g in enumerate(points)),
                )
                constraints(
                    part,
                    "via_right_unit",
                    (q[n] >= x[j + 1] - g - (high - g) * before[n] for n, g in enumerate(points)),
                )
                constraints(
                    part,
                    "sides_do_not_mix",
                    (one >= other for one, other in pairwise(before.values())),
                )
                if j:
                    constraints(
                        part,
                        "gaps_in_order",
                        (rows.gap[j - 1].before[n] <= before[n] for n in before),
                    )
                if self._peaks:
                    self._write_peak(part, rows, grid, self._peaks[j], x[j], x[j + 1])
        return rows.alpha + (grid.variance or 0) * bend

    def _write_peak(
        self, part: Block, rows: Block, grid: AdversaryGrid, product: Product, left: Var, right: Var
    ) -> None:
        slope, sag = rows.beta, 0
        if grid.variance:
            # All of gamma goes to the cell that holds the midpoint. On the cell [g, h], the
            # chord of the parabola is  alpha + (beta + gamma (g + h)) m - gamma g h.
            starts, stops, before = grid.points[:-1], grid.points[1:], part.before
            before[0].setlb(1)
            before[len(starts)].setub(0)
            part.gamma = gamma = pyo.Var(range(len(starts)), bounds=(0, grid.most_curvature))
            part.all_of_gamma = pyo.Constraint(expr=pyo.quicksum(gamma.values()) == rows.gamma)
            constraints(
                part,
                "in_its_cell",
                (gamma[n] <= grid.most_curvature * (before[n] - before[n + 1]) for n in gamma),
            )
            slope = rows.beta + linear(starts + stops, gamma.values())
            sag = linear(starts * stops, gamma.values())
        part.slope = pyo.Expression(expr=slope)
        part.product = pyo.Block()
        rise = -product.write(part.product, -slope, (left + right) / 2)
        part.covers_peak = pyo.Constraint(expr=rows.alpha + rise - sag >= (right - left) / 2)

    def _start_peaks(self) -> None:
        grid, pieces = self._grids.each[0], _FEWEST_PIECES
        low, high = grid.points[[0, -1]].tolist()
        if not grid.variance:
            # The peaks and the ends are then all that matters, so the peaks must keep the error
            # bound. Both squares of a product range over 3: n pieces err by at most 9 / (8 n²).
            grid.points = np.unique([low, 0.0, high])
            pieces = max(pieces, math.ceil(math.sqrt(9 / 8 * grid.unit / self.error_bound)))
            limits.require_at_most(
                pieces * self._units, limits.GRID_POINTS, "binaries", "loosen tol"
            )
        slopes = -1 - 2 * grid.most_curvature * high, 1 - 2 * grid.most_curvature * low
        self._peaks = [Product(slopes, (low, high), pieces) for _ in range(self._units - 1)]

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        grid, positions = self._grids.each[0], np.sort(self.frame.scaled_x(x))
        if self._keeps_grid or self.error_bound == 0:
            return False
        refined = []
        if grid.variance:
            majorant = Majorant(rows.alpha.value, rows.beta.value, rows.gamma.value)
            refined.append(grid.refine(positions, majorant))
        slopes = [rows.beta.value] * (self._units - 1)
        if self._units > 1 and not self._peaks:
            self._start_peaks()
            refined.append(True)
        elif self._peaks:
            slopes = [pyo.value(part.slope) for part in rows.gap.values()]
        for product, slope, pair in zip(self._peaks, slopes, pairwise(positions), strict=True):
            refined.append(product.refine(-slope, sum(pair) / 2, SLACK))
        return any(refined)
