"""`assignment` for a p-centre in which only a share of the demand counts (Daskin and Owen, 1999).

    Σ_j counts[i, j] + left_out[i] = 1,    counts[i, j] <= open[j],    left_out[i] binary
    cost >= Σ_j c[i, j] counts[i, j], for each i

The base class limits the demand that is left out. If the assignment is exposed, `assign` and
`unserved` take the place of `counts` and `left_out`.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression
from formulations.blocks.algebra import constraints, linear, numbered
from formulations.blocks.exposure import WithAssignment
from formulations.models.siting.assignment import where_used
from formulations.models.siting.base import FocusableSiting
from locmodels.extension import Floats


class PartialCenter(FocusableSiting):
    _cost_row = "within_radius"

    def objective(self, rows: Block, block: Block) -> list[Expression]:
        if isinstance(self.layout, WithAssignment):
            return self._for_assignment(rows, block, self.layout)
        costs, is_open = self._costs_by_site, self.open_sites(block)
        customer, site = (each.tolist() for each in np.isfinite(costs).nonzero())
        rows.counts = pyo.Var(list(zip(customer, site, strict=True)), bounds=(0, 1))
        rows.left_out = pyo.Var(numbered(range(len(costs))), domain=pyo.Binary)
        new = (share <= is_open[j] for (_, j), share in rows.counts.items() if j in is_open)
        constraints(rows, "counts_if_open", new)
        constraints(rows, "counts_once", ())
        paid = []
        for i, row in enumerate(costs):
            own = [rows.counts[i, j] for j in np.flatnonzero(row < np.inf).tolist()]
            rows.counts_once.add(pyo.quicksum(own) + rows.left_out[i] == 1)
            paid.append(linear(self._capped(row[row < np.inf]), own))
        return paid

    def _for_assignment(
        self, rows: Block, block: Block, layout: WithAssignment
    ) -> list[Expression]:
        used = list(block.assign.values())
        if self.problem.may_split:
            used = where_used(rows, used)
        costs = self._capped(self.problem.costs(layout.distance, layout.customer)).tolist()
        return [0.0, *(cost * each for cost, each in zip(costs, used, strict=True) if cost)]

    def _left_out(self, rows: Block, block: Block) -> list[Expression]:
        if isinstance(self.layout, WithAssignment):
            return self.uncovered(rows, block)
        return list(rows.left_out.values())

    @cached_property
    def _costs_by_site(self) -> Floats:
        """The last column is for the nearest existing site."""
        return self._cost_table()

    def _largest_terms(self) -> Floats:
        costs = self._costs_by_site
        if isinstance(layout := self.layout, WithAssignment):
            costs = self.problem.costs(layout.distance, layout.customer)
        return np.array([costs.max(where=costs < np.inf, initial=0)])

    def _low_estimate(self) -> float:
        problem, costs = self.problem, self._costs_by_site
        nearest = problem.nearest_of_all[0][problem.with_demand]
        least_positive = float(costs.min(where=costs > 0, initial=np.inf))
        return max(problem.objective(nearest, problem.candidates), least_positive)
