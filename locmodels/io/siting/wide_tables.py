"""A wide table of distances: a row for each customer and a column for each site, or the reverse."""

import re
from argparse import Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.io.siting import mileage_charts, roles, table_file, wide_headers
from locmodels.io.siting.table_file import TableFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import totals
from locmodels.io.tables.amounts import PRICE, WEIGHT, Amount, named_columns
from locmodels.io.tables.screening import screen
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.spatial import misfits
from locmodels.support import column_names
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

Amounts = dict[str, dict[Hashable, float]]


def read(table: Table, options: Namespace, amounts: Sequence[Amount]) -> TableFile:
    """Read the table. A further column or row may hold weights or prices."""
    label, headings = wide_headers.read(table, options)
    omitted = set(map(folded, options.omit))
    transposed = roles.rows_are_sites(table, label, headings, options)
    of_rows, of_columns = ("price", "weight") if transposed else ("weight", "price")
    amount = next((each for each in amounts if each.option == of_rows), None)
    used = [*label, *(name for name in headings if folded(name) in omitted)] or headings
    column, remarks = amount.column(table, used, any_number=False) if amount else ([], [])
    margins = [name for name in headings if name in column or _is_an_amount(name, options)]
    unused = [name for name in margins if name not in column and repr(name) not in str(remarks)]
    remarks += [f"the column {name!r} is not used" for name in unused]
    omitted_columns = {folded(name) for name in headings} & omitted
    headings = [name for name in headings if name not in margins and folded(name) not in omitted]
    if not headings:
        raise InputError(
            f"{table.name} has no distances, coordinates or edges; its columns are "
            f"{table.describe_columns()}"
        )
    gaps = mileage_charts.GAPS if mileage_charts.is_chart(table, label, headings, options) else []
    texts = label + headings if gaps else label
    rows = table_file.select(table, headings, column, texts, options, gaps)
    rows.remarks += remarks
    own = _margin_rows(table, rows, label, headings, of_columns, amounts, options)
    if label:
        _omit_rows(table, rows, omitted - omitted_columns, omitted)
    elif absent := omitted - omitted_columns:
        raise InputError(f"--omit: {table.name} has no column {absent.pop()!r}")
    if column:
        screen(table, rows, rows.numbers[-1], column[0], "weight")
    numbered = [str(k + 1) for k in range(len(rows.lines))]
    row_names = _distinct(rows, label[0], table) if label else numbered
    matrix = np.column_stack(rows.numbers[: len(headings)])
    if gaps:
        mileage_charts.fill(matrix, row_names, headings, rows, table.name, options)
    if column:
        values = tables.amounts_of(table, rows, column[0], rows.numbers[-1])
        own[of_rows] = dict(zip(row_names, values.tolist(), strict=True))
    _require_roles(table, rows, matrix, row_names, headings, transposed, options)

    def place(i: int, j: int) -> str:
        row, heading = (j, i) if transposed else (i, j)
        return f"row {rows.lines[row]}: {headings[heading]}"

    matrix = matrix.T if transposed else matrix
    rows.remarks += table_file.check_distances(matrix, place, table.name, options)
    rows.remarks.insert(0, _describe_shape(row_names, headings, transposed))
    tables.report(table, rows, {f"{of_rows}s": column})
    customers, sites = (headings, row_names) if transposed else (row_names, headings)
    return TableFile(
        options, customers, sites, matrix, own, is_cut_off=bool(np.isinf(matrix).any())
    )


def _is_an_amount(name: str, options: Namespace) -> bool:
    given = (folded(each or "") for each in named_columns(options))
    return folded(name) in given or any(
        a.is_sure(name) or a.is_likely(name) for a in (WEIGHT, PRICE)
    )


def _margin_rows(
    table: Table,
    rows: Selection,
    label: list[str],
    headings: list[str],
    option: str,
    amounts: Sequence[Amount],
    options: Namespace,
) -> Amounts:
    """Take out the row that holds the columns' weights or prices, as `option` says, if any does."""
    given, names = getattr(options, option), rows.texts[0] if label else []
    if given in (None, "none"):
        usual = column_names.WEIGHT_MARGIN if option == "weight" else column_names.PRICE_MARGIN
        ends = sorted({*range(len(names))[:3], *range(len(names))[-3:]})
        found = [k for k in ends if re.fullmatch(usual, folded(names[k]))]
    else:
        found = [k for k, name in enumerate(names) if folded(name) == folded(given)]
    if len(found) != 1 or len(names) == 1 or names[found[0]] in options.omit:
        return {}
    name, line = names[found[0]], rows.lines[found[0]]
    values = np.array([column[found[0]] for column in rows.numbers[: len(headings)]])
    rows.set_aside(rows.lines == line)
    amount = next((each for each in amounts if each.option == option), None)
    is_wanted = amount and (given or amount.doubt == "use" or amount.is_sure(name))
    if not is_wanted or given == "none":
        rows.remarks.append(f"the row {name!r} is not used (see --{option})")
        return {}
    if not ((values >= 0) & (values < np.inf)).all():
        raise InputError(f"{table.name}, row {line}: {name} must be numbers that are not negative")
    rows.remarks.append(f"{option}s in the row {name!r}")
    return {option: dict(zip(headings, values.tolist(), strict=True))}


def _omit_rows(table: Table, rows: Selection, required: set[str], omitted: set[str]) -> None:
    """Leave out the rows that `--omit` names. Those in `required` must exist."""
    if omitted:
        names = list(map(folded, rows.texts[0]))
        if absent := required.difference(names):
            raise InputError(f"--omit: {table.name} has no row or column {absent.pop()!r}")
        if omitted.issuperset(names):
            raise InputError(f"--omit leaves no row of {table.name}")
        rows.set_aside(np.array([name in omitted for name in names]))


def _require_roles(
    table: Table,
    rows: Selection,
    matrix: Floats,
    row_names: list[str],
    headings: list[str],
    transposed: bool,
    options: Namespace,
) -> None:
    """Refuse a row or a column that seems to be no place, or remark on one that may be none.

    A place is beyond doubt if another file or option names it, or if it is in the rows and in the
    columns. With `--layout wide`, a doubt about its numbers does not stop the command.
    """
    kinds = ("site", "customer") if transposed else ("customer", "site")
    is_listed = {"customer": options.demand, "site": options.candidates}
    if options.layout != "wide" and not is_listed[kinds[1]]:
        _require_wide(table, matrix, row_names, headings)
    known = {*options.existing, *(set(headings).intersection(row_names))}
    lines = ("row", kinds[0], row_names, matrix.T), ("column", kinds[1], headings, matrix)
    for line, kind, names, values in lines:
        if is_listed[kind]:
            continue
        doubts = list(
            misfits.doubts(values, names, are_columns=line == "column", are_sites=kind == "site")
        )
        if line == "column":
            doubts += _by_heading(names, transposed, options)
        elif not options.no_totals:
            doubts += _last_as_a_mean(names, matrix)
        for position, reason, is_strong in doubts:
            if (name := names[position]) in known:
                continue
            where = f" in row {rows.lines[position]}" if line == "row" else ""
            fault = (
                f"each {line} seems to be a {kind}, but {name!r}{where} looks like none, as "
                f"{reason}. Name it with --weight or --price, or leave it out with --omit"
            )
            if line == "row" and not transposed:
                fault += ", or give --transpose if the rows are the sites"
            if reason == misfits.BY_NAME:
                raise InputError(f"{table.name}: {fault}. If it is a {kind}, rename it")
            if is_strong and options.layout != "wide":
                raise InputError(f"{table.name}: {fault}. If it is a {kind}, give --layout wide")
            rows.remarks.append(fault)


def _require_wide(table: Table, matrix: Floats, row_names: list[str], headings: list[str]) -> None:
    """Refuse a table that holds coordinates, or a row for each pair, under unfamiliar names."""
    if set(headings[:9]) <= set(row_names):
        return
    otherwise = "or give --layout wide if every column is a site"
    if (j := misfits.coordinate_pair(matrix, headings)) is not None:
        raise InputError(
            f"{table.name}: {headings[j]!r} and {headings[j + 1]!r} seem to hold coordinates; name "
            f"them with --xy, x or the longitude first, or leave them out with --omit, {otherwise}"
        )
    in_a_series = misfits.series_in(headings) is not None
    if ids := misfits.id_pair(matrix, fewest=6 if in_a_series else 4, nested=in_a_series):
        raise InputError(
            f"{table.name} seems to have a row for each pair of {headings[ids[0]]!r} and "
            f"{headings[ids[1]]!r}; name the column of distances with --distance, {otherwise}"
        )


def _last_as_a_mean(names: list[str], matrix: Floats) -> list[misfits.Doubt]:
    """The last row, if its name has a word such as "mean", and its numbers are middling."""
    if len(names) < 4 or not totals.labels_among(names[-1:], totals.WORDS):
        return []
    known = np.where(np.isfinite(matrix[:-1]), matrix[:-1], matrix[-1])
    low, high = np.quantile(known, [0.15, 0.85], axis=0, method="nearest")
    is_middling = ((low <= matrix[-1]) & (matrix[-1] <= high)).all()
    reason = "its name and its numbers suggest a mean"
    return [misfits.Doubt(len(names) - 1, reason, False)] if is_middling else []


def _by_heading(names: list[str], transposed: bool, options: Namespace) -> list[misfits.Doubt]:
    """The columns that are named as a total is, or that alone are named as the rows would be."""
    row_side = roles.SITES if transposed else roles.CUSTOMERS
    like_a_row = [name for name in names if roles.side(name) == row_side]
    return [
        misfits.Doubt(j, misfits.BY_NAME, True)
        for j, name in enumerate(names)
        if (folded(name) in totals.WORDS and not options.no_totals)
        or (like_a_row == [name] and len(names) > 2 and " " not in folded(name))
    ]


def _distinct(rows: Selection, column: str, table: Table) -> list[str]:
    names, codes = table_file.coded(rows.texts[0], rows, column, table)
    if (repeats := codes != np.arange(len(codes))).any():
        k = repeats.argmax()
        raise InputError(
            f"{table.name}, row {rows.lines[k]} repeats {names[codes[k]]!r}; if each row is one "
            "pair, name the column of distances with --distance"
        )
    return names


def _describe_shape(row_names: list[str], headings: list[str], transposed: bool) -> str:
    kinds = ("sites", "customers") if transposed else ("customers", "sites")
    if len(headings) <= 6:
        listed = ", ".join(map(repr, headings))
    else:
        listed = "such as " + ", ".join(map(repr, [*headings[:3], *headings[-2:]]))
    in_rows, in_columns = f"{len(row_names):,} {kinds[0]}", f"{len(headings):,} {kinds[1]}"
    return f"{in_rows} in the rows, {in_columns} in the columns ({listed})"
