"""A column in a list of sites that says which of them are open already."""

import re
from typing import NamedTuple

import numpy as np

from locmodels.io.tables import spelling
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.table import Table
from locmodels.support import column_names
from locmodels.support.aliases import Booleans
from locmodels.support.errors import InputError


class Marker(NamedTuple):
    """A column that may mark the existing sites. It `is_sure` if its heading says so."""

    name: str
    is_sure: bool

    def select(self, table: Table, rows: Selection, cells: list[str]) -> Booleans:
        """Which rows of a file for `--existing` are open. It is an error if that is unclear."""
        words = list(map(spelling.unaccented, cells))
        says = [_says_open(word, self.is_sure) for word in words]
        if self.is_sure and None not in says:
            rows.remarks.append(
                f"{says.count(True):,} of them are open, according to {self.name!r}"
            )
            return np.array(says)
        if len(set(words)) == 1 and says[0]:
            return np.ones(len(words), dtype=bool)
        values = ", ".join(map(repr, list(dict.fromkeys(cells))[:6]))
        raise InputError(
            f"{table.name}: the column {self.name!r} holds {values}, so not every row may be an "
            f"existing site; list the values that are, as in --where 'existing:{self.name}=A|B'"
        )

    def mention(self, table: Table, rows: Selection, cells: list[str]) -> None:
        """Remark that a list of candidates marks some as open, although they are not so treated."""
        count = sum(bool(_says_open(spelling.unaccented(cell), self.is_sure)) for cell in cells)
        if count:
            rows.remarks.append(
                f"{self.name!r} marks {count:,} site(s) as open, but they are candidates like the "
                f"rest; to keep them open, give --existing {table.name}"
            )


def marker_in(table: Table) -> Marker | None:
    """The column that marks existing sites, by its heading or by its cells.

    A column that `--where` tests is the user's own business.
    """
    tested = {spelling.folded(condition.column) for condition in table.conditions}
    found = []
    for name, cells in table.samples().items():
        words = set(map(spelling.unaccented, cells))
        is_named = bool(re.fullmatch(column_names.EXISTING, spelling.split_words(name)))
        is_sure = is_named and any(_says_open(word, True) is not None for word in words)
        states = [_says_open(word, False) for word in words]
        if len(words) < 9 and (is_sure or (False in states and len(words) > 1)):
            found.append(Marker(name, is_sure))
    if any(spelling.folded(each.name) in tested for each in found):
        return None
    return max(found, key=lambda each: each.is_sure, default=None)


def _says_open(word: str, under_a_heading: bool) -> bool | None:
    """Whether a cell says that its site is open. Yes and no count only under such a heading."""
    if word in column_names.OPEN_STATES or (under_a_heading and word in spelling.YES):
        return True
    is_no = under_a_heading and (not word or word in spelling.NO)
    return False if is_no or word in column_names.UNOPENED_STATES else None
