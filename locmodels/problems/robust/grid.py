"""Discretise the adversary's choice on a grid, for the Pyomo and cvxpy formulations."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from locmodels.algorithms.numerics.breakpoints import with_points, zoomed
from locmodels.algorithms.numerics.frame import Frame
from locmodels.problems.robust.adversary import Majorant, closest_approaches
from locmodels.problems.robust.policy import Policy, distance_function
from locmodels.problems.robust.problem import Axis, RobustPosition
from locmodels.support import checks, limits
from locmodels.support.aliases import Floats

SLACK = 1e-10
"""A smaller violation than this is the solver's tolerance, not a hole in the grid."""
_DEFAULT_SIZE = 33


@dataclass
class AdversaryGrid:
    """Where the adversary may put mass, in multiples of `unit` from the mean.

    It holds both ends and the mean, so the adversary always has a feasible distribution.
    """

    axis: Axis
    unit: float
    variance: float | None
    points: Floats

    @classmethod
    def even(cls, problem: RobustPosition, axis: Axis, size: object) -> Self:
        size = checks.count(size, "grid", minimum=2, limit=limits.GRID_POINTS)
        cap = problem.max_variance if problem.variance_binds else None
        spread = math.sqrt(cap) if cap else math.inf
        if problem.units == 1:  # it costs at most the distance to the nearer end
            spread = min(
                spread, 16 * (min(axis.mean - axis.low, axis.high - axis.mean) or math.inf)
            )
        unit = min(axis.width, max(4 * spread, 1e-4 * axis.width))
        low, high = (axis.low - axis.mean) / unit, (axis.high - axis.mean) / unit
        grid = cls(axis, unit, None if cap is None else cap / unit**2, np.unique([low, 0.0, high]))
        grid.points = with_points(grid.points, np.linspace(low, high, size))
        return grid

    @property
    def most_curvature(self) -> float:
        """A bound on the best parabola's `gamma`.

        Its cost `alpha + gamma * v` is at most `d(mean) + √v`, and `alpha` is at least `d(mean)`.
        """
        return 1 / math.sqrt(self.variance) if self.variance else 0.0

    @property
    def incidents(self) -> Floats:
        """The points that can hold mass: with no variance at all, only the mean."""
        return np.zeros(1) if self.variance == 0 else self.points

    def error(self, units: int) -> float:
        """The most by which the grid can understate the worst case, in multiples of `unit`."""
        step = float(np.diff(self.points).max())
        if self.variance == 0:
            return 0.0
        if self.variance is None:
            return 0.0 if units == 1 else step / 2
        # Rounding the incident to the grid adds up to step²/4 of variance, at this price.
        bend = step**2 / 4 / math.sqrt(self.variance + step**2 / 4)
        return bend if units == 1 else bend + step / 2

    def unscaled(self, positions: Floats) -> Floats:
        low, mean, high = self.axis
        return (mean + self.unit * positions).clip(low, high)

    def violations(self, policy: Policy, majorant: Majorant, slack: float) -> Floats:
        """The local maxima of distance over `majorant` that exceed `slack`, worst first."""
        corners, heights = distance_function(policy, self.points[0], self.points[-1])
        points = corners
        if majorant.gamma > 0:
            points = np.union1d(corners, closest_approaches(corners, heights, majorant))
        excess = np.interp(points, corners, heights) - majorant(points)
        padded = np.concatenate([[-np.inf], excess, [-np.inf]])
        peaks = np.flatnonzero((excess >= padded[:-2]) & (excess >= padded[2:]) & (excess > slack))
        return points[peaks[np.argsort(-excess[peaks])]]

    def refine(self, positions: Floats, majorant: Majorant) -> bool:
        """Add points where the distance to these units exceeds the majorant. False if none do."""
        policy = Policy(np.sort(positions)[None, :], np.ones(1))
        before = len(self.points)
        self.points = zoomed(self.points, self.violations(policy, majorant, SLACK))
        return len(self.points) > before


class AdversaryGrids:
    """A grid on each axis, of `size` points or else fine enough for `tol`."""

    def __init__(self, problem: RobustPosition, tol: float | None, size: object) -> None:
        self._problem, units = problem, problem.units
        needless = units == 1 and not problem.variance_binds
        self._fill((2 if needless else _DEFAULT_SIZE) if size is None else size)
        lows, means, highs = np.repeat(problem.axes, units, axis=0).T
        scales = np.repeat([grid.unit for grid in self.each], units)
        self.frame = Frame(means, scales, 0.0, float(scales.max()))
        self.x_range = lows, highs
        self.cost_range = 0.0, sum(axis.width for axis in problem.axes)
        self.big_m = problem.axes[0].width if units > 1 else 0.0
        while size is None and tol and self.error > tol * self.least_cost:
            finer = 2 * len(self.each[0].points)
            advice = 'loosen tol, or leave it out and solve with SolverFactory("locmodels")'
            limits.require_at_most(finer * units, limits.GRID_POINTS, "grid points x units", advice)
            self._fill(finer)

    def _fill(self, size: object) -> None:
        problem = self._problem
        self.each = [AdversaryGrid.even(problem, axis, size) for axis in problem.axes]
        total = checks.count(size, "grid") * problem.units
        limits.require_at_most(total, 5 * limits.GRID_POINTS, "grid points x units")
        self.error = sum(grid.unit * grid.error(problem.units) for grid in self.each)

    @property
    def least_cost(self) -> float:
        """A rough size for the optimum, to which `tol` is relative.

        Demand spread evenly within `r` of the mean costs any k units at least `r / (2k)`.
        """
        (low, mean, high), grid = self._problem.axes[0], self.each[0]
        reach = min(mean - low, high - mean)
        if grid.variance:
            reach = min(reach, grid.unit * math.sqrt(3 * grid.variance))
        return (reach or grid.unit) / (2 * self._problem.units)
