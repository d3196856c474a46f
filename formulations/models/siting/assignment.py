"""`assignment`: the textbook p-median (ReVelle and Swain, 1970) and vertex p-centre models.

    Σ_j open[j] <= p,    Σ_j serves[i, j] = 1,    serves[i, j] <= open[j]
    cost >= Σ_i Σ_j c[i, j] serves[i, j]              for the median
    cost >= Σ_j c[i, j] serves[i, j], for each i      for the centre (Daskin, 1995)

`c[i, j]` is what customer `i` pays at site `j`. In `rows`, sites and customers are numbered, and
the site -1 is the nearest existing one.
"""

import pyomo.environ as pyo

from formulations.aliases import Block, Expression
from formulations.models.siting.base import FocusableSiting


class Median(FocusableSiting):
    _cost_row = "above_total"

    def objective(self, rows: Block, block: Block) -> Expression:
        return pyo.quicksum(self.customer_costs(rows, block))


class Center(FocusableSiting):
    _cost_row = "within_radius"

    def objective(self, rows: Block, block: Block) -> list[Expression]:
        return self.customer_costs(rows, block)
