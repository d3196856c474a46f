"""Centres of a network, as mixed-integer programs.

`assignment`, for sites on nodes, is the classic p-centre model:

    Σ at_node = p,   Σ_v serves[i, v] = 1,   serves[i, v] <= at_node[v]
    cost >= Σ_v d[v, i] serves[i, v]

`bigm` puts each facility `f` at a node or on an edge, and lets each customer pick one facility
and the end of its edge to leave by:

    cost >= Σ_e (d[tail(e), i] on_edge[f, e] + offset[f, e])
            + Σ_v d[v, i] at_node[f, v] - M (1 - uses)

Nodes and edges are numbered as in `block.nodes` and `block.edges`.
"""

from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.pyomo.formulation import Formulation, constraints, linear
from formulations.pyomo.standalone import exact_method
from locmodels import NetworkCenter
from locmodels.frame import Frame, round_unit, row_divisor
from locmodels.network.roads import Site


class _Network(Formulation):
    def __init__(self, problem: NetworkCenter, tol: float | None) -> None:
        self._problem, self._roads = problem, problem.roads
        distances = problem.roads.distances_to(problem.demand_nodes)
        self._costs = problem.demand_weights[:, None] * distances
        self._reach = (
            float(problem.roads.length.max(initial=0)) if problem.sites == "edges" else 0.0
        )
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1) + self._reach
        self._worst = problem.demand_weights * farthest
        self.cost_range = 0.0, float(self._worst.max())
        self.frame = Frame(0.0, round_unit(self._reach), 0.0, round_unit(self.cost_range[1] / 8))

    def scaled_point(self, block: Any) -> Any:
        return self.point(block)


class Assignment(_Network):
    def declare_x(self, block: Any) -> None:
        p, block.nodes = self._problem.p, list(self._roads.nodes)
        block.at_node = pyo.Var(range(len(block.nodes)), domain=pyo.Integers, bounds=(0, p))

    def write(self, rows: Any, block: Any) -> None:
        costs = self._costs[:, : len(block.nodes)] / self.frame.cost_unit
        options = [np.flatnonzero(np.isfinite(row)).tolist() for row in costs]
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
        problem, roads, unit = self._problem, self._roads, self.frame.cost_unit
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
        for i, costs in enumerate(self._costs):
            weight = float(problem.demand_weights[i])
            at_tail = np.where(roads.two_way, costs[roads.arrival[roads.tail]], np.inf)
            at_head = costs[roads.arrival[roads.head]] + weight * roads.length
            for f, (end, sign, by_edge) in product(
                facilities, [("tail", 1, at_tail), ("head", -1, at_head)]
            ):
                base, uses = np.append(costs[: len(nodes)], by_edge) / unit, rows.uses[i, f, end]
                closed = np.isinf(base)
                distance = linear(np.where(closed, 0, base), places[f])
                distance = distance + sign * weight * self.frame.unit / unit * rows.travelled[f]
                big_m = float(self._worst[i]) / unit
                rows.via[i, f, end] = block.cost_scaled >= distance - big_m * (1 - uses)
                if closed.any():
                    rows.way_is_open[i, f, end] = uses + linear(closed * 1.0, places[f]) <= 1
        ways = list(product(facilities, ["tail", "head"]))
        constraints(
            rows,
            "is_served",
            (pyo.quicksum(rows.uses[i, f, end] for f, end in ways) == 1 for i in index[0]),
        )

    def position_variables(self, block: Any) -> list[Any]:
        return [*block.at_node.values(), *block.on_edge.values(), *block.offset_scaled.values()]

    def point(self, block: Any) -> Any:
        sites = {f: Site(v) for (f, v), at in block.at_node.items() if at.value > 0.5}
        for (f, e), on in block.on_edge.items():
            if on.value > 0.5:
                sites[f] = self._roads.site_on(e, self.frame.unit * block.offset_scaled[f, e].value)
        return self._problem.points_at([sites[f] for f in sorted(sites)])


solve_assignment = exact_method(Assignment)
solve_bigm = exact_method(EdgeBigM)
