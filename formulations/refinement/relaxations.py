"""The rounds of a refinement: each solves one relaxation of the host."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import STRICT, Incumbents
from formulations.refinement.inner import Hints, Inner, Run
from formulations.refinement.matrix.branching import Node
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.units import choose_units
from formulations.refinement.radius_branching import Radii
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import SolverError


@dataclass
class Effort:
    """What has been tried on one node."""

    gap: float
    careful: bool
    """Without presolve, and with the user's rows as wide as the audit allows."""
    last_verdict: End | None = None
    """How the last run ended, if it gave no point."""
    zoom: float = 1.0
    aside: bool = False
    """It is no part of the search, and leaves the solver's model alone."""
    rescalings: int = 0
    fine_rounds: int = 0

    @property
    def is_second_opinion(self) -> bool:
        """If so, the solver keeps its ordinary tolerances: tight ones can make it lose points."""
        return self.last_verdict is End.INFEASIBLE


class Relaxations:
    def __init__(
        self, flat: FlatHost, inner: Inner, radii: Radii, deadline: float, threads: int | None
    ) -> None:
        self._flat, self._inner, self._radii = flat, inner, radii
        self.deadline, self._threads = deadline, threads
        self.rounds, self.failure = 0, ""
        self.last: Program = flat.program
        self.near = np.empty(0)
        """The last point, around which the next round is scaled."""

    def noise(self) -> list[float]:
        """For each block, the cost that its big-Ms could hide, if that is worth mentioning."""
        flat, tolerance, noise = self._flat, self._inner.engine.tolerance, []
        for part, cost in zip(flat.parts, flat.padded(self.near)[flat.costs], strict=True):
            big_m, scale = part.formulation.big_m, np.fmin(part.formulation.scale, abs(cost))
            noise.append(tolerance * big_m if big_m > 10 * scale else 0.0)
        return noise

    def solve(
        self,
        node: Node,
        effort: Effort,
        found: Incumbents,
        noise: Sequence[float],
        *,
        fractional: bool = False,
        until: float = math.inf,
    ) -> Run:
        """If `fractional`, integers may take any value. `until` is an earlier deadline."""
        flat, best = self._flat, found.loose
        self.rounds += 1
        program, near = node.confine(flat.relaxed(noise)), flat.padded(self.near)
        if effort.careful:
            units = choose_units(program, program.box, near)
            program = node.confine(found.widened(program, units.origin, units, STRICT / 4))
        left = min(self.deadline, until) - time.perf_counter()
        if left <= 0:
            return Run(End.TIME_LIMIT)
        if (covered := self._radii.covered(program, found.strict)) is None:
            return Run(End.INFEASIBLE)
        # Only its magnitude matters, and a generous cutoff keeps ranges from becoming tiny.
        cutoff = best.objective + best.size + best.rounding if best else math.inf
        start = None if best is None or effort.careful else flat.padded(best.point)
        tight, presolve = not effort.is_second_opinion, not effort.careful
        request = Request(effort.gap, left, self._threads, tight, presolve)
        hints = Hints(cutoff, effort.zoom, start, fractional, not (effort.careful or effort.aside))
        self.last = covered
        try:
            run = self._inner.solve(covered, request, near, hints)
        except SolverError as error:
            if best is None and (effort.careful or isinstance(error, ValueError)):
                raise
            self.failure = str(error)
            return Run(End.FAILED)
        return replace(run, loosened=run.loosened[: len(program.rows)])
