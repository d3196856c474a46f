"""A siting problem in a problem file. Points and networks are saved as such, not as tables."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from locmodels.problems.network.saving import graph_record, indices, roads_from
from locmodels.problems.siting.base import MaxCover, SetCover, SitingModel
from locmodels.spatial.distance_sources import DistanceSource, NetworkDistances, PointDistances
from locmodels.spatial.distances import Distances
from locmodels.spatial.roads.conversion import to_roads
from locmodels.support import checks
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError
from locmodels.support.saved_labels import decode_name, encode_name

_ENTRIES = ("customers", "sites", "table", "points", "crs", "network", "snap_distance")


def to_record(problem: SitingModel) -> dict[str, Json]:
    record: dict[str, Json] = {"version": 2}
    if isinstance(problem, SetCover | MaxCover):
        record["radius"] = problem.radius
    if isinstance(problem, SetCover):
        record["prices"] = problem.prices.tolist()
    else:
        record |= {"p": problem.p, "weights": problem.weights.tolist()}
    existing = [problem.distances.site_index[label] for label in problem.existing]
    return record | {"existing": existing, "distances": _distances_record(problem.distances)}


def from_record(
    problem: type[SitingModel], distances: dict[str, Json], existing: Json = (), **others: Json
) -> SitingModel:
    found = _distances_from(distances)
    standing = [found.sites[j] for j in indices(existing, "existing", len(found.sites))]
    return problem(found, existing=standing, **others)  # type: ignore[call-arg]


def _distances_record(distances: Distances) -> dict[str, Json]:
    source, record = distances.source, dict[str, Json]()
    for name, labels in (("customers", distances.customers), ("sites", distances.sites)):
        record[name] = None if labels == range(len(labels)) else list(map(encode_name, labels))
    if isinstance(source, PointDistances):
        places = {"customers": source.customers.tolist(), "sites": source.sites.tolist()}
        record |= {"crs": source.crs} if source.crs else {}
        return record | {"points": {"metric": source.metric, **places}}
    if isinstance(source, NetworkDistances):
        bare = replace(source.roads, nodes=range(len(source.roads.nodes)), keys=None, opposite=None)
        nodes = {"customers": source.customers.tolist(), "sites": source.sites.tolist()}
        network = {"graph": graph_record(bare), **nodes}
        return record | {"network": network, "snap_distance": distances.snap_distance}
    rows = distances.to_array().tolist()
    return record | {"table": [[d if d < np.inf else None for d in row] for row in rows]}


def _distances_from(record: dict[str, Json]) -> Distances:
    for name in record:
        checks.choice(name, "entry of distances", _ENTRIES)
    if len(record.keys() & {"table", "points", "network"}) != 1:
        raise InputError("distances must have one of table, points and network")
    source: DistanceSource
    if "points" in record:
        source = Distances.from_points(**record["points"], check_degrees=False).source
        assert isinstance(source, PointDistances)
        source = replace(source, crs=str(record.get("crs") or "") or None)
    elif "network" in record:
        network = record["network"]
        roads = to_roads(roads_from(network["graph"]), None, False, False)
        ends, starts = (
            indices(network[name], name, len(roads.nodes)) for name in ("customers", "sites")
        )
        source = NetworkDistances(roads, ends, starts)
    else:
        rows = [[np.inf if cell is None else cell for cell in row] for row in record["table"]]
        source = Distances(rows).source
    customers, sites = map(_labels, (record.get("customers"), record.get("sites")), source.shape)
    snapped = checks.optional_distance(record.get("snap_distance"), "snap_distance")
    return Distances.of(source, customers, sites, snapped)


def _labels(names: list[Json] | None, size: int) -> Sequence[Hashable]:
    if not size or (names is not None and len(names) != size):
        raise InputError("distances must have customers and sites, and one label for each")
    return range(size) if names is None else list(map(decode_name, names))
