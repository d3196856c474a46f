"""Places on a network, given as nodes, `EdgePoint`s or coordinates."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from locmodels.spatial import points
from locmodels.spatial.alignment import MainLayer
from locmodels.spatial.roads import snapping
from locmodels.spatial.roads.graph import EdgePoint, NetworkPoint, Roads
from locmodels.support import checks, labels
from locmodels.support.aliases import Floats, Graph, Integers
from locmodels.support.errors import InputError


class Labelled(NamedTuple):
    """Places that are not yet located, with their labels and any weights."""

    labels: Sequence[Hashable]
    places: Sequence[object] | Floats
    weights: Sequence[object] | Floats | None = None


class Located(NamedTuple):
    """Places on the network. `node`, `edge` and `offset` hold the fields of each one's
    `NetworkPoint`.
    """

    labels: Sequence[Hashable]
    node: Integers
    edge: Integers
    offset: Floats
    snap_distance: float | None = None
    """The farthest that any place was moved onto a street, or None if none was coordinates."""

    def sites(self) -> list[NetworkPoint]:
        return list(map(NetworkPoint, self.node.tolist(), self.edge.tolist(), self.offset.tolist()))


def farthest_snap(*located: Located | None) -> float | None:
    moved = [each.snap_distance for each in located if each and each.snap_distance is not None]
    return max(moved, default=None)


def every_node(roads: Roads) -> Located:
    size = len(roads.nodes)
    return Located(roads.nodes, np.arange(size), np.full(size, -1), np.zeros(size))


class Locator(NamedTuple):
    """Finds users' places on `roads`. `graph` is the original, with any dropped nodes."""

    roads: Roads
    graph: Graph
    max_snap: float | None = None

    def locate(self, places: object, name: str) -> Located:
        """Find each place on the network, and snap those that are coordinates onto a street."""
        names, given, _ = self.labelled(places, name)
        node, edge = np.full((2, len(given)), -1)
        offset, roads = np.zeros(len(given)), self.roads
        if isinstance(given, np.ndarray):
            to_snap, xy = np.arange(len(given)), given
        else:
            pairs = [self.coordinates(place) for place in given]
            to_snap = np.flatnonzero([pair is not None for pair in pairs])
            xy = np.array([pair for pair in pairs if pair is not None])
            for i, place in enumerate(given):
                if pairs[i] is None:
                    node[i], edge[i], offset[i] = self._site(place, name, bool(len(to_snap)))
        if not len(to_snap):
            return Located(names, node, edge, offset)
        own = names if len(to_snap) == len(names) else [names[i] for i in to_snap.tolist()]
        xy = checks.array(xy, name, 2)
        on, share, moved = snapping.snap(roads, xy, own, name, self.max_snap)
        along = share * roads.length[on]
        inside = (along > 0) & (along < roads.length[on])
        ends = np.where(share < 0.5, roads.tail[on], roads.head[on])
        node[to_snap], edge[to_snap] = np.where(inside, -1, ends), np.where(inside, on, -1)
        offset[to_snap] = along * inside
        return Located(names, node, edge, offset, float(moved.max()))

    def labelled(self, places: Any, name: str) -> Labelled:
        """Separate the places from their labels, whatever container they come in."""
        if isinstance(places, Labelled):
            return places
        if is_table(places):
            return Labelled(*self._points(places, name)[:2])
        if type(places).__name__ != "NodeView" and (named := labels.as_mapping(places)) is not None:
            if not all(map(self.is_off_node, named.values())):
                raise InputError(
                    f"{name} is a mapping, so its values must be coordinates or EdgePoints; for "
                    f"nodes, pass list({name})"
                )
            return Labelled(tuple(named), list(named.values()))
        alone = isinstance(places, EdgePoint | str) or not isinstance(places, Iterable)
        if alone or self.is_node(places):
            places = [places]
        given = places.tolist() if hasattr(places, "tolist") else list(places)
        if name != "x":  # there, several facilities may share a node
            labels.refuse_mask(given, len(self.roads.nodes), name, "nodes")
        if any(self.coordinates(place) for place in given):
            index = labels.of_axis(places.index, name) if labels.is_pandas(places) else None
            return Labelled(range(len(given)) if index is None else index, given)
        return Labelled(tuple(given), given)

    def is_node(self, place: object) -> bool:
        try:
            return place in self.roads.index
        except TypeError:
            return False

    def is_off_node(self, place: object) -> bool:
        return isinstance(place, EdgePoint) or self.coordinates(place) is not None

    def coordinates(self, place: Any) -> tuple[float, float] | None:
        pair = points.pair_of(place)
        if pair is None or self.is_node(place):
            return None
        # Where nodes are named by pairs, as on a grid, a pair of whole numbers is a misspelt node.
        on_a_grid = isinstance(place, tuple) and self._has_misleading_names()
        return None if on_a_grid and all(isinstance(each, int) for each in place) else pair

    def _has_misleading_names(self) -> bool:
        """Whether the nodes are named by pairs of numbers that are not their coordinates."""
        first, places = points.pair_of(self.roads.nodes[0]), self.roads.coordinates
        if first is None or places is None:
            return first is not None
        last = points.pair_of(self.roads.nodes[-1])
        return (first, last) != (tuple(places[0]), tuple(places[-1]))

    def _site(self, place: Any, name: str, among_coordinates: bool) -> NetworkPoint:
        if isinstance(place, EdgePoint):
            offset = checks.number(place.offset, f"an offset in {name}", minimum=0)
            return self.roads.site_at(place._replace(offset=offset), name)
        if isinstance(place, bool | np.bool_) and not isinstance(self.roads.nodes[0], bool):
            raise InputError(f"{name} holds True or False, but a mask is not a list of nodes")
        if among_coordinates and points.pair_of(place) and self._has_misleading_names():
            raise InputError(
                f"{name} holds {place!r}, which could be a node or coordinates; pass coordinates "
                "as a NumPy array"
            )
        known = hasattr(self.graph, "has_node") and self.graph.has_node(place)
        if known and not self.is_node(place):
            raise InputError(f"{name} names {place!r}, which lies outside the largest component")
        return NetworkPoint(self.roads.locate(place, name))

    def _points(self, table: Any, name: str) -> points.LabelledPoints:
        system = snapping.system_of(self.roads)
        is_frame = labels.is_pandas(table) and not points.is_geographic(table)
        if is_frame and not points.axes_of(table, system.is_geographic):
            raise InputError(
                f"{name} is a whole table, with no columns x and y, or lon and lat; pass one column"
            )
        found = points.as_points(table, name, prefer_degrees=system.is_geographic)
        if not found.system.is_known or self.roads.coordinates is None:
            return found
        advice = 'name the system of the network in graph.graph["crs"]'
        network = main_layer(self.roads, advice if self.max_snap is None else None)
        return found._replace(xy=network.aligned(found.xy, found.system, name))


def main_layer(roads: Roads, advice: str | None) -> MainLayer:
    """The network's nodes, as the layer to which other points are converted."""
    places = np.empty((0, 2)) if roads.coordinates is None else roads.coordinates
    is_checked = len(places) and roads.crs != "plane"
    return MainLayer(
        "the network", places, snapping.system_of(roads), advice if is_checked else None
    )


def is_table(places: object) -> bool:
    return points.is_geographic(places) or getattr(places, "ndim", 0) == 2
