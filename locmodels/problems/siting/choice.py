"""The half of a siting model that needs no objective: its data, and its feasible plans."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import ClassVar, Self

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.algorithms.set_cover import reachability
from locmodels.core.problem import Problem
from locmodels.problems.siting.allocations import Trips
from locmodels.problems.siting.site_lists import site_positions
from locmodels.spatial.distances import Distances
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError

Sites = tuple[Hashable, ...]
_LARGEST = float(np.finfo(float).max)


class SiteChoice(Problem[Sites]):
    """Which sites may open, and whom they then serve. `SitingModel` fills in the attributes."""

    serves_everyone: ClassVar[bool] = True
    """Whether a plan is feasible only if it serves every customer with demand."""

    distances: Distances
    p: int
    radius: float | None
    weights: Floats
    prices: Floats
    existing: Sites
    amounts: Floats
    """Each customer's `demand`."""
    may_split: bool
    newer_keywords: Mapping[str, bool]
    """The keywords that need version 3 of the problem file, and whether each is in use."""
    candidates: Integers
    """The positions of the sites that are not open already."""
    with_demand: Integers
    """The positions of the customers whose weight is positive."""
    demand_weights: Floats
    """The weights of those customers."""
    start: Integers
    """Candidates that make a feasible plan. Unless `knows_a_point`, they are more than `p`."""
    nearest_of_all: tuple[Floats, Integers]
    """Each customer's distance from the nearest site of all, and that site."""
    nearest_existing: tuple[Floats, Integers]
    """Each customer's distance from the nearest existing site, and that site."""
    _least_count: int
    """No fewer new sites can serve every customer."""

    @property
    def reach(self) -> float:
        """The greatest distance at which a site serves a customer, with room for rounding."""
        return _LARGEST if self.radius is None else self.distances.reach(self.radius)

    def opened(self, chosen: Integers) -> Integers:
        """The sorted positions of these new sites and of the existing ones."""
        return np.union1d(chosen, np.setdiff1d(np.arange(self.distances.shape[1]), self.candidates))

    def served(self, chosen: Integers) -> tuple[Floats, Integers]:
        """For each customer with demand, the distance to the nearest open site, and that site."""
        distance, site = self.nearest(chosen)
        return distance[self.with_demand], site[self.with_demand]

    def nearest(self, chosen: Integers) -> tuple[Floats, Integers]:
        """Each customer's distance and site. An existing site wins a tie."""
        if not len(chosen):
            return self.nearest_existing
        distance, site = self.distances.source.nearest(chosen)
        to_existing, existing = self.nearest_existing
        return np.minimum(distance, to_existing), np.where(distance < to_existing, site, existing)

    def _distances(self, chosen: Integers, trips: Trips | None) -> Floats:
        return trips.distances(longest=True) if trips else self.nearest(chosen)[0]

    def _unserved(self, chosen: Integers, trips: Trips | None = None) -> Booleans:
        return (self._distances(chosen, trips) > self.reach) & (self.weights > 0)

    @property
    def knows_a_point(self) -> bool:
        return len(self.start) <= self.p

    def any_point(self) -> Sites:
        """Return the labels of a feasible plan, after a search if none is known yet."""
        return self.named(self.with_feasible_point(math.inf).start)

    def all_plans(self) -> Iterator[Sites]:
        """The labels of every choice of at most `p` new sites, whether it is feasible or not."""
        labels = self.named(self.candidates)
        for size in range(min(self.p, len(labels)) + 1):
            yield from combinations(labels, size)

    def named(self, sites: Iterable[int] | Integers) -> Sites:
        """The labels of the sites at these positions."""
        positions = sites.tolist() if isinstance(sites, np.ndarray) else sites
        return tuple(self.distances.sites[j] for j in positions)

    def chosen(self, x: object) -> Integers:
        """The positions of the new sites among `x`."""
        found = site_positions(self.distances, x, "x")
        found = found[np.isin(found, self.candidates)]
        if len(found) > self.p:
            raise InputError(f"x has {len(found)} new sites, but p is {self.p}")
        return found

    def lazy_distances(self, *, weighted: bool) -> LazyDistances:
        """The customers with demand and the candidates, each numbered from zero."""
        with_demand, candidates = self.with_demand, self.candidates
        weights = self.demand_weights if weighted else np.ones(len(with_demand))

        def serve(sites: Sequence[int]) -> tuple[Floats, Integers]:
            distance, site = self.served(candidates[list(sites)])
            return weights * distance, site

        def distances_to(customers: Integers, limit: float) -> Floats:
            return self.distances.source.rows(with_demand[customers], limit)[:, candidates]

        return LazyDistances(len(candidates), weights, serve([])[0], distances_to, serve)

    @property
    def nearest_candidate(self) -> Integers:
        """For each customer with demand, the nearest candidate, unless an existing site wins."""
        return self.candidates.searchsorted(self.nearest_of_all[1][self.with_demand])

    def _require_routes(self) -> None:
        if (stranded := np.isinf(self.nearest_of_all[0]) & (self.weights > 0)).any():
            advice = "add a site, or leave such demand out"
            if self.distances.source.is_computed:
                advice += (
                    ". On a network, try largest_component=True (--largest-component) or "
                    "ignore_oneway=True (--ignore-oneway)"
                )
            raise InfeasibleError(f"no site reaches {self.some_of(stranded)}; {advice}")

    def _find_start(self) -> None:
        """Take one site if that serves everyone, and otherwise each customer's nearest."""
        (least, site), unserved = self.nearest_of_all, self._unserved(self.candidates[:0])
        unserved &= self.serves_everyone
        if (far := unserved & (least > self.reach)).any():
            raise InfeasibleError(
                f"no site is within {self.radius:g} of {self.some_of(far)}; the least radius that "
                f"covers everyone is {float(least[far].max())!r}, and MaxCover (max-cover) covers "
                "most"
            )
        start = site[unserved][:1]
        if len(start) and (self.radius is not None or self._unserved(start).any()):
            start = np.unique(site[unserved])
        self.freeze(start=start, _least_count=len(start[:1]))

    def _fit_count(self) -> None:
        if self.knows_a_point:
            return
        (customers, sites), (row, column) = self.distances.shape, self.distances.source.effort
        effort, nearest = min(customers * row, sites * column), self.nearest_candidate
        found = reachability.quick_check(self._known_cover, self.p, self._routes(), nearest, effort)
        self.freeze(start=self.candidates[found.sites], _least_count=found.least)
        if found.least > self.p:
            within = "" if self.radius is None else f" within {self.radius:g}"
            raise InfeasibleError(
                f"p = {self.p} new sites cannot reach all demand{within}, so some is unreachable, "
                f"such as {self.some_of(self._unserved(self.start[: self.p]))}; {len(self.start)} "
                "can, so raise p, or leave such demand out"
            )

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        enough, known, nearest = 1 if fewest else self.p, self._known_cover, self.nearest_candidate
        found = reachability.search(known, self.p, enough, self._routes(), nearest, deadline)
        return self._changed(start=self.candidates[found.sites], _least_count=found.least)

    @property
    def _known_cover(self) -> reachability.CoverBounds:
        return reachability.CoverBounds(self.candidates.searchsorted(self.start), self._least_count)

    def _routes(self) -> LazyDistances:
        return self.lazy_distances(weighted=False).within(self.reach)

    def some_of(self, customers: Booleans) -> str:
        """The first few of these customers by name, for a message."""
        found = np.flatnonzero(customers)
        names = ", ".join(repr(self.distances.customers[i]) for i in found[:5].tolist())
        more = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
        return f"{'customers' if len(found) > 1 else 'customer'} {names}{more}"
