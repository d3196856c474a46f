"""Tables of distances: long, with a row for each pair, and wide, with a column for each site."""

import re
from argparse import Namespace
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from locmodels.io.siting import roles
from locmodels.io.siting.main_file import Places, TableFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import names as naming
from locmodels.io.tables import numerals, totals
from locmodels.io.tables.amounts import PRICE, WEIGHT, Amount, could_be_amount
from locmodels.io.tables.header import Header, is_numeric
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.spatial.table_checks import require_storable
from locmodels.support.aliases import Floats, Integers
from locmodels.support.column_names import ROW_NAMES, ROW_NUMBERS, ROW_SUMMARIES
from locmodels.support.errors import InputError

_INFINITE = r"(?i:\+?(inf|infinity|∞))"
_FULL = 0.9  # a table between the same places must have this share of its pairs
_UNNAMED = "(first column)"
_GAPS = ["", "-", "–", "—"]


def read_long(table: Table, options: Namespace, amounts: Sequence[Amount]) -> TableFile:
    """Read a table with a row for each pair, and any of the `amounts` that its rows repeat."""
    distance = roles.distance_column(table, options)
    ends = roles.id_columns(table, distance, options)
    chosen = {each: each.column(table, [distance, *ends], any_number=False) for each in amounts}
    further = [name for names, _ in chosen.values() for name in names]
    rows = _select(table, [distance], further, ends, options)
    coded = [_coded(texts, rows, name, table) for texts, name in zip(rows.texts, ends, strict=True)]
    values = dict(zip(further, rows.numbers[1:], strict=True))
    if roles.sites_come_first(table, ends, coded, options):
        ends, coded = ends[::-1], coded[::-1]
    (customers, i), (sites, j) = coded
    require_storable(len(customers), len(sites))
    matrix = np.full((len(customers), len(sites)), np.nan)
    matrix[i, j] = rows.numbers[0]
    if (overwritten := matrix[i, j] != rows.numbers[0]).any():
        k = overwritten.argmax()
        later = np.flatnonzero((i == i[k]) & (j == j[k]))[-1]
        raise InputError(
            f"{table.name}, rows {rows.lines[k]} and {rows.lines[later]} give {customers[i[k]]!r} "
            f"and {sites[j[k]]!r} two distances; keep one, or choose rows with --where"
        )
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
    customers, sites, matrix = _completed(customers, sites, matrix, rows, table.name, options)
    tables.take_unit(options, distance)
    amount_columns = {f"{amount.option}s": names for amount, (names, _) in chosen.items()}
    tables.report(
        table,
        rows,
        {"customers": ends[:1], "sites": ends[1:], "distances": [distance], **amount_columns},
    )
    return _table_file(options, customers, sites, matrix, own)


def read_wide(table: Table, options: Namespace, amounts: Sequence[Amount]) -> TableFile:
    """Read a table with a row for each customer and a column for each site, or its transpose."""
    names, headless = _wide_header(table, options)
    chosen_label = [name for name in (options.site, options.customer) if name and table.has(name)]
    label = [] if headless else chosen_label[:1] or [_label_column(table, names)]
    index = list(filter(_is_index, names[:1]))
    headings = [name for name in names if folded(name) not in map(folded, label + index)]
    transposed = roles.rows_are_sites(table, label, headings, options)
    amount = next((a for a in amounts if a.option == ("price" if transposed else "weight")), None)
    column, remarks = (
        amount.column(table, label or headings, any_number=False) if amount else ([], [])
    )
    no_site = [
        n
        for n in headings
        if n in column
        or any(a.is_sure(n) or a.is_likely(n) for a in (WEIGHT, PRICE))
        or folded(n) == folded(options.weight or "")
    ]
    headings = [name for name in headings if name not in no_site]
    _require_sites(headings, table, transposed)
    is_chart = _is_chart(table, label, headings, options)
    texts = label + headings if is_chart else label
    rows = _select(table, headings, column, texts, options, gaps=is_chart)
    rows.remarks += remarks
    if headless:
        row_names = [str(k + 1) for k in range(len(rows.lines))]
    else:
        row_names = _distinct(rows, label[0], table)
    matrix, own = np.column_stack(rows.numbers[: len(headings)]), {}
    if is_chart:
        _fill_chart(matrix, row_names, headings, rows, table.name, options)
    if amount and column:
        values = tables.amounts_of(table, rows, column[0], rows.numbers[-1])
        own[amount.option] = dict[Hashable, float](zip(row_names, values.tolist(), strict=True))
    for name in row_names:
        if WEIGHT.is_sure(name) or PRICE.is_sure(name):
            raise InputError(
                f"{table.name} has the row {name!r}; move it to --demand or --candidates"
            )
    rows.remarks.insert(0, _describe_shape(row_names, headings, transposed))
    tables.report(table, rows, {f"{amount.option}s": column} if amount else {})
    if transposed:
        return _table_file(options, headings, row_names, matrix.T, own)
    return _table_file(options, row_names, headings, matrix, own)


def _wide_header(table: Table, options: Namespace) -> tuple[list[str], bool]:
    """The columns' names, and whether they were made up because the table has no header."""
    header = table.header(table.columns())
    (line, top), *below = header.grid.start
    if is_numeric(header.names[0]) and len(top) == len(header.names) and not top[0].strip():
        # The real header has numbers for names, and a row of data was mistaken for it.
        header = Header(header.grid, line, top, below)
    names, headless = [name.strip() for name in header.names[: header.width]], False
    if is_numeric(names[0]):
        if options.layout != "wide":
            raise InputError(
                f"{table.name} has no header; add one, or give --layout wide if its rows are "
                "customers and its columns sites"
            )
        table.name_columns(names := [str(k + 1) for k in range(len(names))])
        headless = True
    elif not names[0]:
        table.rename_first_column(header, _UNNAMED)
        names[0] = _UNNAMED
    if "" in names:
        position = names.index("") + 1
        raise InputError(f"{table.name}: column {position} has no name, but a site needs one")
    return names, headless


def _describe_shape(row_names: list[str], headings: list[str], transposed: bool) -> str:
    kinds = ("sites", "customers") if transposed else ("customers", "sites")
    if len(headings) <= 6:
        listed = ", ".join(map(repr, headings))
    else:
        listed = "such as " + ", ".join(map(repr, [*headings[:3], *headings[-2:]]))
    in_rows, in_columns = f"{len(row_names):,} {kinds[0]}", f"{len(headings):,} {kinds[1]}"
    return f"{in_rows} in the rows, {in_columns} in the columns ({listed})"


def _is_index(name: str) -> bool:
    return name == _UNNAMED or bool(re.fullmatch(ROW_NUMBERS, folded(name)))


def _label_column(table: Table, names: list[str]) -> str:
    """The column that names the rows: the first, or the second if the first only numbers them."""
    samples = table.header(names[:1]).samples()
    if _is_index(names[0]) and len(names) > 2 and all(map(is_numeric, samples[names[0]])):
        cells = samples[names[1]]
        if re.fullmatch(ROW_NAMES, folded(names[1])) or not any(
            is_numeric(c) or re.fullmatch(f"{_INFINITE}|\\W*", c) for c in cells
        ):
            return names[1]
    return names[0]


def _is_chart(table: Table, label: list[str], headings: list[str], options: Namespace) -> bool:
    """Whether the table is a mileage chart, as in a road atlas.

    A chart has the same places in its rows and columns, and leaves its diagonal or one half empty.
    """
    if not roles.is_square(table, label, headings):
        return False
    header = table.header(label)
    place = {folded(name): k for k, name in enumerate(header.names)}
    first = header.below[0][1] + [""] * len(header.names)
    own = place.get(folded(first[place[folded(label[0])]]), 0)
    return options.ignore_oneway or first[own].strip() in _GAPS


def _fill_chart(
    matrix: Floats,
    row_names: list[str],
    headings: list[str],
    rows: Selection,
    file: str,
    options: Namespace,
) -> None:
    """Fill a mileage chart's gaps: zeros on the diagonal, and the opposite distance elsewhere."""
    cells = np.array(rows.texts[1:], dtype=object).T
    gaps = np.isin(cells, _GAPS)
    row_of, column_of = ({name: k for k, name in enumerate(each)} for each in (row_names, headings))
    for i, j in np.argwhere(gaps).tolist():
        mirror = row_of.get(headings[j], -1), column_of.get(row_names[i], -1)
        if row_names[i] == headings[j]:
            matrix[i, j] = 0
        elif options.ignore_oneway and min(mirror) >= 0 and not gaps[mirror]:
            matrix[i, j] = matrix[mirror]
        elif cells[i, j] not in options.unreachable:
            raise InputError(
                f"{file}, row {rows.lines[i]}: {headings[j]} has no distance; give --ignore-oneway "
                f"if the opposite one holds, or --unreachable {cells[i, j]!r} if it is out of reach"
            )
    if gaps.any():
        rows.remarks.append("the distance from each place to itself is taken as 0")


def _table_file(
    options: Namespace,
    customers: Sequence[str],
    sites: Sequence[str],
    matrix: Floats,
    amounts: Mapping[str, Mapping[Hashable, float]],
) -> TableFile:
    rows: Places = {name: i for i, name in enumerate(customers)}
    columns: Places = {name: j for j, name in enumerate(sites)}
    return TableFile(options, rows, columns, matrix, amounts=dict(amounts))


def _select(
    table: Table,
    distance_columns: list[str],
    others: list[str],
    texts: Sequence[str],
    options: Namespace,
    *,
    gaps: bool = False,
) -> Selection:
    """Read the columns. In `distance_columns`, a cell that means out of reach becomes infinite.

    If `gaps`, so does a blank or a dash.
    """
    marks = [*options.unreachable, *(_GAPS if gaps else [])]
    allowed = re.compile("|".join([_INFINITE, *map(re.escape, marks)]))
    try:
        rows = table.select(
            distance_columns + others, texts, allowed=dict.fromkeys(distance_columns, allowed)
        )
    except InputError as error:
        if "--drop-invalid" not in str(error) or "looks like" in str(error):
            raise
        advice = "If it means out of reach, give it as --unreachable ('' for a blank)"
        raise InputError(f"{error}. {advice}") from None
    numbers = [value for mark in marks if (value := numerals.parse(mark, ".")) is not None]
    for name, column in zip(distance_columns, rows.numbers, strict=False):
        column[np.isnan(column) | np.isin(column, numbers)] = np.inf
        if (negative := column < 0).any():
            k = negative.argmax()
            raise InputError(
                f"{table.name}, row {rows.lines[k]}: {name} is negative; if that means out of "
                f"reach, give --unreachable {column[k]:g}"
            )
    return rows


def _coded(texts: list[str], rows: Selection, column: str, table: Table) -> roles.Coded:
    if not all(texts):
        line = rows.lines[texts.index("")]
        raise InputError(f"{table.name}, row {line}: {column} is blank; see --fill-down")
    name_of = naming.unified(texts, table.options.match, table.name, "name")
    codes = {name: k for k, name in enumerate(dict.fromkeys(name_of.values()))}
    return list(codes), np.array([codes[name_of[text]] for text in texts])


def _distinct(rows: Selection, column: str, table: Table) -> list[str]:
    names, codes = _coded(rows.texts[0], rows, column, table)
    if (repeats := codes != np.arange(len(codes))).any():
        k = repeats.argmax()
        raise InputError(
            f"{table.name}, row {rows.lines[k]} repeats {names[codes[k]]!r}; if each row is one "
            "pair, name the column of distances with --distance"
        )
    return names


def _require_sites(names: list[str], table: Table, transposed: bool) -> None:
    """Refuse a column whose name suggests that it is no site, or no customer if `transposed`."""
    row_side = roles.SITES if transposed else roles.CUSTOMERS
    like_a_row = [name for name in names if roles.side(name) == row_side]
    for name in names:
        key = folded(name)
        is_summary = key in totals.WORDS or re.fullmatch(ROW_SUMMARIES, key)
        if (
            (is_summary and not table.options.no_totals)
            or (like_a_row == [name] and len(names) > 2 and " " not in key)
            or re.fullmatch(ROW_NAMES, key)
            or (not could_be_amount(name) and (len(key) > 1 or {"x", "y"} <= set(names)))
        ):
            raise InputError(
                f"{table.name} seems to have a column for each site, but {name!r} looks like none; "
                "remove or rename it, or say what the file is with --layout, --xy or --distance"
            )
    if not names:
        raise InputError(
            f"{table.name} has no distances, coordinates or edges; its columns are "
            f"{table.describe_columns()}"
        )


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
    """Fill in the pairs that have no row, which are NaN in `matrix`.

    They are out of reach. But if the table may list each pair in one direction only, or may be a
    list of streets, it is refused unless an option says what it is.
    """
    if not np.isnan(matrix).any():
        return customers, sites, matrix
    place = {name: k for k, name in enumerate(dict.fromkeys(customers + sites))}
    shared = len(customers) + len(sites) - len(place)
    is_half = not options.ignore_oneway and (
        len(customers) == len(sites) == len(place) - 1
        and 2 * np.count_nonzero(~np.isnan(matrix)) == len(place) * (len(place) - 1)
    )
    if options.ignore_oneway and shared:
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
    if shared and (is_half or missing.mean() > 1 - _FULL) and options.layout != "long":
        lacks = "half of its" if is_half else f"{missing.sum():,} of {missing.size:,}"
        raise InputError(
            f"{file} lacks {lacks} pairs; give --layout long if "
            "those are out of reach, --ignore-oneway if each row holds for both directions, or "
            "--layout network with --length if its rows are streets"
        )
    if missing.any():
        rows.remarks.append(f"{missing.sum():,} pair(s) with no row are out of reach")
    return customers, sites, np.where(missing, np.inf, matrix)
