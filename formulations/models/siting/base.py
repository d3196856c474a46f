"""The data of the siting models, for both back ends.

`x` marks the open sites, in the order of the problem's. An existing site stays at zero: for the
customers it reaches, it is one more way to be served, which needs nothing opened.
"""

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from formulations.base import BaseFormulation
from formulations.magnitudes import GROWTH
from formulations.models.siting.estimates import radius_order
from locmodels import MaxCover, PCenter, PMedian, SetCover
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.support.aliases import Booleans, Floats, Integers

P = TypeVar("P", bound=PCenter | PMedian | SetCover | MaxCover)


class Ways(NamedTuple):
    """The ways to be served, by customer. The site is -1 for the nearest existing one."""

    customer: Integers
    site: Integers
    cost: Floats


class Choice(BaseFormulation, Generic[P]):
    """Customers are those with a positive weight, numbered from zero."""

    sites: dict[Hashable, int]
    cost_range: tuple[float, float]

    def __init__(self, problem: P, scale: float | None) -> None:
        self.problem, labels = problem, problem.distances.sites
        self.sites = {labels[j]: j for j in problem.candidates.tolist()}
        self.most = min(problem.p, len(self.sites))
        is_new = np.isin(np.arange(len(labels)), problem.candidates)
        self.x_range = np.zeros(len(labels)), is_new.astype(float)

        terms, adds_up = self._dearest_terms(), not isinstance(problem, PCenter)
        self.scale = scale or self._low_estimate()
        if scale and GROWTH * scale < terms.max(initial=0):
            self.ceiling = GROWTH * scale
        terms = np.minimum(terms, self.ceiling)
        self.big_m = float(terms.max(initial=0))
        self.cost_range = 0.0, (1 + 1e-9) * (float(terms.sum()) if adds_up else self.big_m)
        self.frame = Frame(0.0, 1.0, 0.0, round_unit(min(self.big_m, GROWTH * self.scale) / 8))

    @abstractmethod
    def _dearest_terms(self) -> Floats:
        """The most that each term of the objective can be."""

    @abstractmethod
    def _low_estimate(self) -> float: ...

    def scaled(self, costs: Floats) -> Floats:
        return np.minimum(costs, self.ceiling) / self.frame.cost_unit

    def coordinates(self, x: Iterable[Hashable]) -> Floats:
        return np.isin(np.arange(len(self.x_range[0])), self.problem.chosen(x)).astype(float)

    def position(self, x: Floats) -> tuple[Hashable, ...]:
        return self.problem.named(np.flatnonzero(np.asarray(x) > 0.5))


class SitingData(Choice[P]):
    """With the whole table, for the textbook models."""

    def __init__(self, problem: P, tol: float | None, *, scale: float | None = None) -> None:
        table = problem.distances.to_array()[problem.with_demand]
        is_new = np.isin(np.arange(table.shape[1]), problem.candidates)
        self._to_new = np.where(is_new, table, np.inf)
        self._to_existing = table[:, ~is_new].min(axis=1, initial=np.inf)
        super().__init__(problem, scale)

    def at_scale(self, scale: float) -> Self:
        return type(self)(self.problem, None, scale=scale)

    def _dearest_terms(self) -> Floats:
        costs = self._costs()
        return np.asarray(costs.max(axis=1, where=costs < np.inf, initial=0))

    def _costs(self) -> Floats:
        """Customers × sites, and then the existing ones as one."""
        distances = np.column_stack([self._to_new, self._to_existing])
        return self.problem.costs(distances.T, self.problem.with_demand).T

    def _low_estimate(self) -> float:
        estimate = low_radius if isinstance(self.problem, PCenter) else low_total
        return estimate(self._costs(), self.problem.p)

    def ways(self) -> Ways:
        """A new site is of use only to those whom it serves better than the existing do."""
        costs = self._costs()
        useful = costs < costs[:, -1:]
        useful[:, -1] = costs[:, -1] < np.inf
        customer, site = useful.nonzero()
        return Ways(
            customer, np.where(site < self._to_new.shape[1], site, -1), self.scaled(costs[useful])
        )

    def covers(self) -> tuple[Integers, Booleans]:
        """The customers that no existing site covers, and the sites that would."""
        assert isinstance(self.problem, SetCover | MaxCover)
        left = np.flatnonzero(self._to_existing > self.problem.reach)
        return left, self._to_new[left] <= self.problem.reach


class CoverData(SitingData[SetCover]):
    def _dearest_terms(self) -> Floats:
        return self.problem.prices[self.problem.candidates]

    def _low_estimate(self) -> float:
        return low_price(self.covers()[1], self.problem.prices)


def low_radius(costs: Floats, p: int) -> float:
    """`costs` is customers × sites, with the existing ones as the last."""
    costs = np.minimum(costs, costs[:, -1:])
    return float(max(radius_order(costs, max(p, 1)), costs.min(axis=1).max()))


def low_total(costs: Floats, p: int) -> float:
    """If each customer paid its k-th cheapest cost, `p` sites could save only so much."""
    if (estimate := low_radius(costs, p)) == np.inf:
        return estimate
    costs = np.minimum(costs, costs[:, -1:])
    ordered = np.sort(costs, axis=1)
    for rank in np.geomspace(1, costs.shape[1], 8).astype(int):
        paid = np.minimum(ordered[:, rank - 1], 1e3 * estimate)
        savings = np.maximum(paid[:, None] - costs, 0).sum(axis=0)
        estimate = max(estimate, paid.sum() - np.sort(savings)[::-1][:p].sum())
    return float(estimate)


def low_price(covers: Booleans, prices: Floats) -> float:
    cheapest = np.where(covers, prices, np.inf).min(axis=1, initial=np.inf)
    return float(cheapest.max(initial=0) or prices.min(where=prices > 0, initial=np.inf))
