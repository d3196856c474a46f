"""A piecewise linear under-estimate of a product, whose error falls with the square of the step.

    4 a b = (a + b)² - (a - b)²

Tangents lie below the first square, and need no binaries. Chords lie above the second, and are
written as the incremental model of a piecewise linear function.
"""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression
from formulations.blocks.algebra import constraints, linear
from locmodels.algorithms.numerics.breakpoints import with_points, zoomed


class Product:
    def __init__(self, a: tuple[float, float], b: tuple[float, float], pieces: int) -> None:
        """`a` and `b` are the ranges of the two factors."""
        self._sums = np.unique(np.linspace(a[0] + b[0], a[1] + b[1], pieces + 1))
        self._differences = np.unique(np.linspace(a[0] - b[1], a[1] - b[0], pieces + 1))

    @property
    def inner_knots(self) -> list[float]:
        """The binary `passed[k]` says on which side of the k-th of these `a - b` lies."""
        knots: list[float] = self._differences[1:-1].tolist()
        return knots

    def include(self, sums: Sequence[float], differences: Sequence[float]) -> None:
        """Add tangents at these values of `a + b`, and knots at these values of `a - b`."""
        self._sums = with_points(self._sums, np.array(sums))
        self._differences = with_points(self._differences, np.array(differences))

    def write(self, rows: Block, a: Expression, b: Expression) -> Expression:
        """Fill the empty block `rows`, and return an expression that can be at most `a * b`."""
        sums, knots = self._sums.tolist(), self._differences
        rows.total = pyo.Var(bounds=(sums[0], sums[-1]))
        rows.square = pyo.Var(bounds=(0, max(sums[0] ** 2, sums[-1] ** 2)))
        rows.total_is_sum = pyo.Constraint(expr=rows.total == a + b)
        constraints(
            rows, "above_tangent", (rows.square >= 2 * t * rows.total - t * t for t in sums)
        )
        # The difference fills its pieces from the left.
        steps, inner = np.diff(knots), range(len(knots) - 2)
        rows.filled = pyo.Var(range(len(steps)), bounds=(0, 1))
        rows.passed = pyo.Var(inner, domain=pyo.Binary)
        constraints(rows, "full_if_passed", (rows.passed[k] <= rows.filled[k] for k in inner))
        constraints(
            rows, "empty_until_reached", (rows.filled[k + 1] <= rows.passed[k] for k in inner)
        )
        rows.difference = pyo.Constraint(
            expr=a - b == float(knots[0]) + linear(steps, rows.filled.values())
        )
        chords = float(knots[0] ** 2) + linear(
            steps * (knots[:-1] + knots[1:]), rows.filled.values()
        )
        return (rows.square - chords) / 4

    def refine(self, a: float, b: float, slack: float) -> bool:
        """Become exact at these factors, unless the error there is within `slack` already."""
        before = len(self._sums) + len(self._differences)
        if np.abs(self._sums - (a + b)).min() ** 2 / 4 > slack:
            self._sums = zoomed(self._sums, np.array([a + b]))
        if (np.interp(a - b, self._differences, self._differences**2) - (a - b) ** 2) / 4 > slack:
            self._differences = zoomed(self._differences, np.array([a - b]))
        return len(self._sums) + len(self._differences) > before
