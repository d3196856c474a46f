"""The decision version of set covering: can a given number of candidates cover every customer?

Each step of a radius search asks this. A packing bound may answer no, and a short row weighting
local search may answer yes. Otherwise dominated customers are removed, and HiGHS decides.
"""

import random
from collections.abc import Callable

import highspy
import numpy as np

from locmodels.algorithms import highs
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Integers, Sparse
from locmodels.support.errors import SolverError

_BLOCK = 512
_SWAPS = 300


class OutOfTimeError(Exception):
    """The deadline passed before the question was settled."""


class UndecidedError(Exception):
    """The effort that was allowed did not settle the question."""


def maximal_rows(sets: Booleans) -> Integers:
    """The rows that no other row contains, one from each group of equal rows."""
    rows = distinct_rows(sets)
    sizes = sets[rows].sum(axis=1)
    order = np.argsort(-sizes, kind="stable")
    rows, sizes = rows[order], sizes[order]
    kept = np.empty((0, sets.shape[1]), dtype=np.float32)
    chosen = [rows[:0]]
    for start in range(0, len(rows), _BLOCK):
        block, size = rows[start : start + _BLOCK], sizes[start : start + _BLOCK]
        members = sets[block].astype(np.float32)
        fresh = (members @ kept.T).max(axis=1, initial=-1) < size
        block, size, members = block[fresh], size[fresh], members[fresh]
        alone = (members @ members.T == size[:, None]).sum(axis=1) == 1
        kept = np.vstack([kept, members[alone]])
        chosen.append(block[alone])
    return np.concatenate(chosen)


def distinct_rows(sets: Booleans) -> Integers:
    """The index of one row from each group of equal rows."""
    packed = np.ascontiguousarray(np.packbits(sets, axis=1))
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)[1]


def cover(
    sets: Booleans,
    groups: Integers,
    quota: int,
    settings: Settings,
    should_stop: Callable[[], bool] | None = None,
) -> Integers | None:
    """Rows of `sets` that cover every column, at most `quota` from each group; None if none do."""
    if settings.seconds_left() == 0:
        raise OutOfTimeError
    if not sets.any(axis=0).all() or packing_bound(sets) > quota * len(np.unique(groups)):
        return None
    if (found := swap_search(sets, groups, quota)) is not None:
        return found
    # A customer is dominated if covering some other customer always covers it too.
    needed = sets[:, maximal_rows(~sets.T)]
    return branch_and_bound(
        needed, groups, quota, settings, should_stop, heuristics=should_stop is None
    )


def packing_bound(sets: Booleans) -> int:
    """A lower bound: the size of a greedy set of customers of whom no two share a candidate."""
    columns = np.ascontiguousarray(sets.T)
    taken, count = np.zeros(len(sets), dtype=bool), 0
    for customer in columns.sum(axis=1).argsort():
        if not (taken & columns[customer]).any():
            taken, count = taken | columns[customer], count + 1
    return count


def swap_search(sets: Booleans, groups: Integers, quota: int) -> Integers | None:
    """Row weighting local search in NumPy. Returns a cover, or None if it finds none.

    A customer's weight rises at each step in which it is uncovered.
    """
    members = sets.astype(np.float32)
    weights = np.ones(sets.shape[1], dtype=np.float32)
    covered = np.zeros(sets.shape[1], dtype=np.float32)
    chosen: list[int] = []
    picks, dropped = random.Random(0), -1
    for _ in range(min(_SWAPS, 4 * len(sets)) + quota * (int(groups.max()) + 1)):
        missing = (covered == 0).nonzero()[0]
        if not len(missing):
            return np.array(chosen, dtype=np.intp)
        weights[missing] += 1
        options = sets[:, missing[picks.randrange(len(missing))]].nonzero()[0]
        gains = members[options] @ (weights * (covered == 0))
        gains[options == dropped] = -1
        added = int(options[gains.argmax()])
        same_group = np.array(chosen, dtype=np.intp)
        same_group = same_group[groups[same_group] == groups[added]]
        chosen.append(added)
        covered += members[added]
        if len(same_group) == quota:
            dropped = int(same_group[(members[same_group] @ (weights * (covered == 1))).argmin()])
            chosen.remove(dropped)
            covered -= members[dropped]
    return None


def branch_and_bound(
    sets: Booleans | Sparse,
    groups: Integers,
    quota: int,
    settings: Settings,
    should_stop: Callable[[], bool] | None = None,
    *,
    nodes: int | None = None,
    heuristics: bool = True,
) -> Integers | None:
    """Decide with HiGHS. Raises UndecidedError after `nodes` nodes, or once `should_stop`.

    HiGHS's primal heuristics cannot be interrupted, so `heuristics=False` turns them off.
    """
    from scipy import sparse

    grouped, ones = groups == np.unique(groups)[:, None], np.ones(len(groups))
    counts = [sets.shape[1], len(grouped)]
    model = highs.model(
        sparse.vstack([sparse.csr_array(sets.T), sparse.csr_array(grouped)], format="csr"),
        costs=ones,
        columns=(0 * ones, ones),
        rows=(np.repeat([1.0, 0.0], counts), np.repeat([np.inf, quota], counts)),
        integers=len(groups),
    )
    # Any cover will do; the objective only guides.
    model.setOptionValue("mip_max_improving_sols", 1)
    if nodes:
        model.setOptionValue("mip_max_nodes", nodes)
    if should_stop:
        model.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        model.setOptionValue(f"mip_heuristic_run_{heuristic}", heuristics)
    model.setOptionValue("mip_heuristic_effort", 0.3 if heuristics else 0.0)
    status = highs.run(model, settings)
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        return np.flatnonzero(np.array(model.getSolution().col_value) > 0.5)
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise OutOfTimeError
    if status in (highspy.HighsModelStatus.kSolutionLimit, highspy.HighsModelStatus.kInterrupt):
        raise UndecidedError
    raise SolverError(f"HiGHS failed on a covering model: {model.modelStatusToString(status)}")
