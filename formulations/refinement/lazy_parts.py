"""The lazy blocks of a host. They start with few rows, and may admit a point that serves nobody."""

import math
from collections.abc import Iterator

import numpy as np

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.lazy import Lazy, Radius
from formulations.refinement import host
from formulations.refinement.matrix.bounds import switched
from formulations.refinement.matrix.program import Rows
from formulations.refinement.parts import Check, Part
from formulations.refinement.reading import Columns, Read
from locmodels import InputError


def part_for(block: Block, scratch: Block, *, lasting: bool) -> Part:
    """If `lasting`, all that the solver learns must end up in the block's own rows."""
    if not isinstance(block.recipe, Lazy):
        return Part(block, scratch)
    if lasting or not isinstance(block.recipe, Radius):
        return LazyPart(block, scratch, may_focus=not lasting)
    return RadiusPart(block, scratch)


class LazyPart(Part):
    own: Lazy

    def read(self, columns: Columns) -> tuple[Read, Read]:
        own, tying = super().read(columns)
        if self._in_disjunct:
            rows = self._while_chosen(own.rows, columns)
            own = Read([None] * len(rows), rows, [])
        return own, tying

    def _while_chosen(self, rows: Rows, columns: Columns) -> Rows:
        """The rows, made to hold only while the block's disjunct is chosen."""
        switches = host.switches([self.block])
        if any(switch.fixed and not switch.value for switch in switches):
            return rows.only_rows(np.zeros(len(rows), dtype=bool))
        numbers = columns.numbers(switches)
        return switched(rows, numbers, columns.domains()[0]) if len(numbers) else rows

    def _true_cost(self, x: Point) -> tuple[float, float]:
        try:
            return super()._true_cost(x)
        except InputError:  # the point leaves a customer unserved
            return math.inf, 0.0

    def refine(self, check: Check) -> bool:
        """Add rows first. While some are missing, a high cost need not mean a low ceiling."""
        return self._add_rows(check.x) or (check.true_cost < math.inf and self._widen(check))

    def cut_relaxation(self) -> bool:
        """Add rows that cut off the loaded point, which may be fractional."""
        return not isinstance(self.own, Radius) and self._add_rows(None)


class RadiusPart(LazyPart):
    own: Radius

    def prepare_rows(self, columns: Columns) -> None:
        super().prepare_rows(columns)
        self.band = self.own.band(self.block, self._scratch)

    def watch(self, cap: float, *, fractional: bool) -> bool:
        return host.is_chosen(self.block) and self.band.watch(cap, fractional=fractional)

    def band_rows(self, columns: Columns, floor: float, cap: float) -> Rows:
        rows = [columns.at_least(*each) for each in self.band.rows(floor, cap)]
        return self._while_chosen(Rows.stacked(rows), columns)

    def scaled_variables(self) -> Iterator[Var]:
        yield from super().scaled_variables()
        yield from self.band.own_variables
