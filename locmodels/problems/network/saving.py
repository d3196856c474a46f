"""A network problem in a problem file. Edges, zones and demand refer to nodes by position."""

from collections.abc import Hashable, Sequence

from locmodels.problems.network.problem import NetworkCenter
from locmodels.spatial.roads.graph import EdgePoint, Roads
from locmodels.spatial.roads.locating import Labelled
from locmodels.spatial.roads.records import graph_record, indices, roads_from
from locmodels.support import checks
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError
from locmodels.support.saved_labels import decode_name, encode_name


def to_record(problem: NetworkCenter) -> dict[str, Json]:
    roads, newer = problem.split.whole, dict[str, Json]()
    graph = graph_record(roads)
    demand = {"nodes": problem.demand_nodes.tolist(), "weights": problem.demand_weights.tolist()}
    if problem.customers:
        located, weights, _ = problem.customers
        demand = {
            "labels": list(map(encode_name, located.labels)),
            "places": located.sites(),
            "weights": weights.tolist(),
        }
    if problem.existing:
        newer["existing"] = [roads.site_at(point, "existing") for point in problem.existing]
    if problem.snap_distance is not None:
        newer["snap_distance"] = problem.snap_distance
    if newer or problem.customers or "opposite" in graph:
        newer["version"] = 2
    return {"p": problem.p, "sites": problem.sites, "graph": graph, "demand": demand} | newer


def from_record(
    graph: dict[str, Json],
    demand: dict[str, Json] | None = None,
    existing: Sequence[Json] = (),
    snap_distance: Json = None,
    **options: Json,
) -> NetworkCenter:
    roads = roads_from(graph)
    weights: Labelled | dict[Hashable, Json] | None = None
    if demand is not None and "places" in demand:
        names, places = list(map(decode_name, demand["labels"])), _places(demand["places"], roads)
        if len(names) != len(places):
            raise InputError("demand must have one label for each place")
        weights = Labelled(names, places, demand["weights"])
    elif demand is not None:
        served = (roads.nodes[i] for i in indices(demand["nodes"], "demand", len(roads.nodes)))
        weights = dict(zip(served, demand["weights"], strict=True))
    problem = NetworkCenter(roads, demand=weights, existing=_places(existing, roads), **options)
    problem.freeze(snap_distance=checks.optional_distance(snap_distance, "snap_distance"))
    return problem


def _places(sites: Sequence[Json], roads: Roads) -> list[Hashable]:
    """Decode saved places: `[node, -1, 0]` is a node, and `[-1, edge, offset]` lies on an edge."""
    return [
        roads.nodes[indices([node], "a place", len(roads.nodes))[0]]
        if edge == -1
        else EdgePoint(*roads.name_of(indices([edge], "a place", len(roads.tail))[0]), offset)
        for node, edge, offset in sites
    ]
