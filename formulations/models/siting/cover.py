"""`cover`: the textbook covering models.

The location set covering problem, or LSCP (Toregas, Swain, ReVelle and Bergman, 1971):

    Σ_{j covers i} open[j] >= 1,                   cost >= Σ_j price[j] open[j]

The maximal covering location problem, or MCLP (Church and ReVelle, 1974), with Σ_j open[j] <= p:

    Σ_{j covers i} open[j] + uncovered[i] >= 1,    cost >= Σ_i weight[i] uncovered[i]
"""

import numpy as np

from formulations.aliases import Block, Expression
from formulations.blocks.algebra import linear
from formulations.models.siting.base import FocusableSiting
from formulations.models.siting.estimates import low_price
from locmodels.extension import Floats


class SetCovering(FocusableSiting):
    """The base class writes the covering rows, because the model serves everyone."""

    _cost_row = "above_price"

    def objective(self, rows: Block, block: Block) -> Expression:
        return self._charges(block)

    def _largest_terms(self) -> Floats:
        return self.problem.prices[self.problem.candidates]

    def _low_estimate(self) -> float:
        covers = self._coverage(self.problem.required_reach)[1]  # under a share, it has no rows
        return low_price(covers, self.problem.prices)


class MaximalCovering(FocusableSiting):
    _cost_row = "above_uncovered"

    def objective(self, rows: Block, block: Block) -> Expression:
        shares, customers = self.uncovered(rows, block), self.problem.with_demand
        left = [i for i, share in enumerate(shares) if not isinstance(share, int)]
        out_of_reach = self.problem.costs(np.full(len(left), np.inf), customers[left])
        return linear(self._capped(out_of_reach), map(shares.__getitem__, left))
