"""`bigm`: Kuby's model of p-dispersion (1987), with the least big-M for each pair.

    Σ_j open[j] = p,    least <= d[j, k] + (U - d[j, k]) (2 - open[j] - open[k])

`U` is an upper bound on the least distance, so a pair that is farther apart needs no row. An
existing site counts as open.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression
from formulations.blocks.algebra import constraints
from formulations.blocks.siting import SitingFormulation
from locmodels import PDispersion
from locmodels.extension import Floats


class BigM(SitingFormulation):
    problem: PDispersion
    _cost_row = "above_minus_least"

    def objective(self, rows: Block, block: Block) -> Expression:
        table, top, is_open = self._table, self._upper_bound, self.open_sites(block)
        rows.least = pyo.Var(bounds=(0, top))
        ones, others = (each.tolist() for each in np.triu(table < top, 1).nonzero())
        relations = (
            rows.least <= top - (top - table[j, k]) * (is_open.get(j, 1) + is_open.get(k, 1) - 1)
            for j, k in zip(ones, others, strict=True)
        )
        constraints(rows, "are_apart", relations)
        return rows.least

    @cached_property
    def _table(self) -> Floats:
        sites = np.arange(len(self.problem.distances.sites))
        table = self.problem.separations.between(sites, sites)
        np.fill_diagonal(table, 0)
        return table

    @cached_property
    def _upper_bound(self) -> float:
        """Each of the `n` open sites has `n - 1` others at least that far away."""
        problem, table = self.problem, self._table
        count = problem.p + len(problem.existing)
        top = float(np.sort(np.sort(table, axis=1)[:, 1 - count])[-count])
        if len(problem.existing) > 1:
            top = min(top, problem.closest_pair(problem.candidates[:0])[0])
        # Sites that no route joins must count as farther apart than any others.
        return top if top < np.inf else 2 * float(table[table < np.inf].max()) or 1.0
