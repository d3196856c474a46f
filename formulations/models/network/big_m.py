"""`bigm`: centres anywhere on a network, as a mixed-integer program.

Each facility `f` stands at a node or on an edge, and each customer picks one facility and the end
of its edge to leave by:

    cost >= Σ_e (d[tail(e), i] on_edge[f, e] + offset[f, e])
            + Σ_v d[v, i] at_node[f, v] - M (1 - uses)

A customer that `stays` with an existing facility pays its distance from that.
On a street whose two directions differ, the offset counts at the rate of the way back.
Focused, it caps every distance at the ceiling, and cuts long edges into pieces.

On its own, the model leaves out what lies beyond the radius of a heuristic placement, and takes
the facilities in a fixed order. Embedded, it may do neither. Nodes and edges are numbered as in
`block.nodes` and `block.edges`.
"""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Self, cast

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.formulation import Formulation, constraints, linear
from formulations.models.network.base import NetworkData
from formulations.models.network.edge_pieces import cut_edges
from formulations.models.network.layouts import Facility
from locmodels import EdgePoint
from locmodels.algorithms.numerics.frame import row_divisor
from locmodels.spatial.roads.graph import Site
from locmodels.support.aliases import Booleans, Floats

_ENDS = ["tail", "head"]


class _Way(NamedTuple):
    """A customer's scaled cost from one facility by one end, and the places that are no use."""

    cost: Expression
    highest: float
    closed: Booleans


def _by_facility(p: int, *families: Var) -> list[list[Var]]:
    places: list[list[Var]] = [[] for _ in range(p)]
    for family in families:
        for (f, _), variable in family.items():
            places[f].append(variable)
    return places


class OnEdges(NetworkData, Formulation):
    def at_scale(self, scale: float) -> Self:
        return cast(Self, OnPieces(self._problem, None, alone=self._alone, scale=scale))

    @abstractmethod
    def places(self, block: Block) -> list[list[Var]]:
        """For each facility, the binaries of the nodes and then of the stretches of road."""

    @abstractmethod
    def _write_places(self, rows: Block, block: Block) -> None: ...

    @abstractmethod
    def _way(
        self, rows: Block, block: Block, places: list[Var], costs: Floats, i: int, f: int, end: str
    ) -> _Way: ...

    def write(self, rows: Block, block: Block) -> None:
        self._write_places(rows, block)
        constraints(rows, "is_placed", (pyo.quicksum(each) == 1 for each in self.places(block)))
        index = range(len(self._existing_cost)), range(self._problem.p), _ENDS
        rows.uses = pyo.Var(*index, domain=pyo.Binary, dense=False)
        rows.stays = pyo.Var(index[0], domain=pyo.Binary, dense=False)
        rows.via, rows.way_is_open = pyo.Constraint(*index), pyo.Constraint(*index)
        rows.via_existing, rows.is_served = pyo.Constraint(index[0]), pyo.Constraint(index[0])
        self.extend(rows, block)

    def extend(self, rows: Block, block: Block) -> bool:
        places, uses, written = self.places(block), rows.uses, len(rows.is_served)
        for rank, i in enumerate(self._customers()[written:], written):
            keys = list(product([i], range(self._problem.p), _ENDS))
            ways, costs = [uses[key] for key in keys], self._cost_row(i)
            if self._existing_cost[i] <= self._dearest:
                existing_cost = (
                    float(min(self._existing_cost[i], self.ceiling)) / self.frame.cost_unit
                )
                rows.via_existing[i] = block.cost_scaled >= existing_cost * rows.stays[i]
                ways.append(rows.stays[i])
            rows.is_served[i] = pyo.quicksum(ways) == 1
            for key in keys:
                way = self._way(rows, block, places[key[1]], costs, *key)
                rows.via[key] = block.cost_scaled >= way.cost - way.highest * (1 - uses[key])
                if way.closed.any():
                    rows.way_is_open[key] = uses[key] <= linear(1.0 - way.closed, places[key[1]])
                if self._alone and key[1] > rank:
                    uses[key].setub(0)
        return True

    def scaled_point(self, block: Block) -> tuple[EdgePoint, ...]:
        return tuple(self.point(block))

    def at_nodes_and_ends(self, costs: Floats, end: str) -> tuple[Floats, Floats]:
        """A customer's cost from each node, and from this end of each edge."""
        roads = self._roads
        if end == "tail":
            at_end = np.where(roads.two_way, costs[roads.arrival[roads.tail]], np.inf)
        else:
            at_end = costs[roads.arrival[roads.head]]
        return costs[: len(roads.nodes)], at_end


class EdgeBigM(OnEdges):
    scaled_names, real_names = ("offset_scaled", "cost_scaled"), ("offset",)
    label_names = ("nodes", "edges")

    def declare_x(self, block: Block) -> None:
        roads, facilities = self._roads, range(self._problem.p)
        block.nodes = list(roads.nodes)
        block.edges = [roads.name_of(edge) for edge in range(len(roads.tail))]
        edges, unit = range(len(block.edges)), self.frame.unit
        block.facility = [Facility(block, f) for f in facilities]
        block.at_node = pyo.Var(facilities, range(len(block.nodes)), domain=pyo.Binary)
        block.on_edge = pyo.Var(facilities, edges, domain=pyo.Binary)
        block.offset, block.offset_scaled = pyo.Var(facilities, edges), pyo.Var(facilities, edges)
        block.x_units, divisor = pyo.Constraint(facilities, edges), row_divisor(0.0, unit)
        for (f, e), offset in block.offset.items():
            scaled, length = block.offset_scaled[f, e], float(roads.length[e])
            offset.bounds, scaled.bounds = (0, length), (0, length / unit)
            block.x_units[f, e] = offset / divisor == unit / divisor * scaled

    def places(self, block: Block) -> list[list[Var]]:
        return _by_facility(self._problem.p, block.at_node, block.on_edge)

    def _write_places(self, rows: Block, block: Block) -> None:
        facilities, edges = range(self._problem.p), range(len(block.edges))
        spans = (self._roads.length / self.frame.unit).tolist()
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
            (
                rows.travelled[f] == pyo.quicksum(block.offset_scaled[f, e] for e in edges)
                for f in facilities
            ),
        )
        if (self._rates != 1).any():
            rows.way_back = pyo.Var(facilities, bounds=(0, 1))
            ways = (linear(self._rates, block.offset_scaled[f, :]) for f in facilities)
            constraints(rows, "is_way_back", (rows.way_back[f] == w for f, w in enumerate(ways)))

    def _way(
        self, rows: Block, block: Block, places: list[Var], costs: Floats, i: int, f: int, end: str
    ) -> _Way:
        unit, weight = self.frame.cost_unit, float(self._problem.demand_weights[i])
        (at_nodes, at_end), lengths = (
            self.at_nodes_and_ends(costs, end),
            weight * self._roads.length,
        )
        closed = np.append(at_nodes, at_end) > self._dearest
        base = np.where(closed, 0, np.append(at_nodes, at_end + lengths * (end == "head")))
        slope = (1 if end == "tail" else -1) * weight * self.frame.unit / unit
        highest = float(base.max() + (lengths * self._rates).max(initial=0) * (end == "tail"))
        along = getattr(rows, "way_back", rows.travelled) if end == "tail" else rows.travelled
        return _Way(linear(base / unit, places) + slope * along[f], highest / unit, closed)

    def position_variables(self, block: Block) -> list[Var]:
        return [*block.at_node.values(), *block.on_edge.values(), *block.offset_scaled.values()]

    def place(self, block: Block, x: Sequence[EdgePoint]) -> None:
        for f, site in enumerate(self._problem.sites_of(x)):
            if site.edge < 0:
                block.at_node[f, site.node].fix(1)
            else:
                block.on_edge[f, site.edge].fix(1)
                block.offset[f, site.edge].fix(site.offset)

    def point(self, block: Block) -> tuple[EdgePoint, ...]:
        sites = {f: Site(v) for (f, v), at in block.at_node.items() if at.value > 0.5}
        for (f, e), on in block.on_edge.items():
            if on.value > 0.5:
                sites[f] = self._roads.site_on(e, self.frame.unit * block.offset_scaled[f, e].value)
        return self._problem.points_at([sites[f] for f in sorted(sites)])


class OnPieces(OnEdges):
    """`share` is how far into its piece a facility stands."""

    scaled_names = ("share", "cost_scaled")

    def declare_x(self, block: Block) -> None:
        weights = self._problem.demand_weights
        self._pieces = cut_edges(self._roads.length, self._rates, weights, self.ceiling)
        facilities, pieces = range(self._problem.p), range(len(self._pieces.edge))
        block.at_node = pyo.Var(facilities, range(len(self._roads.nodes)), domain=pyo.Binary)
        block.on_piece = pyo.Var(facilities, pieces, domain=pyo.Binary)
        block.share = pyo.Var(facilities, pieces, bounds=(0, 1))

    def places(self, block: Block) -> list[list[Var]]:
        return _by_facility(self._problem.p, block.at_node, block.on_piece)

    def _write_places(self, rows: Block, block: Block) -> None:
        shares = block.share.items()
        constraints(rows, "within_piece", (share <= block.on_piece[key] for key, share in shares))

    def _way(
        self, rows: Block, block: Block, places: list[Var], costs: Floats, i: int, f: int, end: str
    ) -> _Way:
        pieces, weight = self._pieces, float(self._problem.demand_weights[i])
        at_nodes, at_end = self.at_nodes_and_ends(costs, end)
        rate = weight * (self._rates[pieces.edge] if end == "tail" else 1)
        lead = rate * (pieces.before if end == "tail" else pieces.after)
        lowest = np.append(at_nodes, at_end[pieces.edge] + lead)
        rise = np.append(np.zeros(len(at_nodes)), rate * pieces.length)
        closed = lowest > self._dearest
        rise = np.where(closed | (lowest >= self.ceiling), 0, rise) / self.frame.cost_unit
        lowest = np.where(closed, 0, np.minimum(lowest, self.ceiling)) / self.frame.cost_unit
        base, slopes = (lowest, rise) if end == "tail" else (lowest + rise, -rise)
        cost = linear(base, places) + linear(slopes[len(at_nodes) :], block.share[f, :])
        return _Way(cost, float((lowest + rise).max()), closed)

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        pieces = self._pieces
        constraints(rows, "same_nodes", (twin.at_node[k] == at for k, at in block.at_node.items()))
        rows.same_edge = pyo.Constraint(block.on_edge.index_set())
        rows.same_offset = pyo.Constraint(block.on_edge.index_set())
        for (f, e), on_edge in block.on_edge.items():
            own = np.flatnonzero(pieces.edge == e).tolist()
            on, shares = ([each[f, k] for k in own] for each in (twin.on_piece, twin.share))
            lengths = np.append(pieces.before[own], pieces.length[own])
            rows.same_edge[f, e] = on_edge == pyo.quicksum(on)
            rows.same_offset[f, e] = block.offset[f, e] == linear(lengths, on + shares)

    def point(self, block: Block) -> tuple[EdgePoint, ...]:
        sites = {f: Site(v) for (f, v), at in block.at_node.items() if at.value > 0.5}
        for (f, k), on in block.on_piece.items():
            if on.value > 0.5:
                edge, before, length, after = (column[k] for column in self._pieces)
                share = block.share[f, k].value
                offset, rest = before + length * share, after + length * (1 - share)
                nearer = offset if offset < rest else self._roads.length[edge] - rest
                sites[f] = self._roads.site_on(edge, nearer)
        return self._problem.points_at([sites[f] for f in sorted(sites)])
