"""The worksheets of a workbook, as rows of cells."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from locmodels.io.archives import ZIP
from locmodels.io.input_file import InputFile
from locmodels.io.tables.cells import UNCOMPUTED, Hidden, Merged, cell_of
from locmodels.io.tables.delimited import Row
from locmodels.support import limits
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)'
    rb"(?:<v ?/>|<v>([^<]*)</v>)?</c>"
)
_HIDDEN = rb'(?=[^>]* hidden="(?:1|true)")'


class Worksheet(NamedTuple):
    rows: list[Row]
    hidden: Hidden


def worksheets(file: InputFile) -> dict[str, Worksheet]:
    try:
        return _xlsx(file) if file.data.startswith(ZIP) else _xls(file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the readers raise a dozen kinds for a damaged file
        raise InputError(f"{file.name} is not a readable Excel workbook: {error}") from None


def _xlsx(file: InputFile) -> dict[str, Worksheet]:
    import zipfile

    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    archive = zipfile.ZipFile(io.BytesIO(file.data))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_at_most(unpacked, limits.FILE_BYTES, f"unpacked bytes in {file.name}")
    listing = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    is_stale, grids = bool(re.search(rb'fullCalcOnLoad="(1|true)"', listing)), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a size that is too small
            rows = [[cell_of(cell.value, cell.number_format) for cell in row] for row in sheet.rows]
            # openpyxl's read-only mode reports neither merged cells nor formulas.
            xml = archive.read(sheet._worksheet_path)
            for place in _uncomputed(xml, is_stale):
                row, column = coordinate_to_tuple(place)
                rows[row - 1][column - 1] = UNCOMPUTED
            ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
            boxes = (range_boundaries(each.decode()) for each in ranges)
            merged = [(top - 1, bottom, left - 1) for left, top, _, bottom in boxes]
            grids[sheet.title] = Worksheet(_numbered(rows, merged), _hidden(xml))
    return grids


def _xls(file: InputFile) -> dict[str, Worksheet]:
    xlrd = optional("xlrd", "xls", "an old .xls workbook")
    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO(), formatting_info=True)

    def read(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#ERROR"
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time() if cell.value < 1 else moment)  # below 1, it has no date
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return cell_of(
            cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        )

    return {
        sheet.name: Worksheet(
            _numbered(
                [list(map(read, row)) for row in sheet.get_rows()],
                [box[:3] for box in sheet.merged_cells],
            ),
            Hidden(
                [k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden],
                [k for k, column in sheet.colinfo_map.items() if column.hidden],
            ),
        )
        for sheet in book.sheets()
    }


def _uncomputed(xml: bytes, is_stale: bool) -> list[str]:
    """The cells whose formula has no stored result, or only a placeholder.

    A library that cannot compute formulas stores 0 for each, and marks the workbook as stale.
    """
    formulas = _FORMULA.findall(xml)
    computed = {column for column, _, result in formulas if result not in (b"", b"0")}
    return [
        (column + row).decode()
        for column, row, result in formulas
        if not result or (is_stale and column not in computed)
    ]


def _hidden(xml: bytes) -> Hidden:
    rows = re.findall(rb"<row\b" + _HIDDEN + rb'[^>]*? r="(\d+)"', xml)
    ends = rb'(?=[^>]* min="(\d{1,5})")(?=[^>]* max="(\d{1,5})")'
    spans = re.findall(rb"<col\b" + _HIDDEN + ends, xml)
    columns = [k for first, last in spans for k in range(int(first) - 1, int(last))]
    return Hidden(list(map(int, rows)), columns)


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
