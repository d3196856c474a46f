"""`cuts`: siting with no assignment variables, and only the rows that have proved to matter.

    is_reached:   Σ_{j reaches i} open[j] >= 1
    above_level:  paid[i] + Σ_j max(D - c[i, j], 0) open[j] >= D

For the centre, `paid[i]` is `cost` itself. For the median and max cover, `cost` is their sum, and
`extra[i]` is the share of the way from the least that `i` can pay to the most. Set cover needs
only the first family. `formulations.models.siting.benders` finds the rows.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.formulation import constraints, linear, numbered
from formulations.blocks.lazy import Band, Lazy, Radius, opening
from formulations.maths.lazy_siting import PriceData, RadiusData, TotalData
from formulations.models.siting.benders import Pool
from formulations.pyomo.models.choice import OpenSites


class FromPool(Lazy):
    pool: Pool

    def write(self, rows: Block, block: Block) -> None:
        self._write_cost(rows, block)
        constraints(rows, "is_reached", ())
        constraints(rows, "above_level", ())
        self.extend(rows, block)

    def _write_cost(self, rows: Block, block: Block) -> None:
        raise NotImplementedError

    def _paid(self, rows: Block, block: Block, customer: int) -> tuple[Var, float, float]:
        """A variable, with the origin and the unit that make it what `customer` pays."""
        return block.cost_scaled, 0.0, self.frame.cost_unit

    def extend(self, rows: Block, block: Block) -> bool:
        is_open = self.places(block)[0].__getitem__
        for sites in self.pool.covers[len(rows.is_reached) :]:
            rows.is_reached.add(pyo.quicksum(map(is_open, sites.tolist())) >= 1)
        for customer, height, sites, savings in self.pool.levels[len(rows.above_level) :]:
            paid, origin, unit = self._paid(rows, block, customer)
            body = linear(np.append(1, savings / unit), [paid, *map(is_open, sites.tolist())])
            rows.above_level.add(body >= (height - origin) / unit)
        return True


class LevelsOfRadius(FromPool, Radius):
    def _write_cost(self, rows: Block, block: Block) -> None:
        least = min(float(self.pool.costs.least.max()), self.ceiling) / self.frame.cost_unit
        rows.above_least = pyo.Constraint(expr=block.cost_scaled >= least)

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        y, radius = opening(self.places(block)), self.frame.cost(block.cost_scaled.value)
        return self.pool.reach(y) | self.pool.raise_worst(y, radius)

    def band(self, block: Block, scratch: Block) -> Band:
        return Band(self.pool.costs, self.places(block))


class _Sites(OpenSites, FromPool):
    def places(self, block: Block) -> list[list[Var]]:
        return [self.position_variables(block)]


class Center(RadiusData, _Sites, LevelsOfRadius):
    pass


class Total(TotalData, _Sites):
    is_long_sum = True

    def _write_cost(self, rows: Block, block: Block) -> None:
        paying, unit = np.flatnonzero(self.spans), self.frame.cost_unit
        rows.extra = pyo.Var(numbered(paying.tolist()), bounds=(0, 1))
        extra = linear(self.spans[paying] / unit, rows.extra.values())
        least = float(self.least.sum()) / unit
        rows.above_total = pyo.Constraint(expr=block.cost_scaled - extra >= least)

    def _paid(self, rows: Block, block: Block, customer: int) -> tuple[Var, float, float]:
        return rows.extra[customer], float(self.least[customer]), float(self.spans[customer])

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        extra = np.array([variable.value for variable in rows.extra.values()], dtype=float)
        return self.separate(opening(self.places(block)), extra)


class Cover(PriceData, _Sites):
    def _write_cost(self, rows: Block, block: Block) -> None:
        price = linear(self.prices(), self.position_variables(block))
        rows.above_price = pyo.Constraint(expr=block.cost_scaled >= price)

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        return self.pool.reach(opening(self.places(block)))
