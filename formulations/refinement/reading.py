"""Read a Pyomo model's constraints into arrays, once each. The model itself is not changed."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from formulations.aliases import Component, Expression, Var
from formulations.blocks.lazy import AtLeast
from formulations.refinement.matrix.program import Box, Rows
from locmodels import InputError
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse


class Curved(NamedTuple):
    """A nonlinear constraint or objective, with the columns that it uses."""

    component: Component
    body: Expression
    columns: list[int]
    low: float = -math.inf
    high: float = math.inf


class Read(NamedTuple):
    """Constraints that have been read: the linear ones as `rows`, and the others as `curved`."""

    linear: list[Component]
    """The Pyomo constraint behind each of `rows`."""
    rows: Rows
    curved: list[Curved]

    def with_rows(self, columns: "Columns", families: Sequence[AtLeast]) -> "Read":
        """With further rows that are arrays, and have no Pyomo constraint behind them."""
        more = [columns.at_least(*each) for each in families if len(each.low)]
        if not more:
            return self
        rows = Rows.stacked([self.rows, *more])
        return Read(self.linear + [None] * (len(rows) - len(self.rows)), rows, self.curved)


class Columns:
    """Numbers the variables as they are met. Each keeps its number after its rows are gone."""

    def __init__(self) -> None:
        self.variables: list[Var] = []
        self._before: list[tuple[float | None, bool]] = []
        self._numbers: dict[int, int] = {}
        self._domains: list[tuple[float, float, bool]] = []

    def __len__(self) -> int:
        return len(self.variables)

    def __contains__(self, variable: Var) -> bool:
        return id(variable) in self._numbers

    def number(self, variable: Var) -> int:
        number = self._numbers.setdefault(id(variable), len(self.variables))
        if number == len(self.variables):
            self.variables.append(variable)
            self._before.append((variable.value, variable.stale))
            self._domains.append(_domain(variable))
        return number

    def numbers(self, variables: Iterable[Var]) -> Integers:
        """The columns of those `variables` that are not fixed."""
        return np.array([self.number(v) for v in variables if not v.fixed], dtype=np.intp)

    def domains(self) -> tuple[Box, Booleans]:
        """The bounds of the columns, and which of them are integer."""
        low, high, integer = np.array(self._domains).reshape(-1, 3).T.copy()
        return Box(low, high), integer > 0

    def load(self, point: Floats) -> None:
        """Give the Pyomo variables the values of `point`."""
        for variable, value in zip(self.variables, point.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)

    def first_values(self) -> Floats:
        """The values that the variables had when they were first met, with NaN for none."""
        return np.array([value for value, _ in self._before], dtype=float)

    def restore(self) -> None:
        """Give the Pyomo variables back the values that they had when they were first met."""
        for variable, (value, stale) in zip(self.variables, self._before, strict=True):
            variable.set_value(value, skip_validation=True)
            variable.stale = stale

    def read(self, constraints: Iterable[Component]) -> Read:
        curved, sides = [], []
        linear: list[Component] = []
        row: list[int] = []
        column: list[int] = []
        value: list[float] = []
        for constraint in constraints:
            low, high = _sides(constraint)
            found = self.terms(constraint, constraint.body)
            if isinstance(found, Curved):
                curved.append(found._replace(low=low, high=high))
                continue
            columns, values, constant = found
            row += [len(linear)] * len(columns)
            column += columns
            value += values
            linear.append(constraint)
            # A row of constants gets some room, so that 0.1 + 0.2 <= 0.3 holds, and so does a row
            # whose variables are fixed at an earlier answer.
            size = 0 if any(values) else abs(constant)
            rounding = max(1e-12 * size, min(1e-8 * size, 1e-6))
            sides.append((low - constant - rounding, high - constant + rounding))
        i, j = (np.array(each, dtype=np.intp) for each in (row, column))
        rows = Rows(i, j, np.array(value, dtype=float), *np.reshape(sides, (-1, 2)).T)
        return Read(linear, rows.only_entries(rows.value != 0), curved)

    def at_least(self, matrix: Sparse, variables: Sequence[Var], low: Floats) -> Rows:
        """The rows `matrix @ variables >= low`, from a matrix in CSR form."""
        numbers = np.array([-1 if v.fixed else self.number(v) for v in variables], dtype=np.intp)
        fixed = np.array([v.value if v.fixed else 0 for v in variables], dtype=float)
        row, column = np.arange(len(low)).repeat(np.diff(matrix.indptr)), numbers[matrix.indices]
        rows = Rows(row, column, matrix.data, low - matrix @ fixed, np.full(len(low), np.inf))
        return rows.only_entries(column >= 0)

    def terms(
        self, component: Component, body: Expression
    ) -> tuple[list[int], list[float], float] | Curved:
        """The columns, coefficients and constant of a linear `body`, or else a Curved."""
        try:
            found = generate_standard_repn(body, quadratic=False)
            if not found.is_linear():
                used = identify_variables(body, include_fixed=False)
                return Curved(component, body, list(map(self.number, used)))
            finite = math.isfinite(math.fsum(found.linear_coefs) + found.constant)
        except InputError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"{component.name} cannot be evaluated: {error}") from None
        if not finite:
            raise InputError(f"{component.name} has a coefficient that is not a finite number")
        return list(map(self.number, found.linear_vars)), list(found.linear_coefs), found.constant


def _sides(constraint: Component) -> tuple[float, float]:
    try:
        low, high = constraint.lb, constraint.ub
    except ValueError as error:
        raise InputError(f"{constraint.name} has an invalid bound: {error}") from None
    return -math.inf if low is None else low, math.inf if high is None else high


def _domain(variable: Var) -> tuple[float, float, bool]:
    integer = variable.is_integer()
    if not (integer or variable.is_continuous()):
        raise InputError(
            f"{variable.name} is neither continuous nor integer; "
            "choose among its values with binaries"
        )
    return *_sides(variable), integer
