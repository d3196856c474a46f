"""`assignment`: the textbook p-median (ReVelle and Swain, 1970) and vertex p-centre models.

    Σ_j open[j] <= p,    Σ_j serves[i, j] = 1,    serves[i, j] <= open[j]
    cost >= Σ_i Σ_j c[i, j] serves[i, j]              for the median
    cost >= Σ_j c[i, j] serves[i, j], for each i      for the centre (Daskin, 1995)

The fixed-charge problem (Balinski, 1965) adds Σ_j price[j] open[j] to the median's cost.

`c[i, j]` is what customer `i` pays at site `j`. In `rows`, sites and customers are numbered, and
the site -1 is the nearest existing one. If the assignment is exposed, it takes the place of
`serves`. A centre whose customers may split then has a binary for each pair that is in use.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, numbered
from formulations.blocks.exposure import WithAssignment
from formulations.models.siting.base import FocusableSiting
from locmodels.extension import Floats


def where_used(rows: Block, shares: list[Var]) -> list[Var]:
    """Add a binary for each share, which is 1 if the share is not zero."""
    rows.is_used = pyo.Var(numbered(range(len(shares))), domain=pyo.Binary)
    pairs = zip(shares, rows.is_used.values(), strict=True)
    constraints(rows, "used_if_shared", (share <= is_used for share, is_used in pairs))
    return list(rows.is_used.values())


class Median(FocusableSiting):
    _cost_row = "above_total"

    def objective(self, rows: Block, block: Block) -> Expression:
        return pyo.quicksum(self.customer_costs(rows, block))


class FixedCharge(FocusableSiting):
    _cost_row = "above_total"

    def objective(self, rows: Block, block: Block) -> Expression:
        return self._charges(block) + pyo.quicksum(self.customer_costs(rows, block))

    def _largest_terms(self) -> Floats:
        return np.append(super()._largest_terms(), self.problem.prices[self.problem.candidates])

    def _low_estimate(self) -> float:
        return self._with_prices(super()._low_estimate())


class Center(FocusableSiting):
    _cost_row = "within_radius"

    def objective(self, rows: Block, block: Block) -> list[Expression]:
        if not (isinstance(self.layout, WithAssignment) and self.problem.may_split):
            return self.customer_costs(rows, block)
        shares, costs = self._shares(rows, block), self._capped(self._pairs.cost).tolist()
        used = where_used(rows, shares)
        longest = [cost * is_used for cost, is_used in zip(costs, used, strict=True)]
        return longest + self.customer_costs(rows, block)  # the means make the relaxation tighter
