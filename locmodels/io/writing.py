"""Write tables as CSV, Excel and GeoJSON, so that no label is taken for a formula."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from locmodels.core.account import Cell, Columns
from locmodels.support.aliases import Floats
from locmodels.support.errors import TooLargeError

if TYPE_CHECKING:
    from openpyxl import Workbook

_SHEET_ROWS, _CELL_CHARACTERS = 1_048_575, 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escape_formula(cell: Cell) -> Cell:
    """The cell, with a quote in front if a spreadsheet would otherwise run it as a formula."""
    is_live = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
    return f"'{cell}" if is_live else cell


def records(columns: Columns) -> Iterator[dict[str, Cell]]:
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def write_csv(path: Path, names: Sequence[str], rows: Iterable[Mapping[str, Cell]]) -> None:
    # Without the byte-order mark, Excel would misread every accent.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        writer.writerows([escape_formula(row.get(name)) for name in names] for row in rows)


def write_xlsx(path: Path, sheets: Mapping[str, Columns]) -> None:
    """Write a sheet for each table. A table that is too long for one continues on the next."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        _fill(book, sheets)
        book.save(packed := io.BytesIO())
    except BaseException:
        _abandon(book)
        raise
    path.write_bytes(packed.getbuffer())


def _abandon(book: "Workbook") -> None:
    """Close the sheets' temporary files. Left open, they raise again when they are collected."""
    for sheet in book.worksheets:
        writer = sheet._writer
        for close in (sheet._rows and sheet._rows.close, writer and writer.close):
            with suppress(Exception):
                close()
        with suppress(Exception):
            writer.cleanup()


def _fill(book: "Workbook", sheets: Mapping[str, Columns]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def typed(value: Cell) -> object:
        if isinstance(value, int) and abs(value) >= 10**15:  # Excel would round it
            value = str(value)
        if not isinstance(value, str):
            return value
        text = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
        if (length := len(text.encode("utf-16-le")) // 2) > _CELL_CHARACTERS:
            raise TooLargeError(
                f"the label that starts {value[:30]!r} has {length:,} characters, and a cell in "
                f"Excel holds {_CELL_CHARACTERS:,}; shorten it, or write a .csv file"
            )
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for title, columns in sheets.items():
        rows = zip(*columns.values(), strict=True)
        for first in rows:
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for place, name in enumerate(columns, 1):
                sheet.column_dimensions[get_column_letter(place)].width = max(12, len(name) + 2)
            for row in chain([tuple(columns), first], islice(rows, _SHEET_ROWS - 1)):
                sheet.append(list(map(typed, row)))


def write_geojson(path: Path, points: Iterable[tuple[Mapping[str, Cell], Floats]]) -> None:
    """Write point features, each given as its properties and its longitude and latitude."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for number, (properties, place) in enumerate(points):
            geometry = {"type": "Point", "coordinates": place.round(8).tolist()}
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write((",\n" if number else "\n") + json.dumps(feature, allow_nan=False))
        file.write("\n]}\n")
