"""HiGHS without a modelling language, for the subproblems of the specialised algorithms."""

import highspy
import numpy as np

from locmodels.algorithms.numerics.frame import round_unit
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Sparse
from locmodels.support.interrupts import never_swallowed


def model(
    matrix: Floats | Booleans | Sparse,
    costs: Floats,
    columns: tuple[Floats, Floats],
    rows: tuple[Floats, Floats],
    *,
    integers: int = 0,
) -> highspy.Highs:
    """Minimise `costs @ x` with `x` between `columns` and `matrix @ x` between `rows`.

    The first `integers` of `x` are whole. A sparse matrix is in CSR form.
    """
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.HandleKeyboardInterrupt = True
    every = np.arange(len(costs), dtype=np.int32)
    highs.addVars(len(costs), *columns)
    highs.changeColsCost(len(costs), every, costs)
    if integers:
        highs.changeColsIntegrality(integers, every[:integers], np.ones(integers, dtype=np.uint8))
    if isinstance(matrix, np.ndarray):
        row, column = matrix.nonzero()
        starts, values = row.searchsorted(np.arange(len(matrix))), matrix[row, column]
    else:
        starts, column, values = matrix.indptr[:-1], matrix.indices, matrix.data
    structure = starts.astype(np.int32), column.astype(np.int32)
    highs.addRows(len(starts), *rows, len(values), *structure, values.astype(float))
    return highs


def run(highs: highspy.Highs, settings: Settings) -> highspy.HighsModelStatus:
    if settings.seconds_left() == 0:
        return highspy.HighsModelStatus.kTimeLimit
    highs.setOptionValue("time_limit", settings.seconds_left())
    with never_swallowed():
        highs.run()
    return highs.getModelStatus()


def stop_early(highs: highspy.Highs, objective: float, bound: float) -> None:
    """End a MILP once it has a point as good as `objective`, or a bound above `bound`."""

    def check(event: highspy.HighsCallbackEvent) -> None:
        found = event.data_out
        event.interrupt(found.mip_primal_bound <= objective + 1e-6 or found.mip_dual_bound > bound)

    highs.cbMipInterrupt.subscribe(check)


def unit_for(upper: float, *, whole: bool) -> float:
    """One in which the solver's absolute tolerances are nothing beside an objective of `upper`."""
    return 1.0 if whole and upper < 2**24 else round_unit(upper) / 2**20


def minimise(
    highs: highspy.Highs, start: Floats, gap: float, settings: Settings
) -> tuple[Floats, float]:
    """The best point of a MILP, given a feasible `start`, and the solver's bound if it has one."""
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    status, info = run(highs, settings), highs.getInfo()
    ended = status.name in ("kOptimal", "kTimeLimit", "kInterrupt")
    if not (
        ended and info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
    ):
        return start, -np.inf
    return np.array(highs.getSolution().col_value), float(info.mip_dual_bound)
