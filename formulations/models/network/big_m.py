"""`bigm`: the absolute p-centre of a network (Hakimi, 1964 and 1965), as a mixed-integer program.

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
from itertools import product
from typing import NamedTuple, Self, cast

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, linear
from formulations.models.network.base import NetworkFormulation
from formulations.models.network.edge_pieces import cut_edges
from formulations.models.network.layouts import OnEdges, OnPieces
from locmodels.support.aliases import Booleans, Floats

_ENDS = ["tail", "head"]


class _Way(NamedTuple):
    """A customer's scaled cost from one facility by one end, and the places that are too far."""

    cost: Expression
    highest: float
    closed: Booleans


def _by_facility(p: int, *families: Var) -> list[list[Var]]:
    places: list[list[Var]] = [[] for _ in range(p)]
    for family in families:
        for (f, _), variable in family.items():
            places[f].append(variable)
    return places


class BigMRows(NetworkFormulation):
    """The rows that hold whether the edges are whole or cut into pieces."""

    def at_scale(self, scale: float) -> Self:
        return cast(Self, PieceBigM(self._problem, None, alone=self._alone, scale=scale))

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
        index = range(len(self._cost_from_existing)), range(self._problem.p), _ENDS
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
            if self._cost_from_existing[i] <= self._dearest:
                cost_from_existing = (
                    float(min(self._cost_from_existing[i], self.ceiling)) / self.frame.cost_unit
                )
                rows.via_existing[i] = block.cost_scaled >= cost_from_existing * rows.stays[i]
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

    def at_nodes_and_ends(self, costs: Floats, end: str) -> tuple[Floats, Floats]:
        """A customer's cost from each node, and from this end of each edge."""
        roads = self._roads
        if end == "tail":
            at_end = np.where(roads.two_way, costs[roads.arrival[roads.tail]], np.inf)
        else:
            at_end = costs[roads.arrival[roads.head]]
        return costs[: len(roads.nodes)], at_end


class EdgeBigM(BigMRows):
    def _make_layout(self) -> OnEdges:
        return OnEdges(self._problem, self.frame.unit)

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


class PieceBigM(BigMRows):
    """The focused model, in which long edges are cut into pieces."""

    def _make_layout(self) -> OnPieces:
        weights = self._problem.demand_weights
        self._pieces = cut_edges(self._roads.length, self._rates, weights, self.ceiling)
        return OnPieces(self._problem, self._pieces)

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
