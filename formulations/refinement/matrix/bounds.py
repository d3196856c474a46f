"""Presolve steps: bound tightening, coefficient tightening of big-Ms, and room for rounding."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from formulations.refinement.matrix.program import Box, Rows
from locmodels.support.aliases import Booleans, Floats, Integers

ROUNDING = 1e-13
"""A safety margin, as a share of a row's terms.

It is far more than floating point loses, so that no feasible point is cut off.
"""
_EPSILON = 2.0**-51
_MOST_PASSES = 40


def implied(rows: Rows, box: Box, integer: Booleans) -> Box | None:
    """Tighten `box` by propagating bounds through the rows. None means that they are infeasible."""
    low = np.where(integer, np.ceil(box.low - 1e-9), box.low)
    high = np.where(integer, np.floor(box.high + 1e-9), box.high)
    rows = _upper_sides(rows)
    rising, limits = rows.value > 0, rows.high[rows.row]
    for _ in range(_MOST_PASSES):
        if (low > high).any():
            return None
        least = rows.term_ranges(Box(low, high))[0]
        infinite = np.isinf(least)
        least[infinite] = 0
        total, others_infinite = rows.sums(least), rows.sums(infinite)[rows.row] > infinite
        error = ROUNDING * (rows.sums(np.abs(least)) + np.abs(rows.high))
        if ((total > rows.high + error) & (rows.sums(infinite) == 0)).any():
            return None
        room = np.where(others_infinite, np.inf, limits + (error - total)[rows.row] + least)
        before = Box(low.copy(), high.copy())
        with np.errstate(over="ignore"):
            reach = room / rows.value
        np.minimum.at(high, rows.column[rising], reach[rising])
        np.maximum.at(low, rows.column[~rising], reach[~rising])
        low[integer], high[integer] = np.ceil(low[integer] - 1e-9), np.floor(high[integer] + 1e-9)
        # The bounds only guide the scaling, so stop when no range is halved.
        bounded = (np.isinf(before.low) != np.isinf(low)) | (
            np.isinf(before.high) != np.isinf(high)
        )
        if not (bounded | (high - low < (before.high - before.low) / 2)).any():
            break
    return None if (low > high).any() else Box(low, high)


def without_slack_sides(rows: Rows, box: Box) -> Rows:
    """Drop each side of a row that is redundant, because every point of `box` satisfies it."""
    least, most = rows.term_ranges(box)
    return replace(
        rows,
        low=np.where(rows.sums(least) >= rows.low, -np.inf, rows.low),
        high=np.where(rows.sums(most) <= rows.high, np.inf, rows.high),
    )


def switched(rows: Rows, switches: Integers, box: Box) -> Rows:
    """The big-M form of `rows`: they bind only if all the binaries in `switches` are 1.

    The big-Ms come from `box`, which must be bounded.
    """
    rows = _upper_sides(rows)
    big_m = (rows.sums(rows.term_ranges(box)[1]) - rows.high).clip(0)
    every = np.flatnonzero(big_m).repeat(len(switches))
    row = np.append(rows.row, every)
    order = row.argsort(kind="stable")
    column = np.append(rows.column, np.resize(switches, len(every)))[order]
    value = np.append(rows.value, big_m[every])[order]
    return Rows(row[order], column, value, rows.low, rows.high + len(switches) * big_m)


def _upper_sides(rows: Rows) -> Rows:
    """The same rows, each as `A x <= high`."""
    both = Rows.stacked([rows, replace(rows, value=-rows.value, high=-rows.low)])
    return replace(both, low=np.full(len(both), -np.inf)).only_rows(both.high < np.inf)


def with_small_big_ms(rows: Rows, box: Box, integer: Booleans) -> Rows:
    """Coefficient tightening: shrink a big-M that is far more than enough to switch its row off."""
    sign = np.isinf(rows.low).astype(float) - np.isinf(rows.high)  # zero if the row has two sides
    limit = np.where(sign > 0, rows.high, np.where(sign < 0, -rows.low, 0))
    value = np.where(sign[rows.row] != 0, sign[rows.row], 1) * rows.value
    on = np.where(value > 0, box.high[rows.column], box.low[rows.column])
    most = value * on
    excess = rows.sums(most) - limit
    excess += ROUNDING * (rows.sums(np.abs(most)) + np.abs(limit))
    binary = (integer & (box.high - box.low == 1))[rows.column]
    huge = binary & (sign[rows.row] != 0) & (np.abs(value) > 16 * excess[rows.row])
    huge &= excess[rows.row] > 0
    if not huge.any():
        return rows
    # Swap the coefficients, and adjust the side so that the row is unchanged where it binds.
    origin, new = np.zeros(len(rows.value)), rows.value.copy()
    origin[huge], new[huge] = on[huge], np.copysign(2 * excess[rows.row], rows.value)[huge]
    by_entry = replace(rows, column=np.arange(len(new)))
    moved = replace(by_entry.shifted(origin), value=new).shifted(-origin)
    return replace(moved, column=rows.column)


def without_common_offsets(rows: Rows, integer: Booleans) -> Rows:
    """Where exactly one of some binaries is 1, move their coefficients' common part to the side.

    A choice between depots at 1e9 + 3 and 1e9 + 8 then has the coefficients 0 and 5.
    """
    sizes, first = rows.sums(np.ones(len(rows.row))), rows.largest(np.abs(rows.value))
    alike = rows.sums(integer[rows.column] & (rows.value == (rows.low[rows.row]))) == sizes
    choices = rows.only_rows(alike & (sizes > 1) & (rows.low == rows.high) & (first > 0))
    if not len(choices):
        return rows
    members = [_pattern(each, len(integer)) for each in (rows, choices)]
    shared = (members[0] @ members[1].T).tocoo()
    whole = shared.data == np.diff(members[1].indptr)[shared.col]
    value, offsets = rows.value.copy(), np.zeros(len(rows))
    for row, choice in zip(shared.row[whole], shared.col[whole], strict=True):
        entries = np.arange(*rows.row.searchsorted([row, row + 1]))
        own = choices.column[slice(*choices.row.searchsorted([choice, choice + 1]))]
        found = entries[np.isin(rows.column[entries], own)]
        common: Floats = value[found[np.abs(value[found]).argmin()]]
        if len(found) < len(entries) and np.ptp(value[found]) < abs(common) / 16:
            value[found] -= common
            offsets[row] += common
    moved = replace(rows, value=value, low=rows.low - offsets, high=rows.high - offsets)
    rounding = _EPSILON * np.abs(offsets) * _inexact(rows)
    return moved.only_entries(value != 0).widened(rounding, rounding)


def with_room_for_rounding(
    rows: Rows, origin: Floats, integer: Booleans, trusted: Booleans
) -> Rows:
    """Widen the user's rows by the rounding errors that writing them down may have caused.

    Multiplying a row by a constant rounds its numbers, which near 1e9 can cut off a point that was
    meant to be feasible. So does adding a big-M to its side, as in `x <= a + M (1 - y)`.
    """
    sizes = np.abs(rows.value * origin[rows.column])
    terms, switched = rows.sums(sizes), rows.sums(sizes * integer[rows.column])
    sides = np.abs(np.nan_to_num([rows.low, rows.high], posinf=0, neginf=0))
    below, above = _EPSILON / 2 * np.where(_inexact(rows), terms + sides, switched) * ~trusted
    return rows.widened(below, above)


def _inexact(rows: Rows) -> Booleans:
    """The rows with a coefficient that is not a power of two, so that its products are rounded."""
    return rows.sums(np.abs(np.frexp(rows.value)[0]) != 0.5) > 0


def _pattern(rows: Rows, columns: int) -> sparse.csr_array:
    entries = np.ones(len(rows.row)), (rows.row, rows.column)
    return sparse.csr_array(entries, shape=(len(rows), columns))
