"""Elloumi's (2010) radius formulation of the p-median problem, solved by HiGHS.

Sort each customer's distinct costs into levels. The variable `z[k]` is 1 if no open site serves the
customer at level `k` or below, and its cost is the rise to the next level:

    z[k] >= z[k - 1] - Σ (open sites at level k)

The matrix holds only ±1. The model is small when each customer has few levels left.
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
    optimality: OptimalityTest,
    settings: Settings,
) -> tuple[Integers, float]:
    """The best sites found by the deadline, and a lower bound. `upper` is the incumbent's cost."""
    from scipy import sparse

    sites = np.flatnonzero(np.diff(pairs.starts))
    if len(sites) <= p:
        return sites, pairs.total(sites)
    column, customer, cost = pairs.of(sites)
    order = np.lexsort((cost, customer))
    column, customer, cost = column[order], customer[order], cost[order]
    new = np.append(True, (np.diff(customer) != 0) | (np.diff(cost) != 0))
    level, customer_of, level_cost = new.cumsum() - 1, customer[new], cost[new]
    lowest = np.append(True, np.diff(customer_of) != 0)
    rise = (
        np.where(np.roll(lowest, -1), pairs.cap[customer_of], np.roll(level_cost, -1)) - level_cost
    )

    count, size, higher = len(sites), len(level_cost), np.flatnonzero(~lowest)
    rows = np.concatenate([level, np.arange(size), higher, np.full(count, size)])
    columns = np.concatenate([column, count + np.arange(size), count + higher - 1, range(count)])
    signs = np.repeat([1.0, -1.0, 1.0], [len(level) + size, len(higher), count])
    floor, unit = pairs.total(sites), highs.unit_for(upper, whole=optimality.whole)
    steepest = 2 * np.ceil(upper) if optimality.whole else 2 * upper
    model = highs.model(
        sparse.csr_array((signs, (rows, columns))),
        np.append(np.zeros(count), np.minimum(rise, steepest) / unit),
        (np.zeros(count + size), np.ones(count + size)),
        (np.append(lowest, 0.0), np.append(np.full(size, np.inf), p)),
        integers=count,
    )
    model.changeObjectiveOffset(floor / unit)
    start = np.intersect1d(start, sites)[:p]
    known = np.append(np.isin(sites, start), pairs.costs(start)[customer_of] > level_cost).astype(
        float
    )
    found, bound = highs.minimise(model, known, optimality.slack / 2, settings)
    return sites[found[:count] > 0.5], bound * unit
