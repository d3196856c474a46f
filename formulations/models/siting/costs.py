"""What customers pay for sites, computed only where a lazy formulation asks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from locmodels.spatial.distance_sources import DistanceSource, StoredDistances, whole_table
from locmodels.support.aliases import Booleans, Floats, Integers

_KEPT_CELLS = 10_000_000
_SAMPLE_CELLS, _SAMPLE = 2_000_000, 128
_FEWEST = 1e-9  # a site that is less open than this is closed


class NearestCosts(NamedTuple):
    """Each customer's nearest site among some, and how far that is."""

    distance: Floats
    site: Integers

    def farthest_of_each(self, among: Booleans, costs: Floats) -> Integers:
        """One customer for each site, because those who share a site need much the same row."""
        found = np.flatnonzero(among)
        found = found[np.lexsort((-self.distance[found], -costs[found]))]
        return found[np.sort(np.unique(self.site[found], return_index=True)[1])]


@dataclass(frozen=True, eq=False)
class Costs:
    """`customers` and `sites` are positions in `source`. Outside, both are numbered from zero.

    Nobody pays more than `existing_cost`, the cost of what is open anyway.
    """

    source: DistanceSource
    customers: Integers
    sites: Integers
    weights: Floats
    existing_cost: Floats
    reach: float | None = None
    """If given, a customer pays nothing within it, and its whole weight beyond."""

    def kept(self) -> Self:
        """With the distances in a table, if they are few enough."""
        if self.source.shape[0] * self.source.shape[1] > _KEPT_CELLS:
            return self
        return replace(self, source=StoredDistances(whole_table(self.source)))

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def pay(self, distances: Floats, customers: Integers | slice = slice(None)) -> Floats:
        """The customers run along the last axis."""
        weights = self.weights[customers]
        if self.reach is None:
            return np.minimum(distances * weights, self.existing_cost[customers])
        return np.minimum(
            np.where(distances <= self.reach, 0, weights), self.existing_cost[customers]
        )

    def rows(self, customers: Integers) -> Floats:
        """These customers × all sites."""
        if not len(customers):
            return np.empty((0, len(self.sites)))
        distances = self.source.rows(self.customers[customers])[:, self.sites]
        return self.pay(distances.T, customers).T

    def columns(self, sites: Integers) -> Floats:
        """These sites × all customers."""
        if not len(sites):
            return np.empty((0, len(self.customers)))
        return self.pay(self.source.columns(self.sites[sites])[:, self.customers])

    def service(self, sites: Integers) -> NearestCosts:
        if not len(sites):
            size = len(self.customers)
            return NearestCosts(np.full(size, np.inf), np.zeros(size, dtype=np.intp))
        distance, site = self.source.nearest(self.sites[sites])
        return NearestCosts(distance[self.customers], site[self.customers])

    @cached_property
    def least(self) -> Floats:
        """With every site open."""
        return self.pay(self.service(np.arange(len(self.sites))).distance)

    @cached_property
    def most(self) -> Floats:
        """At least the greatest finite cost of each customer."""
        if isinstance(self.source, StoredDistances):
            costs = np.vstack([self.columns(np.arange(len(self.sites))), self.existing_cost])
            return np.asarray(costs.max(axis=0, where=costs < np.inf, initial=0))
        farthest = self.pay(np.full(len(self.customers), self.source.span.longest))
        return np.where(
            self.existing_cost < np.inf, self.existing_cost, np.nan_to_num(farthest, posinf=0)
        )

    def reaching(self) -> Booleans | None:
        """For the customers that need a site, which ones will do. None if that is too much work."""
        with_demand = np.flatnonzero(self.existing_cost == np.inf)
        if isinstance(self.source, StoredDistances) or not len(with_demand):
            return self.rows(with_demand) < np.inf
        everywhere = self.reach is None and self.source.span.is_complete
        return np.ones((1, len(self.sites)), dtype=bool) if everywhere else None

    def sample(self) -> Floats:
        """The rows of some customers, the dearest among them, and `existing_cost` as a
        last column.
        """
        size = len(self.customers)
        count = max(1, min(size, _SAMPLE, _SAMPLE_CELLS // max(len(self.sites), 1)))
        spread = np.linspace(0, size - 1, count).astype(np.intp)
        chosen = np.union1d(spread, [self.least.argmax(), self.most.argmax()])
        return np.column_stack([self.rows(chosen), self.existing_cost[chosen]])


def support(y: Floats) -> Integers:
    """The sites that are open, wholly or in part."""
    return np.flatnonzero(y > _FEWEST)
