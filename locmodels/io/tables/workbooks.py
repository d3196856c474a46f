"""The worksheets of a workbook, as rows of cells."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from locmodels.io.archives import ZIP
from locmodels.io.input_file import InputFile
from locmodels.io.tables.cells import UNCOMPUTED, Merged, Number
from locmodels.io.tables.delimited import Row
from locmodels.support import limits
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_NO_RESULT = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def worksheets(file: InputFile) -> dict[str, list[Row]]:
    try:
        return _xlsx(file) if file.data.startswith(ZIP) else _xls(file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the readers raise a dozen kinds for a damaged file
        raise InputError(f"{file.name} is not a readable Excel workbook: {error}") from None


def _xlsx(file: InputFile) -> dict[str, list[Row]]:
    import zipfile

    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    archive = zipfile.ZipFile(io.BytesIO(file.data))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_at_most(unpacked, limits.FILE_BYTES, f"unpacked bytes in {file.name}")
    grids = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a size that is too small
            rows = [[_cell(cell.value, cell.number_format) for cell in row] for row in sheet.rows]
            # openpyxl's read-only mode reports neither merged cells nor formulas.
            xml = archive.read(sheet._worksheet_path)
            for place in _NO_RESULT.findall(xml):
                row, column = coordinate_to_tuple(place.decode())
                rows[row - 1][column - 1] = UNCOMPUTED
            ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
            boxes = (range_boundaries(each.decode()) for each in ranges)
            merged = [(top - 1, bottom, left - 1) for left, top, _, bottom in boxes]
            grids[sheet.title] = _numbered(rows, merged)
    return grids


def _xls(file: InputFile) -> dict[str, list[Row]]:
    xlrd = optional("xlrd", "xls", "an old .xls workbook")
    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO(), formatting_info=True)

    def read(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#ERROR"
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return _cell(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    return {
        sheet.name: _numbered(
            [list(map(read, row)) for row in sheet.get_rows()],
            [box[:3] for box in sheet.merged_cells],
        )
        for sheet in book.sheets()
    }


def _cell(value: object, number_format: str | None) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(value, number_format or "")
    return "" if value is None else str(value)


def _numbered(grid: list[list[str]], merged: Iterable[tuple[int, int, int]]) -> list[Row]:
    """The rows that are not blank, numbered, with the text of merged cells repeated downwards.

    `merged` holds each range's first row, the row after its last, and its first column.
    """
    rows = [(number, cells) for number, cells in enumerate(grid, 1) if "".join(cells).strip()]
    for top, stop, column in merged:
        label = "".join(grid[top][column : column + 1]) if top < len(grid) else ""
        for cells in grid[top + 1 : stop] if label else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = Merged(label)
    return rows
