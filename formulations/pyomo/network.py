"""Centres of a network, as mixed-integer programs.

`assignment`, for sites on nodes, is the classic p-centre model:

    Σ at_node = p,   Σ_v serves[i, v] = 1,   serves[i, v] <= at_node[v]
    cost >= Σ_v d[v, i] serves[i, v]

`bigm` puts each facility `f` at a node or on an edge, and lets each customer pick one facility
and the end of its edge to leave by:

    cost >= Σ_e (d[tail(e), i] on_edge[f, e] + offset[f, e])
            + Σ_v d[v, i] at_node[f, v] - M (1 - uses)

On its own, a model leaves out what lies beyond the radius of a heuristic placement, and takes
the facilities in a fixed order. Embedded, it may do neither. Nodes and edges are numbered as in
`block.nodes` and `block.edges`.
"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.pyomo.formulation import Formulation, constraints, linear
from formulations.pyomo.standalone import exact_method
from locmodels import NetworkCenter
from locmodels.frame import Frame, round_unit, row_divisor
from locmodels.network.heuristic import exchange_radius
from locmodels.network.roads import Site


class _Network(Formulation):
    def __init__(self, problem: NetworkCenter, tol: float | None, *, alone: bool = False) -> None:
        self._problem, self._roads = problem, problem.roads
        distances = problem.roads.distances_to(problem.demand_nodes)
        self._costs = problem.demand_weights[:, None] * distances
        self._reach = (
            float(problem.roads.length.max(initial=0)) if problem.sites == "edges" else 0.0
        )
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1) + self._reach
        self._worst = problem.demand_weights * farthest
        self._alone, self._ceiling = alone, float(self._worst.max())
        if alone:
            at_nodes = self._costs[:, : len(problem.roads.nodes)]
            self._ceiling = exchange_radius(at_nodes, problem.origins, problem.p) * (1 + 1e-9)
        self.cost_range = 0.0, self._ceiling
        unit = round_unit(self._ceiling / 8 or self._reach)
        self.frame = Frame(0.0, round_unit(self._reach), 0.0, unit)

    def scaled_point(self, block: Any) -> Any:
        return self.point(block)


class Assignment(_Network):
    def declare_x(self, block: Any) -> None:
        p, block.nodes = self._problem.p, list(self._roads.nodes)
        most = 1 if self._alone and p <= len(block.nodes) else p
        block.at_node = pyo.Var(range(len(block.nodes)), domain=pyo.Integers, bounds=(0, most))

    def write(self, rows: Any, block: Any) -> None:
        costs = self._costs[:, : len(block.nodes)] / self.frame.cost_unit
        within = self._costs[:, : len(block.nodes)] <= self._ceiling
        options = [np.flatnonzero(row).tolist() for row in within]
        rows.serves = pyo.Var([(i, v) for i, row in enumerate(options) for v in row], bounds=(0, 1))
        serves = [[rows.serves[i, v] for v in row] for i, row in enumerate(options)]
        rows.all_are_placed = pyo.Constraint(
            expr=pyo.quicksum(block.at_node.values()) == self._problem.p
        )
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

    def position_variables(self, block: Any) -> list[Any]:
        return list(block.at_node.values())

    def point(self, block: Any) -> Any:
        counts = block.at_node.extract_values()
        return self._problem.points_at(
            [Site(v) for v, n in counts.items() for _ in range(round(n))]
        )


class EdgeBigM(_Network):
    def declare_x(self, block: Any) -> None:
        roads, facilities = self._roads, range(self._problem.p)
        block.nodes = list(roads.nodes)
        block.edges = [roads.name_of(edge) for edge in range(len(roads.tail))]
        edges, unit = range(len(block.edges)), self.frame.unit
        block.at_node = pyo.Var(facilities, range(len(block.nodes)), domain=pyo.Binary)
        block.on_edge = pyo.Var(facilities, edges, domain=pyo.Binary)
        block.offset, block.offset_scaled = pyo.Var(facilities, edges), pyo.Var(facilities, edges)
        block.x_units, divisor = pyo.Constraint(facilities, edges), row_divisor(0.0, unit)
        for (f, e), offset in block.offset.items():
            scaled, length = block.offset_scaled[f, e], float(roads.length[e])
            offset.bounds, scaled.bounds = (0, length), (0, length / unit)
            block.x_units[f, e] = offset / divisor == unit / divisor * scaled

    def write(self, rows: Any, block: Any) -> None:
        problem, roads = self._problem, self._roads
        facilities, nodes, edges = (
            range(problem.p),
            range(len(block.nodes)),
            range(len(block.edges)),
        )
        places = [
            [block.at_node[f, v] for v in nodes] + [block.on_edge[f, e] for e in edges]
            for f in facilities
        ]
        offsets = [[block.offset_scaled[f, e] for e in edges] for f in facilities]
        spans = (roads.length / self.frame.unit).tolist()
        constraints(rows, "is_placed", (pyo.quicksum(options) == 1 for options in places))
        constraints(
            rows,
            "offset_is_on_edge",
            (
                offset <= spans[e] * block.on_edge[f, e]
                for (f, e), offset in block.offset_scaled.items()
            ),
        )
        rows.travelled = pyo.Var(facilities, bounds=(0, 1))
        constraints(
            rows,
            "travelled_is_offset",
            (rows.travelled[f] == pyo.quicksum(offsets[f]) for f in facilities),
        )
        index = range(len(self._costs)), facilities, ["tail", "head"]
        rows.uses = pyo.Var(*index, domain=pyo.Binary)
        rows.via, rows.way_is_open = pyo.Constraint(*index), pyo.Constraint(*index)
        rows.is_served = pyo.Constraint(index[0])
        for rank, i in enumerate(self._far_apart_first()):
            ways = list(product([i], *index[1:]))
            rows.is_served[i] = pyo.quicksum(rows.uses[way] for way in ways) == 1
            for way in ways:
                self._write_way(rows, block.cost_scaled, places[way[1]], *way)
                if self._alone and way[1] > rank:
                    rows.uses[way].setub(0)

    def _write_way(self, rows: Any, cost: Any, places: list[Any], i: int, f: int, end: str) -> None:
        roads, unit, uses = self._roads, self.frame.cost_unit, rows.uses[i, f, end]
        costs, weight = self._costs[i], float(self._problem.demand_weights[i])
        at_nodes, lengths = costs[: len(roads.nodes)], weight * roads.length
        if end == "tail":
            sign, at_end = 1, np.where(roads.two_way, costs[roads.arrival[roads.tail]], np.inf)
        else:
            sign, at_end = -1, costs[roads.arrival[roads.head]]
        closed = np.append(at_nodes, at_end) > self._ceiling
        base = np.where(closed, 0, np.append(at_nodes, at_end + lengths * (end == "head")))
        distance = (
            linear(base / unit, places) + sign * weight * self.frame.unit / unit * rows.travelled[f]
        )
        big_m = float(base.max() + lengths.max(initial=0) * (end == "tail")) / unit
        rows.via[i, f, end] = cost >= distance - big_m * (1 - uses)
        if closed.any():
            rows.way_is_open[i, f, end] = uses <= linear(1.0 - closed, places)

    def _far_apart_first(self) -> list[int]:
        """The customers, starting with some that no one facility is likely to share."""
        between, order = self._costs[:, self._problem.demand_nodes], [int(self._worst.argmax())]
        while len(order) < min(self._problem.p, len(between)):
            apart = between[:, order].min(axis=1)
            apart[order] = -1
            order.append(int(apart.argmax()))
        return order + [i for i in range(len(between)) if i not in order]

    def position_variables(self, block: Any) -> list[Any]:
        return [*block.at_node.values(), *block.on_edge.values(), *block.offset_scaled.values()]

    def point(self, block: Any) -> Any:
        sites = {f: Site(v) for (f, v), at in block.at_node.items() if at.value > 0.5}
        for (f, e), on in block.on_edge.items():
            if on.value > 0.5:
                sites[f] = self._roads.site_on(e, self.frame.unit * block.offset_scaled[f, e].value)
        return self._problem.points_at([sites[f] for f in sorted(sites)])


solve_assignment = exact_method(partial(Assignment, alone=True))
solve_bigm = exact_method(partial(EdgeBigM, alone=True))
