"""Single out the rows and columns of a table that do not seem to hold distances.

Distances keep the quadrangle inequality: for any customers i and k, and any sites j and l,
d(i, j) <= d(i, l) + d(k, l) + d(k, j). Populations, ids and coordinates do not. But a table of
costs need not either, so a line is doubted only if it differs from the other lines.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from locmodels.spatial import degrees
from locmodels.support import column_names, outliers
from locmodels.support.aliases import Floats

_MOST_CELLS, _MOST_REFERENCES, _MOST_TESTED = 300, 9, 64
_ALL_SMALLER = "its numbers are all smaller than the others"
BY_NAME = "its name is the usual word for something else"


class Doubt(NamedTuple):
    """A reason to doubt one line. If it `is_strong`, the table is refused."""

    position: int
    reason: str
    is_strong: bool


def shape_of(name: str) -> str:
    """What a name shares with others of a series, such as "S1" and "S2", or "A" and "B"."""
    return re.sub(r"\d+|\b[^\W\d_]\b(?!.*\d)", "#", name.casefold())


def series_in(names: Sequence[str]) -> str | None:
    """The shape that most of these names have, if they form a series."""
    sample = names[:: max(1, len(names) // _MOST_CELLS)]
    shape, count = Counter(map(shape_of, sample)).most_common(1)[0]
    letters = sorted(ord(name.lower()) for name in sample if len(name) == 1 and name.isalpha())
    if shape == "#" and len(letters) > 1 and letters[1] - letters[0] > 1:
        return None  # initials such as o, d and t are no series
    return shape if count > 1 and 2 * count >= len(sample) and "#" in shape else None


def has_another_role(name: str, *, is_column: bool) -> bool:
    """Whether a heading is the usual word for something other than a place."""
    roles = column_names.NOT_A_PLACE if is_column else column_names.MARGINS
    return bool(re.fullmatch(roles, " ".join(column_names.key(name).split())))


def doubts(
    table: Floats, names: Sequence[str], *, are_columns: bool, are_sites: bool
) -> Iterator[Doubt]:
    """The columns that do not seem to be places. To test the rows, pass the transpose.

    Rows may be very many, and one that is no place is a margin, so only the outer ones are tested.
    """
    count = len(names)
    ends = range(count) if are_columns else sorted({*range(count)[:3], *range(count)[-3:]})
    for j in ends:
        if has_another_role(names[j], is_column=are_columns):
            yield Doubt(j, BY_NAME, True)
    for doubt in _by_numbers(table, names, only_ends=not are_columns):
        is_excused = not (are_columns or are_sites or series_in(names)) and (
            doubt.reason == _ALL_SMALLER or not _are_alike(np.delete(table, doubt.position, axis=1))
        )
        yield doubt._replace(is_strong=False) if is_excused else doubt


def _are_alike(table: Floats) -> bool:
    """Whether the customers' rows are long, and on one scale. Weighted costs are not."""
    highs = table.max(axis=0, where=np.isfinite(table), initial=0)
    return bool(len(table) > 4 and highs.max() <= 3 * highs.min())


def _by_numbers(table: Floats, names: Sequence[str], *, only_ends: bool) -> Iterator[Doubt]:
    """A name that belongs to the table's series is evidence enough that its column is a place."""
    count, series = table.shape[1], series_in(names)
    outer = 1 if only_ends else _MOST_TESTED // 2
    ends = sorted({*range(count)[:outer], *range(count)[-outer - 1 :]})
    if count < 3 or not (tested := [j for j in ends if shape_of(names[j]) != series]):
        return
    shown = sorted({*tested, *range(0, count, -(-count // _MOST_TESTED))})
    table = _without_codes(table[:: max(1, len(table) // _MOST_CELLS), shown])
    for j in tested:
        own, others = table[:, shown.index(j)], np.delete(table, shown.index(j), axis=1)
        is_last, is_odd = j == count - 1, series is not None
        # One other column, such as a second statistic, may be a misfit too.
        spared = int(not only_ends and count > 3)
        if found := _misfit(own, others, spared, is_odd=is_odd, is_margin=only_ends and is_last):
            yield Doubt(j, *found)
        elif (
            j in (0, count - 1) and len(shown) == count and (what := _summary(own, others, is_last))
        ):
            yield Doubt(j, f"it holds the {what} of the others", True)


def _without_codes(table: Floats) -> Floats:
    """The table with infinity for its largest value, if that seems to mean "no path"."""
    is_largest = table == (largest := table.max(where=np.isfinite(table), initial=0))
    is_code = outliers.is_code(largest) or np.count_nonzero(is_largest.any(axis=0)) > 1
    stands_out = largest > 3 * table.max(where=table < largest, initial=0)
    return np.where(is_largest, np.inf, table) if is_code and stands_out else table


def _misfit(
    own: Floats, others: Floats, spared: int, *, is_odd: bool, is_margin: bool
) -> tuple[str, bool] | None:
    """Why a column differs from all but `spared` of the `others`, and whether that is certain.

    Less is needed if its name `is_odd` among a series, or if it is the table's last row.
    """
    own, others = own[np.isfinite(own)], others[np.isfinite(own)]
    others = others[:, np.isfinite(others).sum(axis=0) > 1]
    if len(own) < 3 or others.shape[1] < 2:
        return None
    highs, lows = others.max(axis=0, where=np.isfinite(others), initial=0), others.min(axis=0)
    largest, spread = np.sort(highs)[-1 - spared], np.sort(highs - lows)[spared]
    factor = 5 if len(own) > 5 or is_odd else 10
    varies = _spread(own) > factor * largest or (
        own.min() > largest and np.ptp(own) > factor * largest
    )
    if largest and varies:
        return "its numbers vary far more than the others", True
    if spread > factor * own.max():
        return "its numbers are far smaller than the others", True
    steps = np.diff(np.column_stack([own, np.nan_to_num(others[:, :3], posinf=0)]), axis=0)
    if len(own) > 4 and (steps[:, 0] == 1).all() and (np.abs(steps[:, 1:]) > 1).any():
        return "it holds serial numbers", True
    fractions = np.nan_to_num(others, posinf=0.5) % 1 > 0
    if len(own) > 9 and np.ptp(own) and not (own % 1).any() and fractions.mean(axis=0).min() > 0.6:
        return "its numbers are whole, and the others are not", True
    if (is_evident := _breaks_the_inequality(own, _some_columns(others))) is not None:
        return "its numbers do not rise and fall as distances must", is_evident or is_odd
    if own.max() < others.min() and (is_odd or (is_margin and others.shape[1] > 2)):
        return _ALL_SMALLER, True
    if largest and own.min() > 20 * largest and np.ptp(own):
        return "its numbers are far larger than the others", is_odd or own.min() > 100 * largest
    if len(own) > 5 and 20 * np.ptp(own) < spread:
        return "its numbers hardly vary", is_odd and own.max() < largest
    return None


def _some_columns(table: Floats) -> Floats:
    return table[:, :: -(-table.shape[1] // _MOST_REFERENCES)]


def _spread(values: Floats) -> float:
    """The range of the values without the largest ones, which may be a code for "no path"."""
    distinct = np.unique(values)
    return float(distinct[3 * (len(distinct) - 1) // 4] - distinct[0])


def _excess(one: Floats, other: Floats) -> Floats:
    """By what factor columns break the quadrangle inequality. It is at most 1 if they keep it.

    The rows are on the first axis, and any further axes are broadcast.
    """
    both = np.isfinite(one) & np.isfinite(other)
    one, other = np.where(both, one, 0), np.where(both, other, 0)
    apart = np.abs(one - other).max(axis=0)
    between = (one + other).min(axis=0, where=both, initial=np.inf)
    # The slack allows for rounding, and for roads that are longer in one direction.
    return np.asarray(apart / np.maximum(between + 0.05 * apart, 1e-300))


def _breaks_the_inequality(own: Floats, others: Floats) -> bool | None:
    """None unless the others keep the inequality and this column breaks it with most of them.

    Otherwise, whether the others are so many and so long that they hardly keep it by chance.
    """
    if len(own) < 8:
        return None
    one, other = (others[:, each] for each in np.triu_indices(others.shape[1], 1))
    usual = max(float(np.quantile(_excess(one, other), 0.7, method="lower")), 1)
    # A site may charge another rate than the rest, and then a multiple of its column would fit.
    scaled = own[:, None, None] * 1.25 ** np.arange(-3, 4)[:, None]
    excess = np.median(_excess(scaled, others[:, None]), axis=1)
    if usual > 1.5 or excess[3] < 1.6 * usual or excess.min() < 1.3 * usual:
        return None
    orders = np.random.default_rng(0).random((len(own), 1 + 300 // one.shape[1])).argsort(axis=0)
    shuffled = _excess(one[:, None], other[orders])
    share = (np.count_nonzero(shuffled <= 1.1 * usual) + 1) / (shuffled.size + 1)
    chance = share ** (others.shape[1] - 1)
    return None if chance > 0.05 else bool(len(own) >= 10 and chance < 0.005)


def _summary(own: Floats, others: Floats, is_last: bool) -> str | None:
    if len(own) < 4 or not (np.isfinite(others).all() and np.isfinite(own).all() and np.ptp(own)):
        return None
    if (others == own[:, None]).all(axis=0).any():  # two sites may be at one place
        return None
    measures = {"sum": others.sum(1), "least": others.min(1), "greatest": others.max(1)}
    measures |= {"mean": others.mean(1)} if is_last else {}
    rounding = min(0.051, np.ptp(own) / 100)
    return next((n for n, each in measures.items() if np.allclose(own, each, 0, rounding)), None)


def coordinate_pair(table: Floats, names: Sequence[str]) -> int | None:
    """The first of two neighbouring columns that seem to hold coordinates, or None."""
    table, count = table[:: max(1, len(table) // _MOST_CELLS)], table.shape[1]
    for j in (j for j in range(count - 1) if j < 4 or j > count - 6):
        pair, rest = table[:, j : j + 2], np.delete(table, [j, j + 1], axis=1)
        if _are_named_as_axes(names[j], names[j + 1], names):
            return j
        pair = pair[np.isfinite(pair).all(axis=1) & pair.any(axis=1)]
        if len(np.unique(pair, axis=0)) > 2 and _are_coordinates(pair, rest):
            return j
    return None


def _are_named_as_axes(one: str, other: str, names: Sequence[str]) -> bool:
    one, other = sorted(map(column_names.words, (one, other)))
    if all(re.search(column_names.LON_OR_LAT_WORD, name) for name in (one, other)):
        return "lat" in one and "lat" not in other
    if (one, other) in column_names.X_Y and (one, other) not in column_names.SIBLINGS:
        siblings = ("w", "z") if one == "x" else ()
        return set(siblings).isdisjoint(map(column_names.words, names))
    stem, *others = (re.sub(r"\b[xy]\b", "#", name) for name in (one, other))
    in_series = sum(shape_of(column_names.words(name)) == shape_of(one) for name in names[:99]) > 2
    is_a_place = re.search(column_names.SITE_WORD, stem) or in_series
    return one != other and stem in others and not is_a_place


def _are_coordinates(pair: Floats, rest: Floats) -> bool:
    """As distances, they would be two sites of which one is far nearer to every customer."""
    low, high = pair.min(axis=0), pair.max(axis=0)
    gap, extent = max(low[0] - high[1], low[1] - high[0]), (high - low).max()
    rest = rest[:, :_MOST_REFERENCES][np.isfinite(rest[:, :_MOST_REFERENCES]).all(axis=1)]
    if rest.size:  # the other columns must be unlike these two
        is_flat = 5 * extent < np.median(np.ptp(rest, axis=0))
        is_apart = np.abs(pair).min() > 20 * np.median(rest.max(axis=0))
        if not (is_flat or is_apart or (degrees.have_fine_decimals(pair) and not (rest % 1).any())):
            return False
    if np.abs(pair).max() <= 180:
        is_fine = degrees.have_fine_decimals(pair) and np.abs(pair).max() > 20 and extent < 30
        is_close = gap > 3 * extent and extent <= 2 and degrees.look_like_degrees(pair)
        return bool(is_close or (is_fine and gap > extent and len(pair) > 4))
    is_metric = np.abs(low).min() > max(1e4, 3 * extent) and np.abs(pair).max() < 1e8
    return bool(is_metric and gap > extent and (high > low).all())


def id_pair(table: Floats, *, fewest: int, nested: bool) -> tuple[int, int] | None:
    """Two columns that number the customers and the sites of a long table, or None.

    Both hold whole numbers that repeat, but no two rows have the same pair, which is too unlikely
    to be chance. If `nested`, the rows must list every pair in order.
    """
    if len(table) < fewest or not 2 < table.shape[1] < 8:
        return None
    start = table[:20_000]
    whole = [j for j, cells in enumerate(start.T) if (np.round(cells) == cells).all()]
    codes = {j: np.unique(start[:, j], return_inverse=True)[1] for j in whole}
    for j, k in combinations(whole, 2):
        sizes, rows = [int(codes[each].max()) + 1 for each in (j, k)], len(start)
        if min(sizes) < 2 or (2 if nested else 1.5) * max(sizes) > rows:
            continue
        pairs = codes[j] * sizes[1] + codes[k]
        if nested:
            orders = pairs, codes[k] * sizes[0] + codes[j]
            if any(np.array_equal(each, np.arange(rows)) for each in orders):
                return j, k
        elif len(np.unique(pairs)) == rows:
            cells = sizes[0] * sizes[1]
            in_order = rows > 7 and (np.diff(start[:, j]) >= 0).all() and (np.diff(pairs) > 0).all()
            if rows == cells or rows**2 > 20 * cells or in_order:
                return j, k
    return None
