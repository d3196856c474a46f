"""A mileage chart, as in a road atlas: a wide table whose diagonal or one half is left empty."""

from argparse import Namespace

import numpy as np

from locmodels.io.siting import roles
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

GAPS = ["", "-", "–", "—"]


def is_chart(table: Table, label: list[str], headings: list[str], options: Namespace) -> bool:
    """Whether the rows and columns are the same places, and the diagonal or one half is empty."""
    if not roles.is_square(table, label, headings):
        return False
    header = table.header(label)
    place = {folded(name): k for k, name in enumerate(header.names)}
    first = header.below[0][1] + [""] * len(header.names)
    own = place.get(folded(first[place[folded(label[0])]]), 0)
    return options.ignore_oneway or first[own].strip() in GAPS


def fill(
    matrix: Floats,
    row_names: list[str],
    headings: list[str],
    rows: Selection,
    file: str,
    options: Namespace,
) -> None:
    """Fill a mileage chart's gaps: zeros on the diagonal, and the opposite distance elsewhere."""
    cells = np.array(rows.texts[1:], dtype=object).T
    gaps = np.isin(cells, GAPS)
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
