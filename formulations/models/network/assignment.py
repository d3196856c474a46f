"""Centres on the nodes of a network. `at_node[v]` counts the facilities at `block.nodes[v]`.

`assignment` is the classic p-centre model:

    Σ at_node = p,   Σ_v serves[i, v] = 1,   serves[i, v] <= at_node[v]
    cost >= Σ_v d[v, i] serves[i, v]

On its own, it leaves out what lies beyond the radius of a heuristic placement. `cuts` has the rows
of `formulations.models.siting.cuts` instead. Focused, both cap every distance at the ceiling.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation, constraints, linear
from formulations.models.network.base import LazyNetworkData, NetworkData
from formulations.models.siting.benders import Pool
from formulations.models.siting.cuts import LevelsOfRadius
from formulations.pyomo.models.choice import declare_open
from locmodels import EdgePoint, NetworkCenter
from locmodels.spatial.roads.graph import Site


class _OnNodes(NetworkData, Formulation):
    label_names = ("nodes",)

    def at_scale(self, scale: float) -> Self:
        return type(self)(self._problem, None, alone=self._alone, scale=scale)

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        constraints(rows, "same_nodes", (twin.at_node[v] == at for v, at in block.at_node.items()))

    def declare_x(self, block: Block) -> None:
        p, block.nodes = self._problem.p, list(self._roads.nodes[: self._problem.eligible])
        most = 1 if self._alone and p <= len(block.nodes) else p
        block.at_node = pyo.Var(range(len(block.nodes)), domain=pyo.Integers, bounds=(0, most))
        if not self._alone:
            declare_open(block, block.nodes, p)
            pairs = list(zip(block.open.values(), block.at_node.values(), strict=True))
            constraints(block, "open_is_used", (is_open <= count for is_open, count in pairs))
            constraints(block, "used_is_open", (count <= p * is_open for is_open, count in pairs))

    def _place_all(self, rows: Block, block: Block) -> None:
        rows.all_are_placed = pyo.Constraint(
            expr=pyo.quicksum(block.at_node.values()) == self._problem.p
        )

    def position_variables(self, block: Block) -> list[Var]:
        return list(block.at_node.values())

    def place(self, block: Block, x: Sequence[EdgePoint]) -> None:
        nodes = [site.node for site in self._problem.sites_of(x)]
        for v, count in block.at_node.items():
            count.fix(nodes.count(v))

    def point(self, block: Block) -> tuple[EdgePoint, ...]:
        counts = block.at_node.extract_values()
        return self._problem.points_at(
            [Site(v) for v, n in counts.items() for _ in range(round(n))]
        )

    def scaled_point(self, block: Block) -> tuple[EdgePoint, ...]:
        return self.point(block)


class Assignment(_OnNodes):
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


class Cuts(LazyNetworkData, _OnNodes, LevelsOfRadius):
    def __init__(
        self,
        problem: NetworkCenter,
        tol: float | None,
        *,
        alone: bool = False,
        scale: float | None = None,
    ) -> None:
        super().__init__(problem, tol, scale=scale)
        self.pool = Pool(self.costs, self.ceiling)
        self.error_bound = self._dearest if self.pool.is_complete else np.inf

    def places(self, block: Block) -> list[list[Var]]:
        return [list(block.open.values())]

    def _write_cost(self, rows: Block, block: Block) -> None:
        self._place_all(rows, block)
        super()._write_cost(rows, block)
