"""The nodes of the branch-and-bound tree, and two rules that choose an integer to branch on."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from formulations.refinement.matrix.program import Box, Program, Rows
from locmodels.support.aliases import Booleans, Floats


@dataclass
class Node:
    """A subproblem with its lower `bound`. The columns in `ranges` have narrower bounds."""

    bound: float = -math.inf
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)

    def confine(self, program: Program) -> Program:
        """`program` with this node's bounds."""
        low, high = (side.copy() for side in program.box)
        for column, (least, most) in self.ranges.items():
            low[column], high[column] = least, most
        return replace(program, box=Box(low, high))

    def range(self, column: int, box: Box) -> tuple[float, float]:
        return self.ranges.get(column, (box.low[column], box.high[column]))

    def within(self, column: int, low: float, high: float) -> Self:
        """A child in which `column` lies between `low` and `high`."""
        return replace(self, ranges=self.ranges | {column: (low, high)})

    def children(self, column: int, value: float, box: Box) -> list[Self]:
        """Branch three ways on an integer: below `value`, above it, and fixed at it."""
        low, high = self.range(column, box)
        parts = (low, value - 1), (value + 1, high), (value, value)
        return [self.within(column, *part) for part in parts if part[0] <= part[1]]


def largest_big_m(rows: Rows, integer: Booleans) -> int | None:
    """The integer whose coefficient is the largest multiple of another integer's in its row."""
    rows = rows.only_entries(integer[rows.column])
    sizes = np.abs(rows.value)
    if not len(sizes):
        return None
    return int(rows.column[(sizes / rows.smallest(sizes)[rows.row]).argmax()])


def most_fractional(fractions: Floats) -> int | None:
    """The integer that the solver left farthest from a whole number, if that is beyond rounding."""
    return int(fractions.argmax()) if fractions.max(initial=0) > 1e-11 else None
