"""One run of the inner solver: tighten the bounds, scale, solve, and undo the scaling."""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from formulations.aliases import ByComponent
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.matrix.bounds import implied
from formulations.refinement.matrix.program import Box, Program, Rows
from formulations.refinement.matrix.scaling import LARGEST_PRICE, Scaled, scale
from formulations.refinement.matrix.units import Units, choose_units, power_of_two
from formulations.refinement.reading import Curved
from formulations.solvers.dialect import Request
from formulations.solvers.report import End, Outcome
from formulations.solvers.solver import Solver
from locmodels.support.aliases import Booleans, Floats

_CERTIFIED_STEPS = 64  # the half-width, in units, of the box in `_convex_bound`
_NO_VERDICT = (End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED, End.FAILED)


@dataclass
class Run:
    """The result of one run, in the host's units."""

    end: End
    point: Floats | None = None
    objective: float = math.nan
    bound: float = -math.inf
    margin: float = 0.0
    """What has been subtracted from `bound`, to allow for the solver's tolerances."""
    units: Units = field(default_factory=lambda: Units(*np.empty((3, 0))))
    free: Booleans = field(default_factory=lambda: np.empty(0, dtype=bool))
    """The columns that the implied bounds do not fix."""
    loosened: Booleans = field(default_factory=lambda: np.empty(0, dtype=bool))
    """The rows that were relaxed because they are badly scaled."""
    fractions: Floats = field(default_factory=lambda: np.empty(0))
    """How far each integer was from its rounded value in `point`."""


@dataclass(frozen=True)
class Hints:
    """The options of one run."""

    cutoff: float = math.inf
    """Points whose objective is above this may be cut off."""
    zoom: float = 1.0
    """A factor on the units of the continuous columns."""
    start: Floats | None = None
    """A warm start, with NaN where it has no value."""
    fractional: bool = False
    """Whether to drop integrality, and solve the continuous relaxation."""
    resumes: bool = False
    """Whether to reuse the solver's model from the last run that had this option."""
    loosen: bool = True
    """Whether to relax badly scaled rows, as a run must if its bound is to be trusted."""
    absolute_gap: float = 0.0
    """A gap, in the host's units, at which the solver may stop."""


class AnyEngine(Protocol):
    """What the search needs to know about a solver, whether Pyomo or cvxpy calls it."""

    name: str
    solver: Solver
    tolerance: float
    has_own_gap: bool


class Reply(NamedTuple):
    """The solver's answer: `steps` holds the values of the scaled columns.

    The host's objective is `offset + unit * the solver's objective`.
    """

    outcome: Outcome
    steps: Floats
    unit: float
    offset: float


class Inner(ABC):
    """Solves programs for the search. A subclass passes the scaled program to a solver."""

    def __init__(self, flat: FlatHost, engine: AnyEngine) -> None:
        self._flat, self.engine = flat, engine

    @abstractmethod
    def _hand_over(
        self, program: Program, goal: Curved | None, request: Request, scaled: Scaled, hints: Hints
    ) -> Reply: ...

    def multipliers(
        self, program: Program, request: Request, near: Floats
    ) -> dict[str, ByComponent]:
        """Duals and reduced costs, by the names of their suffixes; none if there are integers."""
        return {}

    def solve(self, program: Program, request: Request, near: Floats, hints: Hints) -> Run:
        """Solve `program`, scaled around the point `near`, which may hold NaN."""
        goal = self._flat.curved_objective
        run = self._solve(program, goal, request, near, hints)
        certifiable = goal and not self.engine.solver.takes_nonlinear
        if goal and certifiable and hints.loosen and run.point is not None:
            run.bound = self._convex_bound(program, goal, request, run)
        return run

    def _solve(
        self, program: Program, goal: Curved | None, request: Request, near: Floats, hints: Hints
    ) -> Run:
        rows, integer = program.rows, program.integer
        if goal is None and math.isfinite(hints.cutoff):
            rows = Rows.stacked([rows, program.objective_at_most(hints.cutoff)])
        if (box := implied(rows, program.box, integer)) is None:
            return Run(End.INFEASIBLE)
        units = choose_units(program, box, near)
        units = units._replace(unit=np.where(integer, 1, power_of_two(hints.zoom * units.unit)))
        if (scaled := scale(program, box, units, loosen=hints.loosen)) is None:
            return Run(End.INFEASIBLE)
        if hints.fractional:
            program = replace(program, integer=np.zeros_like(integer))
        floor = -math.inf if goal else program.least_cost(box)
        run = Run(
            End.SOLVED, None, math.nan, floor, 0.0, units, box.low < box.high, scaled.loosened
        )
        if len(scaled.kept) or program.in_nonlinear.any():
            fewer_bounds, start = (
                scaled.without_far_bounds(self._flat.removable_sums(program)),
                time.perf_counter(),
            )
            found = self._call_solver(program, goal, request, fewer_bounds, hints, run)
            needs_bounds = run.end in _NO_VERDICT if found is None else not scaled.holds(found)
            if fewer_bounds is not scaled and needs_bounds:
                request = replace(request, seconds=request.seconds - (time.perf_counter() - start))
                found = self._call_solver(program, goal, request, scaled, hints, run)
            if run.end in (End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED) and floor > -math.inf:
                run.end = End.FAILED if run.end is End.UNBOUNDED else End.INFEASIBLE
        elif math.isinf(floor):
            return Run(End.UNBOUNDED)
        else:  # every row holds throughout the box
            cheapest = np.where(program.cost > 0, *box)
            found = np.where(program.cost != 0, cheapest, np.clip(units.origin, *box))
        if found is not None:
            run.point = _snapped(found, program, units)
            run.fractions = np.abs(found - run.point) * program.integer
            run.objective = float(program.cost @ run.point) + program.constant
            if goal:
                run.objective = self._flat.objective(run.point)
        return run

    def _call_solver(
        self,
        program: Program,
        goal: Curved | None,
        request: Request,
        scaled: Scaled,
        hints: Hints,
        run: Run,
    ) -> Floats | None:
        """Set the end and the bound of `run`, and return the solver's point."""
        outcome, steps, unit, offset = self._hand_over(program, goal, request, scaled, hints)
        farthest = float(np.abs(steps).max(initial=0))
        # A primal error moves the objective by at most the costs times the tolerance, and a dual
        # error by at most the columns' values times the tolerance.
        run.end, run.margin = outcome.end, outcome.tolerance * (4 * LARGEST_PRICE + farthest) * unit
        if outcome.bound > -math.inf:
            run.bound = max(run.bound, offset + unit * outcome.bound - run.margin)
        return None if outcome.objective is None else scaled.point(steps)

    def _convex_bound(self, program: Program, goal: Curved, request: Request, run: Run) -> float:
        """Bound a convex objective by its tangent plane, since HiGHS's own bound is unreliable.

        The plane lies below the objective, so its minimum is a valid bound. If that is unbounded,
        the plane is minimised in a box around the point. By convexity, a point that is optimal
        there is optimal everywhere, so that bound is used only if it closes the gap.
        """
        assert run.point is not None
        point, gradient = run.point, self._flat.gradient(goal, run.point)
        plane = replace(program, cost=gradient, constant=run.objective - float(gradient @ point))
        bound = self._solve(plane, None, request, point, Hints()).bound
        if bound > -math.inf:
            return bound
        reach = _CERTIFIED_STEPS * np.maximum(run.units.natural, np.abs(point))
        box = Box(
            np.maximum(program.box.low, point - reach), np.minimum(program.box.high, point + reach)
        )
        bound = self._solve(replace(plane, box=box), None, request, point, Hints()).bound
        return bound if run.objective - bound <= 4 * request.gap * abs(bound) else -math.inf


def _snapped(point: Floats, program: Program, units: Units) -> Floats:
    """Clip to the bounds, round the integers, and snap values that are nearly zero or a bound."""
    noise = 1e-11 * units.unit + 2 * np.spacing(np.abs(units.origin))
    for target in (np.zeros(len(point)), *program.box):
        point = np.where(np.abs(point - target) <= noise, target, point)
    snapped: Floats = np.where(program.integer, point.round() + 0.0, np.clip(point, *program.box))
    return snapped
