"""Greedy adding and vertex substitution for the p-median problem (Teitz and Bart, 1968).

Sites are added greedily until there are `p`. Then an open site is swapped for a closed one, for as
long as that lowers the cost. One pass over the pairs evaluates all swaps: this is the fast
interchange of Whitaker (1983) and of Resende and Werneck (2007).
"""

from collections.abc import Iterator

import numpy as np

from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers

_FEW_SWAPS, _IMPROVEMENT = 10, 1 - 1e-12


def greedy_add(pairs: SparseCosts, chosen: Integers, p: int, settings: Settings) -> Integers:
    """Add the site that saves most, until there are `p` sites or none saves anything."""
    while len(chosen) < p and settings.seconds_left():
        costs = pairs.costs(chosen)
        savings = pairs.savings(costs)
        if savings.max() <= 0:
            break
        chosen = np.append(chosen, savings.argmax())
        # Each time that the count doubles, drop the pairs that can no longer save anything.
        if len(chosen).bit_count() == 1 and p > 2 * len(chosen):
            pairs = pairs.below(pairs.costs(chosen))
    return chosen


def vertex_substitution(
    pairs: SparseCosts, chosen: Integers, p: int, settings: Settings
) -> Integers:
    """Complete `chosen` greedily, and then swap sites until no swap lowers the cost."""
    chosen = greedy_add(pairs, chosen, p, settings)
    total = pairs.total(chosen)
    while len(chosen) and settings.seconds_left() and (swaps := _best_swaps(pairs, chosen)):
        # A long list of swaps is tried on the near pairs alone, which is quicker. If that misleads,
        # the best swap alone is tried on all pairs.
        near = pairs.below(pairs.ranked(chosen, 3)[0][-1]) if len(swaps) > _FEW_SWAPS else pairs
        trial = _swapped(near, chosen, swaps)
        if (trial_total := pairs.total(trial)) >= total * _IMPROVEMENT:
            trial = _swapped(pairs, chosen, swaps[:1])
            if (trial_total := pairs.total(trial)) >= total * _IMPROVEMENT:
                break
        chosen, total = trial, trial_total
    return chosen


def _swapped(pairs: SparseCosts, chosen: Integers, swaps: list[tuple[int, int]]) -> Integers:
    """Make each of these swaps in turn, if it still lowers the cost."""
    total = pairs.total(chosen)
    for slot, site in swaps:
        trial = chosen.copy()
        trial[slot] = site
        if site not in chosen and (trial_total := pairs.total(trial)) < total * _IMPROVEMENT:
            chosen, total = trial, trial_total
    return chosen


def swap_gains(pairs: SparseCosts, chosen: Integers) -> tuple[Floats, Iterator[tuple[int, Floats]]]:
    """What closing each slot of `chosen` loses, and what each site would gain in its place.

    The gains come in blocks of sites by slots, each with its first site. One more slot, the last,
    stands for closing nothing.
    """
    (first, second), owner = pairs.ranked(chosen, 2)
    size = len(chosen) + 1  # the last slot holds the customers who pay their cap
    owner %= size
    loss = np.bincount(owner, second - first, size).astype(float)

    def gains() -> Iterator[tuple[int, Floats]]:
        for start, starts, customer, cost in pairs.blocks():
            near = np.flatnonzero(cost < second.take(customer))
            count, customer, cost = len(starts) - 1, customer[near].astype(np.intp), cost[near]
            site = np.arange(count).repeat(np.diff(near.searchsorted(starts)))
            saved = np.bincount(site, np.maximum((paid := first[customer]) - cost, 0), count)
            regained = second[customer] - np.maximum(cost, paid)
            spared = np.bincount(site * size + owner[customer], regained, count * size)
            yield start, saved[:, None] + (spared.reshape(count, size) - loss)

    return loss, gains()


def _best_swaps(pairs: SparseCosts, chosen: Integers) -> list[tuple[int, int]]:
    """The best improving swap for each slot, as `(slot in chosen, new site)`, best first."""
    gains, sites = np.zeros(len(chosen) + 1), np.zeros(len(chosen) + 1, dtype=np.intp)
    for start, gain in swap_gains(pairs, chosen)[1]:
        better = gain.max(axis=0) > gains
        gains[better], sites[better] = gain.max(axis=0)[better], start + gain.argmax(axis=0)[better]
    order = np.argsort(-gains[:-1], kind="stable")
    return [(slot, int(sites[slot])) for slot in order[gains[order] > 0].tolist()]
