"""Find a table's header, trying each delimiter, worksheet or layer of the file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables import numerals, stations
from locmodels.io.tables.cells import Hidden, Number
from locmodels.io.tables.delimited import Row, split
from locmodels.io.tables.spelling import folded
from locmodels.support.errors import InputError

if TYPE_CHECKING:
    from locmodels.io.tables.parquet import ParquetTable

_ROWS_SEARCHED = 100  # for the header, and for how the other columns write their numbers
# The comma comes late, because in a table of one column it is a decimal mark.
_DELIMITERS = (";", "\t", ",", "|", " ")


@dataclass(frozen=True)
class CellGrid:
    """One way to see a file as cells: text split at one delimiter, a worksheet, or a map layer.

    `label` is the delimiter or the title, and `start` holds the first rows. `rows` holds all the
    rows of a worksheet or a layer. It is None for text and for `parquet`, which are read later.
    """

    label: str
    start: list[Row]
    rows: list[Row] | None = None
    hidden: Hidden = field(default_factory=Hidden)
    parquet: "ParquetTable | None" = None

    @classmethod
    def of(cls, label: str, rows: list[Row], hidden: Hidden | None = None) -> "CellGrid":
        return cls(label, rows[:_ROWS_SEARCHED], rows, hidden or Hidden())

    @property
    def is_text(self) -> bool:
        return self.rows is None and self.parquet is None

    @cached_property
    def names(self) -> list[set[str]]:
        return [set(map(folded, cells)) for _, cells in self.start]


@dataclass(frozen=True)
class Header:
    """A header row in a grid: its line number, its cells, and the first rows below it."""

    grid: CellGrid
    line: int
    names: list[str]
    below: list[Row]

    @cached_property
    def width(self) -> int:
        return max(i for i, name in enumerate(self.names, 1) if name.strip())

    def position(self, name: str, file_name: str) -> int:
        alike = [i for i, cell in enumerate(self.names) if folded(cell) == folded(name)]
        exact = [i for i in alike if self.names[i].strip() == name.strip()]
        if len(exact or alike) > 1:
            raise InputError(
                f"{file_name} has {len(alike)} columns named {name!r}; rename all but one"
            )
        return (exact or alike)[0]

    def samples(self) -> dict[str, list[str]]:
        """Each named column's first cells that are not blank."""
        columns = {
            name.strip(): [cell for _, row in self.below for cell in row[i : i + 1] if cell.strip()]
            for i, name in enumerate(self.names)
        }
        return {name: cells for name, cells in columns.items() if name}


def is_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark, or a position on a road."""
    if isinstance(cell, Number):
        return True
    text = stations.split(cell.strip())[1]
    return stations.is_station(text) or any(numerals.parse(text, m) is not None for m in ".,")


def grids(file: InputFile, delimiter: str | None) -> list[CellGrid]:
    """A grid for each worksheet or layer of the file, or for each delimiter that it might use."""
    formats.refuse(file, *formats.TABLES, *formats.GEOGRAPHIC)
    if kind := formats.name_of(file):
        return _not_empty(_typed_grids(file, kind), file, [])
    delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"the delimiter must be one character, or 'tab'; got {delimiter!r}")
    found, failures = [], []
    for each in delimiter or _DELIMITERS:
        try:
            found.append(CellGrid(each, _first_rows(file, each)))
        except InputError as error:  # perhaps only because this is the wrong delimiter
            failures.append(error)
    splits = any(len(cells) > 1 for grid in found if grid.label != " " for _, cells in grid.start)
    if failures and not splits:
        raise failures[0]
    return _not_empty(found, file, failures)


def _typed_grids(file: InputFile, kind: str) -> list[CellGrid]:
    if kind == formats.PARQUET:
        from locmodels.io.tables.parquet import ParquetTable

        table = ParquetTable(file)
        return [CellGrid("Parquet", table.rows(_ROWS_SEARCHED), parquet=table)]
    if kind != formats.WORKBOOK:
        from locmodels.io.tables import map_files

        layers = map_files.read(file).items()
        return [CellGrid.of(title, layer.with_coordinates()) for title, layer in layers]
    from locmodels.io.tables import workbooks

    sheets = workbooks.worksheets(file)
    if file.part is not None and file.part not in sheets:
        listed = ", ".join(map(repr, sheets))
        raise InputError(f"{file.name} has no sheet {file.part!r}; it has {listed}")
    return [CellGrid.of(name, *own) for name, own in sheets.items() if file.part in (None, name)]


def _first_rows(file: InputFile, delimiter: str) -> list[Row]:
    with file.lines() as read:
        text, more = file.decode(read(1 << 15)), lambda: file.decode(read(0))
        rows, line = split(text, delimiter, file.name, 1, more, _ROWS_SEARCHED)
        while len(rows) < _ROWS_SEARCHED and (text := file.decode(read(1 << 17))):
            further, line = split(
                text, delimiter, file.name, line, more, _ROWS_SEARCHED - len(rows)
            )
            rows += further
    return rows


def _not_empty(
    found: list[CellGrid], file: InputFile, failures: list[InputError]
) -> list[CellGrid]:
    if not (found := [grid for grid in found if grid.start]):
        raise failures[0] if failures else InputError(f"{file.name} is empty")
    return found


def headers(every: Sequence[CellGrid], names: Sequence[str]) -> list[Header]:
    """In each grid that has these columns, the header of the first table that has them."""
    wanted, found = set(map(folded, names)), []
    for grid in every:
        rows = [i for i, present in enumerate(grid.names) if wanted <= present]
        # A title may repeat a column's name, but has no numbers under it.
        tables = [
            i
            for i, stop in pairwise([*rows, len(grid.start)])
            if any(is_numeric(cell) for _, cells in grid.start[i + 1 : stop] for cell in cells)
        ]
        candidates = [Header(grid, *grid.start[i], grid.start[i + 1 :]) for i in tables[:1] or rows]
        if candidates:
            found.append(max(candidates, key=lambda header: header.width))
    if len(every) == 1 or not every[0].is_text:
        return found
    # Spaces separate columns only if they give a clean grid, and nothing else does.
    others = [header for header in found if header.grid.label != " "]
    return others or [
        h
        for h in found
        if h.below
        and all(len(cells) == len(h.names) for _, cells in h.below)
        and not re.search(r"[,;\t|]", "".join(h.names))
    ]


def likeliest_names(grid: CellGrid) -> list[str]:
    """Guess the header: it is the first well-filled row that is as wide as most rows are."""
    width = Counter(len(cells) for _, cells in grid.start).most_common(1)[0][0]
    rows = [
        [c.strip() for c in cells if c.strip()] for _, cells in grid.start if len(cells) >= width
    ]
    return next((row for row in rows if len(row) > width / 2), rows[0])
