"""Parse a large table quickly with Arrow. Any unusual block is left to Python's parser."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from locmodels.io.input_file import InputFile, Lines
from locmodels.io.tables.body import TableBody
from locmodels.io.tables.bulk_cells import Chunk, contents, cut
from locmodels.io.tables.delimited import Row, split
from locmodels.io.tables.spelling import folded

_BLOCK, _AHEAD = 1 << 21, 3
_Scan = tuple[int, list[tuple[int, bytes]], list[Chunk]] | None


class _Shape(NamedTuple):
    """Everything that a scan depends on. A scan made ahead is valid if this has not changed."""

    delimiter: str
    pattern: str
    positions: tuple[int, ...]
    width: int
    length: int


class Parser:
    """Reads a file block by block, while threads scan the next few blocks ahead."""

    def __init__(
        self, file: InputFile, body: TableBody, read: Lines, pool: ThreadPoolExecutor
    ) -> None:
        self._file, self._body, self._read, self._pool = file, body, read, pool
        self._delimiter = body.header.grid.label
        self._waiting = deque[tuple[bytes, _Shape, Future[_Scan]]]()

    def next_block(self) -> bytes:
        while len(self._waiting) < _AHEAD and (block := self._read(_BLOCK)):
            shape = self._shape()
            self._waiting.append((block, shape, self._pool.submit(_scan, block, shape)))
        if not self._waiting:
            return b""
        self._current = self._waiting.popleft()
        return self._current[0]

    def columns(self, first: int) -> list[Chunk] | None:
        """The wanted columns of the latest block, which starts at the line `first`.

        It returns None unless every line of the block is one ordinary row.
        """
        (block, shape, ahead), now = self._current, self._shape()
        if not self._body.may_bypass(first):
            return None
        if (scan := ahead.result() if shape == now else _scan(block, now)) is None:
            return None
        count, found, chunks = scan
        last = block[block.rfind(b"\n", 0, -1) + 1 :]
        rows = [self._row(text, first + i) for i, text in [*found, (count - 1, last)]]
        sure = [row for row in rows if row]
        return chunks if len(sure) == len(rows) and self._body.notice(sure[:-1], sure[-1]) else None

    def _shape(self) -> _Shape:
        body, mark = self._body, self._delimiter
        pattern = _pattern(body.words, body.names[0], mark, body.blanks_are_suspect)
        return _Shape(mark, pattern, tuple(body.positions), body.header.width, body.length)

    def _row(self, raw: bytes, line: int) -> Row | None:
        """One line as a row. None if it is blank, or if the two parsers might differ on it."""
        text = self._file.decode(raw)
        if re.search(_skipped_spaces(re.escape(self._delimiter), self._delimiter), text):
            return None
        rows = split(text, self._delimiter, self._file.name, line)[0]
        return rows[0] if rows else None


def _scan(block: bytes, shape: _Shape) -> _Scan:
    """The number of lines, the lines that Python must check, and the wanted columns."""
    usable = shape.delimiter.isascii() and shape.length > max(shape.positions)
    if not usable or not block.endswith(b"\n") or b"\0" in block:
        return None
    if (table := _parse(block, shape)) is None:
        return None
    count, found = _lines_that_match(block, shape.pattern)
    if table.num_rows != count + 1 or table[0].num_chunks > 1:
        return None
    return count, found, [table[str(p)].chunk(0)[:count] for p in shape.positions]


def _parse(block: bytes, shape: _Shape) -> pa.Table | None:
    beyond = [str(p) for p in range(shape.width, shape.length)]
    wanted = [*dict.fromkeys(map(str, shape.positions)), *beyond]
    # If the block ends inside quotes, they swallow this extra row, and the count shows it.
    closed = block + ((shape.delimiter * (shape.length - 1)).encode() + b'""\n')
    with suppress(pa.ArrowInvalid):
        table = csv.read_csv(
            pa.py_buffer(closed),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(closed) + 1,
                column_names=list(map(str, range(shape.length))),
            ),
            csv.ParseOptions(
                delimiter=shape.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.binary())
            ),
        )
        if not any(contents(chunk).strip() for name in beyond for chunk in table[name].chunks):
            return table
    return None


@cache
def _pattern(words: frozenset[str], column: str, delimiter: str, unlabelled: bool) -> str:
    """A regular expression for the lines that Python must check.

    Such a line has a word such as "total", repeats the column's name, is empty, or has spaces that
    the two parsers read differently. If `unlabelled`, a blank first cell counts too.
    """
    mark, any_word = _escaped(delimiter.encode()), "|".join(f for w in words for f in _forms(w))
    name = "[ _]*".join(f"(?:{'|'.join(_forms(part))})" for part in folded(column).split())
    blank_first = f'|^(?:"")?{mark}' if unlabelled else ""
    return (
        rf"(?im)(?:^|[^a-z])(?:{any_word or 'total'})(?:[^a-z]|$){blank_first}"
        rf'|(?:^|{mark})[ "]*{name}[ "]*(?:{mark}|\r|$)'
        rf'|^(?:{mark}|[ \t\r"])*\n|{_skipped_spaces(mark, delimiter)}'
    )


def _skipped_spaces(escaped: str, delimiter: str) -> str:
    """A regular expression for the spaces that Python's parser skips and Arrow's does not."""
    before_a_quote = f'(?:^|{escaped}) +"'
    return f"{before_a_quote}|  |^ " if delimiter == " " else before_a_quote


def _forms(word: str) -> Iterator[str]:
    for form in {word} if word.isascii() else {word, word.upper(), word.title()}:
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                yield _escaped(form.encode(encoding))


def _escaped(raw: bytes) -> str:
    return "".join(rf"\x{byte:02x}" for byte in raw)


def _lines_that_match(block: bytes, pattern: str) -> tuple[int, list[tuple[int, bytes]]]:
    """The number of lines in the block, and the index and text of each that matches."""
    breaks = np.frombuffer(block, dtype=np.uint8) == ord("\n")
    if not pc.match_substring_regex(cut(block, [len(block)]), pattern)[0].as_py():
        return int(np.count_nonzero(breaks)), []
    lines = cut(block, np.flatnonzero(breaks) + 1)
    places = pc.indices_nonzero(pc.match_substring_regex(lines, pattern))
    return len(lines), list(zip(places.to_pylist(), lines.take(places).to_pylist(), strict=True))
