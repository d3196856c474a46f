"""The audit and the rounds of the `locmodels` solver, for what a host leaves in cvxpy."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality
from scipy import sparse

from formulations.aliases import Block, Component, Var
from formulations.cvxpy.engine import Engine
from formulations.cvxpy.inner import ThroughCvxpy
from formulations.cvxpy.mirror import Mirror
from formulations.refinement.curved import least_size
from formulations.refinement.flat_host import Fault, FlatHost
from formulations.refinement.inner import Reply
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.scaling import LARGEST_PRICE, Scaled, scaled_objective
from formulations.refinement.matrix.units import Units
from formulations.refinement.parts import Part
from formulations.refinement.reading import Curved
from formulations.solvers.dialect import Request
from formulations.solvers.report import BARRIER_GAP
from locmodels.support.aliases import Floats, Integers


class MirroredHost(FlatHost):
    """The host's Pyomo mirror, together with its non-linear objective and constraints."""

    def __init__(
        self,
        mirror: Mirror,
        model: Block,
        parts: list[Part],
        scratch: Block,
        pinned: Sequence[tuple[Var, float]],
    ) -> None:
        self.mirror, substitutes = mirror, mirror.substitutes(mirror.z)
        goal = mirror.curved_objective
        self._goal = None if goal is None else goal.tree_copy(substitutes)
        self._rows = [row.tree_copy(substitutes) for row in mirror.curved_rows]
        super().__init__(model, parts, scratch, pinned)

    def _read_objective(self, objective: Component) -> None:
        super()._read_objective(objective)
        self.z: Integers = self.columns.numbers(self.mirror.variables)
        """The columns of the host's variables."""
        if self._goal is not None:
            used = self.z[self.mirror.entries_in([self.mirror.curved_objective])]
            self.curved_objective = Curved(SimpleNamespace(name="the objective"), None, list(used))

    def _nonlinear_columns(self) -> list[int]:
        mirror = self.mirror
        borrowed = [v for b in mirror.borrowed for v in (*b.x_scaled.values(), b.cost_scaled)]
        in_rows = self.z[mirror.entries_in(mirror.curved_rows)]
        return [*super()._nonlinear_columns(), *in_rows, *self.columns.numbers(borrowed)]

    def _value(self, expression: cp.Expression, point: Floats) -> Floats:
        self.mirror.z.save_value(point[self.z])
        with np.errstate(all="ignore"):
            return np.asarray(expression.value, dtype=float)

    def objective(self, point: Floats) -> float:
        if self.curved_objective is None or self._goal is None:
            return super().objective(point)
        return float(self._value(self._goal, point).item())

    def stated_objective(self, point: Floats) -> float:
        return self.objective(point)

    def gradient(self, goal: Curved, point: Floats) -> Floats:
        assert self._goal is not None
        self.mirror.z.save_value(point[self.z])
        slopes, gradient = self._goal.grad[self.mirror.z], np.zeros(len(point))
        gradient[self.z] = np.ravel(slopes.toarray() if sparse.issparse(slopes) else slopes)
        return gradient

    def movement(self, expression: cp.Expression, origin: Floats, unit: Floats) -> Floats:
        """For each entry, about how much a step of one unit changes it, or 1 if it does not."""
        signs = np.where(np.arange(len(unit)) % 2, -1, 1)
        start = self._value(expression, origin)
        moved = [self._value(expression, origin + s * unit) for s in (1, -1, signs, -signs)]
        with np.errstate(invalid="ignore"):
            most = np.nan_to_num(np.abs(np.array(moved) - start), posinf=0).max(axis=0)
        return np.where(most > 0, most, 1.0)

    def scaled_remainder(
        self, z: cp.Expression, scaled: Scaled, *, with_objective: bool
    ) -> tuple[cp.Expression | None, list[cp.Constraint], float]:
        """The objective and the constraints at `z`, scaled to about one, and the former's unit."""
        mirror, origin = self.mirror, scaled.units.origin
        steps = np.where(scaled.box.low < scaled.box.high, scaled.units.unit, 0)
        substitutes, rows = mirror.substitutes(z), []
        for row, in_z in zip(mirror.curved_rows, self._rows, strict=True):
            row = row.tree_copy(substitutes)
            if isinstance(row, Inequality):
                size = self.movement(in_z.expr, origin, steps / 32) * 32
                for side in (np.abs(arg.value) for arg in row.args if arg.is_constant()):
                    size = np.where(side > 0, side, size)
                row = cp.multiply(1 / size, row.expr) <= 0
            rows.append(row)
        if not with_objective or self._goal is None or mirror.curved_objective is None:
            return None, rows, 1.0
        unit = float(self.movement(self._goal, origin, steps).item()) / LARGEST_PRICE
        return mirror.curved_objective.tree_copy(substitutes) / unit, rows, unit

    def audit(self, point: Floats, units: Units, rounding: Floats) -> Fault:
        faults = [super().audit(point, units, rounding)]
        for row, stated in zip(self._rows, self.mirror.curved_rows, strict=True):
            share = self._violation(row, point, units.unit)
            faults.append(Fault(share, SimpleNamespace(name=str(stated))))
        return max(faults, key=lambda fault: fault.share)

    def _violation(self, row: cp.Constraint, point: Floats, unit: Floats) -> float:
        """The violation relative to the row's largest side, entry by entry unless it is a cone."""
        by_entry = isinstance(row, Equality | Inequality)
        moving = [row.expr] if by_entry else [arg for arg in row.args if not arg.is_constant()]
        sizes = [least_size(lambda s, e=e: self.movement(e, point, s * unit)) for e in moving]  # type: ignore[misc]
        sizes += [np.abs(self._value(argument, point)) for argument in row.args]
        size = reduce(np.maximum, sizes) if by_entry else max(map(np.max, sizes))
        with np.errstate(all="ignore"):
            share = float(np.max(row.violation() / size))
        return math.inf if math.isnan(share) else share


class WithRemainder(ThroughCvxpy):
    """Solves the scaled program and the part of the host that is not linear as one problem."""

    _flat: MirroredHost

    def _minimise(
        self,
        program: Program,
        goal: Curved | None,
        request: Request,
        scaled: Scaled,
        seen: Integers,
        x: cp.Variable,
        rows: list[cp.Constraint],
    ) -> Reply:
        flat = self._flat
        every = np.arange(len(program.cost))
        spread = sparse.csr_array((scaled.units.unit[seen], (seen, every[: len(seen)])))
        spread.resize(len(every), len(seen))
        rest = scaled.point(np.zeros(len(scaled.columns)))
        rest[seen] = scaled.units.origin[seen]

        def real(columns: Integers) -> cp.Expression:
            values: cp.Expression = spread[columns] @ x + rest[columns]
            return values

        cost, curved, unit = flat.scaled_remainder(real(flat.z), scaled, with_objective=bool(goal))
        offset = 0.0
        if cost is None:
            prices, constant, unit, offset = scaled_objective(program, scaled)
            cost = prices[seen] @ x + constant
        for block in flat.mirror.borrowed:
            position = real(flat.columns.numbers(block.x_scaled.values()))
            least, own = block.recipe.original.epigraph(
                position if block.x.is_indexed() else position[0]
            )
            curved += [*own, real(flat.columns.numbers([block.cost_scaled])) >= least]
        if not flat.mirror.is_whole:  # cuts close no gap that is near the tolerance
            request = replace(request, absolute_gap=100 * self.engine.tolerance)
        if goal and (floor := _relaxed_floor(cost, rows + curved, x, request)) > -math.inf:
            least = cp.Variable(bounds=[floor, None])
            cost, curved = least, [*curved, cost <= least]
        outcome = self.engine.solve(cost, rows + curved, request)
        if not flat.mirror.is_whole:
            outcome.bound -= BARRIER_GAP * abs(outcome.bound)
        return Reply(outcome, np.empty(0), unit, offset)


def _relaxed_floor(
    cost: cp.Expression, rows: list[cp.Constraint], x: cp.Variable, request: Request
) -> float:
    """A safe lower bound on the cost, from the continuous relaxation, if there are integers.

    Without one, SCIP's first LP is unbounded, and SCIP may never end.
    """
    free = {id(x): cp.Variable(x.shape)}
    relaxed = cp.Problem(cp.Minimize(cost.tree_copy(free)), [row.tree_copy(free) for row in rows])
    if not x.attributes["integer"] or relaxed.is_mixed_integer():
        return -math.inf
    engine = Engine("CLARABEL", {}, integer=False)
    bound = engine.solve(relaxed.objective.expr, relaxed.constraints, request).bound
    return bound - 1 - 1e-3 * abs(bound)
