"""A long table of distances, which has a row for each pair of a customer and a site."""

from argparse import Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.io.siting import roles, table_file
from locmodels.io.siting.table_file import TableFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.amounts import PRICE, Amount
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.table import Table
from locmodels.spatial.table_checks import require_storable
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

_FULL = 0.9  # a table between the same places must have this share of its pairs


def read(table: Table, options: Namespace, amounts: Sequence[Amount]) -> TableFile:
    """Read the table, and any of the `amounts` that its rows repeat."""
    distance = roles.distance_column(table, options)
    ends, rivals = roles.id_columns(table, distance, options)
    chosen = {each: each.column(table, [distance, *ends], any_number=False) for each in amounts}
    further = [name for names, _ in chosen.values() for name in names]
    rows = table_file.select(table, [distance], further, ends, options)
    pairs = zip(rows.texts, ends, strict=True)
    coded = [table_file.coded(texts, rows, name, table) for texts, name in pairs]
    roles.require_best_ids(table, coded, rivals)
    values = dict(zip(further, rows.numbers[1:], strict=True))
    matrix = _matrix(table, rows, *coded[0], *coded[1])
    same = roles.are_same_places(coded[0][0], coded[1][0], matrix)
    if roles.sites_come_first(table, ends, coded, options, same_places=same):
        ends, coded, matrix = ends[::-1], coded[::-1], matrix.T
    (customers, i), (sites, j) = coded

    def place(customer: int, site: int) -> str:
        return f"row {rows.lines[((i == customer) & (j == site)).argmax()]}: {distance}"

    known = np.where(np.isnan(matrix), np.inf, matrix)
    rows.remarks += table_file.check_distances(known, place, table.name, options)
    own = {}
    for amount, (names, remarks) in chosen.items():
        rows.remarks += remarks
        end = 0 if amount.option == "weight" else 1  # weights go with customers, prices with sites
        if not (names or remarks or amount.given) and (
            repeated := roles.numbers_of_each(table, ends[end], [distance, *ends])
        ):
            if amount.doubt != "mention" and not PRICE.may_be(repeated[0]):
                raise amount.in_doubt(table, repeated[0])
            rows.remarks.append(f"not weighted by {repeated[0]!r} (see --weight)")
        for name in names:
            own[amount.option] = _amount_by_label(table, rows, name, values[name], *coded[end])
    if same and np.isnan(matrix).any():
        customers, sites, matrix = _completed(customers, sites, matrix, rows, table.name, options)
    if missing := np.count_nonzero(np.isnan(matrix)):
        rows.remarks.append(f"{missing:,} pair(s) with no row are out of reach")
    tables.take_unit(options, distance)
    columns = {"customers": ends[:1], "sites": ends[1:], "distances": [distance]}
    columns |= {f"{amount.option}s": names for amount, (names, _) in chosen.items()}
    tables.report(table, rows, columns)
    matrix = np.where(np.isnan(matrix), np.inf, matrix)
    is_cut_off = bool(missing or vars(options).get("radius"))
    return TableFile(options, customers, sites, matrix, own, is_cut_off=is_cut_off)


def _matrix(
    table: Table, rows: Selection, firsts: list[str], i: Integers, seconds: list[str], j: Integers
) -> Floats:
    """The distances by the names in the two columns. A pair that has no row is NaN."""
    require_storable(len(firsts), len(seconds))
    matrix = np.full((len(firsts), len(seconds)), np.nan)
    matrix[i, j] = rows.numbers[0]
    if (overwritten := matrix[i, j] != rows.numbers[0]).any():
        k = overwritten.argmax()
        later = np.flatnonzero((i == i[k]) & (j == j[k]))[-1]
        raise InputError(
            f"{table.name}, rows {rows.lines[k]} and {rows.lines[later]} give {firsts[i[k]]!r} "
            f"and {seconds[j[k]]!r} two distances; keep one, or choose rows with --where"
        )
    return matrix


def _amount_by_label(
    table: Table, rows: Selection, name: str, values: Floats, labels: list[str], codes: Integers
) -> dict[Hashable, float]:
    """The amount of each label, which must be the same in all of that label's rows."""
    own = tables.amounts_of(table, rows, name, values)[np.unique(codes, return_index=True)[1]]
    if (differs := own[codes] != values).any():
        k = differs.argmax()
        raise InputError(
            f"{table.name}, row {rows.lines[k]}: {name} is {values[k]:g}, but an earlier row gives "
            f"{labels[codes[k]]!r} {own[codes[k]]:g}"
        )
    return dict(zip(labels, own.tolist(), strict=True))


def _completed(
    customers: list[str],
    sites: list[str],
    matrix: Floats,
    rows: Selection,
    file: str,
    options: Namespace,
) -> tuple[list[str], list[str], Floats]:
    """Fill in the pairs that a table between the same places need not list. They are NaN.

    If the table may list each pair in one direction only, or may be a list of streets, it is
    refused unless an option says what it is.
    """
    place = {name: k for k, name in enumerate(dict.fromkeys(customers + sites))}
    is_half = not options.ignore_oneway and (
        len(customers) == len(sites) == len(place) - 1
        and 2 * np.count_nonzero(~np.isnan(matrix)) == len(place) * (len(place) - 1)
    )
    if options.ignore_oneway:
        require_storable(len(place), len(place))
        square = np.full((len(place), len(place)), np.nan)
        square[np.ix_(range(len(customers)), [place[name] for name in sites])] = matrix
        customers, sites = list(place), list(place)
        matrix = np.where(np.isnan(square), square.T, square)
    same = [(place[name], j) for j, name in enumerate(sites) if place[name] < len(customers)]
    if same and np.isnan(matrix[diagonal := tuple(np.transpose(same))]).all():
        matrix[diagonal] = 0
        rows.remarks.append("the distance from each place to itself is taken as 0")
    missing = np.isnan(matrix)
    if (is_half or missing.mean() > 1 - _FULL) and options.layout != "long":
        lacks = "half of its" if is_half else f"{missing.sum():,} of {missing.size:,}"
        raise InputError(
            f"{file} lacks {lacks} pairs; give --layout long if "
            "those are out of reach, --ignore-oneway if each row holds for both directions, or "
            "--layout network with --length if its rows are streets"
        )
    return customers, sites, matrix
