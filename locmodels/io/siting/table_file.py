"""What the tables of distances share, whether they are long, wide or a router's."""

import re
from argparse import Namespace
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables import names as naming
from locmodels.io.tables import numerals
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.table import Table
from locmodels.spatial.distances import Distances
from locmodels.spatial.table_checks import checked_table, code_in, is_cover_matrix
from locmodels.support import outliers
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

INFINITE = r"(?i:\+?(inf|infinity|∞))"
Coded = tuple[list[str], Integers]
"""A column's distinct names, and for each row the index of its name."""
_OMITTED = -1


class TableFile(MainFile):
    """If the table `is_cut_off`, it may leave out places that have no pair within reach."""

    def __init__(
        self,
        options: Namespace,
        customers: Sequence[Hashable],
        sites: Sequence[Hashable],
        matrix: Floats,
        amounts: Mapping[str, Mapping[Hashable, float]],
        *,
        is_cut_off: bool = False,
    ) -> None:
        rows: Places = {name: i for i, name in enumerate(customers)}
        columns: Places = {name: j for j, name in enumerate(sites)}
        may_omit = ("customer", "site") if is_cut_off else ()
        super().__init__(options, rows, columns, amounts=dict(amounts), may_omit=may_omit)
        self._matrix = matrix

    def place_of(self, label: Hashable, role: str) -> object:
        return self.places(role).get(label, _OMITTED)

    def place_at(self, xy: Floats, text: str) -> object:
        raise InputError(f"--existing {text}: a table of distances has no coordinates")

    def distances(self, customers: Places, sites: Places) -> Distances:
        rows, columns = (np.array(list(each.values())) for each in (customers, sites))
        table, names = self._matrix[np.ix_(rows, columns)], (list(customers), list(sites))
        table[rows == _OMITTED] = table[:, columns == _OMITTED] = np.inf
        return Distances.of(checked_table(table, *names), *names)


def select(
    table: Table,
    distances: list[str],
    amounts: list[str],
    texts: Sequence[str],
    options: Namespace,
    gaps: Sequence[str] = (),
) -> Selection:
    """Read the columns. Among `distances`, a cell that means out of reach becomes infinite.

    So do the `gaps`.
    """
    marks = [*options.unreachable, *gaps]
    allowed = re.compile("|".join([INFINITE, *map(re.escape, marks)]))
    try:
        rows = table.select(distances + amounts, texts, allowed=dict.fromkeys(distances, allowed))
    except InputError as error:
        if "no row has a number there" in str(error) and len(distances) > 1:
            advice = "If the column holds no distances, leave it out with --omit"
        elif "--drop-invalid" in str(error) and "looks like" not in str(error):
            advice = "If it means out of reach, give it as --unreachable ('' for a blank)"
        else:
            raise
        raise InputError(f"{error}. {advice}") from None
    for column in rows.numbers[: len(distances)]:
        mark_unreachable(column, options)
    return rows


def mark_unreachable(values: Floats, options: Namespace) -> None:
    """Make the gaps, and the numbers that `--unreachable` names, infinite."""
    marks = (numerals.parse(mark, ".") for mark in options.unreachable)
    values[np.isnan(values) | np.isin(values, [each for each in marks if each is not None])] = (
        np.inf
    )


def check_distances(
    matrix: Floats, place: Callable[[int, int], str], file: str, options: Namespace
) -> list[str]:
    """Check a matrix of customers × sites, and return remarks on it. `place` locates an entry.

    A code for "no path" stops the command if some customer has nothing else, and is a remark if
    the plan can avoid it.
    """
    if (negative := matrix < 0).any():
        i, j = map(int, np.unravel_index(negative.argmax(), matrix.shape))
        raise InputError(
            f"{file}, {place(i, j)} is negative; if that means out of reach, give --unreachable "
            f"{matrix[i, j]:g}"
        )
    if is_cover_matrix(matrix) and not options.layout and (vars(options).get("radius") or 0) >= 1:
        raise InputError(
            f"{file} holds only zeros and ones; if 1 means that a site covers a customer, give "
            "--unreachable 0 --radius 1, or if they are distances, name the layout with --layout"
        )
    remarks = []
    if not options.keep_outliers and (found := code_in(matrix, or_outlier=True)):
        value = float(matrix[found])
        stranded = (matrix >= value).all(axis=1) & (matrix == value).any(axis=1)
        matters = outliers.is_code(value) and stranded.any() and not vars(options).get("radius")
        i, j = (k := int(stranded.argmax()), int(matrix[k].argmin())) if matters else found
        text = repr(value).removesuffix(".0")
        fault = (
            f"{place(i, j)} is {text}, far above the rest; give --unreachable {text} if it means "
            "out of reach, or --keep-outliers if it is a distance"
        )
        if matters:
            raise InputError(f"{file}, {fault}")
        remarks.append(fault)
    if min(matrix.shape) > 2 and not options.keep_outliers:
        for axis, whose in enumerate(("site", "customer")):
            if (zeros := ~matrix.any(axis=axis)).any() and not zeros.all():
                k = int(zeros.argmax())
                remarks.append(
                    f"{place(k * axis, k * (1 - axis))} is 0, like every distance of that {whose}; "
                    "if that means out of reach, give --unreachable 0"
                )
    return remarks


def coded(texts: list[str], rows: Selection, column: str, table: Table) -> Coded:
    if not all(texts):
        line = rows.lines[texts.index("")]
        raise InputError(f"{table.name}, row {line}: {column} is blank; see --fill-down")
    name_of = naming.unified(texts, table.options.match, table.name, "name")
    codes = {name: k for k, name in enumerate(dict.fromkeys(name_of.values()))}
    return list(codes), np.array([codes[name_of[text]] for text in texts])
