"""Two ways to write `c >= h - s m` in an LP, so that it becomes exact as some ranges shrink.

`c` and `s` are the intercept and the slope of a line, and `m` and `h` are the place and the height
of the peak between two units. Both ways have errors of second order in the ranges.

References
----------
McCormick (1976). Computability of global solutions to factorable nonconvex programs. Mathematical
Programming 10.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from formulations.solvers.safe_lp import SafeLP

_ROUNDING = 2.0**-51


class Gap(NamedTuple):
    """The columns of two neighbouring units, and of the line above the peak between them."""

    left: int
    right: int
    intercept: int
    slope: int


class Violations(NamedTuple):
    """What a tangent would remove, and what is left for a split of `column`'s range."""

    of_tangent: float
    of_range: float
    column: int


class McCormick:
    """Branches on `s` and on `m`. It does not depend on their scales, which may be far apart."""

    def __init__(self, lp: "SafeLP", gap: Gap, support: tuple[float, float]) -> None:
        self._lp, self._gap = lp, gap
        (self._middle,) = lp.add_columns(*np.reshape(support, (2, 1)))
        lp.add_row({self._middle: -1, gap.left: 0.5, gap.right: 0.5}, 0, 0)
        self._peak = {gap.intercept: 1, gap.left: 0.5, gap.right: -0.5}
        terms = self._peak | {gap.slope: 1, self._middle: 1}
        self._rows = lp.add_row(terms, 0), lp.add_row(terms, 0)
        self.branched = [gap.slope, self._middle]
        self.tangents: list[float] = []
        self.knots: set[float] = set()

    def confine(self) -> None:
        """Rewrite the rows for the ranges that the LP's columns now have."""
        self._write_envelope(self._range(self._gap.slope), self._range(self._middle))

    def _range(self, column: int) -> list[float]:
        ends: list[float] = self._lp.box[:, column].tolist()
        return ends

    def _write_envelope(self, slopes: Sequence[float], middles: Sequence[float]) -> None:
        for row, slope, middle in zip(self._rows, reversed(slopes), middles, strict=True):
            self._lp.change_row(row, {self._gap.slope: middle, self._middle: slope}, slope * middle)

    def violations(self, point: Sequence[float]) -> Violations:
        gap, (least, most), (first, last) = self._gap, *map(self._range, self.branched)
        slope, half = point[gap.slope], point[gap.right] - point[self._middle]
        # A slope's scale is its distance from 1 or -1, and a midpoint's is the peak's height.
        is_wider = (most - least) * half > (last - first) * (1 - abs(slope))
        column = gap.slope if is_wider else self._middle
        return Violations(0.0, half - slope * point[self._middle] - point[gap.intercept], column)

    def add_tangent(self, point: Sequence[float]) -> None:
        """These rows have no convex term, and so need none."""


class Squares(McCormick):
    """Branches on `t = -(m + s)` alone, which takes fewer nodes if `m` and `s` are of one scale.

    In `-4 s m = (m - s)² - t²`, tangents replace the first square, and a chord the second. These
    are the rows of `peak`, so its MILP can take over the `tangents` and the `knots`.
    """

    def __init__(self, lp: "SafeLP", gap: Gap, support: tuple[float, float]) -> None:
        super().__init__(lp, gap, support)
        low, high = support
        ends = np.array([[0, -high - 1], [(max(-low, high) + 1) ** 2, 1 - low]])
        self._square, self._t = lp.add_columns(*ends)
        lp.add_row({self._t: 1, gap.slope: 1, self._middle: 1}, 0, 0)
        self._chord = lp.add_row(self._peak | {self._square: -0.25, self._t: 1}, 0)
        self.branched = [self._t]

    def confine(self) -> None:
        (low, high), (first, last) = self._range(self._t), self._range(self._middle)
        self.knots.update((low, high))
        self._lp.change_row(self._chord, {self._t: (low + high) / 4}, low * high / 4)
        reach = 1 + _ROUNDING * (1 + max(-low, high))
        first, last = max(first, -high - reach), min(last, -low + reach)
        self._write_envelope((-1, 1), (first, last))
        # A loose bound on the square would magnify the allowance for rounding.
        self._lp.change_bounds(self._square, 0, (max(-first, last) + 2) ** 2)

    def violations(self, point: Sequence[float]) -> Violations:
        (low, high), t = self._range(self._t), point[self._t]
        square = (point[self._middle] - point[self._gap.slope]) ** 2
        return Violations((square - point[self._square]) / 4, (t - low) * (high - t) / 4, self._t)

    def add_tangent(self, point: Sequence[float]) -> None:
        at = point[self._middle] - point[self._gap.slope]
        self._lp.add_row(
            {self._square: 1, self._middle: -2 * at, self._gap.slope: 2 * at}, -at * at
        )
        self.tangents.append(at)
