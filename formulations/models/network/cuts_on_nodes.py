"""`cuts` on nodes: the vertex p-centre of a network, by Benders cuts that are added as needed.

    Σ at_node = p,      cost + Σ_v max(D - d[v, i], 0) open[v] >= D

These are the rows of the siting centre, in `formulations.models.siting.cuts`.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.models.network.assignment import NodeFormulation
from formulations.models.network.base import LazyNetworkFormulation
from formulations.models.siting.benders import CutPool
from formulations.models.siting.cuts import PooledRadius
from locmodels import NetworkCenter


class NodeCuts(LazyNetworkFormulation, NodeFormulation, PooledRadius):
    def __init__(
        self,
        problem: NetworkCenter,
        tol: float | None,
        *,
        alone: bool = False,
        scale: float | None = None,
    ) -> None:
        super().__init__(problem, tol, scale=scale)
        self.pool = CutPool(self.costs, self.ceiling)
        self.error_bound = self._dearest if self.pool.is_complete else np.inf

    def places(self, block: Block) -> list[list[Var]]:
        return [list(block.open.values())]

    def write(self, rows: Block, block: Block) -> None:
        self._place_all(rows, block)
        least = min(float(self.costs.least.max()), self.ceiling) / self.frame.cost_unit
        rows.above_least = pyo.Constraint(expr=block.cost_scaled >= least)
        self.extend(rows, block)
