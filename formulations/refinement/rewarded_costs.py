"""Refuse a host that gains from a high cost.

A block's `cost` is an epigraph variable: its rows bound it only from below. A host that pushes it
up would get a value that is not the cost of its point.
"""

from dataclasses import replace

import numpy as np

from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import Incumbents
from formulations.refinement.inner import Run
from formulations.refinement.matrix.program import Program
from formulations.refinement.parts import Check
from formulations.solvers.report import End
from locmodels import SolverError
from locmodels.support.aliases import Floats


def refuse_high_costs(flat: FlatHost, incumbents: Incumbents, run: Run, tol: float) -> None:
    """Lower the overstated costs to their true values, and raise an error if the host suffers."""
    assert run.point is not None
    share = max(tol / 2, 1e-6)
    checks = flat.auditor.checks(run.point)
    high = [c for c in checks if c.overstated(share) or c.long_distances(share).any()]
    if not high or incumbents.violated_rows(run, 1e-6).any():
        return
    incumbents.complete(run, keep_integers=False)
    lowered = incumbents.complete(run, keep_integers=False, checks=high)
    size = abs(run.objective) + float(np.abs(flat.program.cost) @ np.abs(run.point))
    if (
        lowered.end is End.INFEASIBLE
        or lowered.objective > run.objective + share * size + run.margin
    ):
        for check in high:
            if check.part.distances and (is_long := check.long_distances(share)).any():
                k = int(is_long.argmax())
                raise SolverError(
                    f"the host rewards a long distance: {check.part.distances.variables[k].name} "
                    f"is {check.claimed_distances[k]:.10g}, but the true distance there is "
                    f"{check.true_distances[k]:.10g}. It is an epigraph variable, so it may only "
                    'be minimised or capped; with expose="assignment", the distances are exact'
                )
        raise _rewarded(high[0], f"is {high[0].claimed:.10g}")


def refuse_unbounded_costs(flat: FlatHost, incumbents: Incumbents, point: Floats) -> None:
    """Raise an error if the host is unbounded at these positions only because a cost can grow."""
    free = incumbents.at_positions(point, integers=False)

    def unbounded(program: Program) -> bool:
        return incumbents.solve(program, point).end in (End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED)

    if not unbounded(replace(free, box=free.box.fixing(flat.costs, point))):
        for check in flat.auditor.checks(point):
            others = flat.costs[flat.costs != flat.columns.number(check.part.priced.cost)]
            if unbounded(replace(free, box=free.box.fixing(others, point))):
                raise _rewarded(check, "can grow without limit")


def _rewarded(check: Check, claim: str) -> SolverError:
    return SolverError(
        f"the host rewards a high cost: {check.part.block.name}.cost {claim}, but the true cost "
        f"there is {check.true_cost:.10g}. cost is an epigraph variable, so it may only be "
        "minimised or bounded from above"
    )
