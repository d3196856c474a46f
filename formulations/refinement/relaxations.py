"""The rounds of a refinement: each solves one relaxation of the host."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import STRICT, Incumbents
from formulations.refinement.inner import Hints, Inner, Run
from formulations.refinement.matrix.branching import Node
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.units import choose_units
from formulations.refinement.radius_branching import Radii
from formulations.refinement.spatial_blocks import SpatialBlocks
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import SolverError

DOUBTFUL = (End.INFEASIBLE, End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED, End.FAILED)
"""The ends of a run that rounding errors can cause, and that are not believed at once."""


@dataclass
class NodeSettings:
    """How a node's relaxations are solved. The rescue changes these while the gap stays open."""

    gap: float
    careful: bool
    """Whether to switch presolve off, and widen the user's rows as far as the audit allows."""
    confirms_infeasibility: bool = False
    """If so, the solver keeps its ordinary tolerances, since tight ones can make it lose points."""
    zoom: float = 1.0
    """A factor on the units of the continuous columns."""
    is_heuristic: bool = False
    """If so, the run leaves alone the model that the solver keeps between rounds."""
    rescalings: int = 0
    fine_rounds: int = 0


class Relaxations:
    """Builds and solves each round's relaxation, and counts the rounds."""

    def __init__(self, flat: FlatHost, inner: Inner, deadline: float, threads: int | None) -> None:
        self._flat, self.spatial, self._threads = flat, SpatialBlocks(flat, inner), threads
        self.engine, self.radii, self.deadline = inner.engine, Radii(flat), deadline
        self.rounds = 0
        self.failure = ""
        """The message of the solver's last error."""
        self.last: Program = flat.program
        self.noise: list[float] = []
        """For each block, the cost that its big-Ms could hide in the last round."""
        self._near = np.empty(0)
        """The last point, around which the next round is scaled."""

    def _big_m_noise(self) -> list[float]:
        """The tolerance times each block's big-M, or zero if that is of the order of its cost."""
        flat, tolerance, noise = self._flat, self.engine.tolerance, []
        for part, cost in zip(flat.parts, flat.padded(self._near)[flat.costs], strict=True):
            big_m, scale = part.formulation.big_m, np.fmin(part.formulation.scale, abs(cost))
            noise.append(tolerance * big_m if big_m > 10 * scale else 0.0)
        return noise

    def solve(
        self,
        node: Node,
        settings: NodeSettings,
        incumbents: Incumbents,
        *,
        fractional: bool = False,
        until: float = math.inf,
    ) -> Run:
        """Run one round. `fractional` drops integrality, and `until` is an earlier deadline."""
        flat, best = self._flat, incumbents.loose
        self.rounds += 1
        self.noise = self._big_m_noise()
        program, near = node.confine(flat.relaxed(self.noise)), flat.padded(self._near)
        if settings.careful:
            units = choose_units(program, program.box, near)
            program = node.confine(incumbents.widened(program, units.origin, units, STRICT / 4))
        left = min(self.deadline, until) - time.perf_counter()
        if left <= 0:
            return Run(End.TIME_LIMIT)
        if (covered := self.radii.with_covering_rows(program, incumbents.strict)) is None:
            return Run(End.INFEASIBLE)
        # The cutoff only guides the scaling. A generous one keeps ranges from becoming tiny.
        cutoff = best.objective + best.size + best.rounding if best else math.inf
        start = None if best is None or settings.careful else flat.padded(best.point)
        tight, presolve = not settings.confirms_infeasibility, not settings.careful
        request = Request(settings.gap, left, self._threads, tight, presolve)
        resumes = not (settings.careful or settings.is_heuristic)
        hints = Hints(
            cutoff,
            settings.zoom,
            start,
            fractional,
            resumes,
            absolute_gap=incumbents.absolute_gap / 2,
        )
        self.last = covered
        try:
            run = self.spatial.solve(covered, request, near, hints, incumbents)
        except SolverError as error:
            if best is None and (settings.careful or isinstance(error, ValueError)):
                raise
            self.failure = str(error)
            return Run(End.FAILED)
        if run.point is not None and run.end not in DOUBTFUL:
            self._near = run.point
        return replace(run, loosened=run.loosened[: len(program.rows)])
