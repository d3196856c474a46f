"""The lazy blocks of a host. They start with few rows, and may admit a point that serves nobody."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation
from formulations.blocks.lazy import AtLeast, Lazy, Radius
from formulations.declaration import formulate
from formulations.refinement import generated, host
from formulations.refinement.matrix.bounds import switched
from formulations.refinement.matrix.program import Rows
from formulations.refinement.parts import Check, Part
from formulations.refinement.reading import Columns, Read

# Of the limit on an exact block's size. A smaller block has about as many rows when it is lazy.
_SMALLEST_SHARE = 0.01


def part_for(block: Block, scratch: Block, *, lasting: bool) -> Part:
    """If `lasting`, all that the solver learns must end up in the block's own rows."""
    if not isinstance(block.recipe, Lazy):
        return Part(block, scratch)
    if lasting or not isinstance(block.recipe, Radius):
        return LazyPart(block, scratch, may_focus=not lasting)
    return RadiusPart(block, scratch)


def made_lazy(parts: list[Part]) -> list[Part]:
    """Replace the blocks that are exact only because each is small, if together they are large."""
    found = {}
    for k, part in enumerate(parts):
        order, block = part.block.order, part.block
        is_siting = part.may_be_replaced and part.own.takes_expose
        if (
            is_siting
            and order
            and (own := order.lazy_alternative(block.problem, block.formulation))
        ):
            found[k] = own
    found = {k: each for k, each in found.items() if each[0] >= _SMALLEST_SHARE}
    if sum(share for share, _ in found.values()) <= 1:
        return parts
    return [_replaced(part, found[k][1]) if k in found else part for k, part in enumerate(parts)]


def _replaced(part: Part, name: str) -> Part:
    """A part whose block has a lazy formulation on the same variables, until it is restored."""
    block, exact = part.block, part.own
    lazy = formulate("pyomo", block.problem, name, None, block.order.options)[1]
    lazy.frame, lazy.cost_range, lazy.layout = exact.frame, exact.cost_range, exact.layout
    return (RadiusPart if isinstance(lazy, Radius) else LazyPart).replacing(part, lazy)


class LazyPart(Part):
    own: Lazy
    _exact: Formulation | None = None
    """The block's own formulation, while a lazy one stands in for it."""

    @classmethod
    def replacing(cls, part: Part, lazy: Lazy) -> Self:
        new = cls.__new__(cls)
        vars(new).update(vars(part))
        new._exact, new.own, new.seen, new.block.recipe = part.own, lazy, part.block, lazy
        new._home = new._scratch, "rows"
        new.block.rewrite(*new._home)
        return new

    def restore(self) -> None:
        self.block.recipe = self._exact or self.own

    def keep_generated(self) -> None:
        if self._exact is None:
            super().keep_generated()

    def _cuts(self) -> list[AtLeast]:
        lazy = self.formulation
        return lazy.cuts(self._rows(), self.seen) if isinstance(lazy, Lazy) else []

    def read(self, columns: Columns) -> tuple[Read, Read]:
        own, others = super().read(columns)
        if not self._in_disjunct:
            return own, others
        scaled, unscaled = (self._while_chosen(each.rows, columns) for each in (own, others))
        return Read([None] * len(scaled), scaled, []), Read([None] * len(unscaled), unscaled, [])

    def _while_chosen(self, rows: Rows, columns: Columns) -> Rows:
        """The rows, made to hold only while the block's disjunct is chosen."""
        switches = host.switches([self.block])
        if any(switch.fixed and not switch.value for switch in switches):
            return rows.only_rows(np.zeros(len(rows), dtype=bool))
        numbers = columns.numbers(switches)
        return switched(rows, numbers, columns.domains()[0]) if len(numbers) else rows

    def refine(self, check: Check) -> bool:
        """Add rows first. While some are missing, a high cost need not mean a low ceiling."""
        return self._add_rows(check.x) or (check.true_cost < math.inf and self._widen(check))

    def cut_relaxation(self, *, of_cost: bool) -> bool:
        """Add rows that cut off the loaded point, which may be fractional."""
        has_cuts = bool(self.distances and self.distances.cut_relaxation())
        self._with_cuts = None  # even if none is added, idle cuts may be dropped
        return (of_cost and not isinstance(self.own, Radius) and self._add_rows(None)) or has_cuts


class RadiusPart(LazyPart):
    own: Radius

    def prepare_rows(self, columns: Columns) -> None:
        super().prepare_rows(columns)
        self.band = self.own.band(self.block, self._scratch)
        self._ranges = set[tuple[float, float]]()
        """The ranges of the radius for which the search has had covering rows."""

    def _write_generated(self, parent: Block) -> None:
        needs_floor = bool(self.band.own_variables)
        ranges = {(floor * needs_floor, cap) for floor, cap in self._ranges}
        generated.write_bands(parent, self.band, ranges, self.block)
        super()._write_generated(parent)

    def watch(self, cap: float, *, fractional: bool) -> bool:
        return host.is_chosen(self.block) and self.band.watch(cap, fractional=fractional)

    def band_rows(self, columns: Columns, floor: float, cap: float) -> Rows:
        self._ranges.add((floor, cap))
        rows = [columns.at_least(*each) for each in self.band.rows(floor, cap)]
        return self._while_chosen(Rows.stacked(rows), columns)

    def scaled_variables(self) -> Iterator[Var]:
        yield from super().scaled_variables()
        yield from self.band.own_variables
