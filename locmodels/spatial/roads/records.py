"""A road graph as plain values, for a problem file."""

from dataclasses import replace

import numpy as np

from locmodels.spatial.roads.graph import Roads
from locmodels.support import checks
from locmodels.support.aliases import Integers, Json
from locmodels.support.errors import InputError
from locmodels.support.saved_labels import decode_name, encode_name


def indices(values: list[Json], name: str, size: int) -> Integers:
    """Check that a problem file's entry holds indices below `size`."""
    for value in values:
        if type(value) is not int or not 0 <= value < size:
            raise InputError(f"{name} holds {value!r}, which is not the index of a node or edge")
    return np.array(values, dtype=np.intp)


def graph_record(roads: Roads) -> dict[str, Json]:
    graph = {
        "directed": roads.directed,
        "nodes": list(map(encode_name, roads.nodes)),
        "tail": roads.tail.tolist(),
        "head": roads.head.tolist(),
        "length": roads.length.tolist(),
        "keys": None if roads.keys is None else list(map(encode_name, roads.keys)),
        "zones": np.flatnonzero(roads.zones).tolist(),
        "coordinates": None if roads.coordinates is None else roads.coordinates.tolist(),
    }
    if roads.opposite is not None and (replace(roads, opposite=None).back != roads.back).any():
        graph["opposite"] = roads.opposite.tolist()
    return graph | ({"crs": roads.crs} if roads.crs else {})


def roads_from(graph: dict[str, Json]) -> Roads:
    nodes = list(map(decode_name, graph["nodes"]))
    if len(set(nodes)) < len(nodes):
        raise InputError("a node is listed twice")
    tail, head = (indices(graph[end], end, len(nodes)) for end in ("tail", "head"))
    length = checks.array(graph["length"], "length") if graph["length"] else np.empty(0)
    keys = None if graph.get("keys") is None else list(map(decode_name, graph["keys"]))
    if not len(tail) == len(head) == len(length) == len(tail if keys is None else keys):
        raise InputError("tail, head, length and keys must have one entry per edge")
    zones = np.isin(np.arange(len(nodes)), indices(graph.get("zones", []), "zones", len(nodes)))
    places = graph.get("coordinates")
    places = (
        None if places is None else checks.array(places, "coordinates", 2).reshape(len(nodes), 2)
    )
    roads = Roads(
        nodes, tail, head, length, keys, checks.flag(graph["directed"], "directed"), zones, places
    )
    roads = replace(roads, crs=str(graph.get("crs") or "") or None)
    if "opposite" in graph:
        roads = replace(roads, opposite=_opposites(graph["opposite"], tail, head))
    return roads


def _opposites(values: list[Json], tail: Integers, head: Integers) -> Integers:
    edges = range(len(tail))
    if len(values) != len(tail) or not all(type(k) is int and -1 <= k < len(tail) for k in values):
        raise InputError("opposite must hold, for each edge, the index of an edge or -1")
    for i, k in zip(edges, values, strict=True):
        if k >= 0 and (values[k], tail[k], head[k]) != (i, head[i], tail[i]):
            raise InputError(f"opposite pairs the edges {i} and {k}, which are not opposite")
    return np.array(values, dtype=np.intp)
