"""`cuts`: siting by Benders cuts (Duran-Mateluna, Ales and Elloumi, 2023), added as needed.

    is_reached:   Σ_{j reaches i} open[j] >= 1
    above_level:  paid[i] + Σ_j max(D - c[i, j], 0) open[j] >= D

There are no assignment variables. For the centre, `paid[i]` is `cost` itself. For the median and
maximal covering, `cost` is the sum of the `paid[i]`. A median's neighbouring customers form groups,
whose cuts are added up into one row, and `extra[g]` is the share of the way from the least that
group `g` can pay to the most. Set covering needs only the first family of rows.
"""

from functools import cached_property
from typing import Self

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from formulations.aliases import Block, Expression, Var
from formulations.base import Point
from formulations.blocks.algebra import constraints, linear, numbered
from formulations.blocks.costs import Costs
from formulations.blocks.lazy import AtLeast, Lazy, Radius
from formulations.blocks.levels import LevelPool
from formulations.models.siting.bands import CoverBand, opening
from formulations.models.siting.base import FocusableSiting
from formulations.models.siting.benders import CutPool
from formulations.models.siting.cover import SetCovering
from formulations.models.siting.estimates import low_price, low_radius, low_total
from locmodels.extension import Floats, Integers, SitingModel

_FEWEST_GROUPS, _MOST_GROUPS = 30, 300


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
        unit = self.frame.cost_unit
        for _, height, sites, savings in self.pool.levels[len(rows.above_level) :]:
            variables = [block.cost_scaled, *map(is_open, sites.tolist())]
            rows.above_level.add(linear(np.append(1, savings / unit), variables) >= height / unit)
        return True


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
        return [list(self.open_sites(block).values())]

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
    """A group of customers pays `least + span * extra`, with `extra` between zero and one."""

    is_long_sum, _cost_row = True, "above_total"

    def objective(self, rows: Block, block: Block) -> Expression:
        rows.extra = pyo.Var(numbered(range(self.levels.size)), bounds=(0, 1))
        return linear(self._group_spans, rows.extra.values()) + float(self._lowest.sum())

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        y = opening(self.places(block))
        extra = np.array([variable.value for variable in rows.extra.values()], dtype=float)
        paid = self.levels.totals(self._lowest) * (1 + 1e-11) + self._group_spans * extra
        separate = self.levels.cut_off_fractional if x is None else self.levels.cut_off
        return self.pool.add_covers(y) | separate(y, paid)

    def cuts(self, rows: Block, block: Block) -> list[AtLeast]:
        group, savings, height = self.levels.cuts
        spans, least = self._group_spans[group], self.levels.totals(self._lowest)[group]
        own = np.ones(len(group)), group, np.arange(len(group) + 1)
        picks = sparse.csr_array(own, shape=(len(group), self.levels.size))
        scaled = savings.copy()
        scaled.data /= spans.repeat(np.diff(savings.indptr))
        variables = [*rows.extra.values(), *self.places(block)[0]]
        matrix = sparse.hstack([picks, scaled], format="csr")
        return [AtLeast(matrix, variables, (height - least) / spans)]

    @cached_property
    def levels(self) -> LevelPool:
        paying, group = np.flatnonzero(self._spans), np.full(len(self._spans), -1)
        group[paying] = np.unique(self._groups(paying), return_inverse=True)[1]
        return LevelPool(self._table, group, self.ceiling)

    def _groups(self, customers: Integers) -> Integers:
        """Each customer has a group of its own. One cut then makes a covering customer exact."""
        return customers

    @cached_property
    def _spans(self) -> Floats:
        """Zero for a customer who pays the same whatever is open."""
        most = self._capped(self._table.most)
        return np.where(most * (1 - 1e-12) > self._lowest, most * (1 + 1e-10) - self._lowest, 0)

    @cached_property
    def _group_spans(self) -> Floats:
        return self.levels.totals(self._spans)

    def _low_estimate(self) -> float:
        from_sample, most = low_total(self._table.sample(), self.problem.p), self._table.most
        return max(from_sample if from_sample < np.inf else most.max(), self._table.least.sum())

    def _understatement(self) -> float:
        return float(self._spans.sum())


class GroupedTotal(Total):
    def _groups(self, customers: Integers) -> Integers:
        """The customers who have the same nearest site, among at most `_MOST_GROUPS` sites."""
        count = len(self._table.sites)
        if len(customers) <= _FEWEST_GROUPS:
            return customers
        centres = np.unique(np.linspace(0, count - 1, _MOST_GROUPS).astype(np.intp))
        nearest = self._table.service(centres).site[customers]
        # With few sites, each one's customers are dealt into several groups.
        piles = -(-_FEWEST_GROUPS // len(np.unique(nearest)))
        return nearest * piles + customers % piles


class ChargedTotal(GroupedTotal):
    """The fixed-charge problem, in which each open site adds its price."""

    def objective(self, rows: Block, block: Block) -> Expression:
        return super().objective(rows, block) + self._charges(block)

    def _largest_terms(self) -> Floats:
        return np.append(self._table.most, self.problem.prices[self.problem.candidates])

    def _low_estimate(self) -> float:
        return self._with_prices(super()._low_estimate())


class Cover(_SitingCuts, SetCovering):
    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        return self.pool.add_covers(opening(self.places(block)))

    def _largest_terms(self) -> Floats:
        return SetCovering._largest_terms(self)

    def _low_estimate(self) -> float:
        reaches = self._table.sample() < np.inf
        return low_price(reaches[~reaches[:, -1], :-1], self._largest_terms())


def _costs_of(problem: SitingModel) -> Costs:
    customers, price = problem.with_demand, problem.costs_if_served
    cost_from_existing = price(problem.nearest_existing[0][customers], customers)
    source, limit = problem.distances.source, problem.required_reach
    return Costs(source, customers, problem.candidates, price, cost_from_existing, limit)
