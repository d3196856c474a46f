"""The audit: put each block's true cost into a point, and check the user's own constraints there.

A solver's tolerances are absolute, so its "feasible" can be far off in a badly scaled model. Here
each violation is measured relative to the size of its own row, in the user's units.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.aliases import Component
from formulations.refinement import curved, host
from formulations.refinement.matrix import residuals
from formulations.refinement.matrix.program import Program, Rows
from formulations.refinement.matrix.units import Units
from formulations.refinement.parts import Check, Part
from formulations.refinement.reading import Columns, Read
from locmodels.support.aliases import Floats, Integers

# The relative accuracy to expect of a column that discrete choices decide, and of any other.
_DISCRETE_ACCURACY, _CONTINUOUS_ACCURACY = 1e-13, 1e-11


class Fault(NamedTuple):
    """The constraint that a point violates most, and by what share of that constraint's size."""

    share: float
    component: Component


class Auditor:
    """Checks points against one assembled program. A new one is made whenever a block changes."""

    def __init__(
        self,
        program: Program,
        columns: Columns,
        parts: Sequence[Part],
        epigraphs: Integers,
        own: Read,
        ordered_sets: Sequence[curved.OrderedSet],
    ) -> None:
        """`epigraphs` is as in `FlatHost`, and `own` holds the user's constraints."""
        self._program, self._columns, self._parts = program, columns, parts
        self._epigraphs, self._own, self._ordered_sets = epigraphs, own, ordered_sets
        self._last_checked: tuple[object, list[Check]] = None, []
        self._largest_unit = np.full(len(columns), np.inf)
        for part in parts:
            for j in columns.numbers(part.real_positions()):
                self._largest_unit[j] = part.formulation.frame.unit

    def checks(self, point: Floats, *, of_twins: bool = False) -> list[Check]:
        """Load `point`, and compare claimed and true costs, except in disjuncts that are off."""
        self._columns.load(point)
        key = point.tobytes(), of_twins and any(p.seen is not p.priced for p in self._parts)
        if key != self._last_checked[0]:
            chosen = (part for part in self._parts if host.is_chosen(part.block))
            self._last_checked = key, [part.check(of_twin=of_twins) for part in chosen]
        return self._last_checked[1]

    def with_true_costs(self, point: Floats, checks: Sequence[Check]) -> Floats:
        point, number = point.copy(), self._columns.number
        for check in checks:
            block = check.part.priced
            point[number(block.cost)] = check.true_cost
            if not block.cost_scaled.fixed:
                scaled = block.recipe.frame.scaled_cost(check.true_cost)
                point[number(block.cost_scaled)] = scaled
            if check.part.distances:
                point[check.part.distances.columns] = check.true_distances
        return point

    def mattering(self, checks: Sequence[Check], point: Floats) -> list[Check]:
        """The blocks whose true cost would raise the objective, or violate a user's row."""
        program, rows = self._program, self._own.rows
        finite = [check for check in checks if not check.is_infeasible]
        moved = rows.shifted(self.with_true_costs(point, finite))
        allowed = 1e-12 * moved.sums(np.abs(moved.value * point[moved.column]))
        is_violated = np.maximum(moved.low, -moved.high) > allowed
        matters = (program.cost > 0) | program.in_nonlinear
        matters[rows.column[is_violated[rows.row]]] = True
        columns = (self._columns.number(check.part.priced.cost) for check in checks)
        return [
            check
            for check, j in zip(checks, columns, strict=True)
            if matters[j] or check.is_infeasible or check.true_cost > program.box.high[j]
        ]

    def rounding(self, point: Floats, checks: Sequence[Check]) -> Floats:
        """How far floating-point rounding alone can move each column."""
        rounding: Floats = 4 * np.spacing(np.abs(point))
        for check in checks:
            block = check.part.priced
            rounding[self._columns.number(block.cost)] += check.resolution
            scaled = self._columns.numbers([block.cost_scaled])
            rounding[scaled] += check.resolution / block.recipe.frame.cost_unit
        return rounding

    def uncertainty(self, point: Floats) -> Floats:
        """How accurately a solver can find each column, judged by the terms in use at `point`.

        It matters where the objective cancels to nearly zero, as a regret does.
        """
        integer, derived = self._program.integer, ~self._program.integer
        derived[self._epigraphs] = False  # a true cost comes from its problem, and from no row
        positions = (self._columns.numbers(part.position_variables()) for part in self._parts)
        is_discrete = np.array([integer[each].all() for each in positions], dtype=bool)
        is_fine = integer | bool(self._parts and is_discrete.all())
        is_fine[self._epigraphs[: len(is_discrete)][is_discrete]] = True
        is_fine[self._epigraphs[len(is_discrete) :]] = True
        magnitudes = residuals.magnitudes_in_use(self._own.rows, point, integer, derived)
        return np.where(is_fine, _DISCRETE_ACCURACY, _CONTINUOUS_ACCURACY) * magnitudes

    def row_sizes(self, rows: Rows, point: Floats, units: Units) -> Floats:
        """The size of each row at `point`, against which its violation is measured."""
        natural = np.minimum(units.natural, self._largest_unit)
        return residuals.row_sizes(rows, point, natural, self._program.integer)

    def worst_fault(self, point: Floats, units: Units, rounding: Floats) -> Fault:
        """The largest relative violation of the user's constraints and of the bounds on costs."""
        own, box = self._own, self._program.box
        sizes = self.row_sizes(own.rows, point, units)
        shares, faults = residuals.violations(own.rows, point, sizes, rounding), [Fault(0.0, None)]
        if len(shares):
            faults.append(Fault(shares.max(), own.linear[shares.argmax()]))
        # Every other column has been clipped to its bounds already.
        if len(j := self._epigraphs):
            excess = np.abs(point[j] - np.clip(point[j], box.low[j], box.high[j])) - rounding[j]
            size = np.minimum(np.abs(point[j]), units.natural[j])
            shares = excess / np.where(size > 0, size, units.natural[j])
            faults.append(Fault(shares.max(), self._columns.variables[j[shares.argmax()]]))
        faults += [Fault(each.violation(point), each.component) for each in self._ordered_sets]
        if own.curved:
            self._columns.load(point)
        for row in own.curved:
            share = curved.violation(row, self._columns, point, units.unit)
            faults.append(Fault(share, row.component))
        return max(faults, key=lambda fault: fault.share)
