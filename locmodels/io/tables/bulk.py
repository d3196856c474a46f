"""The bulk of a large table, by Arrow's parser. An unusual block is left to Python's."""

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
from locmodels.io.tables.body import Body
from locmodels.io.tables.bulk_cells import Chunk, contents, cut
from locmodels.io.tables.delimited import Row, split
from locmodels.io.tables.spelling import folded

_BLOCK, _AHEAD = 1 << 21, 3
_Scan = tuple[int, list[tuple[int, bytes]], list[Chunk]] | None


class _Shape(NamedTuple):
    """All that a scan depends on, so that one can be made ahead of time."""

    delimiter: str
    pattern: str
    positions: tuple[int, ...]
    width: int
    length: int


class Parser:
    def __init__(
        self, source: InputFile, body: Body, read: Lines, pool: ThreadPoolExecutor
    ) -> None:
        self._source, self._body, self._read, self._pool = source, body, read, pool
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
        """Of the last block, if each line is one ordinary row. It starts at the line `first`."""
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
        pattern = _pattern(body.words, body.names[0], mark, body.minds_blanks)
        return _Shape(mark, pattern, tuple(body.positions), body.header.width, body.length)

    def _row(self, raw: bytes, line: int) -> Row | None:
        """None if it is blank, or if the two parsers might differ on it."""
        text = self._source.decode(raw)
        if re.search(
            f'(^|{re.escape(self._delimiter)}) +"' + "|  |^ " * (self._delimiter == " "), text
        ):
            return None
        rows = split(text, self._delimiter, self._source.name, line)[0]
        return rows[0] if rows else None


def _scan(block: bytes, shape: _Shape) -> _Scan:
    """How many lines there are, those that need a look, and the columns."""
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
    # If the block ends inside quotes, this further row will be swallowed.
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
    """A line with a telling word, the header's name, nothing, or a space before a quote."""
    mark, any_word = _escaped(delimiter.encode()), "|".join(f for w in words for f in _forms(w))
    name = "[ _]*".join(f"(?:{'|'.join(_forms(part))})" for part in folded(column).split())
    blank_first = f'|^(?:"")?{mark}' * unlabelled
    return (
        rf"(?im)(?:^|[^a-z])(?:{any_word or 'total'})(?:[^a-z]|$){blank_first}"
        rf'|(?:^|{mark})[ "]*{name}[ "]*(?:{mark}|\r|$)'
        rf'|^(?:{mark}|[ \t\r"])*\n|(?:^|{mark}) +"' + "|  |^ " * (delimiter == " ")
    )


def _forms(word: str) -> Iterator[str]:
    for form in {word} if word.isascii() else {word, word.upper(), word.title()}:
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                yield _escaped(form.encode(encoding))


def _escaped(raw: bytes) -> str:
    return "".join(rf"\x{byte:02x}" for byte in raw)


def _lines_that_match(block: bytes, pattern: str) -> tuple[int, list[tuple[int, bytes]]]:
    """How many lines there are, and those that match, each with its place."""
    breaks = np.frombuffer(block, dtype=np.uint8) == ord("\n")
    if not pc.match_substring_regex(cut(block, [len(block)]), pattern)[0].as_py():
        return int(np.count_nonzero(breaks)), []
    lines = cut(block, np.flatnonzero(breaks) + 1)
    places = pc.indices_nonzero(pc.match_substring_regex(lines, pattern))
    return len(lines), list(zip(places.to_pylist(), lines.take(places).to_pylist(), strict=True))
