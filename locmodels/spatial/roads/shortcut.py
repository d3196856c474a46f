"""Shortest paths to many points inside streets, without a node for each."""

from typing import NamedTuple

import numpy as np

from locmodels.spatial.roads.graph import Roads
from locmodels.spatial.roads.subdivision import Split
from locmodels.support.aliases import Floats, Integers


class Shortcut(NamedTuple):
    """A coarser network for shortest paths, which has no nodes for the targets inside streets.

    Target `t` is reached from the vertex `via[k, t]` of `roads`, at the further distance `extra[k,
    t]`. There is one `k` for each end of its street.
    """

    roads: Roads
    sources: Integers
    via: Integers
    extra: Floats

    def distances(self, sources: Integers, limit: float) -> Floats:
        """The matrix of these sources, given by index, × all the targets."""
        from scipy.sparse.csgraph import dijkstra

        reached = dijkstra(self.roads.forward, indices=self.sources[sources], limit=limit)
        one, other = (reached.take(self.via[k], axis=1) + self.extra[k] for k in (0, 1))
        return np.asarray(np.minimum(one, other, out=one))


def shortcut(cut: Split, sources: Integers, targets: Integers) -> Shortcut:
    """Undo the subdivisions that only targets need. Both arguments are nodes of `cut.roads`."""
    fine = cut.roads
    kept = np.arange(len(fine.nodes)) < len(cut.whole.nodes)
    kept[sources] = True
    number, first = kept.cumsum() - 1, np.flatnonzero(kept[fine.tail])
    last = np.append(first[1:], len(fine.tail)) - 1
    tail, head = number[fine.tail[first]], number[fine.head[last]]
    length = np.add.reduceat(fine.length, first)
    nodes = range(int(kept.sum()))
    roads = Roads(nodes, tail, head, length, None, fine.directed, fine.zones[kept])

    via, extra = np.tile(roads.arrival[number], (2, 1)), np.zeros((2, len(kept)))
    inner = np.flatnonzero(~kept[fine.tail])
    node, edge = fine.tail[inner], first.searchsorted(inner) - 1
    before = cut.start[inner] - cut.start[first[edge]]
    if fine.directed:  # a node on a two-way street starts two pieces
        once = np.unique(node, return_index=True)[1]
        latest = len(node) - 1 - np.unique(node[::-1], return_index=True)[1]
        for way, own in enumerate((once, latest)):
            via[way, node[own]], extra[way, node[own]] = tail[edge[own]], before[own]
    else:
        after = cut.start[last[edge]] - cut.start[inner] + fine.length[last[edge]]
        via[:, node], extra[:, node] = (tail[edge], head[edge]), (before, after)
    return Shortcut(roads, number[sources], via[:, targets], extra[:, targets])
