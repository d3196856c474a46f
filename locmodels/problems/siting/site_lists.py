"""Read a user's list of sites, such as `x` or `existing`."""

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from locmodels.spatial.distances import Distances
from locmodels.support import labels
from locmodels.support.aliases import Integers
from locmodels.support.errors import InputError


def site_positions(
    distances: Distances, sites: Any, name: str, *, repeats: bool = False
) -> Integers:
    """The sorted positions of one label or of several, each once unless it `repeats`."""
    index = distances.site_index

    def find(label: Any) -> int | None:
        try:
            return index.get(label)
        except TypeError:  # it cannot be hashed, so it is no label
            return None

    if sites is None or getattr(sites, "ndim", 1) > 1 or _is_mapping(sites):
        raise InputError(f"{name} must be a list of sites, got {type(sites).__name__}")
    alone = isinstance(sites, str) or not isinstance(sites, Iterable)
    if hasattr(sites, "tolist") and not alone:
        sites = sites.tolist()
    given = [sites] if alone or find(sites) is not None else list(sites)
    if not repeats:
        labels.refuse_mask(given, len(index), name, "sites")
    found = list(map(find, given))
    for label, position in zip(given, found, strict=True):
        if isinstance(label, bool | np.bool_):
            raise InputError(f"{name} holds True or False, but a mask is not a list of sites")
        if position is None:
            known = reprlib.repr(list(distances.sites[:7]))
            raise InputError(f"{name} names {label!r}, which is not among the sites {known}")
    positions = np.array(found, dtype=np.intp)
    return np.sort(positions) if repeats else np.unique(positions)


def _is_mapping(sites: object) -> bool:
    return labels.as_mapping(sites) is not None and type(sites).__name__ != "NodeView"
