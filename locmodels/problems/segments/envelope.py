"""The upper envelope of the customers' distance functions on one segment.

A customer's distance `min(a + x, b - x)` is a tent function of the offset `x`. A customer is
dominated if another has both `a` and `b` at least as large. The others form a staircase, and the
envelope is lowest at an end or where two neighbours cross. This is algorithm AP2 of Hudec and
Zimmermann (1993).
"""

import math
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Booleans, Floats

_FILTER_ABOVE = 1_000
_SAMPLE = 512
_BINS = 1_024


class Valleys(NamedTuple):
    """The envelope as V-shaped pieces: on [start, stop] it is `max(falling - x, rising + x)`.

    The first piece has no falling side and the last no rising side; those entries are -inf.
    """

    falling: Floats
    rising: Floats
    start: Floats
    stop: Floats

    def lowest(self) -> tuple[Floats, Floats]:
        """Where each piece is lowest, and its height there."""
        x = np.minimum(np.maximum((self.falling - self.rising) / 2, self.start), self.stop)
        return x, np.maximum(self.falling - x, self.rising + x)


def staircase(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The `a` and `b` of the undominated customers, by their peaks from left to right."""
    for prefilter in (_not_dominated_by_one, _not_dominated_by_sample):
        if len(a) > _FILTER_ABOVE:
            kept = prefilter(a, b).nonzero()[0]
            a, b = a.take(kept), b.take(kept)
    order = a.argsort()[::-1]
    b = b[order]
    record = np.ones(len(b), dtype=bool)
    record[1:] = b[1:] > np.maximum.accumulate(b)[:-1]
    a, b = a[order[record]], b[record]
    last_of_ties = np.ones(len(a), dtype=bool)
    last_of_ties[:-1] = a[:-1] > a[1:]
    return a[last_of_ties], b[last_of_ties]


def _not_dominated_by_one(a: Floats, b: Floats) -> Booleans:
    """One distant customer dominates most others, and finding those is cheaper than sorting."""
    stride = len(a) // _SAMPLE
    tall = int((a[::stride] + b[::stride]).argmax()) * stride
    kept: Booleans = (a > a[tall]) | (b > b[tall])
    kept[tall] = True
    return kept


def _not_dominated_by_sample(a: Floats, b: Floats) -> Booleans:
    """Bin `a`. A sampled customer dominates those with a lower bin and no greater `b`."""
    low = a.min()
    bins = ((a - low) * (_BINS / max(a.max() - low, 1e-300))).astype(np.intp)
    highest = np.full(_BINS + 2, -np.inf)
    np.maximum.at(highest, bins[::8], b[::8])
    kept: Booleans = b > np.maximum.accumulate(highest[::-1])[-2::-1].take(bins)
    return kept


def valleys(a: Floats, b: Floats, lower: float, upper: float) -> Valleys:
    """The pieces of the envelope that meet [lower, upper], each cut to it."""
    a, b = staircase(a, b)
    peaks = np.concatenate([[-math.inf], (b - a) / 2, [math.inf]])
    first = int(peaks.searchsorted(lower, "right")) - 1
    stop = max(int(peaks.searchsorted(upper, "left")), first + 1)
    return Valleys(
        np.concatenate([[-math.inf], b])[first:stop],
        np.concatenate([a, [-math.inf]])[first:stop],
        np.maximum(peaks[first:stop], lower),
        np.minimum(peaks[first + 1 : stop + 1], upper),
    )


def minimisers(a: Floats, b: Floats, lower: float, upper: float) -> tuple[float, Floats]:
    """Algorithm AP2: the envelope's least value, and every offset that attains it, in order."""
    x, heights = valleys(a, b, lower, upper).lowest()
    best = heights.argmin()
    least = float(heights[best])
    rounding = 4 * np.spacing(np.maximum(np.abs(x), max(abs(least), abs(x[best]))))
    return least, x[heights <= least + rounding]
