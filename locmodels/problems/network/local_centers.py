"""The weighted local centre of each of many edges (Hakimi, 1964; Kariv and Hakimi, 1979).

A customer's distance along an edge rises from the tail to a peak, and falls to the head. At any
offset, the customers whose peaks come before it are served through the head, and the others through
the tail. So each split of the customers, in the order of their peaks, is a convex problem with a
closed-form solution. All splits are evaluated at once.
"""

import numpy as np

from locmodels.support.aliases import Floats

_CELLS = 2_000_000


def local_centres(
    from_tail: Floats, from_head: Floats, lengths: Floats, back_rates: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Each edge's least radius, and the offset from its tail that attains it.

    The distances are edges × customers, and may be infinite. `back_rates` is each edge's length
    from head to tail, divided by its length from tail to head.
    """
    size = len(weights)
    equal = bool((weights == weights[0]).all())
    step = max(1, _CELLS // (size if equal else size * size))
    columns = from_tail, from_head, lengths[:, None], back_rates[:, None]
    parts = [
        _centres(weights, equal, *(each[i : i + step] for each in columns))
        for i in range(0, len(lengths), step)
    ]
    radii, offsets = map(np.concatenate, zip(*parts, strict=True))
    return radii, offsets


@np.errstate(invalid="ignore")  # inf - inf, for a customer that neither end reaches
def _centres(
    weights: Floats, equal: bool, a: Floats, from_head: Floats, length: Floats, rate: Floats
) -> tuple[Floats, Floats]:
    order = (from_head - a).argsort(axis=1)
    a, w = np.take_along_axis(a, order, 1), weights[order]
    from_head = np.take_along_axis(from_head, order, 1)
    # Split s sends the first s customers through the head.
    by_head = np.pad(np.maximum.accumulate(w * from_head, 1), ((0, 0), (1, 0)))
    by_tail = np.pad(np.maximum.accumulate((w * a)[:, ::-1], 1)[:, ::-1], ((0, 0), (0, 1)))
    radii = np.maximum(by_head, by_tail)
    if equal:
        crossing = (by_head + by_tail / rate + weights[0] * length)[:, 1:-1] / (1 + 1 / rate)
    else:
        # pairs[e, k, i]: the height at which k's falling side meets i's rising side.
        pairs = ((from_head + length)[:, :, None] + (a / rate)[:, None, :]) / (
            1 / w[:, :, None] + 1 / (w * rate)[:, None, :]
        )
        pairs = np.maximum.accumulate(np.maximum.accumulate(pairs, 1)[:, :, ::-1], 2)[:, :, ::-1]
        crossing = pairs.diagonal(1, 1, 2)
    radii[:, 1:-1] = np.maximum(radii[:, 1:-1], crossing)
    split, radius = radii.argmin(axis=1), radii.min(axis=1)
    reach = np.where(np.arange(len(weights)) >= split[:, None], radius[:, None] / w - a, np.inf)
    return radius, np.nan_to_num(reach.min(axis=1) / rate[:, 0]).clip(0, length[:, 0])
