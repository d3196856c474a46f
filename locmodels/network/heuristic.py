"""A good placement on nodes, by exchanges. Its radius lets a formulation drop hopeless pairs."""

import numpy as np

from locmodels.checks import Floats, Integers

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
