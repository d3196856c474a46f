"""Pass a scaled program to a solver that Pyomo knows, or directly to HiGHS if it is linear."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TextIO

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from formulations.aliases import ByComponent
from formulations.refinement import curved
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.inner import Hints, Inner, Reply
from formulations.refinement.matrix.bounds import implied
from formulations.refinement.matrix.highs import HighsModel
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.scaling import (
    LARGEST_PRICE,
    Scaled,
    scale_only,
    scaled_objective,
)
from formulations.refinement.matrix.units import choose_units
from formulations.refinement.reading import Curved
from formulations.refinement.scaled_model import ScaledModel
from formulations.solvers.dialect import Request
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End
from locmodels.support.aliases import Floats


class ThroughPyomo(Inner):
    engine: Engine

    def __init__(self, flat: FlatHost, engine: Engine, tee: Sequence[TextIO]) -> None:
        super().__init__(flat, engine)
        self._tee = tee
        self._kept: HighsModel | None = None
        integer = flat.program.integer & (flat.program.box.low < flat.program.box.high)
        curved.require_solvable(
            engine.solver, flat.own.curved, flat.curved_objective, bool(integer.any())
        )
        if flat.ordered_sets:
            engine.require_ordered_sets(flat.ordered_sets[0].component.name)

    def _hand_over(
        self, program: Program, goal: Curved | None, request: Request, scaled: Scaled, hints: Hints
    ) -> Reply:
        flat, engine = self._flat, self.engine
        integer = bool(program.integer[scaled.columns].any() or flat.ordered_sets)
        if engine.solver.family == "highs" and not program.in_nonlinear.any():
            prices, constant, unit, offset = scaled_objective(program, scaled)
            direct = (hints.resumes and self._kept) or HighsModel()
            self._kept = direct if hints.resumes else self._kept
            direct.load(scaled, program.integer, prices, constant, _start(program, scaled, hints))
            direct.report = partial(self._report, unit, offset) if self._tee else None
            outcome = engine.solve_directly(
                direct.run, _with_gap(request, hints, unit), integer=integer
            )
            return Reply(outcome, direct.steps, unit, offset)
        written, _ = self._written(scaled, program)
        unit, offset = self._add_objective(written, program, goal, scaled)
        linear = not (goal or flat.own.curved)
        for stream in self._tee:
            stream.write(
                f"locmodels: the log of {engine.name} is about a scaled copy of the host\n"
            )
        outcome = engine.solve(
            written.model,
            _with_gap(request, hints, unit),
            integer=integer,
            linear=linear,
            tee=self._tee,
        )
        return Reply(outcome, written.steps(), unit, offset)

    def _report(self, unit: float, offset: float, best: float, bound: float, nodes: int) -> None:
        """Show the progress of one run of HiGHS, in the host's units."""
        ends = {"objective": best, "bound": bound}
        known = (
            f"{n} {self._flat.sense * (offset + unit * v):.10g}"
            for n, v in ends.items()
            if math.isfinite(v)
        )
        if text := ", ".join(known):
            for stream in self._tee:
                stream.write(
                    f"locmodels:   HiGHS, on this round's model: {text}, {nodes:,} nodes\n"
                )

    def _written(self, scaled: Scaled, program: Program) -> tuple[ScaledModel, list[float]]:
        flat = self._flat
        written = ScaledModel(scaled, program.integer, flat.columns)
        sizes = [self._row_size(row, scaled) for row in flat.own.curved]
        written.add_curved(flat.own.curved, sizes)
        written.add_ordered_sets(flat.ordered_sets)
        return written, sizes

    def _add_objective(
        self, written: ScaledModel, program: Program, goal: Curved | None, scaled: Scaled
    ) -> tuple[float, float]:
        """Returns `unit` and `offset`: the host's objective is `offset + unit * the scaled one`."""
        if goal:
            unit = self._movement(goal, scaled) / LARGEST_PRICE
            written.model.cost = pyo.Objective(expr=written.body(goal) / unit)
            return unit, 0.0
        prices, constant, unit, offset = scaled_objective(program, scaled)
        written.model.cost = pyo.Objective(expr=written.weighted_sum(prices) + constant)
        return unit, offset

    def _row_size(self, row: Curved, scaled: Scaled) -> float:
        """What to divide a nonlinear row by.

        It is at most the row's change over a unit step. For a steep row it is less, because the
        solver's tolerance would otherwise allow far more than the audit does.
        """
        side = min((abs(end) for end in (row.low, row.high) if end), default=math.inf)
        near = 32 * self._movement(row, scaled, 1 / 32)
        return min(self._movement(row, scaled), max(near, side) if side < math.inf else near)

    def _movement(self, row: Curved, scaled: Scaled, share: float = 1.0) -> float:
        steps = np.where(scaled.box.low < scaled.box.high, share * scaled.units.unit, 0)
        return curved.movement(row, self._flat.columns, scaled.units.origin, steps)

    def multipliers(
        self, program: Program, request: Request, near: Floats
    ) -> dict[str, ByComponent]:
        flat, box = self._flat, implied(program.rows, program.box, program.integer)
        scaled = scale_only(program, choose_units(program, box or program.box, near))
        if program.integer[scaled.columns].any() or flat.ordered_sets or not len(scaled.kept):
            return {}
        engine = self.engine
        if not engine.solver.gives_duals:
            if program.in_nonlinear.any():
                return {}
            engine = Engine("highs", {})
        written, sizes = self._written(scaled, program)
        unit, _ = self._add_objective(written, program, flat.curved_objective, scaled)
        model, price = written.model, flat.sense * unit / engine.solver.objective_weight
        model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "ModelChangeDetector does not detect")
            if engine.solve(model, request, integer=False).end is not End.SOLVED:
                return {}
        originals = [flat.constraints[i] for i in scaled.kept]
        originals += [row.component for row in flat.own.curved]
        copies = zip(
            [*model.rows.values(), *model.curved.values()], [*scaled.divisor, *sizes], strict=True
        )
        duals = ComponentMap((row, 0.0) for row in flat.own.linear)
        for original, (copy, divisor) in zip(originals, copies, strict=True):
            duals[original] = float(price * model.dual.get(copy, 0.0) / divisor)
        reduced = ComponentMap(
            (flat.columns.variables[j], float(price * model.rc.get(x, 0.0) / scaled.units.unit[j]))
            for j, x in model.x.items()
        )
        return {"dual": duals, "rc": reduced} if len(model.dual) else {}


def _with_gap(request: Request, hints: Hints, unit: float) -> Request:
    return replace(request, absolute_gap=hints.absolute_gap / unit) if unit else request


def _start(program: Program, scaled: Scaled, hints: Hints) -> Floats:
    """A warm start for the integers only. The rest is stale, since the blocks have gained rows."""
    if hints.start is None:
        return np.full(len(program.cost), np.nan)
    steps = np.where(program.integer, hints.start - scaled.units.origin, np.nan)
    return steps * np.nan if ((steps < scaled.box.low) | (steps > scaled.box.high)).any() else steps
