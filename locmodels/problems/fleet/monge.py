"""The least entry of each row of a Monge matrix, from few of its entries."""

import math
from collections.abc import Callable

import numpy as np

from locmodels.problems.fleet.prefix_sums import Amounts
from locmodels.support.aliases import Integers

_STRIDE = 4
_FEW = 1500  # entries take no longer than another round of calls to NumPy


def depth(rows: int) -> int:
    """How many rounds build on each other, and so how far rounding errors can add up."""
    return 1 + math.ceil(math.log(max(rows, 1), _STRIDE))


def row_minima(
    entries: Callable[[Integers, Integers], Amounts],
    low: Integers,
    high: Integers,
    rows: Integers | None = None,
) -> tuple[Amounts, Integers]:
    """With their columns. Row `i` has those from `low[i]` to `high[i]`, which never fall.

    The best column never falls either, so every fourth row brackets the three between.
    """
    rows = np.arange(len(low)) if rows is None else rows
    if len(rows) >= _STRIDE and (high - low).sum() > _FEW:
        some = slice(_STRIDE - 1, None, _STRIDE)
        best = row_minima(entries, low[some], high[some], rows[some])[1]
        best, place = np.concatenate([low[:1], best, high[-1:]]), np.arange(len(rows))
        before, after = best[(place + 1) // _STRIDE], best[place // _STRIDE + 1]
        low, high = (pick(before, after).clip(low, high) for pick in (np.minimum, np.maximum))
    row, column, starts = ranges(low, high + 1)
    values = entries(rows[row], column)
    least = np.minimum.reduceat(values, starts)
    ties = np.flatnonzero(values == least[row])
    return least, column[ties[ties.searchsorted(starts)]]


def ranges(start: Integers, stop: Integers) -> tuple[Integers, Integers, Integers]:
    """All of them in a row: which range each number is in, the numbers, and where each begins."""
    sizes = stop - start
    which, begins = np.arange(len(sizes)).repeat(sizes), sizes.cumsum() - sizes
    return which, np.arange(len(which)) + (start - begins)[which], begins
