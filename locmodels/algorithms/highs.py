"""The one wrapper of HiGHS that takes arrays, with no modelling language in between.

The specialised algorithms solve their subproblems with it, and the `locmodels` solver its rounds.
"""

import highspy
import numpy as np

from locmodels.algorithms.numerics.frame import round_unit
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse
from locmodels.support.interrupts import never_swallowed

FEASIBLE = highspy.kSolutionStatusFeasible


def empty_model() -> highspy.Highs:
    """A silent HiGHS instance that Ctrl-C can stop."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.HandleKeyboardInterrupt = True
    return highs


def add_rows(
    highs: highspy.Highs,
    sides: tuple[Floats, Floats],
    starts: Integers,
    columns: Integers,
    values: Floats | Booleans,
) -> bool:
    """Append rows in CSR form, between these `sides`. Returns False if HiGHS refuses them."""
    structure = starts.astype(np.int32), columns.astype(np.int32)
    status = highs.addRows(len(starts), *sides, len(values), *structure, values.astype(float))
    return bool(status != highspy.HighsStatus.kError)


def set_start(highs: highspy.Highs, start: Floats) -> None:
    """Give a MILP a starting point. HiGHS completes the entries that are NaN."""
    given = np.flatnonzero(~np.isnan(start)).astype(np.int32)
    highs.setSolution(len(given), given, start[given])


def point(highs: highspy.Highs) -> Floats:
    """The values of the columns after a run."""
    return np.array(highs.getSolution().col_value)


def model(
    matrix: Floats | Booleans | Sparse,
    costs: Floats,
    columns: tuple[Floats, Floats],
    rows: tuple[Floats, Floats],
    *,
    integers: int = 0,
) -> highspy.Highs:
    """Minimise `costs @ x`, with `x` between `columns` and `matrix @ x` between `rows`.

    The first `integers` entries of `x` are integer variables. A sparse matrix is in CSR form.
    """
    highs = empty_model()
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
    add_rows(highs, rows, starts, column, values)
    return highs


def run(highs: highspy.Highs, settings: Settings) -> highspy.HighsModelStatus:
    """Solve a new model within the time that `settings` has left, and return HiGHS's status.

    An LP's time limit counts its earlier runs too, so an LP that is solved again would stop early.
    """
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
    """A unit for an objective near `upper`, in which HiGHS's absolute tolerances do no harm.

    `whole` says that the objective takes only integer values, which HiGHS can use to prune.
    """
    return 1.0 if whole and upper < 2**24 else round_unit(upper) / 2**20


def minimise(
    highs: highspy.Highs, start: Floats, gap: float, settings: Settings
) -> tuple[Floats, float]:
    """The best point of a MILP, given a feasible `start`, and the solver's bound if it has one."""
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    set_start(highs, start)
    status, info = run(highs, settings), highs.getInfo()
    ended = status.name in ("kOptimal", "kTimeLimit", "kInterrupt")
    if not (ended and info.valid and info.primal_solution_status == FEASIBLE):
        return start, -np.inf
    return point(highs), float(info.mip_dual_bound)
