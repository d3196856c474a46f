"""Siting among candidates, by the textbook models of `formulations.models.siting.assignment`."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.models.siting.base import CoverData, SitingData
from locmodels import MaxCover, PCenter, PMedian


def choice(x: cp.Expression, most: int) -> list[cp.Constraint]:
    return [x == cp.Variable(x.shape, boolean=True), cp.sum(x) <= most]


def _assignment(data: SitingData[PCenter] | SitingData[PMedian], x: cp.Expression) -> Epigraph:
    """With each customer's cost."""
    customer, site, cost = data.ways()
    serves, every = cp.Variable(len(site), nonneg=True), np.arange(len(site))
    rows = [sparse.csr_array((np.ones(len(site)), (customer, every))) @ serves == 1]
    if len(new := np.flatnonzero(site >= 0)):
        rows.append(serves[new] <= x[site[new]])
    return sparse.csr_array((cost, (customer, every))) @ serves, rows + choice(x, data.most)


class Center(SitingData[PCenter], Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        (costs, rows), radius = _assignment(self, x), cp.Variable(nonneg=True)
        return radius, [*rows, costs <= radius]


class Median(SitingData[PMedian], Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        costs, rows = _assignment(self, x)
        return cp.sum(costs), rows


class Cover(CoverData, Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        (left, covers), rows = self.covers(), choice(x, self.most)
        rows += [sparse.csr_array(covers, dtype=float) @ x >= 1] if len(left) else []
        return self.scaled(self.problem.prices * self.x_range[1]) @ x, rows


class MostCover(SitingData[MaxCover], Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        (left, covers), rows = self.covers(), choice(x, self.most)
        if not len(left):
            return 0 * cp.sum(x), rows
        uncovered = cp.Variable(len(left), nonneg=True)
        rows.append(sparse.csr_array(covers, dtype=float) @ x + uncovered >= 1)
        return self.scaled(self.problem.weights[self.problem.with_demand[left]]) @ uncovered, rows
