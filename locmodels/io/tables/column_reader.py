"""Read the columns that are wanted, a block of lines at a time."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.tables.body import Piece, TableBody
from locmodels.io.tables.cells import ColumnCells, ListedCells
from locmodels.io.tables.delimited import Row, split
from locmodels.io.tables.header import Header
from locmodels.support.aliases import Integers
from locmodels.support.errors import InputError

_SMALL_BLOCK = 1 << 15


class RawColumns(NamedTuple):
    """The rows' line numbers, the columns by name, and the rows that may be totals."""

    lines: Integers
    columns: dict[str, ColumnCells]
    suspects: list[Row]


def read_raw_columns(
    file: InputFile, header: Header, names: Sequence[str], choice: str | None
) -> RawColumns:
    """Read the columns in `names`. `choice` is the value of `--table`."""
    body, rows = TableBody(header, names, file.name, choice), header.grid.rows
    if typed := header.grid.parquet:
        lines, columns = np.arange(1, typed.size + 1), typed.columns(body.positions)
    elif rows is None and file.is_large and choice is None:
        lines, columns = _in_bulk(file, body)
    else:
        if rows is None and choice:  # a further table's title must come with its header
            rows = split(file.text, header.grid.label, file.name)[0]
        pieces = [body.take(rows)] if rows else list(_in_pieces(file, body))
        lines = np.concatenate([numbers for numbers, _ in pieces])
        by_column = zip(*(cells for _, cells in pieces), strict=True)
        columns = [ListedCells(list(chain.from_iterable(parts))) for parts in by_column]
    body.finish()
    if not len(lines):
        raise InputError(f"{file.name} has a header but no rows")
    return RawColumns(lines, dict(zip(names, columns, strict=True)), body.suspects)


def _rows(
    file: InputFile, body: TableBody, more: Callable[[], bytes], block: bytes, line: int
) -> tuple[list[Row], int]:
    text, delimiter = file.decode(block), body.header.grid.label
    return split(text, delimiter, file.name, line, lambda: file.decode(more()))


def _in_pieces(file: InputFile, body: TableBody) -> Iterator[Piece]:
    """Read a small block at a time, so that the data stay in the processor's cache."""
    line = 1
    with file.lines() as read:
        while block := read(_SMALL_BLOCK):
            rows, line = _rows(file, body, lambda: read(0), block, line)
            yield body.take(rows)


def _in_bulk(file: InputFile, body: TableBody) -> tuple[Integers, list[ColumnCells]]:
    from concurrent.futures import ThreadPoolExecutor

    from locmodels.io.tables import bulk, bulk_cells  # Arrow is slow to import

    header, line, lines, chunks = body.header, 1, [], []
    with file.lines() as read, ThreadPoolExecutor(2) as pool:
        parser = bulk.Parser(file, body, read, pool)
        while block := parser.next_block() if line > header.line else read(_SMALL_BLOCK):
            if line > header.line and (found := parser.columns(line)):
                numbers = np.arange(line, line + len(found[0]))
                line += len(numbers)
            else:
                more = parser.next_block if line > header.line else lambda: read(0)
                rows, line = _rows(file, body, more, block, line)
                numbers, cells = body.take(rows)
                found = list(map(bulk_cells.from_texts, cells))
            lines.append(numbers.astype(np.int32))
            chunks.append(found)
    columns = [bulk_cells.BulkCells(list(each), file.decode) for each in zip(*chunks, strict=True)]
    return np.concatenate(lines), list(columns)
