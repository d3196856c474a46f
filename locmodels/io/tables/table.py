"""Read named columns from a table, in whatever format it was saved."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from locmodels.io.input_file import InputFile
from locmodels.io.tables.column_reader import read_raw_columns
from locmodels.io.tables.conditions import Condition
from locmodels.io.tables.header import CellGrid, Header, grids, headers, is_numeric, likeliest_names
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.selection import RowSelector, Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.totals import filled
from locmodels.support.errors import InputError


class Table:
    """A file that is read as a table. The columns that are asked for decide where its header is."""

    def __init__(
        self, file: InputFile, options: TableOptions | None = None, grid: CellGrid | None = None
    ) -> None:
        """`grid` is the part of `file` to read, if that has been opened already."""
        self.name, self._file, self.options = file.name, file, options or TableOptions()
        self._grids = [grid] if grid else grids(file, self.options.delimiter)
        self._named_grids = not self._grids[0].is_text

    def has(self, *names: str) -> bool:
        """Whether some header has all these columns."""
        return bool(headers(self._grids, names))

    @property
    def conditions(self) -> list[Condition]:
        """The conditions of `--where` that apply to this table."""
        return self.options.conditions(self.has)

    def columns(self) -> list[str]:
        """The names of the columns, from a guess at which row is the header."""
        guesses = [(grid, likeliest_names(grid)) for grid in self._grids]
        if self._named_grids:
            return list(dict.fromkeys(name for _, names in guesses for name in names))
        # If two delimiters give as many columns, the one that splits the first row too is better.
        ranks = [(len(own), len(g.start[0][1])) if g.label != " " else (0, 0) for g, own in guesses]
        return guesses[ranks.index(max(ranks))][1]

    def samples(self) -> dict[str, list[str]]:
        """The first cells of each of those columns that are not blank."""
        return self.header(self.columns()[:1]).samples()

    def describe_columns(self) -> str:
        def listed(names: list[str]) -> str:
            return ", ".join(map(repr, names[:60]))

        if self._named_grids:
            return "; ".join(
                f"{listed(likeliest_names(g))} (sheet {g.label!r})" for g in self._grids
            )
        return listed(self.columns()) + self._encoding_hint()

    def only_column(self) -> str | None:
        """The column's name if the table is one column of numbers, and otherwise None.

        A column with no header is given the name "x".
        """
        if self._named_grids and len(self._grids) > 1:
            return None
        grid = self._grids[0]
        first, *rest = (cells for _, cells in grid.start)
        spaced = (row for each in self._grids if each.label == " " for _, row in each.start)
        if any(sum(map(str.isdigit, row)) > 1 for row in spaced):
            return None
        if any(filled(cells) != filled(cells[:1]) for cells in (first, *rest)):
            return None
        # If every line is like 1,5, the table could have one column or two.
        pairs = grid.is_text and all("," in cells[0] for cells in (first, *rest))
        if pairs and not self.options.decimal:
            return None
        if not any(is_numeric(cells[0]) for cells in rest or [first]):
            return None
        if not is_numeric(first[0]):
            return first[0].strip()
        self.name_columns(["x"])
        return "x"

    def name_columns(self, names: list[str]) -> None:
        """Give these names to the columns of a table that has no header."""
        fitting = [g for g in self._grids if len(g.start[0][1]) == len(names)] or self._grids
        self._grids = [replace(fitting[0], start=[(0, names), *fitting[0].start])]

    def rename_first_column(self, header: Header, name: str) -> None:
        named = header.line, [name, *header.names[1:]]
        start = [named if row[0] == header.line else row for row in header.grid.start]
        self._grids = [replace(header.grid, start=start)]

    def header(self, names: Sequence[str]) -> Header:
        """The header that has all these columns. Exactly one sheet must have them."""
        if not (found := headers(self._grids, names)):
            missing = [name for name in dict.fromkeys(names) if not self.has(name)] or names
            raise InputError(
                f"{self.name} has no column {' or '.join(map(repr, missing))}; its columns are "
                f"{self.describe_columns()}"
            )
        if self._named_grids and len(found) > 1:
            titles = ", ".join(repr(header.grid.label) for header in found)
            raise InputError(
                f"{self.name}: the sheets {titles} all have these columns; "
                + self._file.how_to_choose
            )
        return max(found, key=lambda header: (header.width, len(header.names)))

    def select(
        self,
        numbers: Sequence[str] = (),
        texts: Sequence[str] = (),
        *,
        positions: Sequence[str] = (),
        allowed: Mapping[str, re.Pattern[str]] | None = None,
    ) -> Selection:
        """Read some columns as numbers and some as texts, from the rows that `--where` keeps.

        Those of `numbers` that are also in `positions` may hold stations, such as 12+300. `allowed`
        gives, by column, a pattern for the cells that become NaN instead of being refused.
        """
        spelt = {folded(name): name for name in (*texts, *numbers)}
        conditions = [
            each._replace(column=spelt.setdefault(folded(each.column), each.column))
            for each in self.conditions
        ]
        names = list(dict.fromkeys([*numbers, *texts, *(each.column for each in conditions)]))
        header, choice = self.header(names), self.options.table
        found = read_raw_columns(self._file, header, names, None if choice is None else str(choice))
        selector = RowSelector(
            self.name, header, found, self.options, positions, self._encoding_hint()
        )
        return selector.select(numbers, texts, conditions, allowed or {})

    def _encoding_hint(self) -> str:
        hint = " (read as cp1252; if letters look wrong, name the code page with --encoding)"
        return hint if self._file.guessed_code_page else ""
