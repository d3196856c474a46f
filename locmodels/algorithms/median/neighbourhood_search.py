"""Variable neighbourhood search for the p-median problem (Hansen and Mladenović, 1997).

Shaking moves between one and four neighbouring sites at random. Vertex substitution then descends
to a local optimum, which is kept unless it is worse than the last. Unlike in the paper, the size of
each shake is random. Only the sites near a change are examined again. Numba compiles the loops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers, Rng
from locmodels.support.compiled import compiled

_SLICE = 20_000_000  # pairs to visit between two looks at the clock


class _Adjacency(NamedTuple):
    """Row `i` has the entries of `others` and `costs` from `starts[i]` up to `starts[i + 1]`."""

    starts: Integers
    others: NDArray[np.int32]
    costs: Floats


class _State(NamedTuple):
    """The current solution. `first` and `second` are each customer's two lowest costs.

    Each open site has a slot in `chosen`, and `owner` is the slot that serves each customer. One
    further slot holds the customers who pay their cap.
    """

    chosen: Integers
    slot: Integers
    cap: Floats
    first: Floats
    second: Floats
    owner: Integers
    loss: Floats
    """For each slot, how much the cost would rise if its site closed."""
    to_examine: Booleans
    """The sites that may be worth opening."""


def neighbourhood_search(
    pairs: SparseCosts, chosen: Integers, slices: int, rng: Rng, settings: Settings
) -> Integers:
    """The best sites found from `chosen`, in `slices` equal amounts of work."""
    order, cap = np.lexsort((pairs.cost, pairs.customer)), pairs.cap.astype(float)
    by_site = _Adjacency(pairs.starts, pairs.customer, pairs.cost)
    by_customer = _Adjacency(
        pairs.customer[order].searchsorted(np.arange(len(cap) + 1)),
        np.arange(pairs.sites, dtype=np.int32).repeat(np.diff(pairs.starts))[order],
        pairs.cost[order],
    )
    (first, second), owner = pairs.ranked(chosen, 2)
    slot, owner = np.full(pairs.sites, -1), owner % (len(chosen) + 1)
    slot[chosen] = np.arange(len(chosen))
    loss = np.bincount(owner, second - first, len(chosen) + 1).astype(float)
    state = _State(chosen.copy(), slot, cap, first, second, owner, loss, slot < 0)
    for _ in range(slices):
        if settings.seconds_left():
            _shake_and_descend(by_site, by_customer, state, int(rng.integers(1, 2**31 - 1)), _SLICE)
    return state.chosen


@compiled
def _shake_and_descend(
    by_site: _Adjacency, by_customer: _Adjacency, state: _State, random: int, work: int
) -> None:
    p, places, closed = len(state.chosen), np.empty(256, np.int64), np.empty(256, np.int64)
    spared, least, shakes, place = np.zeros(p + 1), np.inf, 0, 0
    while work > 0:
        moves, site, idle = 0, random % len(state.slot), 0
        while idle < len(state.slot) and moves < len(places):
            if shakes:
                shakes, random = shakes - 1, random * 48271 % 2147483647
                customer = _random_neighbour(by_site, state.chosen[place], random)
                place = state.owner[customer] if state.owner[customer] < p else place
                site = _random_neighbour(by_customer, customer, random // 1024)
            else:
                site, idle = site + 1 if site + 1 < len(state.slot) else 0, idle + 1
                if not state.to_examine[site]:
                    continue
                state.to_examine[site] = False
                work -= by_site.starts[site + 1] - by_site.starts[site] + p // 2 + 20
                place = _best_slot(by_site, state, site, spared)
                if place < 0:
                    continue
            if state.slot[site] < 0:
                places[moves], closed[moves], moves, idle = place, state.chosen[place], moves + 1, 0
                work -= 3 * _swap(by_site, by_customer, state, place, site)
        total = state.first.sum()
        if total > least:
            for k in range(moves - 1, -1, -1):
                _swap(by_site, by_customer, state, places[k], closed[k])
            state.to_examine.fill(False)
        random, work = random * 48271 % 2147483647, work - len(state.first) - len(state.slot)
        least, shakes, place = min(least, total), 1 + random % 4, random // 4 % p


@compiled
def _random_neighbour(lists: _Adjacency, row: int, random: int) -> int:
    size = lists.starts[row + 1] - lists.starts[row]
    return int(np.int64(lists.others[lists.starts[row] + random % size])) if size else 0


@compiled
def _best_slot(by_site: _Adjacency, state: _State, site: int, spared: Floats) -> int:
    """The slot whose site is best replaced by `site`, or -1 if no swap improves.

    `spared` is scratch space. It must be zero, and is left so.
    """
    gain, place = 0.0, -1
    for k in range(by_site.starts[site], by_site.starts[site + 1]):
        i, cost = by_site.others[k], by_site.costs[k]
        if cost < state.second[i]:
            gain += max(state.first[i] - cost, 0.0)
            spared[state.owner[i]] += state.second[i] - max(state.first[i], cost)
    cheapest = gain * (1 - 1e-9)
    for k in range(len(state.chosen)):
        if state.loss[k] - spared[k] < cheapest - 1e-12 * state.loss[k]:
            place, cheapest = k, state.loss[k] - spared[k]
        spared[k] = 0.0
    return place


@compiled
def _swap(
    by_site: _Adjacency, by_customer: _Adjacency, state: _State, place: int, added: int
) -> int:
    """Put the site `added` into the slot `place`, and update the state. Returns the work done."""
    closed, p, work = state.chosen[place], len(state.chosen), 0
    state.slot[closed], state.slot[added], state.chosen[place] = -1, place, added
    for site in (closed, added):
        for k in range(by_site.starts[site], by_site.starts[site + 1]):
            i = by_site.others[k]
            if by_site.costs[k] > state.second[i]:
                continue
            paid, first, second, owner = state.first[i], state.cap[i], state.cap[i], p
            own = range(by_customer.starts[i], by_customer.starts[i + 1])
            for j in own:
                work += 1
                if state.slot[by_customer.others[j]] >= 0:
                    if owner < p:
                        second = by_customer.costs[j]
                        break
                    first, owner = by_customer.costs[j], state.slot[by_customer.others[j]]
            state.loss[state.owner[i]] -= state.second[i] - paid
            state.loss[owner] += second - first
            state.first[i], state.second[i], state.owner[i] = first, second, owner
            for j in own:
                if paid == first or by_customer.costs[j] > max(paid, first):
                    break
                state.to_examine[by_customer.others[j]] = True
    return work
