"""`cuts`: siting with only the rows that have proved to matter, as in `pyomo.models.cuts`."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.cvxpy.models.siting import choice
from formulations.maths.lazy_siting import LazyData, PriceData, RadiusData, TotalData
from formulations.models.siting.base import P
from formulations.models.siting.benders import is_whole
from locmodels.support.aliases import Floats, Integers, Sparse


class _FromPool(LazyData[P], Formulation):
    def exclude(self, x: Floats) -> bool:
        return self.pool.reach(self._opening(x))

    def _opening(self, x: Floats) -> Floats:
        y = x[self.problem.candidates]
        return np.where(np.abs(y - y.round()) < 1e-5, y.round(), y)

    def _choice(self, x: cp.Expression) -> list[cp.Constraint]:
        covers = self.pool.covers
        reached = self._matrix(covers, [np.ones(len(sites)) for sites in covers])
        return choice(x, self.most) + ([reached @ x >= 1] if covers else [])

    def _above_levels(
        self, x: cp.Expression, paid: cp.Expression, origin: Floats, unit: Floats
    ) -> cp.Constraint:
        """The last three have an entry for each level."""
        _, heights, sites, savings = zip(*self.pool.levels, strict=True)
        saved = sparse.diags_array(1 / unit) @ self._matrix(sites, savings)
        return cp.NonNeg(paid + saved @ x - (np.array(heights) - origin) / unit)

    def _matrix(self, sites: Sequence[Integers], values: Sequence[Floats]) -> Sparse:
        columns = self.problem.candidates[np.concatenate([np.empty(0, dtype=np.intp), *sites])]
        entries = np.concatenate([[], *values]), columns, np.cumsum([0, *map(len, sites)])
        return sparse.csr_array(entries, shape=(len(sites), len(self.x_range[0])))


class Center(RadiusData, _FromPool):  # type: ignore[type-arg]
    def epigraph(self, x: cp.Expression) -> Epigraph:
        self._radius, unit = cp.Variable(), np.full(len(self.pool.levels), self.frame.cost_unit)
        rows = [*self._choice(x), self._radius >= self.scaled(self.least).max()]
        rows += [self._above_levels(x, self._radius, 0 * unit, unit)] if len(unit) else []
        return self._radius, rows

    def refine(self, x: Floats) -> bool:
        y, radius = self._opening(x), float(self.frame.cost(self._radius.value))
        return is_whole(y) and self.pool.raise_worst(y, radius)


class Total(TotalData, _FromPool):  # type: ignore[type-arg]
    def epigraph(self, x: cp.Expression) -> Epigraph:
        self._extra = extra = cp.Variable(len(self.spans), nonneg=True)
        rows = self._choice(x)
        if len(customers := np.array([level.customer for level in self.pool.levels])):
            origin, unit = self.least[customers], self.spans[customers]
            rows.append(self._above_levels(x, extra[customers], origin, unit))
        return (self.least.sum() + self.spans @ extra) / self.frame.cost_unit, rows

    def refine(self, x: Floats) -> bool:
        return self.separate(self._opening(x), np.asarray(self._extra.value)[self.spans > 0])


class Cover(PriceData, _FromPool):  # type: ignore[type-arg]
    def epigraph(self, x: cp.Expression) -> Epigraph:
        prices = self.scaled(self.problem.prices * self.x_range[1])
        return prices @ x, self._choice(x)
