"""`assignment`: the vertex p-centre of a network, by the textbook model (Daskin, 1995).

    Σ at_node = p,   Σ_v serves[i, v] = 1,   serves[i, v] <= at_node[v]
    cost >= Σ_v d[v, i] serves[i, v]

`at_node[v]` counts the facilities at `block.nodes[v]`. On its own, the model leaves out the pairs
beyond the radius of a heuristic placement. Focused, it caps every distance at the ceiling.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.blocks.algebra import constraints, linear
from formulations.models.network.base import NetworkFormulation
from formulations.models.network.layouts import AtNodes


class NodeFormulation(NetworkFormulation):
    """Places all `p` facilities on nodes."""

    def _make_layout(self) -> AtNodes:
        return AtNodes(self._problem, alone=self._alone)

    def _place_all(self, rows: Block, block: Block) -> None:
        placed = pyo.quicksum(block.at_node.values())
        rows.all_are_placed = pyo.Constraint(expr=placed == self._problem.p)


class Assignment(NodeFormulation):
    def write(self, rows: Block, block: Block) -> None:
        costs = np.minimum(self._at_nodes, self.ceiling) / self.frame.cost_unit
        within = self._at_nodes <= self._dearest
        options = [np.flatnonzero(row).tolist() for row in within]
        rows.serves = pyo.Var([(i, v) for i, row in enumerate(options) for v in row], bounds=(0, 1))
        serves = [[rows.serves[i, v] for v in row] for i, row in enumerate(options)]
        self._place_all(rows, block)
        constraints(rows, "is_served", (pyo.quicksum(row) == 1 for row in serves))
        constraints(
            rows,
            "facility_is_there",
            (share <= block.at_node[v] for (_, v), share in rows.serves.items()),
        )
        constraints(
            rows,
            "within_radius",
            (
                block.cost_scaled >= linear(costs[i, row], serves[i])
                for i, row in enumerate(options)
            ),
        )
