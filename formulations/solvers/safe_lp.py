"""An LP that is changed and solved many times, and whose bounds do not rest on a tolerance.

Each bound is the value of the Lagrangian at HiGHS's multipliers, less an allowance for rounding.
Infeasibility is checked in the same way, from a dual ray.

References
----------
Neumaier and Shcherbina (2004). Safe bounds in linear and mixed-integer linear programming.
Mathematical Programming 99.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from formulations.solvers.solver import Native
from locmodels.algorithms.highs import empty_model
from locmodels.support.aliases import Floats

TOLERANCE = 1e-10
_ROUNDING = 2.0**-49  # of the sizes of a bound's terms
_FARTHEST = 1e6  # stands for an infinite bound on a column when a ray is checked
_LARGEST_DENSE = 100_000  # entries
_TOLERANCES = "primal_feasibility_tolerance", "dual_feasibility_tolerance"
_USUAL = {"simplex_scale_strategy": 0, **dict.fromkeys(_TOLERANCES, TOLERANCE)}
_AFTER_FAILURE = {"simplex_scale_strategy": 2, **dict.fromkeys(_TOLERANCES, 1e-8)}


class Solved(NamedTuple):
    """A lower bound. There is no `point` if the LP is infeasible, or if HiGHS failed."""

    bound: float
    objective: float = math.nan
    point: Floats | None = None
    multipliers: Floats = np.empty(0)


class SafeLP:
    """Minimise `prices @ z + constant`. The columns are expected to be of the order of one.

    HiGHS's tolerances are absolute, so it is given values and prices that are `magnified` by a
    power of two. A column with an infinite bound is trusted to be near where HiGHS puts it.
    """

    def __init__(self, constant: float = 0.0, magnified: float = 1.0) -> None:
        self._constant, self._magnified = constant, magnified
        self.resolution = 2 * TOLERANCE / magnified
        """A row that is violated by less may be ignored."""
        self.box, self._prices = np.empty((2, 0)), np.empty(0)
        self._sides, self._value = np.empty((2, 0)), np.empty(0)
        self._row, self._column = np.empty((2, 0), dtype=np.intp)
        self._waiting: list[tuple[Mapping[int, float], float, float]] = []
        self._places: dict[tuple[int, int], int] = {}
        self._highs: Native = empty_model()
        self._highs.HandleKeyboardInterrupt = False  # runs are short, and callbacks would slow them
        self._set({"presolve": "off", "small_matrix_value": 1e-12, **_USUAL})

    def _set(self, options: Mapping[str, float | str]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_columns(self, low: Floats, high: Floats, prices: Floats | float = 0.0) -> list[int]:
        """Append columns with these bounds, and return their numbers."""
        new = np.arange(len(low), dtype=np.int32) + len(self._prices)
        self.box = np.hstack([self.box, [low, high]])
        self._prices = np.append(self._prices, np.broadcast_to(prices, len(new)))
        self._highs.addVars(len(new), *(self._magnified * self.box[:, new]))
        self._highs.changeColsCost(len(new), new, self._magnified * self._prices[new])
        return list(map(int, new))

    def add_row(self, terms: Mapping[int, float], low: float, high: float = math.inf) -> int:
        """Append a row, given as a coefficient for each column, and return its number."""
        self._waiting.append((terms, low, high))
        return self._sides.shape[1] + len(self._waiting) - 1

    def _pass_rows(self) -> None:
        if not self._waiting:
            return
        terms, *sides = zip(*self._waiting, strict=True)
        sizes = np.array([len(each) for each in terms])
        columns = np.array([column for each in terms for column in each], dtype=np.int32)
        values = np.array([value for each in terms for value in each.values()], dtype=float)
        starts, (low, high) = (sizes.cumsum() - sizes).astype(np.int32), np.array(sides, float)
        ends = self._magnified * low, self._magnified * high
        self._highs.addRows(len(sizes), *ends, len(values), starts, columns, values)
        self._row = np.append(self._row, np.arange(len(sizes)).repeat(sizes) + self._sides.shape[1])
        self._column, self._value = np.append(self._column, columns), np.append(self._value, values)
        self._sides, self._waiting = np.hstack([self._sides, [low, high]]), []

    def change_bounds(self, column: int, low: float, high: float) -> None:
        self.box[:, column] = low, high
        self._highs.changeColBounds(column, self._magnified * low, self._magnified * high)

    def change_row(self, row: int, terms: Mapping[int, float], low: float) -> None:
        """Replace some of the row's entries, and its lower side. It must have no upper side."""
        self._pass_rows()
        for column, value in terms.items():
            if (row, column) not in self._places:
                found = (self._row == row) & (self._column == column)
                self._places[row, column] = int(np.flatnonzero(found)[0])
            if self._value[place := self._places[row, column]] != value:
                self._value[place] = value
                self._highs.changeCoeff(row, column, value)
        if self._sides[0, row] != low:
            self._sides[0, row] = low
            self._highs.changeRowBounds(row, self._magnified * low, math.inf)

    def solve(self, seconds: float) -> Solved:
        self._pass_rows()
        # HiGHS counts the earlier runs against the time limit. The other limit ends any cycling.
        limit = self._highs.getRunTime() + max(seconds, 0.0)
        self._set({"time_limit": limit, "simplex_iteration_limit": 50 * self._sides.size})
        if (solved := self._run()) is None:
            self._highs.clearSolver()
            self._set(_AFTER_FAILURE)
            solved = self._run()
            self._set(_USUAL)
        return solved or Solved(-math.inf)

    def _run(self) -> Solved | None:
        highs = self._highs
        highs.run()
        status = highs.getModelStatus().name
        if status == "kOptimal":
            found = highs.getSolution()
            point = np.array(found.col_value) / self._magnified
            multipliers = np.array(found.row_dual) / self._magnified
            bound = self._lagrangian(self._prices, multipliers, 1 + np.abs(point))
            objective = float(self._prices @ point) + self._constant
            return Solved(bound + self._constant, objective, point, multipliers)
        if status == "kInfeasible":
            _, has_ray, ray = highs.getDualRay()
            if has_ray and self._lagrangian(0 * self._prices, np.array(ray), _FARTHEST) > 0:
                return Solved(math.inf)
        return None

    def sharpened(self, solved: Solved) -> float:
        """The bound of the last solve, after one step of iterative refinement of its multipliers.

        HiGHS leaves small reduced costs on basic columns, and a wide column magnifies those.
        """
        assert solved.point is not None
        rows, multipliers = np.flatnonzero(solved.multipliers), solved.multipliers.copy()
        shape = len(self._prices), len(multipliers)
        matrix = sparse.csr_array((self._value, (self._column, self._row)), shape=shape)
        is_basic = np.array([each.name == "kBasic" for each in self._highs.getBasis().col_status])
        if not 0 < len(rows) * is_basic.sum() <= _LARGEST_DENSE:
            return solved.bound
        residuals = (self._prices - matrix @ multipliers)[is_basic]
        basis = matrix[is_basic][:, rows].toarray()
        multipliers[rows] += np.linalg.lstsq(basis, residuals, rcond=None)[0]
        bound = self._lagrangian(self._prices, multipliers, 1 + np.abs(solved.point))
        return max(solved.bound, bound + self._constant)

    def _lagrangian(self, prices: Floats, multipliers: Floats, farthest: Floats | float) -> float:
        """A lower bound on `prices @ z`, whatever the multipliers are."""
        sides = np.where(multipliers > 0, *self._sides)
        is_finite = np.isfinite(sides)
        multipliers = multipliers * is_finite
        earned, terms = (
            multipliers[is_finite] * sides[is_finite],
            multipliers[self._row] * self._value,
        )
        reduced = prices - np.bincount(self._column, terms, len(prices))
        sizes = np.abs(prices) + np.bincount(self._column, np.abs(terms), len(prices))
        box = self.box
        if (is_open := np.isinf(box)).any():
            reach = farthest + np.abs(np.where(is_open, 0, box)).max(axis=0)
            box = np.where(is_open, np.copysign(reach, box), box)
        least = (reduced * box - _ROUNDING * sizes * np.abs(box)).min(axis=0)
        return math.fsum([*earned[earned != 0], *least, -_ROUNDING * np.abs(earned).sum()])
