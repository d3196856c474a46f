"""`cover`: expected coverage (Daskin, 1983) and backup coverage (Hogan and ReVelle, 1986).

    Σ_{j covers i} open[j] + Σ_k lacks[i, k] >= K[i],    0 <= lacks[i, k] <= 1
    cost >= Σ_i weight[i] (unmet(K[i]) + Σ_k (unmet(k) - unmet(k + 1)) lacks[i, k])

`lacks[i, k]` is 1 if customer `i` has at most `k` new units in reach, and `K[i]` is the most that
can help it. Each further unit gains no more than the last, so `lacks` need not be binary. The
papers maximise what is gained; counting what is missed keeps a small objective accurate.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression
from formulations.blocks.algebra import constraints, linear
from formulations.models.siting.base import FocusableSiting
from locmodels.problems.siting.multiple_cover import MultipleCover
from locmodels.support.aliases import Booleans, Floats, Integers


class Shortfalls(FocusableSiting):
    problem: MultipleCover
    _cost_row = "above_unmet"

    def objective(self, rows: Block, block: Block) -> Expression:
        customer, level, gains = self._steps
        rows.lacks = pyo.Var(
            list(zip(customer.tolist(), level.tolist(), strict=True)), bounds=(0, 1)
        )
        lacks, is_open = list(rows.lacks.values()), self.open_sites(block).__getitem__
        found = (
            each.tolist() for each in np.unique(customer, return_index=True, return_counts=True)
        )
        relations = (
            pyo.quicksum(map(is_open, np.flatnonzero(self._covers[i]).tolist()))
            + pyo.quicksum(lacks[first : first + count])
            >= count
            for i, first, count in zip(*found, strict=True)
        )
        constraints(rows, "has_units", relations)
        return linear(self._capped(gains), lacks) + float(self._capped(self._least).sum())

    @cached_property
    def _covers(self) -> Booleans:
        return self._distances[:, :-1] <= self.problem.reach

    @cached_property
    def _most(self) -> Integers:
        """The most new units that each customer can have in reach."""
        room = self._covers.sum(axis=1) * self.problem.units_per_site
        return np.asarray(np.minimum(room, self.problem.p))

    @cached_property
    def _from_existing(self) -> Integers:
        return self.problem.in_reach(self.problem.candidates[:0])[self.problem.with_demand]

    def _paid(self, counts: Integers | int) -> Floats:
        return self.problem.demand_weights * self.problem.unmet(self._from_existing + counts)

    @cached_property
    def _least(self) -> Floats:
        return self._paid(self._most)

    @cached_property
    def _steps(self) -> tuple[Integers, Integers, Floats]:
        """The customer, the `k` and the cost of each variable `lacks`."""
        paid = np.column_stack([self._paid(k) for k in range(int(self._most.max()) + 1)])
        gains = -np.diff(paid, axis=1) * (np.arange(paid.shape[1] - 1) < self._most[:, None])
        customer, level = gains.nonzero()
        return customer, level, gains[customer, level]

    def _largest_terms(self) -> Floats:
        return np.append(self._steps[2], self._least)

    def _low_estimate(self) -> float:
        """If any customer lacks anything, the cost is at least the smallest step."""
        terms = self._largest_terms()
        return max(float(self._least.sum()), float(terms.min(where=terms > 0, initial=np.inf)))
