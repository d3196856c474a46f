"""Weighted set covering by row generation.

The problem is solved for the active customers only, which gives a lower bound. That cover is
completed greedily, and some of the customers whom it missed become active. Each restricted problem
goes to the packing bound, then to its LP relaxation, and last to HiGHS as a MILP.
"""

import math

import highspy
import numpy as np

from locmodels.algorithms import highs
from locmodels.algorithms.active_customers import (
    ActiveCustomers,
    LazyDistances,
    farthest_per_facility,
)
from locmodels.algorithms.optimality import OptimalityTest, are_whole
from locmodels.algorithms.set_cover.decision import maximal_rows, packing_bound, swap_search
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.support.aliases import Booleans, Floats, Integers

_FEW_CELLS = 2_000_000  # one whole model of this size is quicker than several partial ones
_BATCH = 16


def cheapest_cover(
    demand: LazyDistances,
    radius: float,
    prices: Floats,
    nearest_candidate: Integers,
    settings: Settings,
    enough: float = 0.0,
    affordable: float = math.inf,
) -> Answer[list[int]]:
    """The cheapest candidates that bring every customer within `radius`.

    `nearest_candidate` must cover each customer; it completes the cover if time runs out. The
    search ends early at a price of `enough`, or once the bound exceeds `affordable`.
    """
    search = _Search(demand, radius, prices, nearest_candidate, settings)
    optimality, lower, stalled = OptimalityTest(settings.tol, are_whole(prices)), 0.0, False
    best = search.completed(np.empty(0, dtype=np.intp))
    while (upper := math.fsum(prices[best])) > enough and lower < optimality.cutoff(upper):
        if lower > affordable:
            break
        settings.report(relative_gap(upper, lower))
        if stalled or settings.seconds_left() == 0:
            return Answer(best.tolist(), lower, timed_out=settings.seconds_left() == 0)
        before = len(search.active.customers)
        chosen, bound = _cover_the_active(
            search.sets(), prices, best, lower, optimality, settings, (enough, affordable)
        )
        lower, trial = max(lower, optimality.rounded(bound)), search.completed(chosen)
        cheaper = math.fsum(prices[trial]) < upper
        if cheaper:
            best = trial
        stalled = not cheaper and len(search.active.customers) == before
    return Answer(best.tolist(), min(lower, upper))


class _Search:
    def __init__(
        self,
        demand: LazyDistances,
        radius: float,
        prices: Floats,
        nearest_candidate: Integers,
        settings: Settings,
    ) -> None:
        self.active = ActiveCustomers(demand)
        self.active.limit_radius(radius)
        self._radius, self._prices, self._settings = radius, prices, settings
        self._nearest_candidate = nearest_candidate
        self._rng = np.random.default_rng(0)

    def sets(self) -> Booleans:
        """Which candidates (rows) cover which active customers (columns)."""
        return self.active.distances <= self._radius

    def completed(self, chosen: Integers) -> Integers:
        """Extend `chosen` to cover everyone. Some of the customers whom it misses become active."""
        demand, active = self.active.demand, self.active
        while True:
            costs, servers = demand.serve(chosen.tolist())
            if not len(missing := np.flatnonzero(costs > self._radius)):
                return chosen
            if len(missing) * demand.sites <= _FEW_CELLS and not len(active.customers):
                parts = [missing]
            else:
                batch = max(_BATCH, len(active.customers) // 20)
                worst = farthest_per_facility(costs, servers, self._radius)
                some = np.append(worst, self._rng.permutation(missing)[:batch])
                parts = np.array_split(some, 1 + len(some) // 256)
            new = [active.activate(part) for part in parts if self._settings.seconds_left()]
            if not any(new):
                return np.union1d(chosen, self._nearest_candidate[missing])
            chosen = greedy(self.sets(), self._prices, chosen)


def greedy(sets: Booleans, prices: Floats, chosen: Integers) -> Integers:
    """Chvátal's (1979) greedy heuristic, starting from `chosen`.

    Add the set with the lowest price per newly covered customer, until all are covered. Then drop
    the redundant sets, the dearest first.
    """
    missing, taken = ~sets[chosen].any(axis=0), chosen.tolist()
    gains = sets[:, missing].sum(axis=1)
    while gains.any():
        rates = np.where(gains > 0, prices / np.maximum(gains, 1), np.inf)
        taken.append(int(np.where(rates == rates.min(), gains, -1).argmax()))
        newly = missing & sets[taken[-1]]
        gains, missing = gains - sets[:, newly].sum(axis=1), missing & ~newly
    counts = sets[taken].sum(axis=0)
    for site in sorted(taken, key=lambda site: -prices[site]):
        if (counts[sets[site]] > 1).all():
            taken.remove(site)
            counts -= sets[site]
    return np.array(taken, dtype=np.intp)


def _cover_the_active(
    sets: Booleans,
    prices: Floats,
    best: Integers,
    lower: float,
    optimality: OptimalityTest,
    settings: Settings,
    ends: tuple[float, float],
) -> tuple[Integers, float]:
    """The cheapest cover of the columns that can be found in time, and a bound on its price.

    `ends` is the pair `(enough, affordable)` of `cheapest_cover`.
    """
    (enough, affordable), upper = ends, math.fsum(prices[best])
    rows = np.flatnonzero((prices <= upper) & sets.any(axis=1))
    equal_prices = bool((prices[rows] == prices[rows[0]]).all())
    rows = rows[maximal_rows(sets[rows])] if equal_prices else rows
    # A customer is dominated if covering some other customer always covers it too.
    sets, prices = sets[rows][:, maximal_rows(~sets[rows].T)], prices[rows]
    lower = max(lower, packing_bound(sets) * float(prices.min()))
    start = greedy(sets, prices, rows[:0])
    if equal_prices and len(start) >= len(best) > 1 and lower < optimality.cutoff(upper):
        fewer = swap_search(sets, np.zeros(len(sets), dtype=np.intp), len(best) - 1)
        start = start if fewer is None else fewer
    if lower >= optimality.cutoff(upper):
        return best, lower
    ones, needs = np.ones(len(sets)), np.ones(sets.shape[1])
    unit = float(prices[0]) if equal_prices else highs.unit_for(upper, whole=optimality.whole)
    parts = sets.T, prices / unit, (0 * ones, ones), (needs, np.inf * needs)
    lower = max(lower, _lp_bound(highs.model(*parts), sets, prices / unit, settings) * unit)
    # Skip the MILP while heuristics still find cheaper covers: more customers will be added.
    if math.fsum(prices[start]) < optimality.cutoff(upper) or lower >= optimality.cutoff(upper):
        return rows[start], lower
    if optimality.rounded(lower) > affordable:
        return rows[start], lower
    model = highs.model(*parts, integers=len(sets))
    if enough:
        highs.stop_early(model, enough / unit, (affordable + 0.01) / unit)
    known = np.isin(np.arange(len(sets)), start).astype(float)
    found, bound = highs.minimise(model, known, optimality.slack / 2, settings)
    return rows[np.flatnonzero(found > 0.5)], max(lower, bound * unit)


def _lp_bound(model: highspy.Highs, sets: Booleans, prices: Floats, settings: Settings) -> float:
    """The LP's bound, worked out from its duals so that it holds whatever their accuracy."""
    if highs.run(model, settings) != highspy.HighsModelStatus.kOptimal:
        return 0.0
    duals = np.maximum(model.getSolution().row_dual, 0)
    return float(duals.sum() * (1 - 1e-12) - np.maximum(sets @ duals - prices, 0).sum())
