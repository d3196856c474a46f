"""The p-centre among candidate sites, be they a network's nodes or the columns of a table."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers, LazyDistances, centre
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.support.aliases import Floats, Integers

if TYPE_CHECKING:
    from locmodels.algorithms.set_cover.oracle import CoverOracle


def centres(
    active: ActiveCustomers, p: int, start: Sequence[int], settings: Settings, lower: float = 0.0
) -> Answer[list[int]]:
    """`start` is at most `p` candidates, with which every customer is reached.

    `lower` is a bound that is known already.
    """
    if p == 1:
        return _one_centre(active.demand, list(start), settings)
    sites, bound = _farthest_first(active, p, list(start), settings)
    if (lower := max(lower, bound)) >= active.demand.serve(sites)[0].max():
        return Answer(sites, lower)
    from locmodels.algorithms.radius_search import search
    from locmodels.algorithms.set_cover.oracle import CoverOracle  # imports HiGHS

    covering = _SiteCovering(active, judge := CoverOracle(p, settings), settings)
    return search(covering, sites, lower, settings, covering.next_radius, judge)


def margin(radius: float, settings: Settings) -> float:
    return max(min(1e-9, settings.tol / 2) * radius, 32 * math.ulp(radius))


def _one_centre(demand: LazyDistances, sites: list[int], settings: Settings) -> Answer[list[int]]:
    """Each candidate's cost for the customers so far is all that must be kept."""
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
        np.maximum(bounds, np.minimum(own, demand.existing_cost[farthest]), out=bounds)
        sites, lower = [int(bounds.argmin())], float(bounds.min())


def _farthest_first(
    active: ActiveCustomers, p: int, sites: list[int], settings: Settings
) -> tuple[list[int], float]:
    """A fair start, a first bound, and active customers that lie far apart."""
    demand, lower = active.demand, 0.0
    costs = demand.serve(sites)[0]
    while len(sites) < p and settings.seconds_left():
        farthest = int(costs.argmax())
        active.look_no_farther(costs[farthest])
        active.activate(np.array([farthest]))
        own = active.distances[: demand.sites, (active.customers == farthest).argmax()]
        least = min(demand.weights[farthest] * own.min(), demand.existing_cost[farthest])
        lower = max(lower, float(least))
        if lower >= costs[farthest] or (nearest := int(own.argmin())) in sites:
            break
        sites.append(nearest)
        costs = np.minimum(costs, demand.serve([nearest])[0])
    return sites, lower


class _SiteCovering:
    def __init__(self, active: ActiveCustomers, judge: "CoverOracle", settings: Settings) -> None:
        self._active, self._judge, self._settings = active, judge, settings
        self._demand = active.demand

    def activate(self, customers: Integers) -> bool:
        everyone = len(self._demand.weights)
        if self._judge.wants_everyone(len(self._active.customers), everyone, self._demand.sites):
            customers = np.arange(everyone) if len(customers) else customers
        return self._active.activate(customers)

    def margin(self, radius: float) -> float:
        return margin(radius, self._settings)

    def serve(self, x: list[int]) -> tuple[Floats, Integers]:
        costs, servers = self._demand.serve(x)
        self._active.look_no_farther(costs.max())
        return costs, servers

    def cover(self, radius: float) -> list[int] | None:
        distances, weights, customers = self._active.beyond(radius)
        if not len(weights):
            return []
        distances = distances[: self._demand.sites]
        sets = distances <= radius / weights
        if (chosen := self._judge.cover(sets, customers)) is None:
            return None
        # Each facility moves to the centre of the customers that it is best placed to serve.
        sites = [centre(distances, weights, np.flatnonzero(sets[i]))[0] for i in chosen]
        nearest = distances[sites].argmin(axis=0)
        groups = (np.flatnonzero(nearest == i) for i in np.unique(nearest))
        return list(dict.fromkeys(centre(distances, weights, own)[0] for own in groups))

    def next_radius(self, radius: float) -> float:
        """The least at which anything changes for the active customers."""
        distances, weights, customers = self._active.beyond(radius)
        distances = distances[: self._demand.sites]
        further = distances.min(axis=0, where=distances > radius / weights, initial=np.inf)
        return float(min((further * weights).min(), self._demand.existing_cost[customers].min()))
