"""Whether `p` sites can reach every customer at all, when some pairs have no route.

That is a set cover, and so it is hard. Making a problem runs only `checked`, whose work is
bounded. `searched` does the rest, under a deadline.
"""

import math
from typing import NamedTuple

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.core.method import Settings
from locmodels.support.aliases import Integers

_FINITE = float(np.finfo(float).max)
_CHECKED_EFFORT = 4_000_000  # operations, to compute all the distances
_EXACT_CELLS = 4_000  # of the table without repeats, which HiGHS then settles in about a second


class Reach(NamedTuple):
    """What is known about the fewest sites that reach every customer."""

    sites: Integers
    """The fewest that have been found."""
    least: int
    """No fewer can do it."""

    def is_undecided(self, p: int) -> bool:
        return self.least <= p < len(self.sites)


def checked(
    known: Reach, p: int, demand: LazyDistances, nearest_candidate: Integers, effort: float
) -> Reach:
    """Decide a small case, and try a greedy cover and a quick bound on a larger one.

    `nearest_candidate` has a site that reaches each customer. `effort` is that of
    computing all distances.
    """
    if not known.is_undecided(p) or effort > _CHECKED_EFFORT:
        return known
    from locmodels.algorithms.set_cover.decision import distinct_rows, packing_bound
    from locmodels.algorithms.set_cover.minimum_cost import greedy  # imports HiGHS

    sets = np.isfinite(
        demand.distances_to(np.flatnonzero(np.isinf(demand.existing_cost)), np.inf)
    ).T
    known = _improved(
        known, greedy(sets, np.ones(len(sets)), nearest_candidate[:0]), packing_bound(sets)
    )
    is_small = len(distinct_rows(sets)) * len(distinct_rows(sets.T)) <= _EXACT_CELLS
    return searched(known, p, p, demand, nearest_candidate, math.inf) if is_small else known


def searched(
    known: Reach,
    p: int,
    enough: int,
    demand: LazyDistances,
    nearest_candidate: Integers,
    deadline: float,
) -> Reach:
    """Look for a cover by `enough` sites, or else by the fewest. Stop if `p` prove too few."""
    if len(known.sites) <= max(enough, known.least) or known.least > p:
        return known
    from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover

    settings = Settings(deadline=deadline)
    cover = cheapest_cover(
        demand, _FINITE, np.ones(demand.sites), nearest_candidate, settings, enough, p
    )
    return _improved(known, np.array(cover.x, dtype=np.intp), math.ceil(cover.bound - 1e-6))


def _improved(known: Reach, sites: Integers, least: int) -> Reach:
    return Reach(min(known.sites, np.sort(sites), key=len), max(known.least, least))
