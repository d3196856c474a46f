"""Customers whose distances are computed only when they prove to matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers


@dataclass(frozen=True)
class LazyDistances:
    """Customers, to be served from some of `sites` candidates."""

    sites: int
    weights: Floats
    existing_cost: Floats
    """Each one's weighted distance from what is open already; infinite if nothing is."""
    distances_to: Callable[[Integers, float], Floats]
    """A row for each of these customers. It starts with the candidates, and may go on.

    Distances beyond the limit may be given as infinite.
    """
    serve: Callable[[Sequence[int]], tuple[Floats, Integers]]
    """With these candidates open too: each one's weighted distance, and what serves it."""


class ActiveCustomers:
    """The customers that matter so far. `distances` has a column for each."""

    def __init__(self, demand: LazyDistances) -> None:
        self.demand = demand
        self.customers: Integers = np.empty(0, dtype=np.intp)
        self._store = np.empty((0, demand.sites))  # by customer, with room to grow
        self._horizon = np.inf

    @property
    def distances(self) -> Floats:
        return self._store[: len(self.customers)].T

    def look_no_farther(self, radius: float) -> None:
        """No greater weighted distance will matter again, which shortens the searches for paths."""
        self._horizon = min(self._horizon, float(radius) * (1 + 1e-9))

    def activate(self, customers: Integers) -> bool:
        """False if they all were active."""
        new = np.setdiff1d(customers, self.customers)
        if not len(new):
            return False
        before, after = len(self.customers), len(self.customers) + len(new)
        limits.require_at_most(
            after * self._store.shape[1],
            limits.STORED_DISTANCES,
            "distances to keep (sites x customers that matter)",
            "lower p, or set a time_limit to get the best placement so far",
        )
        rows = self.demand.distances_to(new, self._horizon / float(self.demand.weights[new].min()))
        if after > len(self._store):
            room = min(after + before // 2, len(self.demand.weights))
            kept, self._store = self._store[:before], np.empty((room, rows.shape[1]))
            self._store[:before] = kept if before else 0
        self._store[before:after] = rows
        self.customers = np.append(self.customers, new)
        return True

    def beyond(self, radius: float) -> tuple[Floats, Floats, Integers]:
        """The distances, weights and numbers of those that nothing open serves within `radius`."""
        with_demand = self.demand.existing_cost[self.customers] > radius
        distances = self.distances if with_demand.all() else self.distances.T[with_demand].T
        return (
            distances,
            self.demand.weights[self.customers[with_demand]],
            self.customers[with_demand],
        )


def centre(distances: Floats, weights: Floats, served: Integers) -> tuple[int, float]:
    """The best row for the columns `served`, and its radius. Only a few of them are scanned."""
    bounds, worst = np.zeros(len(distances)), 0
    while True:
        np.maximum(bounds, distances[:, served[worst]] * weights[served[worst]], out=bounds)
        best = int(bounds.argmin())
        costs = distances[best, served] * weights[served]
        if costs[worst := int(costs.argmax())] <= bounds[best]:
            return best, float(bounds[best])


def worst_of_each(costs: Floats, servers: Integers, radius: float) -> Integers:
    """For each service point, its farthest customer, if that one is beyond `radius`."""
    beyond = np.flatnonzero(costs > radius)
    beyond = beyond[np.argsort(-costs[beyond], kind="stable")]
    worst: Integers = beyond[np.unique(servers[beyond], return_index=True)[1]]
    return worst
