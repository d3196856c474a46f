"""A HiGHS model that is kept from one round to the next, so that only the changes are passed.

A linear program comes here directly, since writing it in Pyomo takes longer than solving it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from formulations.refinement.matrix.program import Rows
from formulations.refinement.matrix.scaling import Scaled
from formulations.solvers.dialect import Options
from formulations.solvers.highs import read
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native
from locmodels.algorithms.highs import add_rows, empty_model, point, set_start
from locmodels.support.aliases import Booleans, Floats, Integers

_FEW_ROWS = 200


class HighsModel:
    """Takes one program after another, and keeps the basis and the rows that they share."""

    def __init__(self) -> None:
        self._highs: Native = empty_model()
        self.report: Callable[[float, float, int], None] | None = None
        """It gets the objective, the bound and the number of nodes, whenever HiGHS logs them."""
        self._entries: list[bytes] = []
        """Each row's coefficients, by which it is recognised in the next program."""
        self._sides = np.empty((0, 2))
        self._has_basis = False
        self.steps: Floats = np.empty(0)
        """The scaled columns' values after a run that found a point."""

    def load(
        self, scaled: Scaled, integer: Booleans, prices: Floats, constant: float, start: Floats
    ) -> None:
        """Replace the program. The arrays are indexed by its columns, and `start` may hold NaN."""
        highs, seen = self._highs, np.zeros(len(prices), dtype=bool)
        seen[scaled.columns], every = True, np.arange(len(prices), dtype=np.int32)
        new = np.zeros(len(every) - highs.getNumCol())
        highs.addVars(len(new), new, new)
        highs.changeColsBounds(len(every), every, *np.where(seen, scaled.box, 0))
        highs.changeColsCost(len(every), every, np.where(seen, prices, 0))
        highs.changeColsIntegrality(len(every), every, (integer & seen).astype(np.uint8))
        highs.changeObjectiveOffset(constant)
        self._load_rows(scaled.rows)
        self._columns, self._is_mip = scaled.columns, bool(integer[seen].any())
        self._start = np.where(seen, start, np.nan)

    def _load_rows(self, rows: Rows) -> None:
        """Delete the rows that are gone, update the sides of those that stay, and add the new."""
        starts = rows.row.searchsorted(np.arange(len(rows) + 1))
        packed = np.column_stack([rows.column, rows.value]).tobytes()
        entries = [packed[a:b] for a, b in pairwise((16 * starts).tolist())]
        highs, sides = self._highs, np.column_stack([rows.low, rows.high])
        successor = _matched(self._entries, entries)
        if len(gone := np.flatnonzero(successor < 0)):
            highs.deleteRows(len(gone), gone.astype(np.int32))
        kept = successor[successor >= 0]
        for row in np.flatnonzero((self._sides[successor >= 0] != sides[kept]).any(axis=1)):
            highs.changeRowBounds(row, *sides[kept[row]].tolist())
        is_new = np.ones(len(rows), dtype=bool)
        is_new[kept] = False
        new = rows.only_rows(is_new)
        new_starts = new.row.searchsorted(np.arange(len(new)))
        self._is_loaded = add_rows(highs, (new.low, new.high), new_starts, new.column, new.value)
        order = np.append(kept, np.flatnonzero(is_new)) if self._is_loaded else kept
        self._entries, self._sides = [entries[row] for row in order.tolist()], sides[order]

    def run(self, options: Options) -> tuple[Report, float | None]:
        """Solve the loaded program. Returns the report, and the objective if there is a point."""
        highs = self._highs
        if not self._is_loaded:
            return Report(End.FAILED, has_point=False), None
        limit = float(str(options.get("time_limit", np.inf)))
        has_start = not np.isnan(self._start).all()
        # An LP's time limit counts the earlier runs too, even in the LP that completes a start.
        # So a model that has run for long is copied to a new instance, whose clock is at zero.
        if self._is_mip and has_start and highs.getRunTime() > limit / 2:
            self._highs = empty_model()
            self._highs.passModel(highs.getLp())
            highs = self._highs
        highs.resetOptions()
        # The feasibility-jump heuristic takes 10 ms, which is longer than a small model's solve.
        jump = {"mip_heuristic_run_feasibility_jump": len(self._entries) > _FEW_ROWS}
        for name, value in {"log_to_console": False, **jump, **options}.items():
            highs.setOptionValue(name, value)
        if self._is_mip or not self._has_basis:
            highs.clearSolver()
        if not self._is_mip:
            highs.setOptionValue("time_limit", limit + highs.getRunTime())
        elif has_start:
            set_start(highs, self._start)
        highs.cbMipLogging.clear()
        if report_to := self.report:
            highs.cbMipLogging.subscribe(partial(_pass_on, report_to))
        highs.run()
        info = highs.getInfo()
        report = read(highs.getModelStatus().name, info)
        self._has_basis = report.end is End.SOLVED and not self._is_mip
        if not report.has_point:
            return report, None
        self.steps = point(highs)[self._columns]
        return report, info.objective_function_value


def _pass_on(report: Callable[[float, float, int], None], event: Native) -> None:
    found = event.data_out
    report(found.mip_primal_bound, found.mip_dual_bound, found.mip_node_count)


def _matched(old: Sequence[bytes], new: Sequence[bytes]) -> Integers:
    """For each old row, a new one with the same entries, or -1."""
    places = defaultdict[bytes, list[int]](list)
    for place in reversed(range(len(new))):
        places[new[place]].append(place)
    return np.array([places[key].pop() if places[key] else -1 for key in old], dtype=np.intp)
