"""Fleets and beats in a problem file. What differs by road is a list of `[road, value]`."""

import math
from collections.abc import Hashable

import numpy as np

from locmodels.core import registry
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.fleet.roads import OnRoads
from locmodels.support import labels
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError
from locmodels.support.saved_labels import decode_name, encode_name


def to_record(problem: OnRoads) -> dict[str, Json]:
    fields = registry.kind_of(problem).fields
    record = {name: _encoded(getattr(problem, name)) for name in fields if name != "road"}
    if problem.road_numbers is not None:
        names = [encode_name(road.name) for road in problem.roads]
        record["road"] = [names[number] for number in problem.road_numbers.tolist()]
    return {"version": 2, **record}


def fleet_from(**record: Json) -> PatrolFleet:
    return PatrolFleet(**_decoded(record))


def beats_from(**record: Json) -> Beats:
    return Beats(**_decoded(record))


def _encoded(value: object) -> Json:
    if isinstance(value, dict):
        return [[encode_name(road), _encoded(own)] for road, own in value.items()]
    if isinstance(value, tuple):
        return [end if math.isfinite(end) else None for end in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _decoded(record: dict[str, Json]) -> dict[str, Json]:
    if not isinstance(record.get("road"), list):
        return record
    record["road"] = list(map(decode_name, record["road"]))
    for name in ("sites", "bounds", "cuts"):
        if isinstance(record.get(name), list):
            record[name] = _by_road(record[name], name)
    return record


def _by_road(pairs: list[Json], name: str) -> dict[Hashable, Json]:
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise InputError(f"with roads, {name} must be a list of pairs [road, values]")
    roads = labels.distinct([decode_name(road) for road, _ in pairs], name)
    return dict(zip(roads, (values for _, values in pairs), strict=True))
