"""The active customers of a relaxation algorithm.

A min-max or covering problem is usually decided by a few of its customers. So the algorithms solve
it for a small active set, and add the customers whom that solution serves badly. This is row
generation. Distances are computed only for the active customers.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers

_BATCH = 8_000_000  # distances to compute between two looks at the clock


@dataclass(frozen=True)
class LazyDistances:
    """Customers and `sites` candidates, whose distances are computed on request."""

    sites: int
    weights: Floats
    cost_from_existing: Floats
    """Each customer's weighted distance from the existing facilities, or infinity without any."""
    distances_to: Callable[[Integers, float], Floats]
    """From `(customers, limit)`, a row of unweighted distances for each of those customers.

    The first `sites` columns are the candidates, and further columns may follow. Distances beyond
    the limit may be given as infinite.
    """
    serve: Callable[[Sequence[int]], tuple[Floats, Integers]]
    """From the candidates that open, each customer's weighted distance and the facility it uses."""

    def within(self, limit: float) -> "LazyDistances":
        """The same unweighted distances, with infinity for each one that exceeds `limit`."""

        def cut_off(distances: Floats) -> Floats:
            return np.where(distances <= limit, distances, np.inf)

        def serve(sites: Sequence[int]) -> tuple[Floats, Integers]:
            distances, servers = self.serve(sites)
            return cut_off(distances), servers

        return replace(
            self,
            cost_from_existing=cut_off(self.cost_from_existing),
            distances_to=lambda customers, _: cut_off(self.distances_to(customers, limit)),
            serve=serve,
        )


class ActiveCustomers:
    """The customers in the relaxation so far. `distances` has a column for each of them."""

    def __init__(self, demand: LazyDistances, deadline: float = math.inf) -> None:
        self.demand, self._deadline = demand, deadline
        self.customers: Integers = np.empty(0, dtype=np.intp)
        self._store = np.empty((0, demand.sites))  # by customer, with room to grow
        self._horizon = np.inf

    @property
    def distances(self) -> Floats:
        return self._store[: len(self.customers)].T

    def limit_radius(self, radius: float) -> None:
        """Declare that no greater weighted distance matters, so path searches can stop early."""
        self._horizon = min(self._horizon, float(radius) * (1 + 1e-9))

    def activate(self, customers: Integers) -> bool:
        """Compute and store these customers' distances.

        Returns False if all were active already. Past the deadline, only some become active.
        """
        new = np.setdiff1d(customers, self.customers)
        if not len(new):
            return False
        step = len(new) if self._deadline == math.inf else 1 + _BATCH // self._store.shape[1]
        for start in range(0, len(new), step):
            self._add(new[start : start + step])
            if time.perf_counter() >= self._deadline:
                break
        return True

    def _add(self, new: Integers) -> None:
        before, after = len(self.customers), len(self.customers) + len(new)
        limits.require_at_most(
            after * self._store.shape[1],
            limits.STORED_DISTANCES,
            "distances to keep (sites x customers that matter)",
            "lower p, or set a shorter time_limit to get the best placement so far",
        )
        rows = self.demand.distances_to(new, self._horizon / float(self.demand.weights[new].min()))
        if after > len(self._store):
            room = min(after + before // 2, len(self.demand.weights))
            kept, self._store = self._store[:before], np.empty((room, rows.shape[1]))
            self._store[:before] = kept if before else 0
        self._store[before:after] = rows
        self.customers = np.append(self.customers, new)

    def beyond(self, radius: float) -> tuple[Floats, Floats, Integers]:
        """The active customers whom no existing facility serves within `radius`.

        Returns their distances, their weights and their indices.
        """
        unserved = self.demand.cost_from_existing[self.customers] > radius
        distances = self.distances if unserved.all() else self.distances.T[unserved].T
        customers = self.customers[unserved]
        return distances, self.demand.weights[customers], customers


def one_centre(distances: Floats, weights: Floats, served: Integers) -> tuple[int, float]:
    """The vertex 1-centre of the customers `served`, and its radius.

    `distances` is sites × customers. Customers are added one at a time, the worst served first, so
    only a few columns are scanned.
    """
    bounds, worst = np.zeros(len(distances)), 0
    while True:
        np.maximum(bounds, distances[:, served[worst]] * weights[served[worst]], out=bounds)
        best = int(bounds.argmin())
        costs = distances[best, served] * weights[served]
        worst = int(costs.argmax())
        if costs[worst] <= bounds[best]:
            return best, float(bounds[best])


def farthest_per_facility(costs: Floats, servers: Integers, radius: float) -> Integers:
    """For each facility, its farthest customer, if that customer is beyond `radius`."""
    beyond = np.flatnonzero(costs > radius)
    beyond = beyond[np.argsort(-costs[beyond], kind="stable")]
    worst: Integers = beyond[np.unique(servers[beyond], return_index=True)[1]]
    return worst
