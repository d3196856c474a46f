"""A scaled program handed straight to HiGHS. Writing it in Pyomo costs more than solving it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TextIO

import highspy
import numpy as np

from formulations.refinement.matrix.program import Rows
from formulations.refinement.matrix.scaling import Scaled
from formulations.solvers.dialect import Options
from formulations.solvers.highs import read
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native
from locmodels.support.aliases import Booleans, Floats, Integers

_FEW_ROWS = 200


class HighsModel:
    """It takes one program after another, and keeps the rows that they share, and the basis."""

    def __init__(self, tee: Sequence[TextIO]) -> None:
        self._tee, self._highs = tee, _quiet_highs(tee)
        self._entries: list[bytes] = []
        """Each row's coefficients, by which it is known again."""
        self._sides = np.empty((0, 2))
        self._has_basis = False
        self.steps: Floats = np.empty(0)
        """The scaled columns' values after a run that found a point."""

    def load(
        self, scaled: Scaled, integer: Booleans, prices: Floats, constant: float, start: Floats
    ) -> None:
        """The arrays go by the program's columns. `start` is NaN where it says nothing."""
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
        given = every[seen & ~np.isnan(start)]
        self._start = len(given), given, start[given]

    def _load_rows(self, rows: Rows) -> None:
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
        structure = new.row.searchsorted(np.arange(len(new))), new.column
        status = highs.addRows(len(new), new.low, new.high, len(new.row), *structure, new.value)
        order = np.append(kept, np.flatnonzero(is_new))
        self._is_whole = status != highspy.HighsStatus.kError
        order = order if self._is_whole else kept
        self._entries, self._sides = [entries[row] for row in order.tolist()], sides[order]

    def run(self, options: Options) -> tuple[Report, float | None]:
        highs = self._highs
        if not self._is_whole:
            return Report(End.FAILED, has_point=False), None
        limit, has_start = float(str(options.get("time_limit", np.inf))), bool(self._start[0])
        # An LP's clock runs on from the earlier runs, even in the LP that completes a start.
        if self._is_mip and has_start and highs.getRunTime() > limit / 2:
            self._highs = _quiet_highs(self._tee)
            self._highs.passModel(highs.getLp())
            highs = self._highs
        highs.resetOptions()
        # The feasibility jump takes 10 ms, which is more than all else in a small model.
        jump = {"mip_heuristic_run_feasibility_jump": len(self._entries) > _FEW_ROWS}
        for name, value in {"log_to_console": False, **jump, **options}.items():
            highs.setOptionValue(name, value)
        if self._is_mip or not self._has_basis:
            highs.clearSolver()
        if not self._is_mip:
            highs.setOptionValue("time_limit", limit + highs.getRunTime())
        elif has_start:
            highs.setSolution(*self._start)
        highs.run()
        info = highs.getInfo()
        report = read(highs.getModelStatus().name, info)
        self._has_basis = report.end is End.SOLVED and not self._is_mip
        if not report.has_point:
            return report, None
        self.steps = np.array(highs.getSolution().col_value)[self._columns]
        return report, info.objective_function_value


def _quiet_highs(tee: Sequence[TextIO]) -> Native:
    highs: Native = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.HandleKeyboardInterrupt = True
    for stream in tee:
        highs.cbLogging.subscribe(lambda event, stream=stream: stream.write(event.message))
    return highs


def _matched(old: Sequence[bytes], new: Sequence[bytes]) -> Integers:
    """For each old row, a new one with the same entries, or -1."""
    places = defaultdict[bytes, list[int]](list)
    for place in reversed(range(len(new))):
        places[new[place]].append(place)
    return np.array([places[key].pop() if places[key] else -1 for key in old], dtype=np.intp)
