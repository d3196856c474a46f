"""What you would write on highspy for a budgeted median or centre. `blocks.py` times these."""

import highspy
import numpy as np
from scipy import sparse

from locmodels.extension import Floats


def _within_budget(prices: Floats, budget: float) -> highspy.Highs:
    highs, sites = highspy.Highs(), np.arange(len(prices))
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.addVars(len(sites), np.zeros(len(sites)), np.ones(len(sites)))
    highs.addRow(-np.inf, budget, len(sites), sites, prices)
    highs.addRow(1, np.inf, len(sites), sites, np.ones(len(sites)))
    return highs


def _add_rows(highs: highspy.Highs, rows: sparse.csr_array, low: Floats) -> None:
    high = np.full(len(low), np.inf)
    highs.addRows(len(low), low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def _make_whole(highs: highspy.Highs, sites: int) -> None:
    highs.changeColsIntegrality(sites, np.arange(sites), np.ones(sites, dtype=np.uint8))


def median(table: Floats, prices: Floats, budget: float, cap: float = np.inf) -> float:
    """Benders cuts on the LP until none is violated, and then on the MILP; sparse ones first."""
    (customers, sites), order = table.shape, table.argsort(axis=1)
    highs, every = _within_budget(prices, budget), np.arange(customers)
    highs.addVars(customers, table.min(axis=1), table.max(axis=1))
    highs.changeColsCost(customers, sites + every, np.ones(customers))
    covers, depth = np.unique(table <= cap, axis=0), 4
    _add_rows(highs, sparse.csr_array(covers, dtype=float), np.ones(len(covers)))
    for whole in (False, True):
        if whole:
            _make_whole(highs, sites)
        while True:
            highs.run()
            y, paid = np.split(np.array(highs.getSolution().col_value), [sites])
            level = table[every, order[every, (y[order].cumsum(axis=1) > 1 - 1e-6).argmax(axis=1)]]
            near = np.minimum(level, table[every, order[:, (depth := min(2 * depth, sites - 1))]])
            enough = near - np.maximum(near[:, None] - table, 0) @ y > paid + 1e-5
            level = np.where(enough, near, level)
            savings = np.maximum(level[:, None] - table, 0)
            if not (low := level - savings @ y > paid + 1e-5).any():
                break
            own = sparse.eye_array(customers, format="csr")[low]
            rows = sparse.hstack([sparse.csr_array(savings[low]), own], format="csr")
            _add_rows(highs, rows, level[low])
    return float(table[:, y > 0.5].min(axis=1).sum())


def centre(table: Floats, prices: Floats, budget: float) -> float:
    """Bisection over the distinct distances, with covers for a growing set of customers."""
    radii, active = np.unique(table), [0]
    low, high = 0, len(radii) - 1
    while low < high:
        middle = (low + high) // 2
        highs = _within_budget(prices, budget)
        _make_whole(highs, len(prices))
        covers = sparse.csr_array(table[active] <= radii[middle], dtype=float)
        _add_rows(highs, covers, np.ones(len(active)))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            low = middle + 1
            continue
        chosen = table[:, np.array(highs.getSolution().col_value) > 0.5]
        trips, server = chosen.min(axis=1), chosen.argmin(axis=1)
        high = min(high, int(radii.searchsorted(trips.max())))
        farthest = {int(np.where(server == k, trips, 0).argmax()) for k in set(server.tolist())}
        active += [i for i in farthest if trips[i] > radii[middle]]
    return float(radii[high])


def grouped_median(table: Floats, prices: Floats, budget: float, groups: int = 100) -> float:
    """Benders cuts that are summed over groups of customers, and separated in and out.

    After the LP, the MILP is solved on the LP's support, and then on the sites that the reduced
    costs do not rule out.
    """
    (customers, sites), order, every = table.shape, table.argsort(axis=1), np.arange(len(table))
    ordered, centres = np.sort(table, axis=1), np.linspace(0, sites - 1, groups).astype(int)
    members = np.ones(customers), (table[:, centres].argmin(axis=1), every)
    summing = sparse.csr_array(members, shape=(groups, customers))
    highs, whole = _within_budget(prices, budget), np.arange(sites)
    highs.addVars(groups, summing @ ordered[:, 0], summing @ ordered[:, -1])
    highs.changeColsCost(groups, sites + np.arange(groups), np.ones(groups))

    def solve() -> list[Floats]:
        highs.run()
        return np.split(np.array(highs.getSolution().col_value), [sites])

    def cut(at: Floats, y: Floats, paid: Floats) -> bool:
        level = ordered[every, (at[order].cumsum(axis=1) > 1 - 1e-6).argmax(axis=1)]
        savings, height = summing @ np.maximum(level[:, None] - table, 0), summing @ level
        low = height - savings @ y > paid + 1e-7 * height
        own = sparse.eye_array(groups, format="csr")[low]
        _add_rows(highs, sparse.hstack([sparse.csr_array(savings[low]), own], "csr"), height[low])
        return bool(low.any())

    core, (y, paid), stalled, rounds = np.ones(sites), solve(), False, 0
    while True:
        core, before, rounds = (core + y) / 2, paid.sum(), rounds + 1
        if rounds % 3 == 0:
            slack = np.array(highs.getSolution().row_value) - highs.getLp().row_lower_ > 1e-6
            idle = np.flatnonzero(slack[2:]) + 2
            highs.deleteRows(len(idle), idle)
        if not cut(y if stalled else 0.2 * y + 0.8 * core, y, paid) and stalled:
            break
        y, paid = solve()
        stalled |= rounds > 8 and paid.sum() < before * (1 + 1e-5)
    y, paid = solve()
    bound, reduced, best = paid.sum(), np.array(highs.getSolution().col_dual[:sites]), np.inf
    _make_whole(highs, sites)
    for on_support in (True, False):
        allowed = y > 1e-9 if on_support else bound + reduced <= best
        highs.changeColsBounds(sites, whole, np.zeros(sites), allowed.astype(float))
        while cut(*(found := solve())[:1], *found):
            pass
        best = min(best, float(table[:, found[0] > 0.5].min(axis=1).sum()))
    return best
