"""Whether `p` sites can reach every customer at all, when some pairs have no route.

This is a set covering problem, and so it is NP-hard. A problem's constructor runs only
`quick_check`, whose work is bounded. `search` does the rest, under a deadline.
"""

import math
from typing import NamedTuple

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.core.method import Settings
from locmodels.support.aliases import Integers

_FINITE = float(np.finfo(float).max)
_CHECKED_EFFORT = 4_000_000  # operations, to compute all the distances
_EXACT_CELLS = 4_000  # distinct rows times columns, which HiGHS decides in about a second


class CoverBounds(NamedTuple):
    """What is known about the fewest sites that reach every customer."""

    sites: Integers
    """The smallest cover that has been found."""
    least: int
    """A lower bound on the size of a cover."""

    def is_undecided(self, p: int) -> bool:
        return self.least <= p < len(self.sites)


def quick_check(
    known: CoverBounds, p: int, demand: LazyDistances, nearest_candidate: Integers, effort: float
) -> CoverBounds:
    """Decide a small case exactly. On a larger one, try a greedy cover and the packing bound.

    `nearest_candidate` has a site that reaches each customer. `effort` is the work of computing all
    distances; if that is large, nothing is tried.
    """
    if not known.is_undecided(p) or effort > _CHECKED_EFFORT:
        return known
    from locmodels.algorithms.set_cover.decision import distinct_rows, packing_bound
    from locmodels.algorithms.set_cover.minimum_cost import greedy  # imports HiGHS

    unreached = np.flatnonzero(np.isinf(demand.cost_from_existing))
    sets = np.isfinite(demand.distances_to(unreached, np.inf)).T
    known = _improved(
        known, greedy(sets, np.ones(len(sets)), nearest_candidate[:0]), packing_bound(sets)
    )
    is_small = len(distinct_rows(sets)) * len(distinct_rows(sets.T)) <= _EXACT_CELLS
    return search(known, p, p, demand, nearest_candidate, math.inf) if is_small else known


def search(
    known: CoverBounds,
    p: int,
    enough: int,
    demand: LazyDistances,
    nearest_candidate: Integers,
    deadline: float,
) -> CoverBounds:
    """Look for a cover by `enough` sites, or else for the smallest. Stop if `p` prove too few."""
    if len(known.sites) <= max(enough, known.least) or known.least > p:
        return known
    from locmodels.algorithms.set_cover.minimum_cost import cheapest_cover

    settings = Settings(deadline=deadline)
    cover = cheapest_cover(
        demand, _FINITE, np.ones(demand.sites), nearest_candidate, settings, enough, p
    )
    return _improved(known, np.array(cover.x, dtype=np.intp), math.ceil(cover.bound - 1e-6))


def _improved(known: CoverBounds, sites: Integers, least: int) -> CoverBounds:
    return CoverBounds(min(known.sites, np.sort(sites), key=len), max(known.least, least))
