"""A limit on a sum, such as a budget, in whole numbers on which solvers and `evaluate` agree.

A solver accepts a row that is violated within its tolerance, so it could overspend a budget of a
billion by some hundreds. Here the amounts become integers, and a long row becomes a few rows of
small digits with a carry between them, as in long addition. A violation is then at least one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from locmodels.support.aliases import Floats, Integers

_BITS, _BASE = 48, 2**12
_ROUNDING = 4e-15  # so that 0.1 + 0.2 is within 0.3
_DECIMALS = 6


class DigitRows(NamedTuple):
    """`matrix @ [x, carries] <= sides`, with whole carries from zero up to `most_carries`."""

    matrix: Floats
    sides: Floats
    most_carries: Floats


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Items fit if their `sizes` total at most `room`. All are whole numbers, held as floats."""

    sizes: Floats
    room: float

    @classmethod
    def of(cls, amounts: Floats, limit: float) -> Self:
        """Each amount is rounded by less than `1e-14` of the limit. None may be negative."""
        limit *= 1 + _ROUNDING
        fits = amounts <= limit
        own, unit = amounts * fits, math.ldexp(1.0, max(math.frexp(limit)[1] - _BITS, -1074))
        sizes, room = np.floor(own / unit), limit // unit
        for scale in 10.0 ** np.arange(_DECIMALS + 1):
            whole = np.round(own * scale)
            if limit * scale < 2**_BITS and (np.abs(whole - own * scale) <= 1e-15 * whole).all():
                sizes, room = whole, math.floor(limit * scale)
                break
        common = int(np.gcd.reduce(sizes.astype(np.int64), initial=0)) or room + 1
        return cls(np.where(fits, sizes / common, room // common + 1), float(room // common))

    def holds(self, items: Integers) -> bool:
        return bool(self.sizes[items].sum() <= self.room)

    def among(self, items: Integers) -> Self:
        return type(self)(self.sizes[items], self.room)

    def digit_rows(self, most: int = 1) -> DigitRows:
        """The rows for whole `x` from zero to `most`. Their LP relaxation is the plain row's."""
        if self.sizes.sum() * most <= self.room:
            return DigitRows(np.empty((0, len(self.sizes))), np.empty(0), np.empty(0))
        count = 1
        while self.room >= 4 * _BASE**count:
            count += 1
        digits = np.append(self.sizes, self.room) // float(_BASE) ** np.arange(count)[:, None]
        digits[:-1] %= _BASE
        carries = np.eye(count, count - 1, -1) - _BASE * np.eye(count, count - 1)
        most_carries = np.ceil(digits[:-1, :-1].sum(axis=1) * most / _BASE).cumsum() + 1
        return DigitRows(np.hstack([digits[:, :-1], carries]), digits[:, -1], most_carries)
