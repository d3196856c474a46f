"""The data of the `cuts` formulations of the siting problems, for both back ends."""

from functools import cached_property
from typing import Self

import numpy as np

from formulations.models.siting.base import Choice, P, low_price, low_radius, low_total
from formulations.models.siting.benders import Pool
from formulations.models.siting.costs import Costs
from locmodels import MaxCover, PCenter, PMedian, SetCover
from locmodels.support.aliases import Floats


def _costs_of(problem: PCenter | PMedian | SetCover | MaxCover) -> Costs:
    with_demand, source = problem.with_demand, problem.distances.source
    weights, existing = problem.weights[with_demand], problem.nearest_existing[0][with_demand]
    if isinstance(problem, PCenter | PMedian):
        return Costs(source, with_demand, problem.candidates, weights, weights * existing)
    weights = np.full(len(with_demand), np.inf) if isinstance(problem, SetCover) else weights
    existing_cost = np.where(existing <= problem.reach, 0, weights)
    return Costs(source, with_demand, problem.candidates, weights, existing_cost, problem.reach)


class LazyData(Choice[P]):
    """The rows of `pool` number the candidates from zero."""

    is_lazy = True

    def __init__(
        self,
        problem: P,
        tol: float | None,
        *,
        scale: float | None = None,
        costs: Costs | None = None,
    ) -> None:
        self.costs = costs or _costs_of(problem).kept()
        super().__init__(problem, scale)
        self.pool = Pool(self.costs, self.ceiling)
        self.least = np.minimum(self.costs.least, self.ceiling)
        self.error_bound = self._understatement() if self.pool.is_complete else np.inf

    def _dearest_terms(self) -> Floats:
        return self.costs.most

    def _understatement(self) -> float:
        """With no levels yet."""
        return 0.0

    def at_scale(self, scale: float) -> Self:
        return type(self)(self.problem, None, scale=scale, costs=self.costs)


class RadiusData(LazyData[PCenter]):
    def _low_estimate(self) -> float:
        return low_radius(self.costs.sample(), self.problem.p)

    def _understatement(self) -> float:
        return self.big_m - float(self.least.max())


class TotalData(LazyData[PMedian | MaxCover]):
    """A customer pays `least + span * extra`, with `extra` between zero and one."""

    def _low_estimate(self) -> float:
        from_sample, most = low_total(self.costs.sample(), self.problem.p), self.costs.most
        return max(from_sample if from_sample < np.inf else most.max(), self.costs.least.sum())

    def _understatement(self) -> float:
        return float(self.spans.sum())

    @cached_property
    def spans(self) -> Floats:
        """Zero for a customer who pays the same whatever is open."""
        most = np.minimum(self.costs.most, self.ceiling)
        return np.where(most * (1 - 1e-12) > self.least, most * (1 + 1e-10) - self.least, 0)

    def separate(self, y: Floats, extra: Floats) -> bool:
        """`extra` is of those who have a span."""
        paying, paid = self.spans > 0, self.least * (1 + 1e-11)
        paid[paying] += self.spans[paying] * extra
        return self.pool.reach(y) | self.pool.raise_each(y, paid)


class PriceData(LazyData[SetCover]):
    def _dearest_terms(self) -> Floats:
        return self.problem.prices[self.problem.candidates]

    def _low_estimate(self) -> float:
        sample = self.costs.sample()
        return low_price(sample[sample[:, -1] > 0, :-1] == 0, self._dearest_terms())

    def prices(self) -> Floats:
        return self.scaled(self._dearest_terms())
