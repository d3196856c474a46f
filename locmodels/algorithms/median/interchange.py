"""Good sites without a proof: add the best, then make the best swap while one pays.

All swaps are priced in one pass, as Whitaker (1983) and Resende and Werneck (2007) showed.
"""

import numpy as np

from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Integers

_FEW, _LESS = 10, 1 - 1e-12


def filled(pairs: SparseCosts, chosen: Integers, p: int, settings: Settings) -> Integers:
    while len(chosen) < p and settings.seconds_left():
        costs = pairs.costs(chosen)
        savings = pairs.savings(costs)
        if savings.max() <= 0:
            break
        chosen = np.append(chosen, savings.argmax())
        if len(chosen) & (len(chosen) - 1) == 0 and p > 2 * len(chosen):
            pairs = pairs.below(pairs.costs(chosen))
    return chosen


def improved(pairs: SparseCosts, chosen: Integers, p: int, settings: Settings) -> Integers:
    chosen = filled(pairs, chosen, p, settings)
    total = pairs.total(chosen)
    while len(chosen) and settings.seconds_left() and (swaps := _best_swaps(pairs, chosen)):
        # Many swaps are tried on the near pairs alone. If that misleads, the best still pays.
        near = pairs.below(pairs.ranked(chosen, 3)[0][-1]) if len(swaps) > _FEW else pairs
        trials = (_swapped(*each) for each in ((near, chosen, swaps), (pairs, chosen, swaps[:1])))
        if (better := next((t for t in trials if pairs.total(t) < total * _LESS), None)) is None:
            break
        chosen, total = better, pairs.total(better)
    return chosen


def _swapped(pairs: SparseCosts, chosen: Integers, swaps: list[tuple[int, int]]) -> Integers:
    total = pairs.total(chosen)
    for place, site in swaps:
        (trial := chosen.copy())[place] = site
        if site not in chosen and (own := pairs.total(trial)) < total * _LESS:
            chosen, total = trial, own
    return chosen


def _best_swaps(pairs: SparseCosts, chosen: Integers) -> list[tuple[int, int]]:
    """For each place in `chosen` where one pays, its best replacement; the best first."""
    (first, second), owner = pairs.ranked(chosen, 2)
    size = len(chosen) + 1  # the last place is that of customers who pay their cap
    owner %= size
    loss = np.bincount(owner, second - first, size)
    gains, sites = np.zeros(size), np.zeros(size, dtype=np.intp)
    for start, starts, customer, cost in pairs.blocks():
        near = np.flatnonzero(cost < second.take(customer))
        count, customer, cost = len(starts) - 1, customer[near].astype(np.intp), cost[near]
        site, paid = np.arange(count).repeat(np.diff(near.searchsorted(starts))), first[customer]
        saved = np.bincount(site, np.maximum(paid - cost, 0), count)
        regained = second[customer] - np.maximum(cost, paid)
        spared = np.bincount(site * size + owner[customer], regained, count * size)
        gain = saved[:, None] + (spared.reshape(count, size) - loss)
        better = gain.max(axis=0) > gains
        gains[better], sites[better] = gain.max(axis=0)[better], start + gain.argmax(axis=0)[better]
    order = np.argsort(-gains[:-1], kind="stable")
    return [(place, int(sites[place])) for place in order[gains[order] > 0].tolist()]
