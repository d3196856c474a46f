"""Split delimited text into rows, with Python's `csv` module."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from locmodels.support.errors import InputError

Row = tuple[int, list[str]]
"""The number of the row's first line in the file, and its cells."""
_LONGEST_CELL = 1 << 26
_BETWEEN_DITTOS = re.compile(r"[,;\t|].*\r?\n(.*[,;\t|])?|\r?\n.*[,;\t|]")


def split(
    text: str,
    delimiter: str,
    name: str,
    first: int = 1,
    more: Callable[[], str] = str,
    most: int | None = None,
) -> tuple[list[Row], int]:
    """The rows that are not blank, up to `most` of them, and the number of the next line.

    `first` is the number of the first line. If the text ends inside a quoted cell, `more` is called
    for the rest of that row.
    """
    lines = io.StringIO(text, newline="").readlines()

    def every_line() -> Iterator[str]:
        for i in count():
            if i == len(lines):
                lines.extend(io.StringIO(more(), newline=""))
            if i == len(lines):
                return
            yield lines[i]

    reader = csv.reader(every_line(), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, done = list[Row](), 0
    try:
        with _long_cells():
            while done < len(lines) and len(rows) != most:
                cells = next(reader)
                if reader.line_num > done + 1:
                    _refuse_stray_quote(name, first + done, cells, lines[done : reader.line_num])
                if "".join(cells).strip():
                    rows.append((first + done, cells))
                done = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, row {first + done}: {error}; is a quote left open?") from None
    return rows, first + done


def _refuse_stray_quote(name: str, row: int, cells: list[str], lines: list[str]) -> None:
    """A cell may span lines, but one with no closing quote has swallowed the rows after it."""
    text = "".join(lines)
    for cell in (cell for cell in cells if "\n" in cell or "\r" in cell):
        if cell.replace('"', '""') + '"' not in text:
            raise InputError(f"{name}, row {row}: a quote is opened and never closed")
        if _BETWEEN_DITTOS.fullmatch(cell):
            raise InputError(
                f"{name}, row {row}: a lone quote joins two rows; write out what such ditto marks "
                "stand for"
            )


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raise the `csv` module's global limit on a cell, which a street's geometry can exceed."""
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)
