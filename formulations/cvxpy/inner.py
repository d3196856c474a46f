"""One round of the `locmodels` solver, with cvxpy calling the inner solver."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from formulations.cvxpy.engine import Engine
from formulations.refinement.inner import Hints, Inner, Reply
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.scaling import Scaled, scaled_objective
from formulations.refinement.reading import Curved
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels.support.aliases import Integers


class ThroughCvxpy(Inner):
    """Solves the scaled linear program as a cvxpy problem."""

    engine: Engine

    def _hand_over(
        self, program: Program, goal: Curved | None, request: Request, scaled: Scaled, hints: Hints
    ) -> Reply:
        seen = scaled.columns if len(scaled.columns) else np.zeros(1, dtype=np.intp)
        x, rows = _linear_part(program, replace(scaled, columns=seen))  # cvxpy needs a variable
        reply = self._minimise(program, goal, request, scaled, seen, x, rows)
        outcome = reply.outcome
        if outcome.end is End.OTHER_LIMIT and self.engine.was_inaccurate:
            # Keep the point but not the bound. The next round is scaled around that point.
            outcome = replace(outcome, end=End.SOLVED, bound=-np.inf)
        steps = np.empty(0) if outcome.objective is None else np.asarray(x.value)
        return reply._replace(outcome=outcome, steps=steps[: len(scaled.columns)])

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
        """`x` holds the columns `seen`, and takes the point. The reply's steps are left empty."""
        prices, constant, unit, offset = scaled_objective(program, scaled)
        outcome = self.engine.solve(prices[seen] @ x + constant, rows, request)
        return Reply(outcome, np.empty(0), unit, offset)


def _linear_part(program: Program, scaled: Scaled) -> tuple[cp.Variable, list[cp.Constraint]]:
    seen, rows = scaled.columns, scaled.rows
    whole = np.flatnonzero(program.integer[seen])
    x = cp.Variable(len(seen), integer=(whole,) if len(whole) else False)
    entries = rows.value, (rows.row, seen.searchsorted(rows.column))
    matrix = sparse.csr_array(entries, shape=(len(rows), len(seen)))
    matrix = sparse.vstack([matrix, sparse.eye_array(len(seen))], format="csr")
    low, high = (
        np.append(rows.low, scaled.box.low[seen]),
        np.append(rows.high, scaled.box.high[seen]),
    )
    equal = low == high
    relations = [matrix[equal] @ x == low[equal]] if equal.any() else []
    for sign, side in ((1, high), (-1, low)):
        if (kept := np.isfinite(side) & ~equal).any():
            relations.append(sign * matrix[kept] @ x <= sign * side[kept])
    return x, relations
