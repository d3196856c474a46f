"""`SparseCosts` as a MILP for HiGHS, where each customer has only a few costs left to choose from.

Its costs are the rungs of a ladder, and `past[k]` is one if no open site serves it at rung `k` or
below: `past[k] >= past[k - 1] - Σ open on rung k` (Elloumi, 2010). The matrix holds only ±1.
"""

import numpy as np

from locmodels.algorithms import highs
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.optimality import OptimalityTest
from locmodels.core.method import Settings
from locmodels.support.aliases import Integers


def solve(
    pairs: SparseCosts,
    p: int,
    start: Integers,
    upper: float,
    proof: OptimalityTest,
    settings: Settings,
) -> tuple[Integers, float]:
    """The best sites that are found in time, and a bound."""
    from scipy import sparse

    sites = np.flatnonzero(np.diff(pairs.starts))
    if len(sites) <= p:
        return sites, pairs.total(sites)
    column, customer, cost = pairs.of(sites)
    order = np.lexsort((cost, customer))
    column, customer, cost = column[order], customer[order], cost[order]
    new = np.append(True, (np.diff(customer) != 0) | (np.diff(cost) != 0))
    rung, owner, height = new.cumsum() - 1, customer[new], cost[new]
    lowest = np.append(True, np.diff(owner) != 0)
    rise = np.where(np.roll(lowest, -1), pairs.cap[owner], np.roll(height, -1)) - height

    count, size, higher = len(sites), len(height), np.flatnonzero(~lowest)
    rows = np.concatenate([rung, np.arange(size), higher, np.full(count, size)])
    columns = np.concatenate([column, count + np.arange(size), count + higher - 1, range(count)])
    signs = np.repeat([1.0, -1.0, 1.0], [len(rung) + size, len(higher), count])
    floor, unit = pairs.total(sites), highs.unit_for(upper, whole=proof.whole)
    model = highs.model(
        sparse.csr_array((signs, (rows, columns))),
        np.append(
            np.zeros(count),
            np.minimum(rise, 2 * np.ceil(upper) if proof.whole else 2 * upper) / unit,
        ),
        (np.zeros(count + size), np.ones(count + size)),
        (np.append(lowest, 0.0), np.append(np.full(size, np.inf), p)),
        integers=count,
    )
    model.changeObjectiveOffset(floor / unit)
    start = np.intersect1d(start, sites)[:p]
    known = np.append(np.isin(sites, start), pairs.costs(start)[owner] > height).astype(float)
    found, bound = highs.minimise(model, known, proof.slack / 2, settings)
    return sites[found[:count] > 0.5], bound * unit
