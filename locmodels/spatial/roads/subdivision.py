"""Subdivide a network's edges, so that every place inside a street becomes a node."""

from dataclasses import dataclass, field

import numpy as np

from locmodels.spatial.roads.graph import EdgePoint, NetworkPoint, Roads
from locmodels.support.aliases import Floats, Integers


def _none() -> Integers:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True)
class Split:
    """The network `whole`, and its subdivision `roads`, in which the new nodes come last."""

    whole: Roads
    roads: Roads
    parent: Integers = field(default_factory=_none)
    """For each edge of `roads`, the edge of `whole` that it is part of."""
    start: Floats = field(default_factory=lambda: np.empty(0))
    """For each edge of `roads`, the offset along its parent at which it starts."""
    onward: Integers = field(default_factory=_none)
    """For each new node, an edge that starts there."""

    def inner(self, site: NetworkPoint) -> NetworkPoint:
        """Convert a point of `whole` to the same point of `roads`."""
        if site.edge < 0 or not len(self.parent):
            return site
        first, stop = self.parent.searchsorted([site.edge, site.edge + 1])
        piece = int(first + self.start[first:stop].searchsorted(site.offset, "right") - 1)
        return self.roads.site_on(piece, site.offset - self.start[piece])

    def outer(self, site: NetworkPoint) -> NetworkPoint:
        """Convert a point of `roads` to the same point of `whole`."""
        new = site.node - len(self.whole.nodes)
        if not len(self.parent) or (site.edge < 0 and new < 0):
            return site
        piece = self.onward[new] if site.edge < 0 else site.edge
        return self.whole.site_on(int(self.parent[piece]), self.start[piece] + site.offset)

    def junction_before(self, node: int) -> int:
        """A node of `whole` from which everything that `node` reaches can be reached."""
        site = self.outer(NetworkPoint(node))
        return site.node if site.edge < 0 else int(self.whole.tail[site.edge])


def split(whole: Roads, node: Integers, edge: Integers, offset: Floats) -> tuple[Split, Integers]:
    """Subdivide `whole` at some places, and also return the node that each place becomes.

    `node`, `edge` and `offset` hold the fields of each place's `NetworkPoint`.
    """
    if not (inside := edge >= 0).any():
        return Split(whole, whole), node
    size, other, length = len(whole.nodes), whole.other_arc, whole.length
    edge, offset = edge[inside], offset[inside]
    main = np.where(whole.is_main_arc[edge], edge, other[edge])
    offset = np.where(main == edge, offset, (length[edge] - offset) * whole.back_rate(edge))
    cuts, which = np.unique(np.column_stack([main, offset]), axis=0, return_inverse=True)
    node, main, offset = node.copy(), cuts[:, 0].astype(np.intp), cuts[:, 1]
    node[inside] = size + which.ravel()

    # Each piece starts at the tail of an edge, or at a cut in either direction of a street.
    new, both = size + np.arange(len(cuts)), other[main] >= 0
    from_head = np.minimum((length[main] - offset) * whole.back_rate(main), whole.back[main])
    parent = np.concatenate([np.arange(len(length)), main, other[main][both]])
    start = np.concatenate([np.zeros(len(length)), offset, from_head[both]])
    tail = np.concatenate([whole.tail, new, new[both]])
    rank = np.concatenate([np.full(len(length), -np.inf), new, -new[both]])
    order = np.lexsort((rank, parent))
    parent, start, tail = parent[order], start[order], tail[order]
    last = np.append(parent[1:] != parent[:-1], True)
    pieces = np.where(last, length[parent], np.roll(start, -1)) - start
    two_way = (other[parent] >= 0) | (not whole.directed)
    back = np.where(two_way, pieces * whole.back_rate(parent), np.inf)
    names = map(whole.name_of, main.tolist())
    roads = Roads(
        [*whole.nodes, *(EdgePoint(*n, at) for n, at in zip(names, offset.tolist(), strict=True))],
        tail,
        np.where(last, whole.head[parent], np.roll(tail, -1)),
        pieces,
        None if whole.keys is None else [whole.keys[e] for e in parent.tolist()],
        whole.directed,
        np.append(whole.zones, np.zeros(len(cuts), dtype=bool)),
        _with_cuts(whole, main, offset),
        known_back=np.where(last & (tail < size), whole.back[parent], back),
        crs=whole.crs,
        origin=(whole, parent, start),
    )
    onward = order.argsort()[len(length) : len(length) + len(cuts)]
    return Split(whole, roads, parent, start, onward), node


def _with_cuts(whole: Roads, edge: Integers, offset: Floats) -> Floats | None:
    if (places := whole.coordinates) is None:
        return None
    tail, head = places[whole.tail[edge]], places[whole.head[edge]]
    return np.vstack([places, tail + (offset / whole.length[edge])[:, None] * (head - tail)])
