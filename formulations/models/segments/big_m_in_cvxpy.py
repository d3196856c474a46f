"""`cvxpy:bigm`: the model of `big_m.py` (Hudec and Zimmermann), written in cvxpy's own arrays.

    cost >= a + x - M (1 - by_start),    cost >= b - x - M' by_start

This is the only linear formulation that is written twice. A solver's presolve often removes most
of its rows, so writing them one by one in Pyomo can take several times as long as solving them.
benchmarks/bridge.py measures that.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.models.segments.base import SegmentsData


class VectorisedBigM(SegmentsData, Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        data, cost = self._data, cp.Variable(nonneg=True)
        if self._service == "all":
            by_start = cp.Variable(data.a.size, boolean=True)
            over_start, over_end = (table.ravel() for table in data.big_m())
            offsets = x[np.tile(np.arange(x.size), len(data.a))]
            return cost, [
                cost >= data.a.ravel() + offsets - cp.multiply(over_start, 1 - by_start),
                cost >= data.b.ravel() - offsets - cp.multiply(over_end, by_start),
            ]
        ways = data.nearest_ways()
        uses = cp.Variable(len(ways.sign), boolean=True)
        customers = np.unique(ways.customer, return_inverse=True)[1]
        choices = sparse.csr_array((np.ones(uses.size), (customers, np.arange(uses.size))))
        distances = ways.constant + cp.multiply(ways.sign, x[ways.segment])
        return cost, [cost >= distances - cp.multiply(ways.big_m, 1 - uses), choices @ uses == 1]
