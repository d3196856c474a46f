"""Quick estimates of an optimum, by which a formulation chooses its units and drops pairs."""

import numpy as np

from locmodels.support.aliases import Booleans, Floats, Integers

_SWEEPS = 10


def exchange_radius(costs: Floats, start: Integers, p: int) -> float:
    """An upper bound on the p-centre radius, from an exchange heuristic.

    `costs` is customers by nodes, and the nodes `start` together reach every customer.
    """
    chosen = np.resize(start, min(p, costs.shape[1]))
    best = float(costs[:, chosen].min(axis=1).max())
    # The maximum alone is flat in most exchanges, so descend on ever higher powers of the costs.
    for power in np.geomspace(4, 64, _SWEEPS):
        for f in range(len(chosen)):
            if best == 0:
                return best
            others = np.delete(costs[:, chosen], f, axis=1).min(axis=1, initial=np.inf)
            with np.errstate(over="ignore"):
                chosen[f] = (
                    ((np.minimum(costs, others[:, None]) / best) ** power).sum(axis=0).argmin()
                )
            best = min(best, float(np.minimum(others, costs[:, chosen[f]]).max()))
    return best


def shared_site_radius(costs: Floats, p: int) -> float:
    """A low estimate of the least radius, from `p + 1` customers of whom two must share a site.

    If that is zero, it is the least positive cost.
    """
    # A customer of little weight is near everyone, so start with the one that costs most.
    customer = int(np.where(costs < np.inf, costs, 0).max(axis=1).argmax())
    apart = np.full(len(costs), np.inf)
    for _ in range(min(p, len(costs))):
        apart = np.minimum(apart, np.maximum(costs, costs[customer]).min(axis=1))
        customer = int(apart.argmax())
    shared = float(apart.max())
    return shared / 2 if 0 < shared < np.inf else float(costs[costs > 0].min(initial=np.inf))


def low_radius(costs: Floats, p: int) -> float:
    """A low estimate of the p-centre radius.

    `costs` is customers by sites, with a last column for the nearest existing site.
    """
    costs = np.minimum(costs, costs[:, -1:])
    return float(max(shared_site_radius(costs, max(p, 1)), costs.min(axis=1).max()))


def low_total(costs: Floats, p: int) -> float:
    """A low estimate of the p-median optimum, for `costs` as in `low_radius`.

    It is a Lagrangian bound, in which each customer's multiplier is its k-th cheapest cost.
    """
    if (estimate := low_radius(costs, p)) == np.inf:
        return estimate
    costs = np.minimum(costs, costs[:, -1:])
    ordered = np.sort(costs, axis=1)
    for rank in np.geomspace(1, costs.shape[1], 8).astype(int):
        paid = np.minimum(ordered[:, rank - 1], 1e3 * estimate)
        savings = np.maximum(paid[:, None] - costs, 0).sum(axis=0)
        estimate = max(estimate, paid.sum() - np.sort(savings)[::-1][:p].sum())
    return float(estimate)


def low_price(covers: Booleans, prices: Floats) -> float:
    """A low estimate of a set cover's price: the most that covering one customer must cost."""
    cheapest = np.where(covers, prices, np.inf).min(axis=1, initial=np.inf)
    return float(cheapest.max(initial=0) or prices.min(where=prices > 0, initial=np.inf))
