"""The linear part of a model, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from locmodels import ModelSize
from locmodels.support.aliases import Booleans, Floats, Integers


class Box(NamedTuple):
    """Bounds on the columns."""

    low: Floats
    high: Floats

    def fixing(self, columns: Integers | Booleans, values: Floats) -> Self:
        """The same box, with these columns fixed at their entries of `values`."""
        low, high = self.low.copy(), self.high.copy()
        low[columns] = high[columns] = values[columns]
        return type(self)(low, high)


@dataclass(frozen=True)
class Rows:
    """`low <= A x <= high`. The nonzero entries of `A` are in coordinate form, sorted by row."""

    row: Integers
    column: Integers
    value: Floats
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.low)

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        starts = np.cumsum([0, *map(len, parts)])
        return cls(
            np.concatenate([part.row + starts[k] for k, part in enumerate(parts)]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.value for part in parts]),
            np.concatenate([part.low for part in parts]),
            np.concatenate([part.high for part in parts]),
        )

    def widened(self, below: Floats | float, above: Floats | float) -> Self:
        return replace(self, low=self.low - below, high=self.high + above)

    def only_entries(self, kept: Booleans) -> Self:
        return replace(self, row=self.row[kept], column=self.column[kept], value=self.value[kept])

    def only_rows(self, kept: Booleans) -> Self:
        rows = self.only_entries(kept[self.row])
        renumbered = (kept.cumsum() - 1)[rows.row]
        return replace(rows, row=renumbered, low=self.low[kept], high=self.high[kept])

    def sums(self, terms: Floats | Booleans) -> Floats:
        """The sum over each row. Here and below, `terms` holds a number for each entry."""
        return np.bincount(self.row, terms, len(self)).astype(float)

    def largest(self, terms: Floats) -> Floats:
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.row, terms)
        return largest

    def smallest(self, terms: Floats) -> Floats:
        smallest = np.full(len(self), np.inf)
        np.minimum.at(smallest, self.row, terms)
        return smallest

    def term_ranges(self, box: Box) -> tuple[Floats, Floats]:
        """The least and the greatest value of each entry's term over `box`."""
        at_low, at_high = self.value * box.low[self.column], self.value * box.high[self.column]
        return np.minimum(at_low, at_high), np.maximum(at_low, at_high)

    def shifted(self, origin: Floats) -> Self:
        """The same rows in the variables `x - origin`.

        The sides are computed in twice the working precision, so that an origin near 1e9 does not
        blur them. A long double would not do: many platforms have none, and Xpress switches it off.
        """
        (a, small_a), (b, small_b) = _halves(self.value), _halves(origin[self.column])
        terms = a * b
        # Rounded to one grid, a row's terms add up exactly.
        grid = 2.0 ** (np.frexp(self.sums(np.abs(terms)))[1] + 1)[self.row]
        coarse = (terms + grid) - grid
        fine = (terms - coarse) + (a * small_b + small_a * b) + small_a * small_b
        most, rest = self.sums(coarse), self.sums(fine)
        return replace(self, low=(self.low - most) - rest, high=(self.high - most) - rest)


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    """The leading 26 bits, whose products are exact, and the rest."""
    fractions, exponents = np.frexp(numbers)
    leading = np.ldexp(np.round(fractions * 2**26), exponents - 26)
    return leading, numbers - leading


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + constant` over `rows` and `box`."""

    rows: Rows
    box: Box
    integer: Booleans
    cost: Floats
    constant: float
    known_unit: Floats
    """The magnitude of a column's values, if a formulation has scaled it; otherwise NaN."""
    in_block: Booleans
    """The columns that belong to a block, whatever their units."""
    is_position: Booleans
    """The columns that hold a block's scaled `x`."""
    trusted: Booleans
    """The rows that a formulation wrote, which are known to be well scaled."""
    in_nonlinear: Booleans
    """The columns that also appear in a nonlinear expression or a special ordered set."""
    unshifted: Booleans
    """The columns whose origin must stay at zero, because they are in a special ordered set."""

    def with_trusted(self, rows: Rows) -> Self:
        """The program with these well-scaled rows appended."""
        trusted = np.append(self.trusted, np.ones(len(rows), dtype=bool))
        return replace(self, rows=Rows.stacked([self.rows, rows]), trusted=trusted)

    def size(self) -> ModelSize:
        used = np.unique(self.rows.column)
        return ModelSize(
            len(self.rows), len(used), len(self.rows.row), int(self.integer[used].sum())
        )

    def least_cost(self, box: Box) -> float:
        """The least value of the objective over `box`, ignoring the rows."""
        priced = np.flatnonzero(self.cost)
        return float(self.cost[priced] @ np.where(self.cost > 0, *box)[priced]) + self.constant

    def objective_at_most(self, cutoff: float) -> Rows:
        """The objective cutoff, as one row."""
        priced, sides = np.flatnonzero(self.cost), np.array([[-np.inf], [cutoff - self.constant]])
        return Rows(np.zeros_like(priced), priced, self.cost[priced], *sides)
