"""The half of a siting model that needs no objective: its data, and its feasible plans."""

import copy
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from typing import Any, ClassVar, Self

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.algorithms.set_cover import reachability
from locmodels.core.problem import Problem
from locmodels.problems.siting.allocations import Trips
from locmodels.problems.siting.restrictions import Restrictions
from locmodels.problems.siting.site_lists import site_positions
from locmodels.spatial.distances import Distances
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError

Sites = tuple[Hashable, ...]
LARGEST = float(np.finfo(float).max)


class SiteChoice(Problem[Sites]):
    """Which sites may open, and whom they then serve. `SitingModel` fills in the attributes."""

    serves_everyone: ClassVar[bool] = True
    """Whether a plan is feasible only if it serves every customer with demand."""
    opens_exactly_p: ClassVar[bool] = False
    units_per_site = 1
    """If it is more than one, a plan names a site once for each unit there."""

    distances: Distances
    p: int
    limits_count: bool
    """False if any number of sites may open. `p` is then all that there is room for."""
    is_p_given: bool
    """False if `p` follows from the other arguments."""
    site_restrictions: Restrictions
    radius: float | None
    weights: Floats
    prices: Floats
    is_priced: bool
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
    """Candidates that make a feasible plan, if `knows_a_point`."""
    nearest_of_all: tuple[Floats, Integers]
    """Each customer's distance from the nearest site of all, and that site."""
    nearest_existing: tuple[Floats, Integers]
    """Each customer's distance from the nearest existing site, and that site."""
    _least_count: int
    """No fewer new sites can serve every customer."""

    @property
    def reach(self) -> float:
        """The greatest distance at which a site serves a customer, with room for rounding."""
        return LARGEST if self.radius is None else self.distances.reach(self.radius)

    @property
    def required_reach(self) -> float:
        """Every customer with demand needs an open site within this distance. It may be `inf`."""
        within = self.site_restrictions.within
        own = self.reach if self.serves_everyone else math.inf
        return own if within is None else min(own, self.distances.reach(within))

    @property
    def is_restricted(self) -> bool:
        """Whether more than `p` and the radius rules plans out."""
        return bool(self.site_restrictions.limits) or self.opens_exactly_p

    @property
    def budget_knapsack(self) -> Knapsack | None:
        """The budget, with a size for each site."""
        return self._knapsacks[0]

    @property
    def share_knapsack(self) -> Knapsack | None:
        """The demand that `share` allows to be left out, with a size for each customer."""
        return self._knapsacks[1]

    @cached_property
    def _knapsacks(self) -> tuple[Knapsack | None, Knapsack | None]:
        budget, share = self.site_restrictions.budget, self.site_restrictions.share
        spending = None if budget is None else Knapsack.of(self.prices, budget)
        if share is None:
            return spending, None
        spare = (1 - share + 4e-16 * (share < 1)) * math.fsum(self.amounts)
        return spending, Knapsack.of(self.amounts, spare)

    def price_of_sites(self, chosen: Integers) -> float:
        return math.fsum(self.prices[chosen])

    def closed_current(self, chosen: Integers) -> Integers:
        """The current sites that close."""
        return np.setdiff1d(self.site_restrictions.current, chosen)

    def broken_limit(self, chosen: Integers) -> str | None:
        """What is wrong with the number, the price or the moves of these sites, if anything."""
        given, count = self.site_restrictions, len(chosen)
        if count > self.p or (count < self.p and self.opens_exactly_p):
            return f"x has {count} new sites, but p is {self.p}"
        if self.budget_knapsack and not self.budget_knapsack.holds(chosen):
            price = self.price_of_sites(chosen)
            return f"the sites of x cost {price:.15g}, but the budget is {given.budget:.15g}"
        if given.keep and (closed := len(self.closed_current(chosen))) > (given.moves or 0):
            return f"x closes {closed} of the current sites, but moves is {given.moves}"
        return None

    def fails_demand(self, distances: Floats) -> bool:
        """Whether these distances of the customers with demand break the radius or `within`."""
        if distances.max() > self.required_reach:
            return True
        spare = self.share_knapsack
        return spare is not None and not spare.holds(self.with_demand[distances > self.reach])

    def is_feasible_choice(self, chosen: Integers) -> bool:
        return not (self.broken_limit(chosen) or self.fails_demand(self.served(chosen)[0]))

    @property
    def could_serve(self) -> bool:
        """Whether the demand would be served if every site were open."""
        return not self.fails_demand(self.nearest_of_all[0][self.with_demand])

    def without_limits(self, names: Iterable[str]) -> Self:
        """A copy without these limits. It is not checked, and its `start` may not be feasible."""
        dropped: dict[str, Any] = dict.fromkeys(names)
        other = self.restricted_by(**{name: None for name in dropped if name != "p"})
        if "p" in dropped:
            other.freeze(p=len(self.candidates) * self.units_per_site, limits_count=False)
            other.freeze(opens_exactly_p=False)
        return other

    def restricted_by(self, **changes: Any) -> Self:
        """An unchecked copy with other restrictions."""
        other = copy.copy(self)
        for name in ("_knapsacks", *changes):
            vars(other).pop(name, None)
        other.freeze(site_restrictions=replace(self.site_restrictions, **changes), _least_count=0)
        return other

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
        """The distances that must be within `required_reach`."""
        if trips and self.serves_everyone:
            return trips.distances(longest=True)
        return self.nearest(chosen)[0]

    def _unserved(self, chosen: Integers, trips: Trips | None = None) -> Booleans:
        return (self._distances(chosen, trips) > self.required_reach) & (self.weights > 0)

    @property
    def knows_a_point(self) -> bool:
        return (
            self.is_feasible_choice(self.start) if self.is_restricted else len(self.start) <= self.p
        )

    def any_point(self) -> Sites:
        """Return the labels of a feasible plan, after a search if none is known yet."""
        return self.named(self.with_feasible_point(math.inf).start)

    def all_plans(self) -> Iterator[Sites]:
        """The labels of every choice of sites that keeps to `p`, the budget and the moves.

        A choice may still fail to serve the demand.
        """
        sites, most = self.candidates.tolist(), self.units_per_site
        choose = combinations if most == 1 else combinations_with_replacement
        for size in range(min(self.p, len(sites) * most) + 1):
            for plan in choose(sites, size):
                chosen = np.array(plan, dtype=np.intp)
                if np.bincount(chosen).max(initial=0) <= most and not self.broken_limit(chosen):
                    yield self.named(plan)

    def named(self, sites: Iterable[int] | Integers) -> Sites:
        """The labels of the sites at these positions."""
        positions = sites.tolist() if isinstance(sites, np.ndarray) else sites
        return tuple(self.distances.sites[j] for j in positions)

    def chosen(self, x: object) -> Integers:
        """The positions of the new sites among `x`."""
        found = site_positions(self.distances, x, "x", repeats=self.units_per_site > 1)
        found = found[np.isin(found, self.candidates)]
        if (counts := np.bincount(found)).max(initial=0) > self.units_per_site:
            raise InputError(
                f"x has {counts.max()} units at {self.named([int(counts.argmax())])[0]!r}, but "
                f"per_site is {self.units_per_site}"
            )
        if fault := self.broken_limit(found):
            raise InputError(fault)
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
        if self.serves_everyone and (far := unserved & (least > self.reach)).any():
            raise InfeasibleError(
                f"no site is within {self.radius:g} of {self.some_of(far)}; the least radius that "
                f"covers everyone is {float(least[far].max())!r}, and MaxCover (max-cover) covers "
                "most"
            )
        start = site[unserved & np.isin(site, self.candidates)][:1]
        if len(start) and (self.radius is not None or self._unserved(start).any()):
            start = np.intersect1d(site[unserved], self.candidates)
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
