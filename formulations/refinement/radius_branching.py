"""Branching on the cost of a lazy block whose cost is a radius, as in the p-centre problem.

Rows that hold for every radius make a weak relaxation. But where the host, the incumbent or a
branch puts a cap on the radius, each customer needs an open site within the cap, and those
set-covering rows are strong. So the search branches on the radius itself. Only the *watched*
customers get a covering row: those who were beyond the cap at an earlier point.
"""

import math
from collections.abc import Sequence

from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import Incumbent
from formulations.refinement.lazy_parts import RadiusPart
from formulations.refinement.matrix.bounds import implied
from formulations.refinement.matrix.branching import Node
from formulations.refinement.matrix.program import Box, Program, Rows
from formulations.refinement.parts import Check, Part

_MOST_BRANCHED = 2  # the most radii to branch on, since each one multiplies the nodes
_ROUNDING, _JUST_BELOW = 1e-12, 1e-10


class Radii:
    """The blocks whose cost is a radius, with their covering rows and their branching rule."""

    def __init__(self, flat: FlatHost) -> None:
        self._flat = flat
        self._columns = {
            part: int(column)
            for part, column in zip(flat.parts, flat.costs, strict=True)
            if isinstance(part, RadiusPart)
        }
        self._caps = dict.fromkeys(self._columns, math.inf)
        """The upper bound on each radius in the last relaxation."""
        self._branched = set[Part]()

    def with_covering_rows(self, program: Program, best: Incumbent | None) -> Program | None:
        """Add the covering rows that hold at every point that is no worse than `best`.

        Returns None if bound tightening shows that there is no such point.
        """
        if not self._columns:
            return program
        if (box := self._implied(program, best)) is None:
            return None
        rows = []
        for part, column in self._columns.items():
            cap = self._caps[part] = min(box.high[column], part.own.cost_range[1]) * (1 + _ROUNDING)
            rows.append(part.band_rows(self._flat.columns, max(box.low[column], 0), cap))
        return program.with_trusted(Rows.stacked(rows))

    def watch(self, *, fractional: bool = False) -> set[Part]:
        """Watch the customers who are beyond a cap at the loaded point, and return their blocks."""
        flat, caps = self._flat, self._caps.items()
        watching = {part for part, cap in caps if part.watch(cap, fractional=fractional)}
        if any(v not in flat.columns for part in watching for v in part.band.own_variables):
            flat.assemble()
        return set(watching)

    def cut_or_branch(self, low: Sequence[Check]) -> tuple[list[Check], Check | None]:
        """Split the blocks that understate their cost into those to cut, and one to branch on.

        Covering rows cannot help a block whose true radius is within its cap, so that one needs a
        branch.
        """
        within_cap = [c for c in low if c.part in self._caps and c.true_cost <= self._caps[c.part]]
        self._branched.update(check.part for check in within_cap)
        rest = [check for check in low if check not in within_cap]
        if len(self._branched) > _MOST_BRANCHED:
            return rest + within_cap, None
        return rest, min(within_cap, key=lambda c: c.claimed / c.true_cost, default=None)

    def children(self, node: Node, check: Check) -> list[Node]:
        """Three children: the radius is at least the true one, or in either half of the rest.

        The rest is split midway between the claimed radius and the true one.
        """
        assert isinstance(check.part, RadiusPart)
        program, column = self._flat.program, self._columns[check.part]
        low, high = node.range(column, program.box)
        below = check.true_cost * (1 - _JUST_BELOW)
        middle = (max(check.claimed, low) + below) / 2
        children = []
        for ends in ((below, high), (middle, below), (low, middle)):
            child = node.within(column, *ends)
            if (box := self._implied(child.confine(program), None)) is not None:
                child.bound = max(child.bound, self._flat.least_objective(box))
            children.append(child)
        return children

    def _implied(self, program: Program, best: Incumbent | None) -> Box | None:
        rows = program.rows.only_rows(~program.trusted)
        if best and self._flat.has_linear_objective:
            cutoff = best.objective + best.rounding + _ROUNDING * best.size
            rows = Rows.stacked([rows, program.objective_at_most(cutoff)])
        return implied(rows, program.box, program.integer)
