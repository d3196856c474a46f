"""Read a network's demand from a list, a mapping, a pandas object or coordinates."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from locmodels.spatial.roads.graph import Roads
from locmodels.spatial.roads.locating import Labelled, Located, Locator, is_table
from locmodels.support import checks, labels
from locmodels.support.aliases import Floats, Integers
from locmodels.support.column_names import ENGLISH_DEMAND, ENGLISH_WEIGHTS
from locmodels.support.errors import InputError


class Customers(NamedTuple):
    """Demand that may lie inside streets. `at` is each customer's index among the demand nodes."""

    located: Located
    weights: Floats
    at: Integers


def is_placed(locator: Locator, demand: Any) -> bool:
    """Whether any of it is given as coordinates or as an `EdgePoint`."""
    if isinstance(demand, Labelled) or is_table(demand):
        return True
    if not isinstance(demand, Iterable) or getattr(demand, "dtype", object) != object:  # noqa: E721
        return False
    if type(demand).__name__ == "NodeView":
        return False
    mapping = labels.as_mapping(demand)
    given = demand if mapping is None else [*mapping, *mapping.values()]
    return any(
        locator.is_off_node(each) for each in given if not isinstance(each, str | int | float)
    )


def placed(locator: Locator, demand: Any) -> tuple[Located, Floats]:
    """Locate the customers of positive weight on the network. Returns them and their weights."""
    mapping, weights = labels.as_mapping(demand), None
    if mapping is not None and not any(map(locator.is_off_node, mapping.values())):
        demand = Labelled(tuple(mapping), list(mapping), list(mapping.values()))
    elif labels.is_pandas(demand):
        weights = _weight_column(demand)
    names, places, own = locator.labelled(demand, "demand")
    weights = own if weights is None else weights
    weights = (
        np.ones(len(names))
        if weights is None
        else checks.by_label(weights, names, "weights", "point")
    )
    if not weights.all():
        kept = np.flatnonzero(weights).tolist()
        names, weights = [names[i] for i in kept], weights[kept]
        places = places[kept] if isinstance(places, np.ndarray) else [places[i] for i in kept]
    return locator.locate(Labelled(names, places), "demand"), weights


def _weight_column(frame: Any) -> Any:
    columns = {str(name).casefold(): name for name in getattr(frame, "columns", ())}
    if weights := [columns[key] for key in ENGLISH_WEIGHTS if key in columns]:
        return frame[weights[0]].to_numpy()
    if unclear := [columns[key] for key in ENGLISH_DEMAND if key in columns]:
        raise InputError(
            f"demand has the column {unclear[0]!r}; rename it to 'weight' to use it, or leave it "
            "out"
        )
    return None


def node_weights(roads: Roads, demand: object) -> Floats:
    """The weight of every node, for demand that is given as nodes."""
    if demand is None:
        return np.ones(len(roads.nodes))
    if not (given := _by_node(roads, demand)):
        raise InputError("demand is empty")
    weights = np.zeros(len(roads.nodes))
    for node, weight in given.items():
        name = f"demand[{node!r}]"
        weights[roads.locate(node, "demand")] = checks.number(weight, name, minimum=0)
    if not weights.any():
        raise InputError("the demand weights are all zero; at least one must be positive")
    return weights


def _by_node(roads: Roads, demand: object) -> Mapping[Hashable, object]:
    if labels.is_pandas(demand):
        return _from_series(roads, demand)
    is_node_view = type(demand).__name__ == "NodeView"  # a mapping, but not to weights
    if not is_node_view and (mapping := labels.as_mapping(demand)) is not None:
        return mapping
    if isinstance(demand, str | bytes) or not isinstance(demand, Iterable):
        raise InputError(f"demand must be a list of nodes or a dict of weights, got {demand!r}")
    return _listed(roads, list(demand))


def _listed(roads: Roads, nodes: list[Hashable]) -> Mapping[Hashable, object]:
    kinds = set(map(type, nodes))
    if kinds & {bool, np.bool_} and not isinstance(roads.nodes[0], bool):
        raise InputError(
            "demand holds True or False, but a mask is not a list of nodes; pass the nodes that it "
            "selects, such as numpy.flatnonzero(mask) for a matrix"
        )
    if len(nodes) == len(roads.nodes) and all(
        issubclass(k, int | float | np.number) for k in kinds
    ):
        floats = any(issubclass(kind, float | np.floating) for kind in kinds)
        if len(set(nodes)) < len(nodes) or (floats and not isinstance(roads.nodes[0], float)):
            raise InputError(
                "demand has one number for each node, so it could mean nodes or weights; pass "
                "set(demand) for nodes, or a dict for weights by node"
            )
    return {roads.nodes[roads.locate(node, "demand")]: 1 for node in nodes}


def _from_series(roads: Roads, series: Any) -> Mapping[Hashable, object]:
    """A pandas column may list nodes, or give weights or a mask by node."""
    values, index, kind = series.tolist(), series.index.tolist(), series.dtype.kind
    if kind == "b":
        values = [int(value is True) for value in values]
    lists_nodes = kind not in "fb" and all(value in roads.index for value in values)
    gives_weights = kind in "fiub" and all(label in roads.index for label in index)
    plain_list = series.index.name is None and index == list(range(len(index))) and series.is_unique
    if kind != "b" and (not gives_weights or (lists_nodes and plain_list)):
        if kind in "fiu" and index != list(range(len(index))) and _mostly_nodes(roads, index):
            missing = next(label for label in index if label not in roads.index)
            if not lists_nodes or series.index.name is not None:
                roads.locate(missing, "demand")
        return {roads.nodes[roads.locate(node, "demand")]: 1 for node in values}
    if lists_nodes or not series.index.is_unique or (plain_list and kind not in "fb"):
        raise InputError(
            "demand is a pandas column that could mean nodes or weights; "
            "pass demand.tolist() for nodes, or demand.to_dict() for weights by node"
        )
    return dict(zip(index, values, strict=True))


def _mostly_nodes(roads: Roads, index: list[Hashable]) -> bool:
    return len(index) > sum(label in roads.index for label in index) >= len(index) / 2
