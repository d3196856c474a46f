"""Siting among candidates, by the textbook models. Each has `units = Σ open <= p`.

`assignment`, for the median (ReVelle and Swain, 1970) and the centre:

    Σ_j serves[i, j] = 1,    serves[i, j] <= open[j]
    cost >= Σ_i Σ_j w[i] d[i, j] serves[i, j]        for the median
    cost >= Σ_j w[i] d[i, j] serves[i, j], each i    for the centre

`cover`, for everyone (Toregas and others, 1971) or for most (Church and ReVelle, 1974):

    Σ_{j covers i} open[j] >= 1,                   cost >= Σ_j price[j] open[j]
    Σ_{j covers i} open[j] + uncovered[i] >= 1,    cost >= Σ_i w[i] uncovered[i]

In `rows`, sites and customers are numbered, and the site -1 is the nearest existing one.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.formulation import constraints, linear, numbered
from formulations.models.siting.base import CoverData, SitingData
from formulations.pyomo.models.choice import OpenSites
from locmodels import MaxCover, PCenter, PMedian
from locmodels.support.aliases import Booleans


def _covering(is_open: dict[int, Var], covers: Booleans) -> Iterator[Expression]:
    return (pyo.quicksum(is_open[j] for j in np.flatnonzero(row).tolist()) for row in covers)


def _assign(
    rows: Block, data: SitingData[PCenter] | SitingData[PMedian], is_open: dict[int, Var]
) -> list[Expression]:
    """Returns each customer's scaled cost."""
    customer, site, cost = data.ways()
    rows.serves = pyo.Var(list(zip(customer.tolist(), site.tolist(), strict=True)), bounds=(0, 1))
    shares, starts = (
        list(rows.serves.values()),
        np.flatnonzero(np.diff(customer, prepend=-1, append=-1)),
    )
    own = list(map(slice, starts[:-1], starts[1:]))
    constraints(rows, "is_served", (pyo.quicksum(shares[each]) == 1 for each in own))
    constraints(
        rows,
        "site_is_open",
        (share <= is_open[j] for (_, j), share in rows.serves.items() if j >= 0),
    )
    return [linear(cost[each], shares[each]) for each in own]


class Center(SitingData[PCenter], OpenSites):
    def write(self, rows: Block, block: Block) -> None:
        costs = _assign(rows, self, self.open(block))
        constraints(rows, "within_radius", (block.cost_scaled >= cost for cost in costs))


class Median(SitingData[PMedian], OpenSites):
    def write(self, rows: Block, block: Block) -> None:
        costs = _assign(rows, self, self.open(block))
        rows.above_total = pyo.Constraint(expr=block.cost_scaled >= pyo.quicksum(costs))


class Cover(CoverData, OpenSites):
    def write(self, rows: Block, block: Block) -> None:
        constraints(
            rows,
            "is_covered",
            (near >= 1 for near in _covering(self.open(block), self.covers()[1])),
        )
        prices = self.scaled(self.problem.prices[self.problem.candidates])
        rows.above_price = pyo.Constraint(
            expr=block.cost_scaled >= linear(prices, self.open(block).values())
        )


class MostCover(SitingData[MaxCover], OpenSites):
    def write(self, rows: Block, block: Block) -> None:
        left, covers = self.covers()
        rows.uncovered = pyo.Var(numbered(left.tolist()), bounds=(0, 1))
        pairs = zip(_covering(self.open(block), covers), rows.uncovered.values(), strict=True)
        constraints(rows, "is_covered", (near + uncovered >= 1 for near, uncovered in pairs))
        weights = self.scaled(self.problem.weights[self.problem.with_demand[left]])
        rows.above_uncovered = pyo.Constraint(
            expr=block.cost_scaled >= linear(weights, rows.uncovered.values())
        )
