"""Decide which opposite arcs are the two directions of one street."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Floats, Integers

AGREEMENT = 1e-3
"""Opposite arcs are paired if their lengths agree to this share, even if the data do not say so."""
_ROUNDING = 1e-12  # lengths summed from the two ends of a street can differ in the last digits


class Arc(NamedTuple):
    """What the data say about an arc. `oneway` is None if they do not say."""

    tail: Hashable
    head: Hashable
    length: float
    oneway: bool | None = None
    street: Hashable = None


def described(tail: Hashable, head: Hashable, length: float, data: Mapping[str, object]) -> Arc:
    """An `Arc` from an edge's OSMnx attributes `oneway` and `osmid`, which may be text."""
    sign = str(data.get("oneway")).strip().casefold()
    oneway = True if sign in ("true", "yes", "1", "1.0") else None
    oneway = False if sign in ("false", "no", "0", "0.0") else oneway
    osmid = data.get("osmid")
    # OSMnx lists the ids of a merged street's ways in any order.
    ways = frozenset(str(osmid).strip("[]{}() ").replace(" ", "").split(",")) - {"None", "nan", ""}
    return Arc(tail, head, length, oneway, ways or None)


def stated_pairs(arcs: Sequence[Arc], *, regardless: bool = False) -> Integers:
    """For each arc, the opposite arc that its attributes pair it with, or -1.

    If `regardless`, opposite arcs are paired whatever their attributes say. Among parallel arcs,
    those with the same id are paired first, and then those with the closest lengths.
    """
    between: dict[tuple[Hashable, Hashable], list[int]] = defaultdict(list)
    for i, arc in enumerate(arcs):
        between[arc.tail, arc.head].append(i)

    def ranked(forward: Iterable[int], back: Sequence[int]) -> list[tuple[bool, float, int, int]]:
        options = []
        for i, k in ((i, k) for i in forward for k in back if i < k):
            one, other = arcs[i], arcs[k]
            shared = one.street is not None and one.street == other.street
            signs = {one.oneway, other.oneway}
            # The two halves of a roundabout share an id too, but both are one-way.
            if regardless or (True not in signs and (shared or False in signs)):
                options.append((not shared, abs(one.length - other.length), i, k))
        return options

    opposite = np.full(len(arcs), -1, dtype=np.intp)
    ways = ((there, between.get((v, u), ())) for (u, v), there in between.items() if u != v)
    for *_, i, k in sorted(option for pair in ways for option in ranked(*pair)):
        if opposite[i] < 0 and opposite[k] < 0:
            opposite[i], opposite[k] = k, i
    return opposite


def ways_back(
    tail: Integers, head: Integers, length: Floats, stated: Integers | None
) -> tuple[Floats, Integers]:
    """Each arc's length in the other direction (infinite if one-way), and its opposite (or -1).

    The `stated` pairs come first. Of the rest, opposite arcs of equal length are paired, and then
    those whose lengths agree to within `AGREEMENT`.
    """
    opposite = np.full(len(tail), -1) if stated is None else stated.copy()
    back = np.where(opposite < 0, np.inf, length[opposite])
    ends = np.minimum(tail, head) * (max(tail.max(), head.max()) + 1) + np.maximum(tail, head)
    order = np.lexsort((length, ends))
    if not len(order := order[np.isinf(back[order])]):
        return back, opposite
    sorted_lengths, upward = length[order], (tail <= head)[order]
    new = (np.diff(ends[order]) != 0) | (np.diff(sorted_lengths) > _ROUNDING * sorted_lengths[1:])
    street = np.append(0, new.cumsum())
    both = (np.bincount(street, upward) > 0) & (np.bincount(street, (tail >= head)[order]) > 0)
    back[order[both[street]]] = sorted_lengths[both[street]]
    # A loop has no up or down, so loops alternate.
    upward = np.where((tail == head)[order], np.arange(len(order)) % 2 == 0, upward)
    ups, downs = street[upward], street[~upward]
    partner = downs.searchsorted(ups) + np.arange(len(ups)) - ups.searchsorted(ups)
    paired = partner < downs.searchsorted(ups, "right")
    one, other = order[upward][paired], order[~upward][partner[paired]]
    opposite[one], opposite[other] = other, one

    order, upward = order[~both[street]], upward[~both[street]]
    close = np.diff(length[order]) <= AGREEMENT * length[order[1:]]
    near = close & (np.diff(ends[order]) == 0) & (upward[1:] != upward[:-1])
    for i in np.flatnonzero(near[1:] & near[:-1]):  # an arc has one opposite
        near[i + 1] &= not near[i]
    one, other = order[:-1][near], order[1:][near]
    back[one], back[other] = length[other], length[one]
    opposite[one], opposite[other] = other, one
    return back, opposite
