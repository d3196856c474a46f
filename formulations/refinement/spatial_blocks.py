"""The rounds of a host that holds `Spatial` blocks, whose MILP rows are slow to prove anything.

Such a block's rows are left out of the round, and its cost is bounded in one of two other ways:

1. by `benders` cuts, if the host ties its positions only to each other and to binaries;
2. by `spatial_inner`, which searches the whole host, if that is linear and has few integers.

If neither applies, or one of them fails, the block's rows return and are refined as usual.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pyomo.environ as pyo

from formulations.blocks.spatial import Estimator, Spatial
from formulations.refinement import host
from formulations.refinement.benders import Subproblems, is_detachable
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import STRICT, Incumbents
from formulations.refinement.inner import Hints, Inner, Run
from formulations.refinement.matrix.program import Program, Rows
from formulations.refinement.parts import Part
from formulations.refinement.spatial_inner import SpatialInner
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels.support.aliases import Booleans, Floats

_MOST_INTEGERS = 32  # our search has none of a MILP solver's cuts and heuristics
_SHARE_OF_TIME = 0.9  # for the subproblems; the rest is needed to make use of their bounds
_PROVED = End.SOLVED, End.INFEASIBLE
_NO_VERDICT = End.FAILED, End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED


class SpatialBlocks:
    """Solves a round's relaxation. If the host has no such block, it calls the inner solver."""

    def __init__(self, flat: FlatHost, inner: Inner) -> None:
        self._flat, self._inner = flat, inner
        self._parts = list(filter(_is_spatial, flat.parts))
        self._benders = {p: Subproblems(flat, p) for p in self._parts if is_detachable(flat, p)}
        self._estimators: dict[Part, Estimator] = {}
        is_highs = inner.engine.solver.family == "highs"
        self._may_search = is_highs and not flat.program.in_nonlinear.any()

    def _divided(self) -> tuple[list[Part], list[Part]]:
        """The blocks that get Benders cuts, and those that are searched with the host."""
        parts = self._parts
        cut = [p for p in parts if p in self._benders and not self._benders[p].has_failed]
        if not self._may_search or len(cut) == len(parts):
            return cut, []
        program = self._flat.program
        integers = program.integer & (program.box.low < program.box.high) & ~self._inside(parts)
        return cut, [p for p in parts if p not in cut] if integers.sum() <= _MOST_INTEGERS else []

    def solve(
        self, program: Program, request: Request, near: Floats, hints: Hints, incumbents: Incumbents
    ) -> Run:
        """Solve until there is no new Benders cut, and put the blocks' best positions in."""
        if not self._parts:
            return self._inner.solve(program, request, near, hints)
        deadline, bound = time.perf_counter() + request.seconds, -math.inf
        while (left := deadline - time.perf_counter()) > 0:
            cut, searched = self._divided()
            master, inner = self._master(program, cut + searched), self._inner
            if searched and not hints.fractional:
                inner = SpatialInner(self._flat, inner.engine, searched)
            run = inner.solve(master, replace(request, seconds=left), near, hints)
            bound = run.bound = max(bound, run.bound)
            is_final = True
            if run.point is not None and (cut or searched) and not hints.fractional:
                is_final = not self._add_cuts(run, cut, request.gap, deadline)
                self._put_in_true_costs(run, master, cut + searched, incumbents)
            if isinstance(inner, SpatialInner):
                self._estimators = inner.estimators if run.end in _PROVED else {}
                if run.end in _NO_VERDICT:
                    self._may_search = False
                    continue
            if is_final or run.end is not End.SOLVED:
                return run
        return Run(End.TIME_LIMIT, bound=bound)

    def _put_in_true_costs(
        self, run: Run, master: Program, parts: Sequence[Part], incumbents: Incumbents
    ) -> None:
        """Raise these blocks' costs in the run's point, so that their rows are not refined."""
        assert run.point is not None
        flat, checks = self._flat, self._flat.auditor.checks(run.point)
        was_feasible = not incumbents.violated_rows(run, STRICT / 10).any()
        low = [c for c in checks if c.part in parts and c.claimed < c.true_cost]
        run.point = flat.auditor.with_true_costs(run.point, low)
        if was_feasible and incumbents.violated_rows(run, STRICT / 10).any():
            # The host's other continuous columns must follow.
            fixed = master.integer.copy()
            for part in parts:
                fixed[flat.columns.numbers([part.block.cost, *part.position_variables()])] = True
            program = replace(master, box=master.box.fixing(fixed, run.point))
            if (moved := incumbents.solve(program, run.point, loosen=False)).point is not None:
                run.point = moved.point
        run.objective = flat.objective(run.point)
        # The usual repair solves the blocks' rows, and so would lose these positions.
        if all(check.true_cost < math.inf for check in flat.auditor.checks(run.point)):
            incumbents.complete(run, keep_integers=True)

    def _add_cuts(self, run: Run, parts: Sequence[Part], gap: float, deadline: float) -> bool:
        """Move these blocks to their best positions. Returns whether any subproblem was new."""
        assert run.point is not None
        every = [self._benders[part] for part in parts]
        new = [each for each in every if not each.knows(run.point, gap)]
        for done, each in enumerate(new):
            now, share = time.perf_counter(), _SHARE_OF_TIME / (len(new) - done)
            each.solve(run.point, gap, now + share * (deadline - now))
        for each in every:
            if each.knows(run.point, math.inf):
                run.point = each.with_best_positions(run.point)
        return bool(new)

    def _inside(self, parts: Sequence[Part]) -> Booleans:
        """The columns that are these blocks' own."""
        columns, inside = self._flat.columns, np.zeros(len(self._flat.program.cost), dtype=bool)
        for part in parts:
            variables = part.block.rows.component_data_objects(pyo.Var)
            inside[columns.numbers(variables)] = True
        return inside

    def _master(self, program: Program, parts: Sequence[Part]) -> Program:
        """`program` with the Benders cuts, and with no sides to the rows of these blocks."""
        rows = program.rows
        room = np.where(rows.sums(self._inside(parts)[rows.column]) > 0, np.inf, 0)
        cuts = [cut for each in self._benders.values() for cut in each.cuts]
        return replace(
            program,
            rows=Rows.stacked([rows.widened(room, room), *cuts]),
            trusted=np.append(program.trusted, np.zeros(len(cuts), dtype=bool)),
        )

    def rewrite(self) -> None:
        """After the search, give the blocks the rows that their bounds rest on."""
        for part in chain(*self._divided()):
            assert isinstance(part.own, Spatial)
            used = self._benders[part].estimators if part in self._benders else []
            used = [*used, self._estimators[part]] if part in self._estimators else used
            if used:
                part.own.adopt(used)
                part.block.rewrite(part.block, "rows")


def _is_spatial(part: Part) -> bool:
    own, block = part.own, part.block
    if not (isinstance(own, Spatial) and own.is_worth_branching) or part.seen is not block:
        return False
    is_fixed = any(v.fixed for v in (*block.x_scaled.values(), block.cost_scaled))
    return not (part.edited or is_fixed or host.in_disjunct(block))
