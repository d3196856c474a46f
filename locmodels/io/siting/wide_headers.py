"""The header of a wide table of distances, and the column that names its rows."""

import re
from argparse import Namespace

import numpy as np

from locmodels.io.siting import roles
from locmodels.io.siting.table_file import INFINITE
from locmodels.io.tables import numerals
from locmodels.io.tables.header import Header, is_numeric
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.spatial import misfits
from locmodels.support import column_names
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

_UNNAMED = "(first column)"


def read(table: Table, options: Namespace) -> tuple[list[str], list[str]]:
    """The column that names the rows, as a list of at most one name, and the other headings."""
    names, headless = _names(table, options)
    chosen = [name for name in (options.site, options.customer) if name and table.has(name)]
    if headless or ("none" in (options.site, options.customer) and not chosen):
        return [], names[1:] if _is_index(names[0]) else names
    label = chosen[:1] or _label_column(table, names, options)
    taken = set(map(folded, [*label, *filter(_is_index, names[:1])]))
    return label, [name for name in names if folded(name) not in taken]


def _names(table: Table, options: Namespace) -> tuple[list[str], bool]:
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


def _is_index(name: str) -> bool:
    return name == _UNNAMED or bool(re.fullmatch(column_names.ROW_NUMBERS, folded(name)))


def _label_column(table: Table, names: list[str], options: Namespace) -> list[str]:
    """The first column, or the second if the first only numbers the rows, or none."""
    samples = table.header(names[:1]).samples()
    if len(names) < 2 or not all(map(is_numeric, samples[names[0]])):
        return names[:1]
    if not _is_index(names[0]):
        return names[:1] if _names_the_rows(table, names, samples, options) else []
    holds_text = not any(
        is_numeric(c) or re.fullmatch(f"{INFINITE}|\\W*", c) for c in samples[names[1]]
    )
    is_name = holds_text or re.fullmatch(column_names.ROW_NAMES, folded(names[1]))
    return [names[1] if len(names) > 2 and is_name else names[0]]


def _names_the_rows(
    table: Table, names: list[str], samples: dict[str, list[str]], options: Namespace
) -> bool:
    """Whether a first column of numbers holds the rows' names, and not a site's distances."""
    first, cells, series = names[0], samples[names[0]], misfits.series_in(names)
    if series and not any(map(is_numeric, names)):
        return misfits.shape_of(first) != series or _are_codes(cells, _numbers(cells), True)
    if roles.are_listed([first], options.candidates, options):
        return False
    own, rest = _numbers(cells), _numbers([c for name in names[1:9] for c in samples[name]])
    is_named = (
        roles.side(first) == roles.CUSTOMERS
        or re.search(column_names.ORIGIN_WORD, folded(first))
        or misfits.has_another_role(first, is_column=True)
    )
    if is_named or series or not (len(own) and len(rest)) or _are_codes(cells, own, False):
        return True
    are_ids = not (own % 1).any() and (
        roles.side(first)
        or 2 * np.count_nonzero(rest % 1) > len(rest)
        or (len(own) > 7 and (np.diff(own) >= 0).all())
        or _stands_out(own, [_numbers(samples[name]) for name in names[1:9]])
    )
    files = options.demand, options.candidates
    if (
        are_ids
        or own.min() > 2 * rest.max()
        or roles.is_square(table, [first], names[1:])
        or any(roles.are_listed(cells, each, options) for each in files)
    ):
        return True
    raise InputError(
        f"{table.name}: the first column, {first!r}, could name the rows or hold distances; give "
        f"--customer {first} if it names them, or --customer none if every column is a site"
    )


def _stands_out(own: Floats, others: list[Floats]) -> bool:
    """Whether distinct whole numbers are unlike the other columns, in their digits or otherwise."""
    if len(np.unique(own)) < len(own) or len(own) < 6:
        return False
    widths = [len(np.unique(np.log10(np.abs(each) + 0.5) // 1)) for each in (own, *others)]
    if widths[0] == 1 < min(widths[1:]):
        return True
    table = np.column_stack([own, *(each for each in others if len(each) == len(own))])
    found = misfits.doubts(table, [""] * table.shape[1], are_columns=True, are_sites=True)
    return any(doubt.position == 0 for doubt in found)


def _are_codes(cells: list[str], values: Floats, in_a_series: bool) -> bool:
    """Whether the cells are padded with zeros, or count the rows."""
    is_padded = any(re.match(r"0\d", cell.strip()) for cell in cells)
    is_serial = len(values) > 4 * in_a_series and (np.diff(values) == 1).all() and not values[0] % 1
    return bool(is_padded or is_serial)


def _numbers(cells: list[str]) -> Floats:
    return np.array([each for each in map(numerals.either, cells) if each is not None])
