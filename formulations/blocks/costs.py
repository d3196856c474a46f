"""What customers pay for sites, computed only where a lazy formulation asks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from locmodels.spatial.distance_sources import DistanceSource, StoredDistances, blocks, whole_table
from locmodels.support.aliases import Booleans, Floats, Integers

_KEPT_CELLS = 10_000_000
_SAMPLE_CELLS, _SAMPLE = 2_000_000, 128
_FEWEST = 1e-9  # a site that is less open than this is closed


class NearestCosts(NamedTuple):
    """Each customer's nearest site among some, and how far that is."""

    distance: Floats
    site: Integers

    def farthest_of_each(self, among: Booleans, costs: Floats) -> Integers:
        """Each site's worst customer `among` these. The others would give much the same row."""
        found = np.flatnonzero(among)
        found = found[np.lexsort((-self.distance[found], -costs[found]))]
        return found[np.sort(np.unique(self.site[found], return_index=True)[1])]


@dataclass(frozen=True, eq=False)
class Costs:
    """`customers` and `sites` are positions in `source`. Outside, both are numbered from zero.

    Nobody pays more than `cost_from_existing`, the cost of what is open anyway.
    """

    source: DistanceSource
    customers: Integers
    sites: Integers
    price: Callable[[Floats, Integers], Floats]
    """What customers pay at given distances, as `SitingModel.costs`. It must pickle."""
    cost_from_existing: Floats
    limit: float = np.inf
    """Beyond this distance, a site is out of reach, though there is a path."""

    def kept(self) -> Self:
        """With the distances in a table, if they are few enough."""
        if self.source.shape[0] * self.source.shape[1] > _KEPT_CELLS:
            return self
        return replace(self, source=StoredDistances(whole_table(self.source)))

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def pay(self, distances: Floats, customers: Integers | slice = slice(None)) -> Floats:
        """What these customers pay at these distances, with the customers along the last axis."""
        paid = self.price(distances, self.customers[customers])
        return np.minimum(paid, self.cost_from_existing[customers])

    def rows(self, customers: Integers) -> Floats:
        """The costs of these customers at all the sites."""
        if not len(customers):
            return np.empty((0, len(self.sites)))
        distances = self.source.rows(self.customers[customers])[:, self.sites]
        return self.pay(distances.T, customers).T

    def columns(self, sites: Integers) -> Floats:
        """The costs of all the customers at these sites, with a row for each site."""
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
        """What each customer pays if every site is open."""
        return self.pay(self.service(np.arange(len(self.sites))).distance)

    @cached_property
    def most(self) -> Floats:
        """For each customer, an upper bound on its finite costs."""
        if isinstance(self.source, StoredDistances):
            costs = np.vstack([self.columns(np.arange(len(self.sites))), self.cost_from_existing])
            return np.asarray(costs.max(axis=0, where=costs < np.inf, initial=0))
        farthest = self.pay(np.full(len(self.customers), min(self.source.span.longest, self.limit)))
        return np.where(
            self.cost_from_existing < np.inf,
            self.cost_from_existing,
            np.nan_to_num(farthest, posinf=0),
        )

    @cached_property
    def cheapest_first(self) -> tuple[Integers, Floats]:
        """For each customer, as many of its cheapest sites as can be kept, and their costs."""
        depth = min(len(self.sites), max(_KEPT_CELLS // max(len(self.customers), 1), 16))
        order = np.empty((len(self.customers), depth), dtype=np.intp)
        ordered = np.empty(order.shape)
        for part in blocks(np.arange(len(order)), self.source.shape[1]):
            rows = np.ascontiguousarray(self.rows(part))
            order[part] = rows.argsort(axis=1)[:, :depth]
            ordered[part] = np.take_along_axis(rows, order[part], axis=1)
        return order, ordered

    def reaching(self) -> Booleans | None:
        """Which sites reach each customer who needs one, or None if that is too slow to find."""
        unserved = np.flatnonzero(self.cost_from_existing == np.inf)
        if isinstance(self.source, StoredDistances) or not len(unserved):
            return self.rows(unserved) < np.inf
        everywhere = self.source.span.is_complete and self.source.span.longest < self.limit
        return np.ones((1, len(self.sites)), dtype=bool) if everywhere else None

    def sample(self) -> Floats:
        """The rows of some customers, including the dearest, with `cost_from_existing`
        as a column.
        """
        size = len(self.customers)
        count = max(1, min(size, _SAMPLE, _SAMPLE_CELLS // max(len(self.sites), 1)))
        spread = np.linspace(0, size - 1, count).astype(np.intp)
        chosen = np.union1d(spread, [self.least.argmax(), self.most.argmax()])
        return np.column_stack([self.rows(chosen), self.cost_from_existing[chosen]])


def support(y: Floats) -> Integers:
    """The sites that are open, wholly or in part."""
    return np.flatnonzero(y > _FEWEST)
