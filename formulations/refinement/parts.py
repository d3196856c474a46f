"""Each LocationBlock of a host, while the `locmodels` solver works on it.

Two kinds of block get a *twin*: a second block, tied to the same position, that the solver sees in
their place. A quadratic block's twin is its linear `stand_in`, because we could not check a
solver's bound on a quadratic host, and such a host could have no integers and no cap on the cost.
A block whose big-Ms are far above its costs gets its focused formulation as a twin.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import (
    Block,
    ByComponent,
    Component,
    Expression,
    Var,
)
from formulations.base import Point
from formulations.blocks.block import LocationBlock
from formulations.blocks.exposure import WithAssignment, WithDistances
from formulations.blocks.formulation import Formulation, Quadratic
from formulations.blocks.lazy import AtLeast
from formulations.magnitudes import WORTH_TRYING, focused, refocused, widened
from formulations.refinement import generated, host
from formulations.refinement.distances import ExposedDistances
from formulations.refinement.matrix.program import Rows
from formulations.refinement.reading import Columns, Read
from locmodels import InputError, SolverError
from locmodels.core.problem import as_cost
from locmodels.support.aliases import Booleans, Floats

_USE_EXPOSE = (
    "such a variable is neither audited nor reported, so use only those that the block offers. A "
    'siting block offers more if you build it with expose="assignment" or expose="distance"'
)


@dataclass(frozen=True, eq=False)
class Check:
    """One block at a point of the host: the cost that it claims there, and the true one."""

    part: "Part"
    x: Point
    claimed: float
    true_cost: float
    resolution: float
    claimed_distances: Floats
    true_distances: Floats
    """These two are empty unless the block exposes its distances as epigraph variables."""

    @property
    def is_infeasible(self) -> bool:
        """Whether the point leaves a customer without a site, as a lazy block may."""
        return self.true_cost == math.inf or bool(np.isinf(self.true_distances).any())

    def lowered(self) -> "Check":
        """The same check, in which no value counts as truly higher than it is claimed to be."""
        distances = np.minimum(self.true_distances, self.claimed_distances)
        return replace(self, true_cost=min(self.true_cost, self.claimed), true_distances=distances)

    def short_distances(self, share: float) -> Booleans:
        """The distances that the host uses and that are too low by this share, or are infinite."""
        is_short = self.true_distances * (1 - share) > self.claimed_distances
        return (is_short & self._is_used) | np.isinf(self.true_distances)

    def long_distances(self, share: float) -> Booleans:
        return (self.claimed_distances * (1 - share) > self.true_distances) & self._is_used

    @property
    def _is_used(self) -> Booleans | bool:
        return self.part.distances.is_used if self.part.distances else False

    def understated(self, share: float, noise: float = 0.0) -> bool:
        short = self.true_cost - self.claimed
        return short == math.inf or short > self._allowed(share, noise)

    def overstated(self, share: float) -> bool:
        return self.claimed - self.true_cost > self._allowed(share, 0.0)

    def _allowed(self, share: float, noise: float) -> float:
        return max(share * abs(self.true_cost), noise) + self.resolution


class Part:
    """One block. `block` is the user's, and `seen` is the same block or its twin."""

    def __init__(self, block: Block, scratch: Block, *, may_focus: bool = True) -> None:
        """`scratch` is an empty block in the host, for whatever must not outlast the solve."""
        self.block, self.seen, self._scratch = block, block, scratch
        self.own: Formulation = block.recipe
        self._home, self._may_focus = (block, "rows"), may_focus
        self._assessed: tuple[list[float], Point, tuple[float, float, Floats]] | None = None
        self._read: tuple[Read, Read] | None = None
        self._with_cuts: tuple[object, tuple[Read, Read]] | None = None
        """What `read` last returned, with the value that `_read` had then."""
        self._has_grown = False
        self._squares: Expression = None
        self._in_disjunct = host.in_disjunct(block)
        self.edited = not self._in_disjunct and block.rows_were_edited()
        """If so, its rows are the user's own, and stay as they are."""
        self._borrowed: Var | None = None
        self.distances: ExposedDistances | None = None

    @property
    def formulation(self) -> Formulation:
        """That of the block that the solver sees."""
        formulation: Formulation = self.seen.recipe
        return formulation

    @property
    def priced(self) -> Block:
        """The block whose variable `cost` stands in the host's rows."""
        return self.block if self._squares is None else self.seen

    def prepare_cost(self) -> None:
        """Before the host's rows are read: a quadratic block's cost becomes that of its twin."""
        block = self.block
        if not isinstance(self.own, Quadratic):
            return
        if self.edited:
            raise self._edited()
        self._scratch.twin = self.seen = twin = LocationBlock()
        twin.build(block.problem, self.own.stand_in)
        self._home, self._squares = (twin, "rows"), block.cost_scaled.expr
        block.cost_scaled.set_value(twin.cost / self.own.frame.cost_unit)
        self._tie()

    def note_use(self, columns: Columns, borrowed: Var | None) -> None:
        """After the host's rows are read. `columns` holds the variables that those rows use.

        `borrowed` is one of them that lies in this block's `rows`, if any does.
        """
        if isinstance(layout := self.own.layout, WithDistances):
            self.distances = ExposedDistances(self.block, layout, columns)
        if borrowed is not None and not self._in_disjunct:
            self.edited, self._borrowed = True, borrowed
            warnings.warn(f"{self._use_of(borrowed)}; {_USE_EXPOSE}", stacklevel=2)

    @property
    def may_be_replaced(self) -> bool:
        return not (self.edited or self._in_disjunct) and self._squares is None

    def prepare_rows(self, columns: Columns) -> None:
        """Put in place the rows that the solver will see."""
        if self._in_disjunct:
            # A transformed disjunct takes no new rows. Rows on a block's own scaled variables
            # hold whether it is chosen or not, so they can stand outside.
            if self._squares is None:
                self._home = self._scratch, "rows"
                self._scratch.rows = pyo.Block(concrete=True)
                if self.own.error_bound or self.own.is_lazy:
                    self.block.rewrite(*self._home)
            return
        if not self.edited:
            self.block.replace_generated(None)
        if self.edited and self._squares is not None:
            raise self._edited()
        self._may_focus &= not self.edited
        if self._may_focus and (capped := focused(self.own, WORTH_TRYING)) is not self.own:
            self._stand_in(capped)

    def focus(self, check: Check) -> bool:
        """Put in a twin that is focused on the true cost, if the big-M is far above that."""
        if (
            self._may_focus
            and self.may_be_replaced
            and (capped := refocused(self.formulation, check.true_cost))
        ):
            self._stand_in(capped)
            return True
        return False

    def restore(self) -> None:
        if self._squares is not None:
            self.block.cost_scaled.set_value(self._squares)

    def keep_generated(self) -> None:
        """Leave in the block what the proof needed, unless its own rows say as much already."""
        needs_twin = self.seen is not self.block and self.own.error_bound
        if (
            self.may_be_replaced
            and self.block.recipe is self.own
            and (self.own.is_lazy or needs_twin)
        ):
            self.block.replace_generated(self._write_generated)

    def _write_generated(self, parent: Block) -> None:
        generated.write_rows(parent, "cuts", [*self._cuts(), *self._distance_cuts()])
        if self.seen is not self.block:
            generated.move_into(parent, "focused", self.seen)
            generated.move_into(parent, "ties", self._scratch.ties)

    def epigraph_variables(self) -> list[Var]:
        """The variables that the block bounds only from below: its cost, and any distances."""
        has_distances = isinstance(self.own.layout, WithDistances)
        return [self.priced.cost, *(self.block.distance.values() if has_distances else ())]

    def position_variables(self) -> list[Var]:
        return self.own.layout.variables(self.block)

    def own_position(self, deadline: float) -> list[tuple[Var, float]]:
        """The variables that put the block at its problem's `any_point`, with their values.

        A variable that the user has fixed is left out.
        """
        try:
            x = self.block.problem.with_feasible_point(deadline).any_point()
            placed = self.own.layout.placement(self.block, x)
        except (InputError, SolverError):  # it knows none, or this block cannot stand there
            return []
        return [(variable, value) for variable, value in placed if not variable.fixed]

    def own_values(self, point: ByComponent) -> list[tuple[Var, float]]:
        """A quadratic block's own variables, which the solver never saw, at the host's `point`."""
        if not isinstance(self.own, Quadratic):
            return []
        block = self.block
        values = [point.get(variable, variable.value) for variable in block.x.values()]
        return self.own.own_values(block.rows, values if block.x.is_indexed() else values[0])

    def read(self, columns: Columns) -> tuple[Read, Read]:
        """The rows that are known to be well scaled, and the others, such as a twin's ties."""
        if self._read is None:
            own, tying = self._split(self._rows()) if not self.edited else ([], [])
            if self.seen is not self.block:
                tying += _constraints(self._scratch.ties)
                tying += _constraints(self.seen, descend_into=False)
            self._read = columns.read(own), columns.read(tying)
        elif self._has_grown:
            (old, ties), known = self._read, set(map(id, self._read[0].linear))
            new = columns.read(row for row in self._split(self._rows())[0] if id(row) not in known)
            rows = Rows.stacked([old.rows, new.rows])
            self._read = Read(old.linear + new.linear, rows, old.curved + new.curved), ties
        if self._with_cuts is None or self._with_cuts[0] is not self._read:
            scaled, unscaled = self._read
            cuts = self._cuts(), self._distance_cuts()
            self._with_cuts = (
                self._read,
                (scaled.with_rows(columns, cuts[0]), unscaled.with_rows(columns, cuts[1])),
            )
        self._has_grown = False
        return self._with_cuts[1]

    def _split(self, rows: Block) -> tuple[list[Component], list[Component]]:
        """The constraints that are scaled, and those that are in the problem's units."""
        scaled, unscaled = list[Component](), list[Component]()
        for family in rows.component_objects(pyo.Constraint, active=True):
            is_unscaled = family.local_name in self.formulation.unscaled_rows
            (unscaled if is_unscaled else scaled).extend(r for r in family.values() if r.active)
        return scaled, unscaled

    def _cuts(self) -> list[AtLeast]:
        return []

    def _distance_cuts(self) -> list[AtLeast]:
        return self.distances.cuts() if self.distances else []

    def scaled_variables(self) -> Iterator[Var]:
        """The variables that are known to be of the order of one."""
        yield from self._rows().component_data_objects(pyo.Var)
        if self.seen is not self.block:
            yield from self._scratch.ties.component_data_objects(pyo.Var)
        for family in self.seen.component_objects(pyo.Var, descend_into=False):
            if family.local_name in (*self.formulation.layout.scaled_names, "cost_scaled"):
                yield from family.values()

    def own_variables(self) -> Iterator[Var]:
        for block in (self.block, self.seen):
            yield from block.component_data_objects(pyo.Var, descend_into=False)

    def real_positions(self) -> Iterator[Var]:
        """If the block is focused, its position variables that are in the problem's units."""
        if self.seen is not self.priced:
            for name in self.own.layout.real_names:
                yield from getattr(self.block, name, {}).values()

    def cost_link(self) -> Component:
        """The row that holds `cost` up."""
        return self.seen.cost_units if self.priced is self.seen else self._scratch.ties.same_cost

    def check(self, *, of_twin: bool = False) -> Check:
        """Compare the claimed cost with the true one, at the point that the variables hold.

        With `of_twin`, the position is the twin's, which the solver may have moved slightly.
        """
        block = self.block
        if of_twin and self.seen is not self.priced:
            x = self.formulation.layout.scaled_point(self.seen)
            claimed, truth = max(self.seen.cost.value, block.cost.value), self._truth(x)
        else:
            key = [v.value for v in self.position_variables()]
            if self._assessed is None or self._assessed[0] != key:
                self._assessed = key, (x := block.point()), self._truth(x)
            claimed, (_, x, truth) = self.priced.cost.value, self._assessed
        distances = self.distances.claimed() if self.distances else np.empty(0)
        return Check(self, x, claimed, *truth[:2], distances, truth[2])

    def _truth(self, x: Point) -> tuple[float, float, Floats]:
        layout = self.own.layout
        distances = layout.true_distances(x) if isinstance(layout, WithDistances) else np.empty(0)
        return *self._true_cost(x), distances

    def _true_cost(self, x: Point) -> tuple[float, float]:
        """The cost at `x`, and how far rounding can move it."""
        problem = self.block.problem
        try:
            found = problem.assess(x)
        except InputError:
            # A lazy block lacks rows, and a solver's shares may miss a total of one.
            if self.own.is_lazy or isinstance(self.own.layout, WithAssignment):
                return math.inf, 0.0
            raise
        return as_cost(found.objective, problem.sense), found.resolution

    def refine(self, check: Check) -> bool:
        return self._widen(check) or self._add_rows(check.x)

    def refine_distances(self, check: Check) -> bool:
        if self.distances is None or not self.distances.cut_off(check.true_distances):
            return False
        self._with_cuts = None
        return True

    def _widen(self, check: Check) -> bool:
        if wider := widened(self.formulation, check.x, check.true_cost):
            self._stand_in(wider)
        return wider is not None

    def _add_rows(self, x: Point) -> bool:
        if self.edited and self.formulation.error_bound:
            raise self._edited()
        if not self.formulation.refine(self._rows(), self.seen, x):
            return False
        self._has_grown, self._with_cuts = self.seen.extend(*self._home), None
        if not self._has_grown:
            self.seen.rewrite(*self._home)
            self._read = None
        return True

    def _rows(self) -> Block:
        parent, name = self._home
        return parent.component(name)

    def _stand_in(self, formulation: Formulation) -> None:
        self._scratch.del_component("twin")
        self._scratch.twin = self.seen = LocationBlock()
        self.seen.install(self.block.problem, self.block.formulation, formulation)
        self._home, self._read = (self.seen, "rows"), None
        self._tie()
        self._scratch.ties.same_cost = pyo.Constraint(expr=self.block.cost - self.seen.cost >= 0)

    def _tie(self) -> None:
        self._scratch.del_component("ties")
        self._scratch.ties = pyo.Block(concrete=True)
        self.formulation.layout.tie(self._scratch.ties, self.seen, self.block)

    def _use_of(self, variable: Var) -> str:
        return f"the host uses {variable.name}, which is internal to {self.block.name}"

    def _edited(self) -> InputError:
        if self._borrowed is not None:
            return InputError(
                f"{self._use_of(self._borrowed)}, but the locmodels solver must rewrite "
                f"{self.block.name}.rows; {_USE_EXPOSE}"
            )
        return InputError(
            f"{self.block.name}.rows was changed, or is used by the host, but the locmodels solver "
            "must rewrite it; keep your own components outside it, and use only x and cost"
        )


def _constraints(block: Block, *, descend_into: bool = True) -> list[Component]:
    return list(
        block.component_data_objects(pyo.Constraint, active=True, descend_into=descend_into)
    )
