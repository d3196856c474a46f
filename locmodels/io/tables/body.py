"""Collect the rows under a header, and notice totals, titles and further tables among them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter

import numpy as np

from locmodels.io.tables import totals
from locmodels.io.tables.delimited import Row
from locmodels.io.tables.header import Header, is_numeric
from locmodels.io.tables.spelling import folded
from locmodels.support.aliases import Integers
from locmodels.support.errors import InputError

_ORDINARY_ABOVE = 200  # a sign of a total that occurs in more rows than this is ordinary data
Piece = tuple[Integers, list[list[str]]]
"""The line numbers of some rows, and their cells column by column."""


class TableBody:
    """Takes a table's rows in order, and keeps the cells of the columns in `names`.

    `choice` picks among tables that stand one under another. It is a number from 1, or "all". If it
    is None, a second table is an error.
    """

    def __init__(self, header: Header, names: Sequence[str], file: str, choice: str | None) -> None:
        self.names, self._file, self._choice = names, file, choice
        self.suspects: list[Row] = []
        """The rows that may be totals."""
        self.last: Row | None = None
        self.words, self._uses = totals.WORDS, Counter[str]()
        self._table, self._line, self._wanted = 1, header.line, set(map(folded, names))
        gaps = np.diff([header.line, *(line for line, _ in header.below)])
        self._spacing = int(gaps.min()) if len(gaps) else 1
        self._numeric = any(is_numeric(cell) for _, cells in header.below[:3] for cell in cells)
        self._after_gap, self._other_header, self._ours = False, 0, True
        self._only_a_title = False  # what looked like another table has had no numbers yet
        self._cells, self._unlabelled = header.names, 0
        self._titles = sum(line < header.line for line, _ in header.grid.start)
        self._fewest = min((totals.filled(cells) for _, cells in header.below[:-1]), default=0)
        self._enter(header)

    def _enter(self, header: Header) -> None:
        self.header = header
        self.positions = [header.position(name, self._file) for name in self.names]
        lengths = Counter(len(cells) for _, cells in header.below).most_common(1)
        self.length = lengths[0][0] if lengths else len(header.names)
        """How many cells most rows have."""

    @property
    def blanks_are_suspect(self) -> bool:
        """Whether a blank first cell still suggests a subtotal. It stops once that is common."""
        return self._unlabelled < _ORDINARY_ABOVE

    def _end(self) -> int:
        """The last line of the row that was seen last."""
        in_text = self.header.grid.rows is None
        return self._line + in_text * len(re.findall("\r\n?|\n", "".join(self._cells)))

    def may_bypass(self, line: int) -> bool:
        """Whether the rows from `line` on may skip `take`, if suspect ones go to `notice`."""
        return self._undisturbed and line == self._end() + 1

    @property
    def _undisturbed(self) -> bool:
        return self._choice is None and not (self._after_gap or self._other_header)

    def take(self, rows: Sequence[Row]) -> Piece:
        """Check each of these rows, and return the wanted cells of those that are data."""
        rows = [row for row in rows if row[0] > self._line]
        flagged = self._flagged(rows)
        kept: list[tuple[Row, tuple[str, ...]]] = []
        pick = itemgetter(*self.positions, 0)  # the 0 makes it return a tuple for one column too
        plain = -1  # a row with this many cells needs no further checks
        since_gap = -self._titles - 1
        for row in rows:
            line, cells = row
            if line - self._line > self._spacing and line - self._end() > self._spacing:
                self._after_gap, since_gap = True, len(kept)
            self._line, self._cells = line, cells
            marked = bool(flagged) and not flagged.isdisjoint(cells)
            if len(cells) == plain and not (marked or self._after_gap):
                kept.append((row, pick(cells)))
                continue
            if self._starts_a_table(row, marked):
                # Drop the new table's titles, if it has no more of them than the first had.
                if len(kept) - since_gap <= self._titles:
                    del kept[since_gap:]
                while kept and _is_title(kept[-1][0][1]):
                    kept.pop()
                pick = itemgetter(*self.positions, 0)
            elif self._ours and self._choice in (None, "all", str(self._table)):
                self._require_fit(row)
                kept.append((row, pick(cells + [""] * (max(self.positions) + 1 - len(cells)))))
            fits = max(self.positions) < self.length <= self.header.width
            plain = self.length if fits and self._undisturbed else -1
        self.last = kept[-1][0] if kept else self.last
        for row, _ in kept:
            if not row[1][0] or (flagged and not flagged.isdisjoint(row[1])):
                self._suspect(row)
        columns = [[cells[k] for _, cells in kept] for k in range(len(self.names))]
        return np.array([row[0] for row, _ in kept], dtype=np.intp), columns

    def notice(self, rows: Sequence[Row], last: Row) -> bool:
        """Record the suspect rows of a block that skips `take`. `last` is the block's last row.

        It returns False if one of them is a header. The block must then go through `take`.
        """
        if any(self._is_header(cells) for _, cells in rows):
            return False
        for row in rows:
            self._suspect(row)
        self.last, (self._line, self._cells) = last, last
        return True

    def finish(self) -> None:
        """Check that the chosen table exists. The last row always counts as a possible total."""
        if self._choice not in (None, "all") and int(self._choice or 0) > self._table:
            raise InputError(f"{self._file} holds only {self._table} table(s), one under another")
        if self.last and self.last not in self.suspects[-1:]:
            self.suspects.append(self.last)

    def _flagged(self, rows: Sequence[Row]) -> set[str]:
        """The cells that hold a word such as "total", or that repeat our first column's name."""
        name = folded(self.names[0])
        present = totals.words_in("\n".join(["\n".join(cells) for _, cells in rows]))
        named = totals.words_in(name) <= present or not name.isascii()
        if not named and self.words.isdisjoint(present):
            return set()
        cells = set(chain.from_iterable(row[1] for row in rows))
        hint = max(name.split() or [""], key=len)
        alike = (c for c in cells if hint in c.casefold() or not c.isascii()) if named else ()
        return totals.labels_among(cells, self.words) | {c for c in alike if folded(c) == name}

    def _suspect(self, row: Row) -> None:
        cells = row[1]
        if not (labels := totals.labels_among(cells, self.words)):
            if not cells[0] and self.blanks_are_suspect:
                self.suspects.append(row)
                self._unlabelled += 1
        else:
            self.suspects.append(row)
            if cells[0] not in labels and totals.filled(cells) >= self._fewest:
                self._uses.update(self.words & totals.words_in(" ".join(labels)))
                self.words -= {word for word, n in self._uses.items() if n > _ORDINARY_ABOVE}

    def _is_header(self, cells: list[str]) -> bool:
        if not self._wanted <= set(map(folded, cells)):
            return False
        # A row of data may hold our column's name in another cell, as a unit such as "km".
        return not any(is_numeric(cell) for p in self.positions for cell in cells[p : p + 1])

    def _starts_a_table(self, row: Row, marked: bool) -> bool:
        line, cells = row
        if marked and self._is_header(cells):
            self._table -= self._only_a_title
            self._next_table(
                line,
                "has these columns too; read both with --table all, or choose one by its number",
            )
            self._enter(Header(self.header.grid, line, cells, []))
            self._ours, self._only_a_title = True, False
            return True
        if not (self._after_gap or self._other_header or self._only_a_title):
            return False
        has_number = any(map(is_numeric, cells))
        self._only_a_title &= not has_number
        if self._other_header and has_number and self._choice is None:
            self._next_table(self._other_header, "has other columns; read the first with --table 1")
        if self._after_gap and self._numeric and not has_number and totals.filled(cells) > 1:
            self._other_header = line
            if self._choice is not None:
                self._next_table(line, "")
                self._ours, self._only_a_title = False, True
                return True
        self._after_gap &= not has_number and totals.filled(cells) < 2
        return False

    def _next_table(self, line: int, difference: str) -> None:
        if self._choice is None:
            raise InputError(
                f"{self._file}, row {line}: the header of a second table, which {difference}"
            )
        self._table, self._after_gap, self._other_header = self._table + 1, False, 0

    def _require_fit(self, row: Row) -> None:
        """Refuse a row that is too wide: an unquoted delimiter would shift all later cells."""
        (line, cells), header = row, self.header
        if header.grid.rows is not None or len(cells) <= header.width or self._other_header:
            return
        if (
            len(cells) > max(len(header.names), self.length)
            or "".join(cells[header.width :]).strip()
        ):
            raise InputError(
                f"{self._file}, row {line} has {len(cells)} cells, but the header names "
                f"{header.width}; a cell that holds {header.grid.label!r} needs quotes"
            )


def _is_title(cells: list[str]) -> bool:
    return totals.filled(cells) < 2 and not any(map(is_numeric, cells))
