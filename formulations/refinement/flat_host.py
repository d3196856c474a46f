"""Assemble a host and its blocks into one program of arrays."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.solver.common.util import get_objective
from pyomo.core.expr.calculus.derivatives import differentiate

from formulations.aliases import Block, Component, Var
from formulations.refinement import curved, host, screening
from formulations.refinement.audit import Auditor, Fault
from formulations.refinement.lazy_parts import made_lazy, part_for
from formulations.refinement.matrix.bounds import without_common_offsets
from formulations.refinement.matrix.program import Box, Program, Rows
from formulations.refinement.matrix.units import Units
from formulations.refinement.parts import Part
from formulations.refinement.reading import Columns, Curved
from locmodels.support.aliases import Floats, Integers

__all__ = ["Fault", "FlatHost", "flattened"]

_F = TypeVar("_F", bound="FlatHost")


@contextmanager
def flattened(model: Block, make: Callable[..., _F], *, lasting: bool = False) -> Iterator[_F]:
    """Read `model` into a FlatHost, which `make` builds, for the length of a `with` block.

    Afterwards the model is as it was, except that the refined blocks keep their new rows.
    """
    blocks = host.location_blocks(model)
    screening.require_understood(model)
    name = unique_component_name(model, "_locmodels")
    with ExitStack() as undo:
        model.add_component(name, scratch := pyo.Block(range(len(blocks))))
        undo.callback(model.del_component, name)
        parts = [part_for(block, scratch[k], lasting=lasting) for k, block in enumerate(blocks)]
        undo.callback(_restore, parts)  # some of them may be replaced meanwhile
        for part in parts:
            part.prepare_cost()
        # A cost that the user has fixed stays a column, with equal bounds, so that it is audited.
        pinned = [(v, v.value) for part in parts for v in part.epigraph_variables() if v.fixed]
        for cost, value in pinned:
            undo.callback(cost.fix, value, skip_validation=True)
            cost.unfix()
        flat = make(model, parts, scratch, pinned)
        undo.callback(flat.columns.restore)
        yield flat


class FlatHost:
    """A host as one `program`, in which the user's rows (`own`) come before the blocks' rows.

    The objective is always minimised, and `sense` is -1 if the user maximises. `costs` holds the
    column of each block's cost, and `epigraphs` those and then those of any exposed distances.
    `pinned` holds the ones that the user has fixed.
    """

    def __init__(
        self, model: Block, parts: list[Part], scratch: Block, pinned: Sequence[tuple[Var, float]]
    ) -> None:
        self.parts, self.columns, self.pinned = parts, Columns(), pinned
        columns, ours = self.columns, {id(part.block.rows) for part in parts}
        ours.update(map(id, scratch.values()))
        own = [b for b in model.block_data_objects(active=True) if _outside(b, ours)]
        self.own = columns.read(_components(own, pyo.Constraint))
        self._read_objective(get_objective(model))
        self.ordered_sets = [
            curved.OrderedSet(each, each.level, list(map(columns.number, _in_order(each))))
            for each in _components(own, pyo.SOSConstraint)
        ]
        screening.require_seen(columns.variables, model, [p.priced for p in parts])
        borrowed = _borrowed(columns.variables, parts)
        for part in parts:
            part.note_use(columns, borrowed.get(id(part.block.rows)))
        parts[:] = made_lazy(parts)
        self.is_lazy = any(part.own.is_lazy for part in parts)
        for part in parts:
            part.prepare_rows(columns)
            columns.numbers([part.priced.cost, *part.position_variables(), *part.real_positions()])
            columns.numbers(part.block.component_data_objects(pyo.Var, descend_into=False))
            columns.numbers(host.switches([part.block]))
        if edited := [b for p in parts if p.edited for b in p.block.rows.block_data_objects(True)]:
            self.own = columns.read(_components(own + edited, pyo.Constraint))
        self._uses = np.bincount(self.own.rows.column, minlength=len(columns))
        self._reduced = without_common_offsets(self.own.rows, columns.domains()[1])
        self.assemble()

    def _read_objective(self, objective: Component) -> None:
        self._stated = objective
        self.sense = 1 if objective is None else int(objective.sense)
        self.curved_objective: Curved | None = None
        self._linear_objective: tuple[list[int], list[float], float] = [], [], 0.0
        if objective is not None:
            found = self.columns.terms(objective, objective.expr)
            if isinstance(found, Curved):
                self.curved_objective = found._replace(body=self.sense * found.body)
            else:
                self._linear_objective = found

    @contextmanager
    def without_objective(self) -> Iterator[None]:
        """Make the host a feasibility problem for a while."""
        objective = self.curved_objective, self._linear_objective
        self.curved_objective, self._linear_objective = None, ([], [], 0.0)
        self.assemble()
        yield
        self.curved_objective, self._linear_objective = objective
        self.assemble()

    def assemble(self) -> None:
        """Build `program` and its `auditor`. Call it again whenever a block has changed."""
        columns = self.columns
        reads = [part.read(columns) for part in self.parts]
        tying, trusted = [ties for _, ties in reads], [rows for rows, _ in reads]
        rows = Rows.stacked([self._reduced, *(each.rows for each in tying + trusted)])
        self.constraints = [row for each in (self.own, *tying, *trusted) for row in each.linear]
        seeds = columns.numbers(v for part in self.parts for v in part.scaled_variables())
        owned = columns.numbers(v for p in self.parts for v in p.own_variables() if v in columns)
        box, integer = columns.domains()
        cost, known_unit = np.zeros(len(columns)), np.full(len(columns), np.nan)
        cost[self._linear_objective[0]], known_unit[seeds] = self._linear_objective[1], 1.0
        in_nonlinear, unshifted, in_block, is_position = np.zeros((4, len(columns)), dtype=bool)
        in_block[owned] = True
        positions = (v for p in self.parts for v in getattr(p.seen, "x_scaled", {}).values())
        is_position[columns.numbers(positions)] = True
        in_nonlinear[self._nonlinear_columns()] = True
        for each in self.ordered_sets:
            in_nonlinear[each.columns] = unshifted[each.columns] = True
        fixed = [(v, v.value) for v in columns.variables if v.fixed] if self.ordered_sets else []
        for variable, value in [*self.pinned, *fixed]:
            box.low[columns.number(variable)] = box.high[columns.number(variable)] = value
        is_trusted = np.arange(len(rows)) >= len(rows) - sum(len(each.rows) for each in trusted)
        self.costs = columns.numbers(part.priced.cost for part in self.parts)
        exposed = [part.distances for part in self.parts if part.distances]
        for distances in exposed:
            distances.note_bounds(box)
        self.epigraphs = np.concatenate([self.costs, *(each.columns for each in exposed)])
        sizes = [len(each.rows) for each in tying + trusted]
        self.part_of_row = np.tile(np.arange(len(reads)), 2).repeat(sizes)
        """For each row after the user's, the number of its block."""
        self.program = Program(
            rows,
            box,
            integer,
            self.sense * cost,
            self.sense * self._linear_objective[2],
            known_unit,
            in_block,
            is_position,
            is_trusted,
            in_nonlinear,
            unshifted,
        )
        self.auditor = Auditor(
            self.program, columns, self.parts, self.epigraphs, self.own, self.ordered_sets
        )

    def _nonlinear_columns(self) -> list[int]:
        return [j for row in (*self.own.curved, self.curved_objective) if row for j in row.columns]

    def relaxed(self, noise: Sequence[float]) -> Program:
        """The program in which each block may understate its cost by its entry of `noise`."""
        rows, below = self.program.rows, np.zeros(len(self.program.rows))
        pairs = zip(self.parts, self.costs.tolist(), noise, strict=True)
        links = {(id(part.cost_link()), cost): hidden for part, cost, hidden in pairs if hidden}
        for k in np.flatnonzero(np.isin(rows.column, self.costs)).tolist() if links else ():
            if hidden := links.get((id(self.constraints[rows.row[k]]), rows.column[k])):
                below[rows.row[k]] = hidden * rows.value[k]
        return replace(self.program, rows=rows.widened(below, 0.0))

    def removable_sums(self, program: Program) -> Integers:
        """The columns of the costs that are long sums, and that `program` only minimises.

        Presolve should substitute them into the objective. While such a sum remains a row, HiGHS
        spends most of its time on cuts.
        """
        removable: list[int] = []
        for part, cost in zip(self.parts, self.costs, strict=True):
            free = (program.box.low[cost], program.box.high[cost]) == part.own.cost_range
            if part.own.is_long_sum and free and program.cost[cost] > 0:
                sums = (v for b in (part.block, part.seen) for v in (b.cost, b.cost_scaled))
                removable += self.columns.numbers(sums).tolist()
        return np.array(removable, dtype=np.intp)

    def padded(self, point: Floats) -> Floats:
        """`point`, with NaN for the columns that were added after it was found."""
        return np.append(point, np.full(len(self.columns) - len(point), np.nan))

    def uses_cost(self, part: Part) -> bool:
        """Whether the host's objective, rows or bounds use this block's cost.

        The row that defines the cost does not count.
        """
        program, column = self.program, self.columns.number(part.priced.cost)
        bounded = (program.box.low[column], program.box.high[column]) != part.own.cost_range
        in_rows = self._uses[column] > 1
        return bool(program.cost[column] or program.in_nonlinear[column] or bounded or in_rows)

    def bounded_epigraphs(self) -> Integers:
        """The columns of the costs and the distances whose upper bound the host has lowered."""
        columns, most = list(self.costs), [part.own.cost_range[1] for part in self.parts]
        for each in (part.distances for part in self.parts if part.distances):
            columns, most = [*columns, *each.columns], [*most, *each.bounds[1]]
        found = np.array(columns, dtype=np.intp)
        return np.asarray(found[self.program.box.high[found] < most])

    def objective(self, point: Floats) -> float:
        """The value of the minimised objective at `point`."""
        if self.curved_objective is None:
            priced = self._linear_objective[0]
            return math.fsum([*self.program.cost[priced] * point[priced], self.program.constant])
        self.columns.load(point)
        return curved.value_of(self.curved_objective.body)

    @property
    def has_linear_objective(self) -> bool:
        return self.curved_objective is None

    def least_objective(self, box: Box) -> float:
        """A lower bound on the objective that follows from the bounds of the columns alone."""
        return self.program.least_cost(box) if self.has_linear_objective else -math.inf

    def gradient(self, goal: Curved, point: Floats) -> Floats:
        self.columns.load(point)
        gradient = np.zeros(len(point))
        variables = [self.columns.variables[j] for j in goal.columns]
        gradient[goal.columns] = differentiate(goal.body, wrt_list=variables)
        return gradient

    def stated_objective(self, point: Floats) -> float:
        """The objective with the user's sign, exactly as Pyomo will evaluate it."""
        self.columns.load(point)
        return 0.0 if self._stated is None else curved.value_of(self._stated)

    def audit(self, point: Floats, units: Units, rounding: Floats) -> Fault:
        """The auditor's worst fault. A subclass adds the constraints that Pyomo does not hold."""
        return self.auditor.worst_fault(point, units, rounding)


def _restore(parts: Sequence[Part]) -> None:
    for part in parts:
        part.restore()


def _outside(block: Block, ours: set[int]) -> bool:
    """Whether `block` is the user's: it lies inside none of the blocks whose ids are in `ours`."""
    return ours.isdisjoint(map(id, host.lineage(block)))


def _borrowed(variables: Sequence[Var], parts: Sequence[Part]) -> dict[int, Var]:
    """One of the `variables` for each block whose `rows` hold any, by the id of those rows."""
    rows, found = {id(part.block.rows) for part in parts}, dict[int, Var]()
    for variable in {id(v.parent_block()): v for v in reversed(variables)}.values():
        for key in rows.intersection(map(id, host.lineage(variable.parent_block()))):
            found.setdefault(key, variable)
    return found


def _components(blocks: Sequence[Block], kind: type) -> Iterator[Component]:
    for block in blocks:
        yield from block.component_data_objects(kind, active=True, descend_into=False)


def _in_order(ordered_set: Component) -> list[Var]:
    return [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda pair: pair[1])]
