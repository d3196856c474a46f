"""Convert the labels of nodes, sites and roads to and from JSON, for problem files."""

import math
from collections.abc import Hashable

import numpy as np

from locmodels.support import limits
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError


def encode_name(name: Hashable, depth: int = 0) -> Json:
    limits.require_at_most(depth, limits.NESTING - 5, "nesting of a node's name")
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, tuple):
        return [encode_name(part, depth + 1) for part in name]
    if isinstance(name, frozenset):
        return {"frozenset": sorted((encode_name(part, depth + 2) for part in name), key=repr)}
    if isinstance(name, str | int | None) or (isinstance(name, float) and math.isfinite(name)):
        return name
    raise InputError(f"cannot save the label {name!r}: use text, numbers, or tuples of them")


def decode_name(name: Json) -> Hashable:
    if isinstance(name, dict):
        return frozenset(map(decode_name, name["frozenset"]))
    return tuple(map(decode_name, name)) if isinstance(name, list) else name
