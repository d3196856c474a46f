"""A scaled program, written as a Pyomo model of its own. This is all that the inner solver sees."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from formulations.aliases import Component, Expression
from formulations.blocks.algebra import finite, linear
from formulations.refinement.curved import OrderedSet
from formulations.refinement.matrix.scaling import Scaled
from formulations.refinement.reading import Columns, Curved
from locmodels.support.aliases import Booleans, Floats


class ScaledModel:
    """`model` has a variable `x[j]` for each scaled column, and the linear rows."""

    def __init__(self, scaled: Scaled, integer: Booleans, columns: Columns) -> None:
        self._scaled, self._columns = scaled, columns
        self.model = model = pyo.ConcreteModel(name="scaled host")
        model.x = pyo.Var(scaled.columns.tolist())
        low, high, start = (each.tolist() for each in (*scaled.box, np.clip(0, *scaled.box)))
        for j, variable in model.x.items():
            variable.domain = pyo.Integers if integer[j] else pyo.Reals
            variable.bounds = finite(low[j]), finite(high[j])
            variable.set_value(start[j], skip_validation=True)
        rows, x = scaled.rows, dict(model.x.items())
        starts = rows.row.searchsorted(np.arange(len(rows) + 1)).tolist()
        variables = [x[j] for j in rows.column.tolist()]
        model.rows = pyo.ConstraintList()
        for i, sides in enumerate(zip(rows.low.tolist(), rows.high.tolist(), strict=True)):
            entries = slice(starts[i], starts[i + 1])
            self._add(model.rows, linear(rows.value[entries], variables[entries]), *sides)

    def add_curved(self, rows: Sequence[Curved], sizes: Sequence[float]) -> None:
        """Add the nonlinear rows, each divided by its size."""
        self.model.curved = pyo.ConstraintList()
        for row, size in zip(rows, sizes, strict=True):
            body = self.body(row)
            if isinstance(body, int | float):  # Pyomo takes no row without a variable
                if self.model.component("zero") is None:
                    self.model.zero = pyo.Var(bounds=(0, 0), initialize=0)
                body = body + size * self.model.zero
            self._add(self.model.curved, body / size, row.low / size, row.high / size)

    def add_ordered_sets(self, sets: Sequence[OrderedSet]) -> None:
        for k, each in enumerate(sets):
            members = {j: self.model.x[j] for j in each.columns}
            weights = {j: place for place, j in enumerate(each.columns, 1)}
            ordered = pyo.SOSConstraint(
                var=members, index=each.columns, weights=weights, sos=each.level
            )
            self.model.add_component(f"ordered_{k}", ordered)

    def body(self, row: Curved) -> Expression:
        """The row's expression in the scaled variables."""
        origin, unit, _ = self._scaled.units
        x = self.model.x
        replacements = {
            id(self._columns.variables[j]): float(origin[j])
            + (float(unit[j]) * x[j] if j in x else 0.0)
            for j in row.columns
        }
        return replace_expressions(row.body, replacements)

    def weighted_sum(self, coefficients: Floats) -> Expression:
        """A linear expression in the scaled columns, from coefficients for all the columns."""
        return linear(coefficients[self._scaled.columns], self.model.x.values())

    def steps(self) -> Floats:
        """The values of the scaled columns."""
        return np.array([variable.value for variable in self.model.x.values()], dtype=float)

    @staticmethod
    def _add(family: Component, body: Expression, low: float, high: float) -> None:
        family.add(body == low if low == high else (finite(low), body, finite(high)))
