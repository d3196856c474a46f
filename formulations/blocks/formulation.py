"""What a formulation is: the part of a LocationBlock that differs from problem to problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from formulations.aliases import (
    Block,
    Component,
    Expression,
    Var,
)
from formulations.base import BaseFormulation, Point
from locmodels.algorithms.numerics.frame import row_divisor


class Formulation(BaseFormulation, ABC):
    """Writes rows on `x_scaled` and `cost_scaled`, and knows how to tighten them.

    It holds no reference to a block, so that blocks clone and pickle.
    """

    hints: ClassVar[Mapping[str, Mapping[str, object]]] = {}
    """Solver options that suit the model when it stands alone, by solver."""
    scaled_names: ClassVar[tuple[str, ...]] = ("x_scaled", "cost_scaled")
    """The block's own continuous variables that are of the order of one, as all in `rows` are."""
    real_names: ClassVar[tuple[str, ...]] = ("x",)
    """Those that hold its position in the problem's units."""
    label_names: ClassVar[tuple[str, ...]] = ()
    """The block's lists that say what the positions of its variables mean."""
    stand_in: ClassVar[str | None] = None
    """If it is not linear, the formulation that the `locmodels` solver puts in its place."""
    is_long_sum: ClassVar[bool] = False
    """Whether one row makes `cost` the sum of a variable for each customer."""
    cost_range: tuple[float, float] = (-math.inf, math.inf)

    @abstractmethod
    def write(self, rows: Block, block: Block) -> None:
        """Fill the empty block `rows` with constraints on the variables of `block`."""

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        """Prepare rows that are exact at `x`, the solution in `rows`. False if none are new."""
        return False

    def extend(self, rows: Block, block: Block) -> bool:
        """Append what `rows` lacks. False if it must be written anew instead."""
        return False

    def declare(self, block: Block) -> None:
        self.declare_x(block)
        self.declare_cost(block)

    def declare_x(self, block: Block) -> None:
        frame = self.frame
        columns = np.broadcast_arrays(*self.x_range, frame.origin, frame.unit)
        index = [range(len(columns[0]))] if columns[0].ndim else []
        block.x, block.x_scaled = pyo.Var(*index), pyo.Var(*index)
        block.x_units = pyo.Constraint(*index)
        for key, row in zip(block.x.index_set(), np.column_stack(columns).tolist(), strict=True):
            block.x_units[key] = _link(block.x[key], block.x_scaled[key], *row)

    def declare_cost(self, block: Block) -> None:
        block.cost, block.cost_scaled = pyo.Var(), pyo.Var()
        scale = self.frame.cost_origin, self.frame.cost_unit
        block.cost_units = pyo.Constraint(
            expr=_link(block.cost, block.cost_scaled, *self.cost_range, *scale)
        )

    def position_variables(self, block: Block) -> list[Var]:
        return list(block.x.values())

    def point(self, block: Block) -> Point:
        """`x` as the host sees it, brought back inside its bounds."""
        return self._clipped([variable.value for variable in block.x.values()])

    def scaled_point(self, block: Block) -> Point:
        """`x` from the scaled variables, for a model that was solved without the links."""
        scaled = np.array([variable.value for variable in block.x_scaled.values()])
        return self.position(self._clipped(self.frame.x(scaled)))

    def place(self, block: Block, x: Point) -> None:
        """Fix the block at the problem's point `x`."""
        values = np.ravel(self.coordinates(x)).tolist()
        for variable, value in zip(block.x.values(), values, strict=True):
            variable.fix(value)

    def narrow(self, block: Block) -> None:
        """Add bounds that keep an optimum, to a block that is exported with no host."""

    def own_values(self, rows: Block, x: Point) -> list[tuple[Var, float]]:
        """If it has a `stand_in`: its variables, with the values that give the true cost at `x`."""
        return []

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        """Fill the empty block `rows`, so that `twin`, a block of this kind, stands in for `block`.

        A variable that it adds is of the order of one.
        """
        constraints(rows, "same_x", (twin.x_scaled[key] == x for key, x in block.x_scaled.items()))

    def _clipped(self, values: ArrayLike) -> Point:
        x = np.clip(values, *self.x_range)
        return x if np.ndim(self.x_range[0]) else float(x[0])


def _link(
    variable: Var, scaled: Var, low: float, high: float, origin: float, unit: float
) -> Expression:
    variable.bounds = finite(low), finite(high)
    scaled.bounds = finite((low - origin) / unit), finite((high - origin) / unit)
    scaled.value = (min(max(origin, low), high) - origin) / unit
    divisor = row_divisor(origin, unit)
    return variable / divisor - unit / divisor * scaled == origin / divisor


def finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def numbered(numbers: Iterable[int]) -> Component:
    """An index that may be empty, which Pyomo's disjunctions refuse unless it has a dimension."""
    return pyo.Set(initialize=list(numbers), dimen=1)


def linear(coefficients: ArrayLike, variables: Iterable[Var]) -> Expression:
    """A long weighted sum, built at once."""
    pairs = zip(np.asarray(coefficients).tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


def constraints(rows: Block, name: str, relations: Iterable[Expression]) -> None:
    """Add a family of constraints, numbered from zero, with no rule that would hinder pickling."""
    family = pyo.ConstraintList(starting_index=0)
    rows.add_component(name, family)
    for relation in relations:
        family.add(relation)
