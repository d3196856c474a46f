"""A graph as arrays, with shortest paths by SciPy."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from locmodels.spatial.roads.pairing import ways_back
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse
from locmodels.support.errors import InputError


class EdgePoint(NamedTuple):
    """A point on a road network, given by an edge and a distance along it.

    A node is a point at one end of an edge. A node that has no edge at all is
    `EdgePoint(node, node, None, 0)`.

    Attributes
    ----------
    u, v : hashable
        The nodes at the two ends of the edge.
    key : hashable
        Which of several parallel edges is meant. It is None outside multigraphs.
    offset : float
        The distance from `u` towards `v`, in the units of the edge's length.

    Examples
    --------
    >>> import locmodels as lm
    >>> import networkx as nx
    >>> street = nx.Graph([("a", "b", {"length": 10})])
    >>> lm.solve(lm.NetworkCenter(street)).x[0]
    EdgePoint(u='a', v='b', key=None, offset=5.0)
    """

    u: Hashable
    v: Hashable
    key: Hashable
    offset: float


class NetworkPoint(NamedTuple):
    """A point on the network, by index: `node` if `edge` is -1, or else `offset` along `edge`."""

    node: int
    edge: int = -1
    offset: float = 0.0


@dataclass(frozen=True)
class Roads:
    """A road network as arrays of edges `tail -> head`. If not `directed`, all are two-way.

    A zone is a node where paths may start or end, but which they may not pass through. To enforce
    that, the graph that is searched has a further vertex for each zone, with no arc out of it, at
    which paths to the zone end. See `arrival`.
    """

    nodes: Sequence[Hashable]
    tail: Integers
    head: Integers
    length: Floats
    keys: Sequence[Hashable] | None
    directed: bool
    zones: Booleans
    coordinates: Floats | None = None
    opposite: Integers | None = None
    """For each arc, the arc that the data declare to be its other direction, or -1."""
    known_back: Floats | None = None
    """The value of `back`, if it is inherited from the network that this one subdivides."""
    crs: str | None = None
    shapes: Sequence[object] | None = None
    """Each edge's `geometry`, as the graph has it."""
    origin: "tuple[Roads, Integers, Floats] | None" = None
    """For a subdivided network: the original, each edge's parent edge, and its offset on that."""

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {node: i for i, node in enumerate(self.nodes)}

    def locate(self, node: Hashable, name: str) -> int:
        """The index of a node. `name` is the argument that it came from, for an error message."""
        try:
            if isinstance(self.nodes, range) and isinstance(node, int | np.integer):
                return self.nodes.index(int(node))
            return self.index[node]
        except (KeyError, TypeError, ValueError):
            example = f"its nodes look like {self.nodes[0]!r}"
            raise InputError(
                f"{name} names {node!r}, which is not in the graph; {example}"
            ) from None

    @cached_property
    def arrival(self) -> Integers:
        """For each node, the vertex at which a path to it ends."""
        vertices = np.arange(len(self.nodes))
        vertices[self.zones] = len(self.nodes) + np.arange(np.count_nonzero(self.zones))
        return vertices

    @cached_property
    def back(self) -> Floats:
        """Each edge's length from its head to its tail; infinite if it is one-way."""
        return self._ways_back[0] if self.known_back is None else self.known_back

    @property
    def other_arc(self) -> Integers:
        """For each arc, the other direction of its street, or -1."""
        return self._ways_back[1]

    @cached_property
    def _ways_back(self) -> tuple[Floats, Integers]:
        if not self.directed or not len(self.tail):
            return self.length, np.broadcast_to(np.intp(-1), len(self.tail))
        return ways_back(self.tail, self.head, self.length, self.opposite)

    @property
    def is_main_arc(self) -> Booleans:
        """A mask with one arc for each street: its longer direction, or the first if they tie."""
        other, length = self.other_arc, self.length
        first = (length == length[other]) & (np.arange(len(other)) < other)
        return np.asarray((other < 0) | (length > length[other]) | first)

    @cached_property
    def two_way(self) -> Booleans:
        return self.back < np.inf

    def back_rate(self, edges: Integers | slice | int) -> Floats:
        """The ratio of each edge's backward length to its forward length.

        It is 1 for an edge that is one-way or has no length.
        """
        length, back = np.asarray(self.length[edges]), self.back[edges]
        rates: Floats = np.divide(
            back, length, out=np.ones(length.shape), where=(length > 0) & (back < np.inf)
        )
        return rates

    @cached_property
    def streets(self) -> Integers:
        """One edge for each two-way street. Only inside these can a facility beat both ends."""
        once = self.tail < self.head if self.directed else self.tail != self.head
        return np.flatnonzero(self.two_way & once & (self.length > 0) & (self.back > 0))

    @cached_property
    def forward(self) -> Sparse:
        """The adjacency matrix (CSR). It keeps the shortest of parallel arcs, and zero lengths."""
        from scipy import sparse

        tails, heads, lengths = self.tail, self.head, self.length
        if not self.directed:
            tails, heads, lengths = (
                np.append(tails, heads),
                np.append(heads, tails),
                np.tile(lengths, 2),
            )
        zones = np.flatnonzero(self.zones)
        size = len(self.nodes) + len(zones)
        arcs = np.append(tails, zones) * size + self.arrival[np.append(heads, zones)]
        order = arcs.argsort()
        arcs, lengths = arcs[order], np.append(lengths, np.zeros(len(zones)))[order]
        first = np.flatnonzero(np.diff(arcs, prepend=-1))
        rows, columns = np.divmod(arcs[first], size)
        starts = rows.searchsorted(np.arange(size + 1))
        shortest = np.minimum.reduceat(lengths, first) if len(first) else lengths
        structure = shortest, columns.astype(np.int32), starts.astype(np.int32)
        return sparse.csr_array(structure, shape=(size, size))

    @cached_property
    def backward(self) -> Sparse:
        return self.forward.T.tocsr() if self.directed or self.zones.any() else self.forward

    def distances_to(self, nodes: Integers, limit: float = np.inf) -> Floats:
        """The distances from every vertex to `nodes`, a row for each; infinite beyond `limit`."""
        from scipy.sparse.csgraph import dijkstra

        distances: Floats = dijkstra(self.backward, indices=self.arrival[nodes], limit=limit)
        return distances

    def distances_from(self, sites: Sequence[NetworkPoint]) -> tuple[Floats, Integers]:
        """Each node's distance from the nearest of `sites`, and the index of that site."""
        from scipy import sparse
        from scipy.sparse.csgraph import dijkstra

        graph, size = self.forward, self.forward.shape[0]
        exits = [self.exits(site) for site in sites]
        vertices, lengths = zip(*(way for ways in exits for way in ways), strict=True)
        # Each site becomes one more vertex, so that a single search serves them all.
        structure = (
            np.append(graph.data, lengths),
            np.append(graph.indices, np.array(vertices, dtype=np.int32)),
            np.append(graph.indptr, graph.nnz + np.cumsum(list(map(len, exits)), dtype=np.int32)),
        )
        extended = sparse.csr_array(structure, shape=(size + len(sites),) * 2)
        distances, _, sources = dijkstra(
            extended, indices=size + np.arange(len(sites)), min_only=True, return_predecessors=True
        )
        return distances[self.arrival], (sources[self.arrival] - size).clip(0).astype(np.intp)

    def exits(self, site: NetworkPoint) -> list[tuple[int, float]]:
        """The vertices that can be driven to directly from `site`, each with its distance."""
        if site.edge < 0:
            return [(site.node, 0.0)]
        edge = site.edge
        ahead = int(self.arrival[self.head[edge]]), float(self.length[edge] - site.offset)
        back = int(self.arrival[self.tail[edge]]), site.offset * float(self.back_rate(edge))
        return [ahead, back] if self.two_way[edge] else [ahead]

    def site_on(self, edge: int, offset: float) -> NetworkPoint:
        """The point at `offset` along an edge. At either end, it is the node there."""
        if offset <= 0:
            return NetworkPoint(int(self.tail[edge]))
        if offset >= self.length[edge]:
            return NetworkPoint(int(self.head[edge]))
        return NetworkPoint(-1, int(edge), float(offset))

    def name_of(self, edge: int) -> tuple[Hashable, Hashable, Hashable]:
        key = None if self.keys is None else self.keys[edge]
        return self.nodes[self.tail[edge]], self.nodes[self.head[edge]], key

    def point_at(self, site: NetworkPoint) -> EdgePoint:
        """Convert a point from indices to the user's labels."""
        if site.edge >= 0:
            return EdgePoint(*self.name_of(site.edge), site.offset)
        if len(leaving := np.flatnonzero(self.tail == site.node)):
            return EdgePoint(*self.name_of(leaving[0]), 0.0)
        if len(entering := np.flatnonzero((self.head == site.node) & (self.length > 0))):
            return EdgePoint(*self.name_of(entering[0]), float(self.length[entering[0]]))
        return EdgePoint(self.nodes[site.node], self.nodes[site.node], None, 0.0)

    def site_at(self, point: EdgePoint, name: str) -> NetworkPoint:
        """Check a point that has the user's labels, and convert it to indices."""
        u, v, key, offset = point
        if offset == 0 and u == v:
            return NetworkPoint(self.locate(u, name))
        edge, flipped = self.find_edge(u, v, key, name)
        length = float(self.length[edge])
        if offset > length:
            raise InputError(f"{name} has offset {offset}, but its edge is only {length} long")
        if offset == 0:
            return NetworkPoint(self.locate(u, name))
        return self.site_on(edge, length - offset if flipped else offset)

    def find_edge(self, u: Hashable, v: Hashable, key: Hashable, name: str) -> tuple[int, bool]:
        """The edge's index, and whether it is stored as (v, u)."""
        joining = self.edges_between(self.locate(u, name), self.locate(v, name))
        if self.keys is not None and key is not None:
            joining = [each for each in joining if self.keys[each[0]] == key]
        if not joining:
            raise InputError(f"{name}: the graph has no edge {(u, v, key)!r}")
        if key is None and (count := sum(each[1] == joining[0][1] for each in joining)) > 1:
            raise InputError(f"{name}: {count} edges join {u!r} to {v!r}; give a key")
        return joining[0]

    def edges_between(self, start: int, end: int) -> list[tuple[int, bool]]:
        """The edges from `start` to `end`, each with whether it is stored the other way round."""
        found = []
        for flipped in (False,) if self.directed else (False, True):
            tail, head = (end, start) if flipped else (start, end)
            leaving = self._leaving(tail)
            found += [(edge, flipped) for edge in leaving[self.head[leaving] == head].tolist()]
        return found

    def _leaving(self, node: int) -> Integers:
        order, starts = self._by_tail
        return order[starts[node] : starts[node + 1]]

    @cached_property
    def _by_tail(self) -> tuple[Integers, Integers]:
        counts = np.bincount(self.tail, minlength=len(self.nodes))
        return self.tail.argsort(kind="stable"), np.append(0, counts.cumsum())

    def restricted_to(self, kept: Booleans) -> Self:
        """The subgraph on the nodes that are `kept`."""
        edges = np.flatnonzero(kept[self.tail] & kept[self.head])
        renumbered, opposite = kept.cumsum() - 1, self.opposite
        if opposite is not None:
            opposite = np.where(opposite[edges] < 0, -1, edges.searchsorted(opposite[edges]))
        return replace(
            self,
            nodes=[self.nodes[i] for i in np.flatnonzero(kept).tolist()],
            tail=renumbered[self.tail[edges]],
            head=renumbered[self.head[edges]],
            length=self.length[edges],
            keys=None if self.keys is None else [self.keys[edge] for edge in edges.tolist()],
            zones=self.zones[kept],
            coordinates=None if self.coordinates is None else self.coordinates[kept],
            opposite=opposite,
            shapes=self.shapes and [self.shapes[edge] for edge in edges.tolist()],
        )
