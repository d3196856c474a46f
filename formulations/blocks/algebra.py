"""Short ways to write Pyomo variables and constraints.

Pyomo itself is imported on first use. A plugin can therefore define a formulation beside its
problem, and listing the methods still does not load Pyomo.
"""

import math
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formulations.aliases import Block, Component, Expression, Var
from locmodels.algorithms.numerics.frame import row_divisor


class DeferredModule:
    """Stands for a module, which is imported when one of its names is first used."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools such as doctest probe for these
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(import_module(self._path), name))


pyo, expr = DeferredModule("pyomo.environ"), DeferredModule("pyomo.core.expr")


def finite(bound: float) -> float | None:
    """A bound as Pyomo takes it, with None for infinity."""
    return float(bound) if math.isfinite(bound) else None


def numbered(numbers: Iterable[int]) -> Component:
    """An index that may be empty, which Pyomo's disjunctions refuse unless it has a dimension."""
    return pyo.Set(initialize=list(numbers), dimen=1)


def linear(coefficients: ArrayLike, variables: Iterable[Var]) -> Expression:
    """The weighted sum of `variables`. For a long sum this is far quicker than `sum`."""
    pairs = zip(np.asarray(coefficients).tolist(), variables, strict=True)
    term = expr.MonomialTermExpression
    return expr.LinearExpression([term(pair) for pair in pairs if pair[0]])


def constraints(rows: Block, name: str, relations: Iterable[Expression]) -> None:
    """Add a family of constraints, numbered from zero, with no rule that would hinder pickling."""
    family = pyo.ConstraintList(starting_index=0)
    rows.add_component(name, family)
    for relation in relations:
        family.add(relation)


def link(
    variable: Var, scaled: Var, low: float, high: float, origin: float, unit: float
) -> Expression:
    """Bound both variables, and return the equation `variable == origin + unit * scaled`."""
    variable.bounds = finite(low), finite(high)
    scaled.bounds = finite((low - origin) / unit), finite((high - origin) / unit)
    scaled.value = (min(max(origin, low), high) - origin) / unit
    divisor = row_divisor(origin, unit)
    return variable / divisor - unit / divisor * scaled == origin / divisor
