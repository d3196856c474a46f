"""Where a network's nodes, streets and trips lie on a map."""

from functools import cached_property

import numpy as np

from locmodels.spatial import degrees
from locmodels.spatial.roads import snapping
from locmodels.spatial.roads.graph import NetworkPoint, Roads
from locmodels.support.aliases import Floats, Integers

_PIVOTS = 30


class StreetMap:
    """The geometry of a network: it follows the streets' shapes, or is invented if there is none.

    A point on a street is addressed by one number, its key: twice the index of its edge, plus the
    share of the edge that lies before it. Interpolating between keys then gives coordinates.
    """

    def __init__(self, roads: Roads) -> None:
        edges = np.arange(len(roads.tail))
        self.roads = roads
        origin: tuple[Roads, Integers, Floats] = roads.origin or (roads, edges, 0 * roads.length)
        self._whole, self._parent, self._start = origin
        self.is_invented = roads.coordinates is None
        self._system = snapping.system_of(self._whole)
        self.in_degrees = self._system.is_geographic

    @property
    def crs(self) -> str | None:
        return self._system.crs or (None if self.roads.crs == "plane" else self.roads.crs)

    @property
    def unit(self) -> str | None:
        """The unit "m" if the edges' lengths agree with the map in metres, and otherwise None."""
        if not (self.in_degrees and self._whole.coordinates is not None):
            return None
        ends = degrees.on_sphere(self._whole.coordinates)
        chords = np.linalg.norm(ends[self._whole.tail] - ends[self._whole.head], axis=1)
        ratios = self._whole.length[chords > 0] / chords[chords > 0]
        return "m" if len(ratios) and 0.99 < np.quantile(ratios, 0.25) < 1.05 else None

    @cached_property
    def _junctions(self) -> Floats:
        return _layout(self._whole) if self._whole.coordinates is None else self._whole.coordinates

    @cached_property
    def _vertices(self) -> tuple[Floats, Floats]:
        """The vertices of all the edges, one edge after another, and the key of each vertex."""
        edges = np.arange(len(self._whole.tail))
        vertices, owner = snapping.lines_of(self._whole, self._junctions, edges)
        steps = np.linalg.norm(np.diff(vertices, axis=0), axis=1) * (np.diff(owner) == 0)
        along = np.append(0, steps.cumsum())
        along -= along[owner.searchsorted(owner)]
        totals = along[owner.searchsorted(owner, "right") - 1]
        return vertices, 2 * owner + along / np.where(totals, totals, 1)

    def _keys(self, edges: Integers, offsets: Floats) -> Floats:
        lengths = self._whole.length[parent := self._parent[edges]]
        shares = (self._start[edges] + offsets) / np.where(lengths, lengths, 1)
        return np.asarray(2 * parent + shares.clip(0, 1))

    def _at(self, keys: Floats) -> Floats:
        vertices, known = self._vertices
        return np.column_stack([np.interp(keys, known, axis) for axis in vertices.T])

    @cached_property
    def nodes(self) -> Floats:
        places = np.resize(self._junctions, (len(self.roads.nodes), 2))
        if len(inside := np.flatnonzero(self.roads.tail >= len(self._junctions))):
            places[self.roads.tail[inside]] = self._at(self._keys(inside, np.zeros(len(inside))))
        return places

    def place(self, site: NetworkPoint) -> Floats:
        if site.edge < 0:
            return np.asarray(self.nodes[site.node])
        return np.asarray(self._at(self._keys(np.array([site.edge]), np.array([site.offset])))[0])

    def lines(self) -> list[Floats]:
        if not len(self._whole.tail):
            return []
        vertices, keys = self._vertices
        return np.split(vertices, np.flatnonzero(np.diff(keys // 2)) + 1)

    def trip(self, site: NetworkPoint, node: int) -> Floats:
        """The coordinates along the shortest path from `site` to `node`."""
        from scipy.sparse.csgraph import dijkstra

        roads, exits = self.roads, self.roads.exits(site)
        to_go, onward = dijkstra(
            roads.backward, indices=roads.arrival[node], return_predecessors=True
        )
        way = min(range(len(exits)), key=lambda k: exits[k][1] + to_go[exits[k][0]])
        parts, vertex = [self.place(site)[None]], exits[way][0]
        if site.edge >= 0:
            parts.append(self._along(site.edge, site.offset, 0 if way else roads.length[site.edge]))
        node_of = np.append(np.arange(len(roads.nodes)), np.flatnonzero(roads.zones))
        while onward[vertex] >= 0:
            here, there = node_of[[vertex, onward[vertex]]]
            ways = roads.edges_between(here, there)
            if here != there:
                edge, flipped = min(ways, key=lambda each: roads.length[each[0]])
                parts.append(self._along(edge, 0, roads.length[edge])[:: -1 if flipped else 1])
            vertex = onward[vertex]
        return np.vstack([*parts, self.nodes[[node]]])

    def _along(self, edge: int, start: float, end: float) -> Floats:
        ends, known = self._keys(np.array([edge, edge]), np.sort([start, end])), self._vertices[1]
        inner = known[slice(*known.searchsorted(ends))]
        return self._at(np.concatenate([ends[:1], inner, ends[1:]]))[:: 1 if start <= end else -1]


def _layout(roads: Roads) -> Floats:
    """Pivot multidimensional scaling (Brandes and Pich), for a graph with no coordinates."""
    from scipy.sparse.csgraph import dijkstra

    size, pivot, rows = len(roads.nodes), 0, []
    for _ in range(_PIVOTS):
        rows.append(dijkstra(roads.forward, directed=False, indices=pivot)[:size])
        pivot = int(np.min(rows, axis=0).argmax())
    distances = np.array(rows).T
    finite = np.isfinite(distances)
    squares = np.where(finite, distances, 1.2 * distances[finite].max() or 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, scales, _ = np.linalg.svd(squares, full_matrices=False)
    return np.pad(vectors[:, :2] * np.sqrt(scales[:2]), ((0, 0), (0, max(0, 2 - size))))
