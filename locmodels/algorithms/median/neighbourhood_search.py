"""Swaps in compiled code, with shakes: move a few neighbouring sites at random, mend, and keep
the result unless it is worse. Only the sites near a change are looked at again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers, Rng
from locmodels.support.compiled import compiled

_SLICE = 20_000_000  # pairs to visit between two looks at the clock


class _Lists(NamedTuple):
    starts: Integers
    others: NDArray[np.int32]
    costs: Floats


class _Plan(NamedTuple):
    """Each open site has a slot in `chosen`; one more slot owns those who pay their cap."""

    chosen: Integers
    slot: Integers
    cap: Floats
    first: Floats
    second: Floats
    owner: Integers
    loss: Floats
    """What closing a slot would add."""
    waiting: Booleans
    """The sites that may be worth opening."""


def neighbourhood_search(
    pairs: SparseCosts, chosen: Integers, slices: int, rng: Rng, settings: Settings
) -> Integers:
    order, cap = np.lexsort((pairs.cost, pairs.customer)), pairs.cap.astype(float)
    by_site = _Lists(pairs.starts, pairs.customer, pairs.cost)
    by_customer = _Lists(
        pairs.customer[order].searchsorted(np.arange(len(cap) + 1)),
        np.arange(pairs.sites, dtype=np.int32).repeat(np.diff(pairs.starts))[order],
        pairs.cost[order],
    )
    (first, second), owner = pairs.ranked(chosen, 2)
    slot, owner = np.full(pairs.sites, -1), owner % (len(chosen) + 1)
    slot[chosen] = np.arange(len(chosen))
    loss = np.bincount(owner, second - first, len(chosen) + 1).astype(float)
    plan = _Plan(chosen.copy(), slot, cap, first, second, owner, loss, slot < 0)
    for _ in range(slices):
        if settings.seconds_left():
            _shake(by_site, by_customer, plan, int(rng.integers(1, 2**31 - 1)), _SLICE)
    return plan.chosen


@compiled
def _shake(by_site: _Lists, by_customer: _Lists, plan: _Plan, random: int, work: int) -> None:
    p, places, closed = len(plan.chosen), np.empty(256, np.int64), np.empty(256, np.int64)
    spared, least, shakes, place = np.zeros(p + 1), np.inf, 0, 0
    while work > 0:
        moves, site, idle = 0, random % len(plan.slot), 0
        while idle < len(plan.slot) and moves < len(places):
            if shakes:
                shakes, random = shakes - 1, random * 48271 % 2147483647
                customer = _any_of(by_site, plan.chosen[place], random)
                place = plan.owner[customer] if plan.owner[customer] < p else place
                site = _any_of(by_customer, customer, random // 1024)
            else:
                site, idle = site + 1 if site + 1 < len(plan.slot) else 0, idle + 1
                if not plan.waiting[site]:
                    continue
                plan.waiting[site] = False
                work -= by_site.starts[site + 1] - by_site.starts[site] + p // 2 + 20
                place = _worth_closing(by_site, plan, site, spared)
                if place < 0:
                    continue
            if plan.slot[site] < 0:
                places[moves], closed[moves], moves, idle = place, plan.chosen[place], moves + 1, 0
                work -= 3 * _swap(by_site, by_customer, plan, place, site)
        total = plan.first.sum()
        if total > least:
            for k in range(moves - 1, -1, -1):
                _swap(by_site, by_customer, plan, places[k], closed[k])
            plan.waiting.fill(False)
        random, work = random * 48271 % 2147483647, work - len(plan.first) - len(plan.slot)
        least, shakes, place = min(least, total), 1 + random % 4, random // 4 % p


@compiled
def _any_of(lists: _Lists, row: int, random: int) -> int:
    size = lists.starts[row + 1] - lists.starts[row]
    return int(np.int64(lists.others[lists.starts[row] + random % size])) if size else 0


@compiled
def _worth_closing(by_site: _Lists, plan: _Plan, site: int, spared: Floats) -> int:
    """The slot that `site` should take, or -1. `spared` is scratch space, and is left zero."""
    gain, place = 0.0, -1
    for k in range(by_site.starts[site], by_site.starts[site + 1]):
        i, cost = by_site.others[k], by_site.costs[k]
        if cost < plan.second[i]:
            gain += max(plan.first[i] - cost, 0.0)
            spared[plan.owner[i]] += plan.second[i] - max(plan.first[i], cost)
    cheapest = gain * (1 - 1e-9)
    for k in range(len(plan.chosen)):
        if plan.loss[k] - spared[k] < cheapest - 1e-12 * plan.loss[k]:
            place, cheapest = k, plan.loss[k] - spared[k]
        spared[k] = 0.0
    return place


@compiled
def _swap(by_site: _Lists, by_customer: _Lists, plan: _Plan, place: int, added: int) -> int:
    """Returns the work that it took."""
    closed, p, work = plan.chosen[place], len(plan.chosen), 0
    plan.slot[closed], plan.slot[added], plan.chosen[place] = -1, place, added
    for site in (closed, added):
        for k in range(by_site.starts[site], by_site.starts[site + 1]):
            i = by_site.others[k]
            if by_site.costs[k] > plan.second[i]:
                continue
            paid, first, second, owner = plan.first[i], plan.cap[i], plan.cap[i], p
            own = range(by_customer.starts[i], by_customer.starts[i + 1])
            for j in own:
                work += 1
                if plan.slot[by_customer.others[j]] >= 0:
                    if owner < p:
                        second = by_customer.costs[j]
                        break
                    first, owner = by_customer.costs[j], plan.slot[by_customer.others[j]]
            plan.loss[plan.owner[i]] -= plan.second[i] - paid
            plan.loss[owner] += second - first
            plan.first[i], plan.second[i], plan.owner[i] = first, second, owner
            for j in own:
                if paid == first or by_customer.costs[j] > max(paid, first):
                    break
                plan.waiting[by_customer.others[j]] = True
    return work
