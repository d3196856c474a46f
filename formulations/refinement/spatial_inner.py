"""Solve a round by spatial branch and bound on the whole host, in place of the inner solver."""

import math
import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from formulations.blocks.spatial import Estimator, Spatial
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import STRICT
from formulations.refinement.inner import AnyEngine, Hints, Inner, Reply
from formulations.refinement.matrix.program import Program
from formulations.refinement.matrix.scaling import Scaled, scaled_objective
from formulations.refinement.parts import Part
from formulations.refinement.reading import Curved
from formulations.refinement.spatial_branching import SpatialBranching
from formulations.solvers.dialect import Request
from formulations.solvers.report import End, Outcome
from formulations.solvers.safe_lp import TOLERANCE, SafeLP


class SpatialInner(Inner):
    """Takes a linear program that lacks the rows of these `parts`, and makes their costs exact."""

    def __init__(self, flat: FlatHost, engine: AnyEngine, parts: Sequence[Part]) -> None:
        super().__init__(flat, engine)
        self._parts = parts
        self.estimators: dict[Part, Estimator] = {}
        """Those of the last search."""

    def _hand_over(
        self, program: Program, goal: Curved | None, request: Request, scaled: Scaled, hints: Hints
    ) -> Reply:
        deadline = time.perf_counter() + request.seconds
        prices, constant, unit, offset = scaled_objective(program, scaled)
        lp, rows, seen = SafeLP(constant), scaled.rows, scaled.columns
        place = np.full(len(prices), -1)
        place[seen] = lp.add_columns(scaled.box.low[seen], scaled.box.high[seen], prices[seen])
        entries = list(zip(place[rows.column].tolist(), rows.value.tolist(), strict=True))
        starts = rows.row.searchsorted(np.arange(len(rows) + 1)).tolist()
        for (start, stop), low, high in zip(pairwise(starts), rows.low, rows.high, strict=True):
            lp.add_row(dict(entries[start:stop]), low, high)
        self.estimators = {p: self._estimator(p, lp, scaled, place.tolist()) for p in self._parts}
        integers = np.flatnonzero(program.integer[seen]).tolist()
        search = SpatialBranching(lp, list(self.estimators.values()), integers, STRICT / 2)
        bound, point, is_proved = search.run(request.gap / 2, deadline)
        if is_proved:
            end = End.INFEASIBLE if bound == math.inf else End.SOLVED
        else:
            end = End.TIME_LIMIT if time.perf_counter() >= deadline else End.FAILED
        if point is None:
            outcome = Outcome(end, None, -math.inf if is_proved else bound, search.lps, TOLERANCE)
            return Reply(outcome, np.empty(0), unit, offset)
        steps = point[: len(seen)]
        objective = float(prices[seen] @ steps) + constant
        return Reply(Outcome(end, objective, bound, search.lps, TOLERANCE), steps, unit, offset)

    def _estimator(self, part: Part, lp: SafeLP, scaled: Scaled, place: list[int]) -> Estimator:
        """Give the block columns in its own units, tied to the scaled program's, and its rows."""
        assert isinstance(part.own, Spatial)
        variables = [*part.block.x_scaled.values(), part.block.cost_scaled]
        columns, (origin, unit, _) = self._flat.columns.numbers(variables), scaled.units
        low, high = (side[columns] for side in self._flat.program.box)
        own = lp.add_columns(low, high)
        for j, copy in zip(columns.tolist(), own, strict=True):
            if place[j] >= 0:
                lp.add_row({copy: 1, place[j]: -unit[j]}, origin[j], origin[j])
            else:
                ends = (origin[j] + unit[j] * side[j] for side in scaled.box)
                lp.add_row({copy: 1}, *ends)
        return part.own.estimator(lp, own[:-1], own[-1])
