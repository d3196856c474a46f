"""The four questions about which candidate sites to open."""

import math
import reprlib
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.algorithms.set_cover import reachability
from locmodels.core.details import LazyDetails
from locmodels.core.problem import Assessment, Problem
from locmodels.spatial.distances import Distances
from locmodels.support import checks, labels
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError

Sites = tuple[Hashable, ...]


class SitingModel(Problem[Sites]):
    """`x` is the labels of the new sites. Inside, sites and customers are known by position."""

    distances: Distances
    p: int
    weights: Floats
    existing: Sites
    candidates: Integers
    """The sites that are not open already."""
    with_demand: Integers
    """The customers with a positive weight."""
    start: Integers
    """Candidates that serve everyone. Unless `knows_a_point`, they are more than `p`."""
    nearest_of_all: tuple[Floats, Integers]
    """Each customer's distance from the nearest site of all, and that site."""
    nearest_existing: tuple[Floats, Integers]
    """The same among the existing ones."""
    _says: ClassVar[tuple[str, ...]] = ("p",)

    def _set(self, distances: object, p: object, weights: object, existing: object) -> None:
        given = distances if isinstance(distances, Distances) else Distances(distances)
        self.freeze(distances=given)
        size, standing = given.shape[0], self._positions(existing, "existing")
        own = np.ones(size)
        if weights is not None:
            own = given.per_customer(weights, "weights")
        nothing = np.full(size, np.inf), np.full(size, -1)
        self.freeze(
            p=checks.count(p, "p", minimum=0 if len(standing) else 1),
            weights=own,
            existing=self.named(standing),
            candidates=np.setdiff1d(np.arange(given.shape[1]), standing),
            with_demand=np.flatnonzero(own),
            nearest_of_all=given.source.nearest(np.arange(given.shape[1])),
            nearest_existing=given.source.nearest(standing) if len(standing) else nothing,
            start=standing[:0],
        )
        if (stranded := np.isinf(self.nearest_of_all[0]) & (own > 0)).any():
            raise InfeasibleError(
                f"no site reaches {self._some(stranded)}; add a site, or leave such demand out"
                + ". On a network, try largest_component=True (--largest-component) or "
                "ignore_oneway=True (--ignore-oneway)" * given.source.is_computed
            )

    @abstractmethod
    def objective(self, distances: Floats, chosen: Integers) -> float:
        """From the distances of the `with_demand`."""

    def costs(self, distances: Floats, customers: Integers) -> Floats:
        """What these customers would pay at these distances. They run along the last axis."""
        return distances * self.weights[customers]

    def horizon(self, costs: Floats) -> float:
        """A distance beyond which each of the needy pays at least its entry of `costs`."""
        return float((costs / self.weights[self.with_demand]).max()) * (1 + 1e-9)

    def evaluate(self, x: Iterable[Hashable]) -> float:
        """The cost of opening these sites as well as the existing; infinite if it fails someone."""
        return self.value(self.chosen(x))

    def value(self, chosen: Integers) -> float:
        return self.objective(self.served(chosen)[0], chosen)

    def served(self, chosen: Integers) -> tuple[Floats, Integers]:
        """The distance and the site of each of the needy."""
        distance, site = self.nearest(chosen)
        return distance[self.with_demand], site[self.with_demand]

    def nearest(self, chosen: Integers) -> tuple[Floats, Integers]:
        """Each customer's distance and site. An existing site wins a tie."""
        if not len(chosen):
            return self.nearest_existing
        distance, site = self.distances.source.nearest(chosen)
        nearer = distance < self.nearest_existing[0]
        return np.minimum(distance, self.nearest_existing[0]), np.where(
            nearer, site, self.nearest_existing[1]
        )

    def assess(self, x: Iterable[Hashable]) -> Assessment[Sites]:
        chosen = self.chosen(x)
        distance = self.nearest(chosen)[0]
        if math.isinf(objective := self.objective(distance[self.with_demand], chosen)):
            unserved = ~self._is_served(distance) & (self.weights > 0)
            raise InputError(f"these sites do not serve {self._some(unserved)}")
        resolution = 64 * math.ulp(objective) if objective else 0.0
        details = LazyDetails(("assignment", "critical"), partial(self._details, chosen))
        return Assessment(self.named(chosen), objective, 0.0, resolution, details)

    def _details(self, chosen: Integers) -> dict[str, object]:
        (distance, site), names = self.nearest(chosen), self.distances
        site = np.where(self._is_served(distance), site, -1)
        servers = map([*names.sites, None].__getitem__, site.tolist())
        critical = self.with_demand[self._is_critical(distance[self.with_demand])].tolist()
        return {
            "assignment": dict(zip(names.customers, servers, strict=True)),
            "critical": tuple(names.customers[i] for i in critical),
        }

    def with_idle_units(self, found: Assessment[Sites]) -> Assessment[Sites]:
        return found

    @property
    def knows_a_point(self) -> bool:
        return len(self.start) <= self.p

    def any_point(self) -> Sites:
        return self.named(self.with_feasible_point(math.inf).start)

    def named(self, sites: Integers) -> Sites:
        return tuple(self.distances.sites[j] for j in sites.tolist())

    def chosen(self, x: object) -> Integers:
        """The positions of the new sites among `x`."""
        found = self._positions(x, "x")
        found = found[np.isin(found, self.candidates)]
        if len(found) > self.p:
            raise InputError(f"x has {len(found)} new sites, but p is {self.p}")
        return found

    def demand(self, *, weighted: bool) -> LazyDistances:
        """The needy and the candidates, each numbered from zero."""
        with_demand, candidates = self.with_demand, self.candidates
        weights = self.weights[with_demand] if weighted else np.ones(len(with_demand))

        def serve(sites: Sequence[int]) -> tuple[Floats, Integers]:
            distance, site = self.served(candidates[list(sites)])
            return weights * distance, site

        def distances_to(customers: Integers, limit: float) -> Floats:
            return self.distances.source.rows(with_demand[customers], limit)[:, candidates]

        return LazyDistances(len(candidates), weights, serve([])[0], distances_to, serve)

    @property
    def nearest_candidate(self) -> Integers:
        """The number of the nearest candidate to each of the needy, if no existing site wins."""
        return self.candidates.searchsorted(self.nearest_of_all[1][self.with_demand])

    def _is_served(self, distance: Floats) -> Booleans:
        return distance < np.inf

    def _is_critical(self, distances: Floats) -> Booleans:
        """Those of the needy who fare worst."""
        costs = self.costs(distances, self.with_demand)
        return np.asarray(costs >= costs.max() * (1 - 1e-9))

    def _positions(self, sites: Any, name: str) -> Integers:
        index = self.distances.site_index

        def find(label: Any) -> int | None:
            try:
                return index.get(label)
            except TypeError:
                return None

        if sites is None or getattr(sites, "ndim", 1) > 1 or _is_mapping(sites):
            raise InputError(f"{name} must be a list of sites, got {type(sites).__name__}")
        alone = isinstance(sites, str) or not isinstance(sites, Iterable)
        sites = sites.tolist() if hasattr(sites, "tolist") and not alone else sites
        given = [sites] if alone or find(sites) is not None else list(sites)
        found = list(map(find, given))
        for label, position in zip(given, found, strict=True):
            if isinstance(label, bool | np.bool_):
                raise InputError(f"{name} holds True or False, but a mask is not a list of sites")
            if position is None:
                known = reprlib.repr(list(self.distances.sites[:7]))
                raise InputError(f"{name} names {label!r}, which is not among the sites {known}")
        return np.unique(np.array(found, dtype=np.intp))

    def _some(self, customers: Booleans) -> str:
        found = np.flatnonzero(customers)
        names = ", ".join(repr(self.distances.customers[i]) for i in found[:5].tolist())
        more = f" and {len(found) - 5:,} more" * (len(found) > 5)
        return f"customer{'s' * (len(found) > 1)} {names}{more}"

    def __repr__(self) -> str:
        parts = [self.distances.describe(), *(f"{n} = {getattr(self, n):.10g}" for n in self._says)]
        parts += [f"{len(self.existing):,} existing"] * bool(self.existing)
        return f"<{type(self).__name__}: {', '.join(parts)}>"


def _is_mapping(sites: object) -> bool:
    return labels.as_mapping(sites) is not None and type(sites).__name__ != "NodeView"


class _ByDistance(SitingModel):
    counted = "p"
    _least_count: int
    """No fewer new sites can reach every customer."""

    def __init__(
        self,
        distances: object,
        p: int,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
    ) -> None:
        self._set(distances, p, weights, existing)
        stranded = self.with_demand[np.isinf(self.nearest_existing[0][self.with_demand])]
        start = self.nearest_of_all[1][stranded[:1]]
        if np.isinf(self.nearest(start)[0][stranded]).any():
            start = np.unique(self.nearest_of_all[1][stranded])
        self.freeze(start=start, _least_count=len(stranded[:1]))
        self._fit_count()

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        enough, demand = 1 if fewest else self.p, self.demand(weighted=False)
        found = reachability.searched(
            self._reach, self.p, enough, demand, self.nearest_candidate, deadline
        )
        return self._changed(start=self.candidates[found.sites], _least_count=found.least)

    @property
    def _reach(self) -> reachability.Reach:
        return reachability.Reach(self.candidates.searchsorted(self.start), self._least_count)

    def _fit_count(self) -> None:
        if self.knows_a_point:
            return
        (customers, sites), (row, column) = self.distances.shape, self.distances.source.effort
        effort, demand = min(customers * row, sites * column), self.demand(weighted=False)
        found = reachability.checked(self._reach, self.p, demand, self.nearest_candidate, effort)
        self.freeze(start=self.candidates[found.sites], _least_count=found.least)
        if found.least > self.p:
            left = np.isinf(self.nearest(self.start[: self.p])[0]) & (self.weights > 0)
            raise InfeasibleError(
                f"p = {self.p} new sites cannot reach all demand, so some is unreachable, such as "
                f"{self._some(left)}; {len(self.start)} can, so raise p, or leave such demand out"
            )


class PCenter(_ByDistance):
    """Open at most `p` sites, so that the greatest weighted distance is least.

    `distances` is a `Distances`, or its table. `existing` sites are open already.

    >>> PCenter([[1, 5], [4, 2]], p=1).evaluate([0])
    4.0
    """

    kind = "p-center"

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).max())


class PMedian(_ByDistance):
    """Open at most `p` sites, so that the total weighted distance is least.

    >>> PMedian([[1, 5], [4, 2]], p=1, weights=[1, 10]).evaluate([1])
    25.0
    """

    kind = "p-median"

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).sum())


class _WithinRadius(SitingModel):
    radius: float

    def _set_within(
        self, radius: object, distances: object, p: object, weights: object, existing: object
    ) -> None:
        checked = checks.number(radius, "radius", minimum=0)  # before any path is searched
        self._set(distances, p, weights, existing)
        self.freeze(radius=self.distances.as_in_table(checked))

    @property
    def reach(self) -> float:
        return self.distances.reach(self.radius)

    def _is_served(self, distance: Floats) -> Booleans:
        return distance <= self.reach


class SetCover(_WithinRadius):
    """Open the cheapest new sites that bring every customer within `radius` of one.

    >>> SetCover([[1, 5], [4, 2]], radius=2, prices=[3, 4]).evaluate([0, 1])
    7.0
    """

    kind = "set-cover"
    prices: Floats
    _says = ("radius",)

    def __init__(
        self,
        distances: object,
        radius: float,
        *,
        prices: object = None,
        existing: Iterable[Hashable] = (),
    ) -> None:
        self._set_within(radius, distances, 1, None, existing)
        sites, (least, site) = self.distances.sites, self.nearest_of_all
        own = np.ones(len(sites))
        if prices is not None:
            own = self.distances.per_site(prices, "prices", self.existing)
        if (far := least > self.reach).any():
            raise InfeasibleError(
                f"no site is within {self.radius:g} of {self._some(far)}; the least radius that "
                f"covers everyone is {float(least.max())!r}, and MaxCover (max-cover) covers most"
            )
        start = np.unique(site[self.nearest_existing[0] > self.reach])
        self.freeze(prices=own, p=len(self.candidates), start=start)

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return math.fsum(self.prices[chosen]) if self._is_served(distances).all() else math.inf


class MaxCover(_WithinRadius):
    """Open at most `p` sites, so that the least weight is farther than `radius` from them all.

    >>> MaxCover([[1, 5], [4, 2]], radius=2, p=1, weights=[3, 10]).evaluate([1])
    3.0
    """

    kind = "max-cover"
    counted = "p"
    _says = ("radius", "p")

    def __init__(
        self,
        distances: object,
        radius: float,
        p: int,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
    ) -> None:
        self._set_within(radius, distances, p, weights, existing)

    def costs(self, distances: Floats, customers: Integers) -> Floats:
        return np.where(distances <= self.reach, 0.0, self.weights[customers])

    def _is_critical(self, distances: Floats) -> Booleans:
        return ~self._is_served(distances)

    def horizon(self, costs: Floats) -> float:
        return self.reach * (1 + 1e-9)

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.costs(distances, self.with_demand).sum())
