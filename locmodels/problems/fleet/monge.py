"""Row minima of a Monge matrix, by divide and conquer.

In a Monge matrix, the column of a row's minimum never decreases from one row to the next. So the
minima of every fourth row bracket those of the three rows between. This is the simple method for
monotone matrices in Aggarwal and others (1987), which suits NumPy better than their SMAWK.
"""

import math
from collections.abc import Callable

import numpy as np

from locmodels.problems.fleet.prefix_sums import Amounts
from locmodels.support.aliases import Integers

_STRIDE = 4
_FEW = 1500  # this many entries take no longer than another level of recursion


def depth(rows: int) -> int:
    """The depth of the recursion, which limits how far rounding errors can add up."""
    return 1 + math.ceil(math.log(max(rows, 1), _STRIDE))


def row_minima(
    entries: Callable[[Integers, Integers], Amounts],
    low: Integers,
    high: Integers,
    rows: Integers | None = None,
) -> tuple[Amounts, Integers]:
    """The least entry of each row, and its column.

    Row `i` has the columns from `low[i]` to `high[i]`, and neither of those decreases with `i`.
    `entries(rows, columns)` computes the entries.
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
    """Concatenate the ranges from each `start` up to its `stop`.

    Returns the range that each number belongs to, the numbers, and where each range begins.
    """
    sizes = stop - start
    which, begins = np.arange(len(sizes)).repeat(sizes), sizes.cumsum() - sizes
    return which, np.arange(len(which)) + (start - begins)[which], begins
