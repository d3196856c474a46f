"""The variables in which a block holds the facilities of a `NetworkCenter`."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.layout import Layout, Variables, as_array, declare_open, values_of
from formulations.models.network.edge_pieces import Pieces
from locmodels import EdgePoint, InputError, NetworkCenter
from locmodels.algorithms.numerics.frame import row_divisor
from locmodels.spatial.roads.graph import NetworkPoint, Roads
from locmodels.support.aliases import Floats

Points = tuple[EdgePoint, ...]


class AtNodes(Layout):
    """`at_node[v]` counts the facilities at `nodes[v]`. A host also gets `open` and `units`."""

    def __init__(self, problem: NetworkCenter, *, alone: bool) -> None:
        self._problem, self._alone = problem, alone
        self._nodes = list(problem.roads.nodes[: problem.eligible])
        self.sites = {node: v for v, node in enumerate(self._nodes)}

    def labels(self) -> dict[str, list[Hashable]]:
        return {"nodes": list(self._nodes)}

    def declare(self, block: Block) -> None:
        p, block.nodes = self._problem.p, list(self._nodes)
        most = 1 if self._alone and p <= len(block.nodes) else p
        block.at_node = pyo.Var(range(len(block.nodes)), domain=pyo.Integers, bounds=(0, most))
        if not self._alone:
            declare_open(block, block.nodes, p)
            pairs = list(zip(block.open.values(), block.at_node.values(), strict=True))
            constraints(block, "open_is_used", (is_open <= count for is_open, count in pairs))
            constraints(block, "used_is_open", (count <= p * is_open for is_open, count in pairs))

    def arrays(self, block: Block) -> dict[str, Variables]:
        families = {"at_node": block.at_node} | ({} if self._alone else {"x": block.open})
        return {name: as_array(each.values(), len(self._nodes)) for name, each in families.items()}

    def variables(self, block: Block) -> list[Var]:
        return list(block.at_node.values())

    def point_from(self, values: Mapping[str, Floats]) -> Points:
        nodes = np.repeat(np.arange(len(self._nodes)), values["at_node"].round().astype(int))
        return self._problem.points_at([NetworkPoint(v) for v in nodes.tolist()])

    def values_at(self, x: Sequence[EdgePoint]) -> dict[str, Floats]:
        nodes = [site.node for site in self._problem.sites_of(x)]
        return {"at_node": np.bincount(nodes, minlength=len(self._nodes)).astype(float)}

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        constraints(rows, "same_nodes", (twin.at_node[v] == at for v, at in block.at_node.items()))


class OnEdges(Layout):
    """Facility `f` has `at_node[f, v]` or `on_edge[f, e]`, and on an edge its `offset[f, e]`."""

    scaled_names, real_names = ("offset_scaled",), ("offset",)

    def __init__(self, problem: NetworkCenter, unit: float) -> None:
        self._problem, self._roads, self._unit = problem, problem.roads, unit

    def labels(self) -> dict[str, list[Hashable]]:
        edges = range(len(self._roads.tail))
        return {"nodes": list(self._roads.nodes), "edges": list(map(self._roads.name_of, edges))}

    def accessors(self, owner: object) -> dict[str, object]:
        return {**self.labels(), "facility": [Facility(owner, f) for f in range(self._problem.p)]}

    def declare(self, block: Block) -> None:
        for name, value in self.accessors(block).items():
            setattr(block, name, value)
        facilities, edges, unit = range(self._problem.p), range(len(block.edges)), self._unit
        block.at_node = pyo.Var(facilities, range(len(block.nodes)), domain=pyo.Binary)
        block.on_edge = pyo.Var(facilities, edges, domain=pyo.Binary)
        block.offset, block.offset_scaled = pyo.Var(facilities, edges), pyo.Var(facilities, edges)
        block.x_units, divisor = pyo.Constraint(facilities, edges), row_divisor(0.0, unit)
        for (f, e), offset in block.offset.items():
            scaled, length = block.offset_scaled[f, e], float(self._roads.length[e])
            offset.bounds, scaled.bounds = (0, length), (0, length / unit)
            block.x_units[f, e] = offset / divisor == unit / divisor * scaled

    def arrays(self, block: Block) -> dict[str, Variables]:
        return _by_facility(block, self._problem.p, "at_node", "on_edge", "offset")

    def variables(self, block: Block) -> list[Var]:
        return [*block.at_node.values(), *block.on_edge.values(), *block.offset_scaled.values()]

    def point(self, block: Block) -> Points:
        """It reads the scaled offsets, because a model on its own has no others."""
        arrays = _by_facility(block, self._problem.p, "at_node", "on_edge", "offset_scaled")
        values = {name: values_of(array) for name, array in arrays.items()}
        return self.point_from(values | {"offset": self._unit * values["offset_scaled"]})

    def point_from(self, values: Mapping[str, Floats]) -> Points:
        sites = {f: NetworkPoint(v) for f, v in _ones(values["at_node"])}
        for f, e in _ones(values["on_edge"]):
            sites[f] = _on_edge(self._roads, e, float(values["offset"][f, e]))
        return self._problem.points_at([sites[f] for f in sorted(sites)])

    def values_at(self, x: Sequence[EdgePoint]) -> dict[str, Floats]:
        at_node = np.zeros((self._problem.p, len(self._roads.nodes)))
        on_edge, offset = np.zeros((2, self._problem.p, len(self._roads.tail)))
        for f, site in enumerate(self._problem.sites_of(x)):
            if site.edge < 0:
                at_node[f, site.node] = 1
            else:
                on_edge[f, site.edge], offset[f, site.edge] = 1, site.offset
        return {"at_node": at_node, "on_edge": on_edge, "offset": offset}


class OnPieces(Layout):
    """The edges are cut into pieces, and `share` is how far into its piece a facility stands."""

    scaled_names = ("share",)

    def __init__(self, problem: NetworkCenter, pieces: Pieces) -> None:
        self._problem, self._roads, self.pieces = problem, problem.roads, pieces

    def declare(self, block: Block) -> None:
        facilities, pieces = range(self._problem.p), range(len(self.pieces.edge))
        block.at_node = pyo.Var(facilities, range(len(self._roads.nodes)), domain=pyo.Binary)
        block.on_piece = pyo.Var(facilities, pieces, domain=pyo.Binary)
        block.share = pyo.Var(facilities, pieces, bounds=(0, 1))

    def arrays(self, block: Block) -> dict[str, Variables]:
        return _by_facility(block, self._problem.p, "at_node", "on_piece", "share")

    def point_from(self, values: Mapping[str, Floats]) -> Points:
        sites = {f: NetworkPoint(v) for f, v in _ones(values["at_node"])}
        for f, k in _ones(values["on_piece"]):
            edge, before, length, after = (column[k] for column in self.pieces)
            share = values["share"][f, k]
            offset, rest = before + length * share, after + length * (1 - share)
            nearer = offset if offset < rest else self._roads.length[edge] - rest
            sites[f] = _on_edge(self._roads, edge, nearer)
        return self._problem.points_at([sites[f] for f in sorted(sites)])

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        pieces = self.pieces
        constraints(rows, "same_nodes", (twin.at_node[k] == at for k, at in block.at_node.items()))
        rows.same_edge = pyo.Constraint(block.on_edge.index_set())
        rows.same_offset = pyo.Constraint(block.on_edge.index_set())
        for (f, e), on_edge in block.on_edge.items():
            own = np.flatnonzero(pieces.edge == e).tolist()
            on, shares = ([each[f, k] for k in own] for each in (twin.on_piece, twin.share))
            lengths = np.append(pieces.before[own], pieces.length[own])
            rows.same_edge[f, e] = on_edge == pyo.quicksum(on)
            rows.same_offset[f, e] = block.offset[f, e] == linear(lengths, on + shares)


def _by_facility(block: Block, p: int, *names: str) -> dict[str, Variables]:
    families = {name: block.component(name) for name in names}
    return {name: as_array(each.values(), p, len(each) // p) for name, each in families.items()}


def _ones(binaries: Floats) -> list[list[int]]:
    """The indices of the binaries that are one."""
    indices: list[list[int]] = np.argwhere(binaries > 0.5).tolist()
    return indices


@dataclass(frozen=True)
class _Lookup:
    find: Callable[[Hashable], Expression]
    __iter__ = None  # or Python would try the labels 0, 1, ...

    def __getitem__(self, label: Hashable) -> Expression:
        return self.find(label)


class Facility:
    """`at_node[node]`, `on_edge[u, v]` and `offset[u, v]`; among parallel edges, `[u, v, key]`.

    They are one facility's variables in a block or an embedding, by the graph's own names.
    An offset runs from `u`, and is zero unless the facility is on that edge.
    """

    def __init__(self, block: Block, number: int) -> None:
        self._block, self._number = block, number

    @property
    def at_node(self) -> _Lookup:
        return _Lookup(self._at_node)

    @property
    def on_edge(self) -> _Lookup:
        return _Lookup(self._on_edge)

    @property
    def offset(self) -> _Lookup:
        return _Lookup(self._offset)

    def _at_node(self, node: Hashable) -> Var:
        return self._block.at_node[self._number, self._block.problem.roads.locate(node, "at_node")]

    def _on_edge(self, name: Hashable) -> Var:
        return self._block.on_edge[self._number, self._edge(name, "on_edge")[0]]

    def _offset(self, name: Hashable) -> Expression:
        block, (edge, flipped) = self._block, self._edge(name, "offset")
        offset, on_edge = block.offset[self._number, edge], block.on_edge[self._number, edge]
        return float(block.problem.roads.length[edge]) * on_edge - offset if flipped else offset

    def _edge(self, name: Hashable, family: str) -> tuple[int, bool]:
        if not isinstance(name, tuple) or len(name) not in (2, 3):
            raise InputError(f"{family} takes [u, v] or [u, v, key], got {name!r}")
        found: tuple[int, bool] = self._block.problem.roads.find_edge(*(*name, None)[:3], family)
        return found


def _on_edge(roads: Roads, edge: int, offset: float) -> NetworkPoint:
    """Where a facility stands that the model has put on this edge.

    The node at an end may have ways out that the edge lacks: backwards from a one-way street, or
    through a zone. The rows give the facility none of those, so it stays just inside the edge.
    """
    length = float(roads.length[edge])
    if length and (roads.zones[roads.tail[edge]] or not roads.two_way[edge]):
        offset = max(offset, math.ulp(length))
    if length and roads.zones[roads.head[edge]]:
        offset = min(offset, length - math.ulp(length))
    return roads.site_on(edge, offset)
