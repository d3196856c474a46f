"""`cuts`: siting by Benders cuts (Duran-Mateluna, Ales and Elloumi, 2023), added as needed.

    is_reached:   Σ_{j reaches i} open[j] >= 1
    above_level:  paid[i] + Σ_j max(D - c[i, j], 0) open[j] >= D

There are no assignment variables. For the centre, `paid[i]` is `cost` itself. For the median and
maximal covering, `cost` is the sum of the `paid[i]`, and `extra[i]` is the share of the way from
the least that `i` can pay to the most. Set covering needs only the first family of rows.
`benders.py` finds the rows.
"""

from functools import cached_property, partial
from typing import Self

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.base import Point
from formulations.blocks.algebra import constraints, linear, numbered
from formulations.blocks.lazy import Lazy, Radius
from formulations.blocks.siting import costs_if_served
from formulations.models.siting.bands import CoverBand, opening
from formulations.models.siting.base import FocusableSiting
from formulations.models.siting.benders import CutPool
from formulations.models.siting.costs import Costs
from formulations.models.siting.cover import SetCovering
from formulations.models.siting.estimates import low_price, low_radius, low_total
from locmodels.extension import Floats, SitingModel


class PooledRows(Lazy):
    """Writes the rows that its `pool` has found."""

    pool: CutPool

    def extend(self, rows: Block, block: Block) -> bool:
        if rows.component("is_reached") is None:
            constraints(rows, "is_reached", ())
            constraints(rows, "above_level", ())
        is_open = self.places(block)[0].__getitem__
        for sites in self.pool.covers[len(rows.is_reached) :]:
            rows.is_reached.add(pyo.quicksum(map(is_open, sites.tolist())) >= 1)
        for customer, height, sites, savings in self.pool.levels[len(rows.above_level) :]:
            paid, origin, unit = self._paid(rows, block, customer)
            body = linear(np.append(1, savings / unit), [paid, *map(is_open, sites.tolist())])
            rows.above_level.add(body >= (height - origin) / unit)
        return True

    def _paid(self, rows: Block, block: Block, customer: int) -> tuple[Var, float, float]:
        """A variable, with the origin and the unit that make it what `customer` pays."""
        return block.cost_scaled, 0.0, self.frame.cost_unit


class PooledRadius(PooledRows, Radius):
    """The cuts of a p-centre problem, whether among candidate sites or on a network's nodes."""

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        y, radius = opening(self.places(block)), self.frame.cost(block.cost_scaled.value)
        return self.pool.add_covers(y) | self.pool.add_worst_levels(y, radius)

    def band(self, block: Block, scratch: Block) -> CoverBand:
        return CoverBand(self.pool.costs, self.places(block))


class _SitingCuts(FocusableSiting, PooledRows):
    """The rows of `pool` number the candidates from zero."""

    def __init__(
        self,
        problem: SitingModel,
        tol: float | None = None,
        *,
        scale: float | None = None,
        costs: Costs | None = None,
    ) -> None:
        self._table = costs or _costs_of(problem).kept()
        super().__init__(problem, tol, scale=scale)
        self.pool, self._lowest = (
            CutPool(self._table, self.ceiling),
            self._capped(self._table.least),
        )
        self.error_bound = self._understatement() if self.pool.is_complete else np.inf

    def at_scale(self, scale: float) -> Self:
        return type(self)(self.problem, None, scale=scale, costs=self._table)

    def places(self, block: Block) -> list[list[Var]]:
        return [self.layout.variables(block)]

    def write(self, rows: Block, block: Block) -> None:
        super().write(rows, block)
        self.extend(rows, block)

    def _largest_terms(self) -> Floats:
        return self._table.most

    def _understatement(self) -> float:
        """By how much the cost can be too low before any level is added."""
        return 0.0


class Center(_SitingCuts, PooledRadius):
    _cost_row = "above_least"

    def objective(self, rows: Block, block: Block) -> float:
        return float(self._lowest.max())

    def _low_estimate(self) -> float:
        return low_radius(self._table.sample(), self.problem.p)

    def _understatement(self) -> float:
        return self.big_m - float(self._lowest.max())


class Total(_SitingCuts):
    """A customer pays `lowest + span * extra`, with `extra` between zero and one."""

    is_long_sum, _cost_row = True, "above_total"

    def objective(self, rows: Block, block: Block) -> Expression:
        paying = np.flatnonzero(self._spans)
        rows.extra = pyo.Var(numbered(paying.tolist()), bounds=(0, 1))
        return linear(self._spans[paying], rows.extra.values()) + float(self._lowest.sum())

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        y, paying = opening(self.places(block)), self._spans > 0
        extra = np.array([variable.value for variable in rows.extra.values()], dtype=float)
        paid = self._lowest * (1 + 1e-11)
        paid[paying] += self._spans[paying] * extra
        return self.pool.add_covers(y) | self.pool.add_levels(y, paid)

    @cached_property
    def _spans(self) -> Floats:
        """Zero for a customer who pays the same whatever is open."""
        most = self._capped(self._table.most)
        return np.where(most * (1 - 1e-12) > self._lowest, most * (1 + 1e-10) - self._lowest, 0)

    def _paid(self, rows: Block, block: Block, customer: int) -> tuple[Var, float, float]:
        return rows.extra[customer], float(self._lowest[customer]), float(self._spans[customer])

    def _low_estimate(self) -> float:
        from_sample, most = low_total(self._table.sample(), self.problem.p), self._table.most
        return max(from_sample if from_sample < np.inf else most.max(), self._table.least.sum())

    def _understatement(self) -> float:
        return float(self._spans.sum())


class Cover(_SitingCuts, SetCovering):
    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        return self.pool.add_covers(opening(self.places(block)))

    def _largest_terms(self) -> Floats:
        return SetCovering._largest_terms(self)

    def _low_estimate(self) -> float:
        reaches = self._table.sample() < np.inf
        return low_price(reaches[~reaches[:, -1], :-1], self._largest_terms())


def _costs_of(problem: SitingModel) -> Costs:
    customers, price = problem.with_demand, partial(costs_if_served, problem)
    cost_from_existing = price(problem.nearest_existing[0][customers], customers)
    source, has_radius = problem.distances.source, problem.radius is not None
    return Costs(source, customers, problem.candidates, price, cost_from_existing, has_radius)
