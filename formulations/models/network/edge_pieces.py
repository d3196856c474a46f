"""Edges cut into pieces, so that no piece holds costs of very different magnitudes."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Floats, Integers

_STEP = 2
PIECE_RANGE = 2 * _STEP + 1
"""A cost that is below the ceiling somewhere on a piece stays below this many ceilings."""


class Pieces(NamedTuple):
    """`before` and `after` are the distances to the two ends of the edge."""

    edge: Integers
    before: Floats
    length: Floats
    after: Floats


def cut_edges(lengths: Floats, back_rates: Floats, weights: Floats, ceiling: float) -> Pieces:
    """Pieces double in length from both ends, as far as any customer's cost is below `ceiling`."""
    doublings = math.ceil(math.log(weights.max() / weights.min(), _STEP))
    cuts = np.append(0, ceiling / weights.max() * _STEP ** np.arange(doublings + 1.0))
    rows = []
    for edge, (length, rate) in enumerate(zip(lengths.tolist(), back_rates.tolist(), strict=True)):
        # Each mark keeps its distance from both ends, because one of the two loses its digits.
        from_tail = _needed(cuts / rate, length, rate == 1) if rate else cuts[:1]
        marks = {(at, length - at) for at in from_tail.tolist()}
        marks |= {(length - at, at) for at in _needed(cuts, length, rate == 1).tolist()}
        ordered = sorted(marks, key=lambda mark: (mark[0], -mark[1]))
        for (before, far), (near, after) in pairwise(ordered if length else ordered * 2):
            rows.append((edge, before, near - before if near < far else far - after, after))
    edges, *columns = np.array(rows).reshape(-1, 4).T
    return Pieces(edges.astype(np.intp), *columns)


def _needed(cuts: Floats, length: float, mirrored: bool) -> Floats:
    """The cuts that an edge needs. If it is `mirrored`, they stop at its middle."""
    if length <= 2 * _STEP * cuts[1]:
        return cuts[:1]
    return cuts[(2 if mirrored else 1) * cuts < length]
