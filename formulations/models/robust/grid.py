"""`grid`: robust positions (Puerto and Rodríguez-Chía), by the adversary's dual LP on a grid.

    cost >= α + γ v,      q(g) = α + β g + γ g² >= distance from g to the nearest unit

for each grid point `g`, measured from the mean. One unit gives an LP. With more, a binary says
on which side of each midpoint a grid point lies.

A grid hides the peaks of the distance between its points, and finer grids close in only slowly.
So refinement replaces those binaries by rows for the peaks themselves (see `peak`). The grid then
only has to keep `q` above a few lines, which needs no binaries.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.base import Tuned
from formulations.blocks.algebra import constraints
from formulations.blocks.layout import Coordinates
from formulations.blocks.spatial import Estimator, Spatial
from formulations.models.robust.estimator import PeakEstimator
from formulations.models.robust.peak import write_peak
from formulations.models.robust.product import Product
from formulations.models.robust.product_bounds import McCormick, Squares
from formulations.solvers.dialect import Options
from locmodels import Policy, RobustPosition
from locmodels.algorithms.numerics.breakpoints import with_points, zoomed
from locmodels.extension import Floats
from locmodels.problems.robust.adversary import Majorant
from locmodels.problems.robust.grid import SLACK, AdversaryGrid, AdversaryGrids
from locmodels.support import limits

if TYPE_CHECKING:
    from formulations.solvers.safe_lp import SafeLP

_FEWEST_PIECES = 8
_MOST_BRANCHED_UNITS = 8
_WIDEST_FOR_SQUARES = 1e4  # the support, in multiples of the least cost

_HINTS: dict[str, Options] = {
    # Good points are easy to find here and the work is all in the proof. This halves the time.
    "highs": {
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
        "mip_pscost_minreliable": 0,
    },
    # A short piece has a tiny reduced cost. If that is ignored, the bound can pass the optimum.
    "scip": {"numerics/dualfeastol": 1e-8},
}


class ParkedUnits(Coordinates):
    """It also takes a `Policy` with one outcome for its positions."""

    def values_at(self, x: Floats | Policy) -> dict[str, Floats]:
        return super().values_at(x.positions[0] if isinstance(x, Policy) else x)


def _grids_for_peaks(problem: RobustPosition, tol: float) -> AdversaryGrids:
    """A grid that takes at most half of the error allowed, if the peaks have rows of their own."""
    grids = AdversaryGrids(problem, None, None if problem.variance_binds else 2)
    while (grid := grids.each[0]).unit * grid.error(1) > tol * grids.least_cost / 2:
        finer = 2 * len(grid.points)
        advice = 'loosen tol, or leave it out and solve with SolverFactory("locmodels")'
        limits.require_at_most(
            finer * problem.units, limits.GRID_POINTS, "grid points x units", advice
        )
        grids = AdversaryGrids(problem, None, finer)
    return grids


class GridDual(Tuned, Spatial):
    hints, reaches_tol = _HINTS, False
    _keeps_grid = False

    def __init__(self, problem: RobustPosition, tol: float | None, grid: object = None) -> None:
        self._units, self._peaks = problem.units, list[Product]()
        is_exact = problem.max_variance == 0
        by_peaks = tol is not None and grid is None and self._units > 1 and not is_exact
        self._grids = grids = (
            _grids_for_peaks(problem, tol)
            if by_peaks and tol
            else AdversaryGrids(problem, tol, grid)
        )
        self.frame, self.x_range, self.cost_range = grids.frame, grids.x_range, grids.cost_range
        self.error_bound, self._first_points = grids.error, grids.each[0].points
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
                if self._peaks:
                    line = self._write_line(part, rows, grid, q)
                    write_peak(part, self._peaks[j], line, (x[j], x[j + 1]), (low, high))
                    if grid.variance:
                        continue  # without a cap the grid has three points, whose binaries help
                self._write_sides(part, grid, q, x[j], x[j + 1])
                if j:
                    pairs = zip(rows.gap[j - 1].before.values(), part.before.values(), strict=True)
                    constraints(part, "gaps_in_order", (one <= other for one, other in pairs))
        return rows.alpha + (grid.variance or 0) * bend

    def _write_sides(
        self, part: Block, grid: AdversaryGrid, q: list[Expression], left: Var, right: Var
    ) -> None:
        points, (low, high) = grid.incidents.tolist(), grid.points[[0, -1]].tolist()
        part.before = before = pyo.Var(range(len(points)), domain=pyo.Binary)
        constraints(
            part,
            "via_left_unit",
            (q[n] >= g - left - (g - low) * (1 - before[n]) for n, g in enumerate(points)),
        )
        constraints(
            part,
            "via_right_unit",
            (q[n] >= right - g - (high - g) * before[n] for n, g in enumerate(points)),
        )
        constraints(
            part, "sides_do_not_mix", (one >= other for one, other in pairwise(before.values()))
        )

    def _write_line(
        self, part: Block, rows: Block, grid: AdversaryGrid, q: list[Expression]
    ) -> tuple[Var, Var]:
        """The intercept and the slope of a line below `q`. With no variance cap, it is `q`."""
        if not grid.variance:
            return rows.alpha, rows.beta
        width = float(np.ptp(grid.points))
        part.intercept, part.slope = pyo.Var(bounds=(-width, 2 * width)), pyo.Var(bounds=(-1, 1))
        heights = zip(grid.points.tolist(), q, strict=True)
        constraints(part, "above_line", (h >= part.intercept + g * part.slope for g, h in heights))
        return part.intercept, part.slope

    def _start_peaks(self) -> None:
        grid = self._grids.each[0]
        low, high = grid.points[[0, -1]].tolist()
        # With no variance cap, the peaks and the ends are all that matters.
        grid.points = self._first_points if grid.variance else np.unique([low, 0.0, high])
        allowed = self.error_bound / grid.unit - grid.error(1)
        # Both squares of a product have the range r, and n pieces err by at most r² / (8 n²).
        pieces = max(_FEWEST_PIECES, math.ceil((2 + high - low) / math.sqrt(8 * allowed)))
        limits.require_at_most(pieces * self._units, limits.GRID_POINTS, "binaries", "loosen tol")
        self._peaks = [Product((-1, 1), (low, high), pieces) for _ in range(self._units - 1)]

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        grid, positions = self._grids.each[0], np.sort(self.frame.scaled_x(x))
        if self._keeps_grid or self.error_bound == 0:
            return False
        majorant = Majorant(rows.alpha.value, rows.beta.value, rows.gamma.value)
        if self._units == 1:
            return grid.refine(positions, majorant)
        middles, is_first = (positions[:-1] + positions[1:]) / 2, not self._peaks
        slopes = (majorant.beta + 2 * majorant.gamma * middles).clip(-1, 1)
        intercepts = np.diff(positions) / 2 - slopes * middles
        if is_first:
            self._start_peaks()
        elif grid.variance:
            lines = [(part.intercept.value, part.slope.value) for part in rows.gap.values()]
            intercepts, slopes = np.transpose(lines)
        factors = zip(self._peaks, slopes, middles, strict=True)
        refined = [product.refine(-slope, middle, SLACK) for product, slope, middle in factors]
        if majorant.gamma > 0:
            intercepts = np.append(intercepts, [positions[0], -positions[-1]])
            refined.append(self._add_points(majorant, intercepts, np.append(slopes, [-1, 1])))
        return is_first or any(refined)

    def _add_points(self, majorant: Majorant, intercepts: Floats, slopes: Floats) -> bool:
        """Add a grid point where each line lies farthest above the parabola, if it does at all."""
        grid = self._grids.each[0]
        with np.errstate(over="ignore"):
            at = ((slopes - majorant.beta) / (2 * majorant.gamma)).clip(*grid.points[[0, -1]])
        before = len(grid.points)
        grid.points = zoomed(grid.points, at[intercepts + slopes * at > majorant(at) + SLACK])
        return len(grid.points) > before

    @property
    def is_worth_branching(self) -> bool:
        return 1 < self._units <= _MOST_BRANCHED_UNITS and self.error_bound > 0

    @property
    def least_scaled_cost(self) -> float:
        return self._grids.least_cost / self.frame.cost_unit

    def estimator(self, lp: "SafeLP", x: Sequence[int], cost: int) -> PeakEstimator:
        is_one_scale = self.cost_range[1] <= _WIDEST_FOR_SQUARES * self._grids.least_cost
        kind = Squares if is_one_scale else McCormick
        return PeakEstimator(self._grids.each[0], kind, lp, x, cost)

    def adopt(self, estimators: Sequence[Estimator]) -> None:
        grid = self._grids.each[0]
        self._start_peaks()  # or a block that is solved many times would grow without end
        for estimator in estimators:
            assert isinstance(estimator, PeakEstimator)
            grid.points = with_points(grid.points, np.array(estimator.points))
            for product, used in zip(self._peaks, estimator.products, strict=True):
                product.include(used.tangents, list(used.knots))
