"""A column in a list of sites that says which of them are open already."""

import re
from typing import Literal, NamedTuple, get_args

import numpy as np

from locmodels.io.tables import spelling
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.table import Table
from locmodels.support import column_names
from locmodels.support.aliases import Booleans
from locmodels.support.errors import InputError

Evidence = Literal["hint", "states", "heading"]
_EVIDENCE = get_args(Evidence)


class Marker(NamedTuple):
    """A column that may mark the existing sites.

    `evidence` is "heading" if that says so, "states" if the cells are such as open and planned, and
    "hint" if the column only might be about that.
    """

    name: str
    evidence: Evidence

    @property
    def is_sure(self) -> bool:
        return self.evidence == "heading"

    def select(self, table: Table, rows: Selection, cells: list[str]) -> Booleans:
        """Which rows of a file for `--existing` are open. It is an error if that is unclear."""
        says = [_says_open(spelling.unaccented(cell), self.is_sure) for cell in cells]
        if self.is_sure and None not in says:
            rows.remarks.append(
                f"{says.count(True):,} of them are open, according to {self.name!r}"
            )
            return np.array(says)
        values = ", ".join(map(repr, list(dict.fromkeys(cells))[:6]))
        advice = f"list the values that are, as in --where 'existing:{self.name}=A|B'"
        if self.evidence != "hint":
            raise InputError(
                f"{table.name}: the column {self.name!r} holds {values}, so not every row may be "
                f"an existing site; {advice}"
            )
        rows.remarks.append(f"every row counts as open, though {self.name!r} holds {values}")
        return np.ones(len(cells), dtype=bool)

    def mention(self, table: Table, rows: Selection, cells: list[str]) -> None:
        """Remark that a list of candidates marks some as open, although they are not so treated."""
        count = sum(bool(_says_open(spelling.unaccented(cell), self.is_sure)) for cell in cells)
        if count and self.evidence != "hint":
            rows.remarks.append(
                f"{self.name!r} marks {count:,} site(s) as open, but they are candidates like the "
                f"rest; to keep them open, give --existing {table.name}"
            )


def marker_in(table: Table) -> Marker | None:
    """The column that marks existing sites, by its heading or by its cells.

    A column that `--where` tests is the user's own business.
    """
    tested = {spelling.folded(condition.column) for condition in table.conditions}
    found = [
        Marker(name, evidence)
        for name, cells in table.samples().items()
        if (evidence := _evidence(name, set(map(spelling.unaccented, cells)), table.options.role))
    ]
    if any(spelling.folded(each.name) in tested for each in found if each.evidence != "hint"):
        return None
    found = [each for each in found if spelling.folded(each.name) not in tested]
    return max(found, key=lambda each: _EVIDENCE.index(each.evidence), default=None)


def _evidence(name: str, words: set[str], role: str) -> Evidence | None:
    heading, answers = column_names.words(name), words & (spelling.YES | spelling.NO)
    states = {_says_open(word, False) for word in words}
    if len(words) > 8:
        return None
    if re.fullmatch(column_names.EXISTING, heading) and (answers or states - {None}):
        return "heading"
    is_negated = heading in column_names.UNOPENED_STATES and answers & spelling.YES
    if {True, False} <= states or is_negated:
        return "states"
    is_an_answer = answers == words and not "".join(words).isdigit()
    varies = len(words) > 1 and (states - {None} or is_an_answer)
    return "hint" if varies and role == "existing" else None


def _says_open(word: str, under_a_heading: bool) -> bool | None:
    """Whether a cell says that its site is open. Yes and no count only under such a heading."""
    if word in column_names.OPEN_STATES or (under_a_heading and word in spelling.YES):
        return True
    is_no = under_a_heading and (not word or word in spelling.NO)
    return False if is_no or word in column_names.UNOPENED_STATES else None
