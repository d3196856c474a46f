"""Rough radii on nodes, by which a formulation drops hopeless pairs and chooses its units."""

import numpy as np

from locmodels.support.aliases import Floats, Integers

_SWEEPS = 10


def exchange_radius(costs: Floats, start: Integers, p: int) -> float:
    """`costs` is customers × nodes, and the nodes `start` between them reach every customer."""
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


def radius_order(costs: Floats, p: int) -> float:
    """A low estimate of the least radius, from `p + 1` far-apart customers: two must share.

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
