"""Logic-based Benders decomposition, for `Spatial` blocks that the host ties only to binaries.

Once the binaries are chosen, the host can do no better than such a block's own best positions. So
the *master* program leaves out the block's rows. For each choice that the master makes, a
subproblem is solved by spatial branch and bound. The master gains a cut that puts the subproblem's
bound under the block's cost for that choice. Several blocks then take the sum of their searches'
times, and not the product. A cut is valid whatever else the host holds.

References
----------
Hooker and Ottosson (2003). Logic-based Benders decomposition. Mathematical Programming 96.
Laporte and Louveaux (1993). The integer L-shaped method for stochastic integer programs with
complete recourse. Operations Research Letters 13(3).
"""

import math
from dataclasses import replace

import numpy as np

from formulations.blocks.spatial import Estimator, Spatial
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.matrix.bounds import with_room_for_rounding
from formulations.refinement.matrix.program import Box, Rows
from formulations.refinement.matrix.units import power_of_two
from formulations.refinement.parts import Part
from formulations.refinement.spatial_branching import SpatialBranching
from formulations.solvers.safe_lp import SafeLP
from locmodels.support.aliases import Floats

_MOST_CHOICES = 16  # beyond this, listing the choices is too slow a way to search the binaries
_MOST_MAGNIFIED = 2.0**12  # beyond this, rounding errors would exceed HiGHS's tolerance
_FINEST = 1e-9  # the least relative error that is asked of a cost
_ROUNDING = 2.0**-50


def is_detachable(flat: FlatHost, part: Part) -> bool:
    """Whether, for given binaries, the block's own best positions are the best for the host."""
    own, block, program = part.own, part.block, flat.program
    positions, cost = flat.columns.numbers(block.x.values()), flat.columns.number(block.cost)
    scaled = flat.columns.numbers([*block.x_scaled.values(), block.cost_scaled])
    uses = np.bincount(flat.own.rows.column, minlength=len(program.cost))
    if (uses[scaled] > 1).any() or program.cost[scaled].any():
        return False  # the host uses a scaled variable
    low, high = (own.frame.scaled_x(np.asarray(end)) for end in own.x_range)
    if (program.box.low[scaled[:-1]] > low).any() or (program.box.high[scaled[:-1]] < high).any():
        return False
    if (program.in_nonlinear | program.integer)[np.append(positions, scaled)].any():
        return False
    if program.cost[positions].any():  # then a position is traded against the cost, at one rate
        is_free = (program.box.low[cost], program.box.high[cost]) == own.cost_range
        if not is_free or uses[cost] > 1 or program.in_nonlinear[cost] or program.cost[cost] <= 0:
            return False
    others = np.setdiff1d(_rows_on_positions(flat, part).column, positions)
    low, high = program.box.low[others], program.box.high[others]
    return bool((program.integer[others] & (high - low <= 1)).all())


def _rows_on_positions(flat: FlatHost, part: Part) -> Rows:
    """The host's rows that hold one of the block's positions, except those that scale it."""
    rows = flat.program.rows.only_rows(~flat.program.trusted)
    real, scaled = (
        rows.sums(np.isin(rows.column, flat.columns.numbers(family.values()))) > 0
        for family in (part.block.x, part.block.x_scaled)
    )
    return rows.only_rows(real & ~scaled)


class Subproblems:
    """One block's subproblem for each choice of the binaries that its positions are tied to."""

    def __init__(self, flat: FlatHost, part: Part) -> None:
        assert isinstance(part.own, Spatial)
        block, program, numbers = part.block, flat.program, flat.columns.numbers
        self._own = part.own
        self._integer, self._rows = program.integer, _rows_on_positions(flat, part)
        self._free = free = np.array([not x.fixed for x in block.x.values()])
        self._x, self._cost = numbers(block.x.values()), flat.columns.number(block.cost)
        self._x_scaled = numbers(block.x_scaled.values())
        self._cost_scaled = flat.columns.number(block.cost_scaled)
        self._binaries = np.setdiff1d(self._rows.column, self._x)
        self._highest = program.box.high[self._binaries]
        fixed = np.array([x.value if x.fixed else 0 for x in block.x.values()], dtype=float)
        self._box, self._prices = Box(fixed, fixed.copy()), np.zeros(len(free))
        self._box.low[free], self._box.high[free] = (side[self._x] for side in program.box)
        self._box = Box(*np.clip(self._box, *part.own.x_range))
        if program.cost[self._x].any():
            self._prices[free] = program.cost[self._x] / program.cost[self._cost]
        self.cuts: list[Rows] = []
        self._best: dict[bytes, Floats] = {}
        self._gaps: dict[bytes, float] = {}
        self.estimators: list[Estimator] = []
        """Those of the subproblems that were proved."""
        self.has_failed = False

    def _choice(self, point: Floats) -> bytes:
        return np.equal(point[self._binaries], self._highest).tobytes()

    def knows(self, point: Floats, gap: float) -> bool:
        """Whether the subproblem for the binaries of `point` has been solved to this gap."""
        choice = self._choice(point)
        return choice in self._gaps and self._gaps[choice] <= gap

    def solve(self, point: Floats, gap: float, deadline: float) -> None:
        """Solve the subproblem for the binaries of `point`, and keep its cut and its positions."""
        choice = self._choice(point)
        # A second search only sharpens the first, which stands if it fails.
        self.has_failed = choice not in self._gaps
        if self.has_failed and len(self._gaps) == _MOST_CHOICES:
            return
        if not self.has_failed:
            self._gaps[choice] = gap
        if (made := self._subproblem(point)) is None:
            return
        lp, estimator = made
        found = SpatialBranching(lp, [estimator], [], max(gap / 2, _FINEST)).run(gap / 4, deadline)
        if found.point is None or not math.isfinite(found.bound):
            return
        # Scaling back rounds the positions, which must not take them over a host's limit.
        frame, limits = self._own.frame, self._limits(self._given(self._rows, point))
        x = np.clip(frame.x(found.point[: len(self._free)]), *limits).clip(*self._box)
        if found.is_proved or self.has_failed:
            self._best[choice], self._gaps[choice] = x, gap
        self.cuts.append(self._cut(point, float(frame.cost(found.bound))))
        if found.is_proved:
            self.estimators.append(estimator)
            self.has_failed = False

    def _given(self, rows: Rows, point: Floats) -> Rows:
        """`rows` with the binaries of `point` put in, and the positions numbered from zero."""
        origin, place = np.zeros(len(point)), np.full(len(point), -1)
        origin[self._binaries], place[self._x] = point[self._binaries], np.flatnonzero(self._free)
        rows = rows.shifted(origin).only_entries(place[rows.column] >= 0)
        return replace(rows, column=place[rows.column])

    def _limits(self, rows: Rows) -> Box:
        """The positions' bounds, tightened by those of `rows` that hold one position alone."""
        rows = rows.only_rows(rows.sums(np.ones(len(rows.row))) == 1)
        ends = np.sort([rows.low / rows.value, rows.high / rows.value], axis=0)
        low, high = self._box.low.copy(), self._box.high.copy()
        np.maximum.at(low, rows.column, ends[0])
        np.minimum.at(high, rows.column, ends[1])
        return Box(low, high)

    def _subproblem(self, point: Floats) -> tuple[SafeLP, Estimator] | None:
        """The LP in the block's scaled variables, with room for rounding. None if it is empty."""
        frame, untrusted = self._own.frame, np.zeros(len(self._rows), dtype=bool)
        origin, unit, _ = np.broadcast_arrays(frame.origin, frame.unit, self._free)
        rows = with_room_for_rounding(self._rows, point, self._integer, untrusted)
        rows = self._given(rows, point)
        limits = self._limits(rows)
        box = _widened((limits.low - origin) / unit, (limits.high - origin) / unit)
        if (box[0] > box[1]).any():
            return None
        rows = rows.only_rows(rows.sums(np.ones(len(rows.row))) > 1).shifted(origin)
        matrix = np.zeros((len(rows), len(unit)))
        matrix[rows.row, rows.column] = rows.value * unit[rows.column]
        size = np.abs(matrix).max(axis=1)
        matrix /= size[:, None]
        room = _ROUNDING * np.abs(matrix) @ np.abs(box).max(axis=0)
        sides = _widened(rows.low / size - room, rows.high / size + room)
        magnified = np.clip(1 / self._own.least_scaled_cost, 1, _MOST_MAGNIFIED)
        lp = SafeLP(magnified=float(power_of_two(magnified)))
        x = lp.add_columns(*box, self._prices * unit / frame.cost_unit)
        least, most = (np.array([frame.scaled_cost(end)]) for end in self._own.cost_range)
        (cost,) = lp.add_columns(least, most, 1.0)
        for row, low, high in zip(matrix, *sides, strict=True):
            lp.add_row(dict(zip(x, row, strict=True)), low, high)
        return lp, self._own.estimator(lp, x, cost)

    def _cut(self, point: Floats, bound: float) -> Rows:
        """`cost + prices @ x` is at least the bound, unless a binary differs from `point`'s."""
        prices, origin = self._prices, np.broadcast_to(self._own.frame.origin, len(self._free))
        ends = prices * np.array(self._box)
        rounding = _ROUNDING * len(prices) * (abs(bound) + np.abs(ends).sum())
        least = self._own.cost_range[0] + ends.min(axis=0).sum() - rounding
        bound = max(bound + float(prices @ origin) - rounding, least)
        chosen = point[self._binaries]
        weights = (bound - least) * np.where(chosen == self._highest, -1.0, 1.0)
        columns = np.concatenate([[self._cost], self._x, self._binaries])
        values = np.concatenate([[1.0], prices[self._free], weights])
        side = bound + weights @ chosen - _ROUNDING * np.abs(weights * chosen).sum()
        cut = Rows(np.zeros_like(columns), columns, values, np.array([side]), np.array([np.inf]))
        return cut.only_entries(values != 0)

    def with_best_positions(self, point: Floats) -> Floats:
        """`point` with the subproblem's positions, and with the same `cost + prices @ x`."""
        x, frame, moved = self._best[self._choice(point)], self._own.frame, point.copy()
        moved[self._x], moved[self._x_scaled] = x[self._free], frame.scaled_x(x)
        moved[self._cost] += self._prices[self._free] @ (point - moved)[self._x]
        moved[self._cost_scaled] = frame.scaled_cost(moved[self._cost])
        return moved


def _widened(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return low - _ROUNDING * np.abs(low), high + _ROUNDING * np.abs(high)
