"""The vertex p-centre problem, whose candidates are a network's nodes or a table's columns.

Farthest-first traversal (Gonzalez, 1985) gives a start and the first active customers. A binary
search over the radius then proves the optimum. One centre needs no search: customers are added, the
farthest first, until the bounds meet.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers, LazyDistances, one_centre
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.support.aliases import Floats, Integers

if TYPE_CHECKING:
    from locmodels.algorithms.set_cover.oracle import CoverOracle


def vertex_p_center(
    active: ActiveCustomers, p: int, start: Sequence[int], settings: Settings, lower: float = 0.0
) -> Answer[list[int]]:
    """Solve it from `start`, which is at most `p` candidates that reach every customer.

    `lower` is a bound that is known already.
    """
    if p == 1:
        return _single_centre(active.demand, list(start), settings)
    sites, bound = _farthest_first(active, p, list(start), settings)
    if (lower := max(lower, bound)) >= active.demand.serve(sites)[0].max():
        return Answer(sites, lower)
    from locmodels.algorithms.radius_search import search
    from locmodels.algorithms.set_cover.oracle import CoverOracle  # imports HiGHS

    oracle = CoverOracle(p, settings)
    covering = _SiteCovering(active, oracle, settings)
    return search(covering, sites, lower, settings, covering.next_radius, oracle)


def margin(radius: float, settings: Settings) -> float:
    """The least step below `radius` that is safe from rounding."""
    return max(min(1e-9, settings.tol / 2) * radius, 32 * math.ulp(radius))


def _single_centre(
    demand: LazyDistances, sites: list[int], settings: Settings
) -> Answer[list[int]]:
    """The 1-centre. It stores only each candidate's greatest cost over the customers so far."""
    bounds, best, upper, lower, seen = np.zeros(demand.sites), sites, math.inf, 0.0, set()
    while True:
        costs = demand.serve(sites)[0]
        farthest = costs.argmax(axis=0, keepdims=True)
        if costs.max() < upper:
            best, upper = sites, float(costs.max())
        settings.report(gap := relative_gap(upper, lower))
        if farthest[0] in seen or gap <= (settings.tol if settings.tol > 1e-6 else 1e-14):
            return Answer(best, lower)
        if settings.seconds_left() == 0:
            return Answer(best, lower, timed_out=True)
        seen.add(farthest[0])
        own = demand.weights[farthest] * demand.distances_to(farthest, np.inf)[0, : demand.sites]
        np.maximum(bounds, np.minimum(own, demand.cost_from_existing[farthest]), out=bounds)
        sites, lower = [int(bounds.argmin())], float(bounds.min())


def _farthest_first(
    active: ActiveCustomers, p: int, sites: list[int], settings: Settings
) -> tuple[list[int], float]:
    """Open the site nearest to the worst served customer, until there are `p` sites.

    Returns the sites and a lower bound. Those customers lie far apart, and become active.
    """
    demand, lower = active.demand, 0.0
    costs = demand.serve(sites)[0]
    while len(sites) < p and settings.seconds_left():
        farthest = int(costs.argmax())
        active.limit_radius(costs[farthest])
        active.activate(np.array([farthest]))
        own = active.distances[: demand.sites, (active.customers == farthest).argmax()]
        least = min(demand.weights[farthest] * own.min(), demand.cost_from_existing[farthest])
        lower = max(lower, float(least))
        if lower >= costs[farthest] or (nearest := int(own.argmin())) in sites:
            break
        sites.append(nearest)
        costs = np.minimum(costs, demand.serve([nearest])[0])
    return sites, lower


class _SiteCovering:
    def __init__(self, active: ActiveCustomers, oracle: "CoverOracle", settings: Settings) -> None:
        self._active, self._oracle, self._settings = active, oracle, settings
        self._demand = active.demand

    def activate(self, customers: Integers) -> bool:
        everyone = len(self._demand.weights)
        if self._oracle.should_activate_all(
            len(self._active.customers), everyone, self._demand.sites
        ):
            customers = np.arange(everyone) if len(customers) else customers
        return self._active.activate(customers)

    def margin(self, radius: float) -> float:
        return margin(radius, self._settings)

    def serve(self, x: list[int]) -> tuple[Floats, Integers]:
        costs, servers = self._demand.serve(x)
        self._active.limit_radius(costs.max())
        return costs, servers

    def cover(self, radius: float) -> list[int] | None:
        distances, weights, customers = self._active.beyond(radius)
        if not len(weights):
            return []
        distances = distances[: self._demand.sites]
        sets = distances <= radius / weights
        if (chosen := self._oracle.cover(sets, customers)) is None:
            return None
        # Each facility moves to the centre of the customers that it is best placed to serve.
        sites = [one_centre(distances, weights, np.flatnonzero(sets[i]))[0] for i in chosen]
        nearest = distances[sites].argmin(axis=0)
        groups = (np.flatnonzero(nearest == i) for i in np.unique(nearest))
        return list(dict.fromkeys(one_centre(distances, weights, own)[0] for own in groups))

    def next_radius(self, radius: float) -> float:
        """The least greater radius at which some active customer gains a site that covers it."""
        distances, weights, customers = self._active.beyond(radius)
        distances = distances[: self._demand.sites]
        further = distances.min(axis=0, where=distances > radius / weights, initial=np.inf)
        return float(
            min((further * weights).min(), self._demand.cost_from_existing[customers].min())
        )
