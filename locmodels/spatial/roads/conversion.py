"""From networkx graphs and SciPy sparse matrices to `Roads`."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from locmodels.spatial.roads.graph import Roads
from locmodels.spatial.roads.pairing import Arc, described, stated_pairs
from locmodels.support import checks, limits
from locmodels.support.aliases import Floats, Graph, Sparse
from locmodels.support.errors import InputError, TooLargeError

ZONES = "zones"
"""The graph attribute that lists the nodes which paths may not pass through."""


def to_roads(graph: Graph, length: Hashable, ignore_oneway: bool, pair_opposite: bool) -> Roads:
    """Check a user's graph, and convert it. `length` names the edge attribute with the lengths."""
    if isinstance(graph, Roads):
        roads = graph
    elif hasattr(graph, "tocoo"):
        roads = _from_matrix(graph)
        if pair_opposite:
            arcs = map(Arc, roads.tail.tolist(), roads.head.tolist(), roads.length.tolist())
            roads = replace(roads, opposite=stated_pairs(list(arcs), regardless=True))
    elif hasattr(graph, "is_multigraph"):
        roads = _from_networkx(graph, length, pair_opposite)
    else:
        kind = type(graph).__name__
        raise InputError(f"graph must be a networkx graph or a SciPy sparse matrix, got {kind}")
    if not len(roads.nodes):
        raise InputError("graph is empty")
    if not (in_range := (roads.length >= 0) & (roads.length <= limits.MAGNITUDE)).all():
        edge = int(in_range.argmin())
        raise checks.error_for(roads.length[edge])(
            f"edge {_label(*roads.name_of(edge))} has length {roads.length[edge]}; "
            "lengths must be finite and not negative, and at most 1e100"
        )
    if ignore_oneway and roads.directed:
        roads = replace(roads, directed=False, opposite=None)
    return roads


def _label(u: Hashable, v: Hashable, key: Hashable) -> str:
    return repr((u, v) if key is None else (u, v, key))


def _from_matrix(matrix: Sparse) -> Roads:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"graph must be a square matrix, got shape {matrix.shape}")
    if matrix.dtype.kind not in "fiu":
        raise InputError(f"graph must hold lengths, got entries of type {matrix.dtype}")
    entries, size = matrix.tocoo(), matrix.shape[0]
    tail, head = entries.row.astype(np.intp), entries.col.astype(np.intp)
    # Repeated entries are parallel edges; their keys count up from zero.
    arcs = tail * size + head
    order = arcs.argsort(kind="stable")
    keys = np.empty(len(arcs), dtype=np.intp)
    keys[order] = np.arange(len(arcs)) - arcs[order].searchsorted(arcs[order])
    return Roads(
        range(size),
        tail,
        head,
        entries.data.astype(float),
        keys.tolist() if keys.any() else None,
        directed=True,
        zones=np.zeros(size, dtype=bool),
    )


def _from_networkx(graph: Graph, attribute: Hashable, pair_opposite: bool) -> Roads:
    nodes = list(graph)
    index = {node: i for i, node in enumerate(nodes)}
    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(u, v, None, data) for u, v, data in graph.edges(data=True)]
    zones, lengths = set(graph.graph.get(ZONES, ())), [_length(edge, attribute) for edge in edges]
    may_pair = pair_opposite or any("oneway" in data or "osmid" in data for *_, data in edges)
    opposite, shapes = None, [data.get("geometry") for *_, data in edges]
    if may_pair and graph.is_directed():
        arcs = [
            described(u, v, _physical_length(data, length), data)
            for (u, v, _, data), length in zip(edges, lengths, strict=True)
        ]
        opposite = stated_pairs(arcs, regardless=pair_opposite)
    return Roads(
        nodes,
        np.array([index[edge[0]] for edge in edges], dtype=np.intp),
        np.array([index[edge[1]] for edge in edges], dtype=np.intp),
        np.array(lengths, dtype=float),
        [edge[2] for edge in edges] if graph.is_multigraph() else None,
        directed=graph.is_directed(),
        zones=np.array([node in zones for node in nodes], dtype=bool),
        coordinates=coordinates(graph),
        opposite=opposite,
        crs=str(graph.graph.get("crs") or "") or None,
        shapes=shapes if any(shape is not None for shape in shapes) else None,
    )


def _physical_length(data: dict[Hashable, Any], otherwise: float) -> float:
    """The attribute `length`, even if the problem measures something else.

    Travel times differ by direction, so opposite arcs are paired by their physical lengths.
    """
    try:
        return float(data["length"])
    except (KeyError, TypeError, ValueError):
        return otherwise


def _length(
    edge: tuple[Hashable, Hashable, Hashable, dict[Hashable, Any]], attribute: Hashable
) -> float:
    u, v, key, data = edge
    try:
        return float(data[attribute])
    except KeyError:
        present = ", ".join(sorted(map(repr, data))) or "none"
        raise InputError(
            f"edge {_label(u, v, key)} has no {attribute!r} attribute; it has: {present}. "
            "Name the right one with length= (--length)"
        ) from None
    except OverflowError:
        raise TooLargeError(f"edge {_label(u, v, key)} is longer than 1e100") from None
    except (TypeError, ValueError):
        raise InputError(
            f"edge {_label(u, v, key)} has {attribute} = {data.get(attribute)!r}, not a number"
        ) from None


def coordinates(graph: Graph) -> Floats | None:
    """The nodes' coordinates, from `pos` or from `x` and `y`. None if any node lacks them."""
    try:
        places = [data.get("pos", (data.get("x"), data.get("y"))) for data in graph.nodes.values()]
        table = np.array([(float(x), float(y)) for x, y in places])
    except (TypeError, ValueError):
        return None
    return table if math.isfinite(table.sum()) else None
