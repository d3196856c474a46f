"""The best points that have passed the audit, and the repairs that help a point to pass."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.refinement import host
from formulations.refinement.audit import Fault
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.inner import Hints, Inner, Run
from formulations.refinement.matrix import residuals
from formulations.refinement.matrix.program import Box, Program
from formulations.refinement.matrix.units import Units, choose_units
from formulations.refinement.parts import Check
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import InputError
from locmodels.support.aliases import Booleans, Floats

# The share of its size by which a row may be violated: what we aim for, and what we accept.
STRICT, LOOSE = 1e-8, 5e-7


@dataclass(frozen=True)
class Incumbent:
    """An audited point of the host, in which each block's cost is the true one."""

    point: Floats
    objective: float
    rounding: float
    """How far rounding errors alone can move the objective."""
    size: float
    """The sum of the absolute values of the objective's terms."""
    absolute_gap: float = 0.0
    """The gap that the user accepts, however small the objective is."""


def closes_gap(best: Incumbent | None, bound: float, tol: float) -> bool:
    """Whether there is an incumbent, and it is within the relative gap `tol` of `bound`."""
    if best is None:
        return False
    return (
        best.objective - bound <= max(tol * abs(best.objective), best.absolute_gap) + best.rounding
    )


class Incumbents:
    """The best point within the `STRICT` tolerance, and the best within the `LOOSE` one."""

    def __init__(
        self,
        flat: FlatHost,
        inner: Inner,
        request: Callable[[], Request],
        absolute_gap: float = 0.0,
    ) -> None:
        self.absolute_gap = absolute_gap
        self._flat, self._inner, self._request = flat, inner, request
        self.clear()

    def clear(self) -> None:
        """Forget every point."""
        self.strict: Incumbent | None = None
        self.loose: Incumbent | None = None
        """The best point of all, which is therefore no worse than `strict`."""
        self.fault = Fault(0.0, None)
        """The worst violation of the last point that was audited."""

    def consider(self, run: Run) -> Run:
        """Audit the point of `run`, repairing it if need be. Returns `run` or a polished one."""
        assert run.point is not None
        if any(check.is_infeasible for check in self._flat.auditor.checks(run.point)):
            return run
        if not self.violated_rows(run, 1e-12)[run.loosened].any() and self._offer(run):
            return run
        if self.violated_rows(run, STRICT / 10).any() or run.fractions.any():
            # With the integers fixed, big-Ms vanish and every row can be stated exactly.
            program = self._flat.program
            fixed = replace(program, box=program.box.fixing(program.integer, run.point))
            polished = self.solve(fixed, run.point, loosen=False)
            run = run if polished.point is None else polished
        if not self._offer(run):
            self.complete(run, keep_integers=True)
        return run

    def try_known_points(self, deadline: float) -> None:
        """Fix each block at a point that its problem knows is feasible, and solve for the rest."""
        flat = self._flat
        point = np.clip(0, *flat.program.box)
        point[flat.columns.numbers(host.switches([part.block for part in flat.parts]))] = 1
        for part in flat.parts:
            for variable, value in part.own_position(deadline):
                point[flat.columns.number(variable)] = value
        self._try(point, keep_integers=False)

    def try_start(self, values: Floats) -> None:
        """Audit a warm start, which has NaN where the user gave no value, and complete it."""
        program, is_given = self._flat.program, ~np.isnan(values)
        point = np.nan_to_num(values)
        point[program.integer] = point[program.integer].round()
        self._try(point, keep_integers=bool(is_given[program.integer].all()))

    def _try(self, point: Floats, *, keep_integers: bool) -> None:
        flat = self._flat
        point = np.clip(point, *flat.program.box)
        try:
            checks = flat.auditor.checks(point)
        except InputError:  # some block's own problem does not allow the point
            return
        if not any(check.is_infeasible for check in checks):
            units = choose_units(flat.program, flat.program.box, point)
            self.complete(Run(End.SOLVED, point, units=units), keep_integers=keep_integers)

    def violated_rows(self, run: Run, share: float) -> Booleans:
        """The rows, other than a formulation's own, that are violated by more than this share."""
        assert run.point is not None
        program, point = self._flat.program, run.point
        sizes = self._flat.auditor.row_sizes(program.rows, point, run.units)
        shares = residuals.violations(
            program.rows, point, sizes, self._flat.auditor.rounding(point, [])
        )
        return (shares > share) & ~program.trusted

    def complete(
        self, run: Run, *, keep_integers: bool, checks: Sequence[Check] | None = None
    ) -> Run:
        """Fix the blocks' positions, put in their true costs, and solve for the rest of the host.

        If `checks` are given, only what those overstate is put right, and the rest is kept.
        """
        assert run.point is not None
        flat, every = self._flat, self._flat.auditor.checks(run.point)
        program = self.at_positions(run.point, integers=keep_integers)
        box = program.box.fixing(flat.epigraphs, run.point)
        for check in every if checks is None else map(Check.lowered, checks):
            j = flat.columns.number(check.part.priced.cost)
            slack = STRICT / 4 * abs(check.true_cost)
            box.low[j], box.high[j] = check.true_cost, check.true_cost + slack
            room = (slack if checks is None else LOOSE * abs(check.true_cost)) + check.resolution
            if not program.box.low[j] - room <= check.true_cost <= program.box.high[j] + room:
                return Run(End.INFEASIBLE)
            if check.part.distances:
                own, true = check.part.distances.columns, check.true_distances
                box.low[own] = box.high[own] = true
                allowed = true.clip(program.box.low[own], program.box.high[own])
                if (np.abs(true - allowed) > LOOSE * true).any():
                    return Run(End.INFEASIBLE)
        program = replace(program, box=box)
        if checks is not None:
            program = self.widened(program, run.point, run.units, LOOSE)
        completed = self.solve(program, run.point, loosen=False)
        if completed.point is not None:
            self._offer(completed)
        return completed

    def at_positions(self, point: Floats, *, integers: bool) -> Program:
        """The user's rows alone, with the blocks (and the integers, if asked) fixed at `point`."""
        flat, program = self._flat, self._flat.program
        fixed = program.integer & integers
        for part in flat.parts:
            variables = [*part.position_variables(), *host.switches([part.block])]
            fixed[flat.columns.numbers(variables)] = True
        room = np.where(np.arange(len(program.rows)) < len(flat.own.rows), 0, np.inf)
        rows = program.rows.widened(room, room)
        return replace(program, rows=rows, box=program.box.fixing(fixed, point))

    def widened(self, program: Program, point: Floats, units: Units, share: float) -> Program:
        """Relax the user's rows, and the bounds on the costs, by this share of their size."""
        flat, rows = self._flat, self._flat.program.rows
        room = share * flat.auditor.row_sizes(rows, point, units)
        room += rows.sums(np.abs(rows.value) * flat.auditor.rounding(point, [])[rows.column])
        room[len(flat.own.rows) :] = 0
        allowed = np.zeros(len(point))
        allowed[flat.epigraphs] = share * np.minimum(np.abs(point), units.natural)[flat.epigraphs]
        box = Box(program.box.low - allowed, program.box.high + allowed)
        return replace(program, rows=program.rows.widened(room, room), box=box)

    def solve(self, program: Program, near: Floats, *, loosen: bool = True) -> Run:
        """A quick solve that does not count as a round of the search."""
        return self._inner.solve(program, self._request(), near, Hints(loosen=loosen))

    def _offer(self, run: Run) -> bool:
        """Audit the point, and keep it if it is the best. Returns whether it passes strictly."""
        assert run.point is not None
        flat, checks = self._flat, self._flat.auditor.checks(run.point)
        point = flat.auditor.with_true_costs(run.point, checks)
        rounding, objective = flat.auditor.rounding(point, checks), flat.objective(point)
        self.fault = flat.audit(point, run.units, rounding)
        if not self.fault.share <= LOOSE or not math.isfinite(objective):
            return False
        prices = np.abs(flat.program.cost)
        allowance = prices @ (rounding + flat.auditor.uncertainty(point))
        found = Incumbent(
            point, objective, float(allowance), float(prices @ np.abs(point)), self.absolute_gap
        )
        if self.loose is None or objective < self.loose.objective:
            self.loose = found
        strict = self.fault.share <= STRICT
        if strict and (self.strict is None or objective < self.strict.objective):
            self.strict = found
        return strict
