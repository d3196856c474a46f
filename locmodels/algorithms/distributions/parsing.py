"""Read a user's demand: positions, a distribution, or a list that mixes the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.support import checks, labels
from locmodels.support.aliases import Distribution, Floats
from locmodels.support.errors import InputError

Positions: TypeAlias = ArrayLike | Distribution | Sequence[float | Distribution]
"""Positions or distributions, as a user gives them."""
Stored: TypeAlias = Floats | tuple[float | Distribution, ...]
"""The same after checking, as a problem stores them."""


@dataclass(frozen=True)
class Parsed:
    """The checked `source` and `weights`, and the distribution that they describe."""

    source: Stored
    weights: Floats | None
    size: int
    """The number of points or components, each of which takes one weight."""
    demand: LineDemand


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and hasattr(value, "support")


def parse(source: Any, weights: object, name: str) -> Parsed:
    if labels.as_mapping(source) is not None:
        raise InputError(
            f"each of {name} must be a number, and a mapping is ambiguous: it could go from names "
            "to positions, or from positions to weights; pass its values, or pass its keys with "
            "its values as weights"
        )
    items = [source] if is_distribution(source) else source
    holds_objects = isinstance(items, list | tuple) or getattr(items, "dtype", None) == "object"
    if holds_objects and any(map(is_distribution, items)):
        from locmodels.algorithms.distributions import components  # imports scipy.special

        sources = tuple(
            item if is_distribution(item) else checks.number(item, f"{name}[{index}]")
            for index, item in enumerate(items)
        )
        names = [name] if items is not source else [f"{name}[{i}]" for i in range(len(sources))]
        sizes = list(map(components.count, sources, names))
        given = None if weights is None else checks.weights(weights, sum(sizes), f"entry of {name}")
        return Parsed(sources, given, sum(sizes), components.mix(sources, names, sizes, given))
    if hasattr(source, "cdf"):
        raise InputError(f"{name} must be a distribution on the line, got {type(source).__name__}")
    positions = checks.array(source, name, (0, 1)).reshape(-1)
    given = None if weights is None else checks.weights(weights, len(positions), f"entry of {name}")
    return Parsed(positions, given, len(positions), WeightedPoints(positions, given))
