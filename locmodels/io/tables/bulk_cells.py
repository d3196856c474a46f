"""A column of a large table, held by Arrow.

Arrow's own conversions from and to Python are avoided. They would import pandas, which takes longer
than reading the table.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locmodels.io.tables.cells import Parse
from locmodels.support.aliases import Floats, Integers

Chunk: TypeAlias = Any
"""An Arrow array."""
_PLAIN = r"^-?\d{1,15}([.,]\d{1,20})?$"
_AMBIGUOUS = r"^-?[1-9]\d{0,2}[.,]\d{3}$"


class BulkCells:
    """`ColumnCells` in which Arrow reads plain numbers, and Python each other distinct cell."""

    def __init__(self, chunks: list[Chunk], decode: Callable[[bytes], str]) -> None:
        self._cells, self._decode = pa.chunked_array(chunks, pa.binary()), decode
        self._values: Floats | None = None
        """The values of the plain cells, with a point or a comma taken as the decimal mark."""
        self._odd: dict[int, Chunk] = {}
        """A mask of the cells that are not plain, for each chunk that has any."""

    def __getitem__(self, row: int) -> str:
        return self._text(self._cells[int(row)].as_py())

    def _text(self, raw: bytes) -> str:
        return self._decode(raw).strip()

    def coded(self) -> tuple[list[str], Integers]:
        coded = self._cells.dictionary_encode()
        codes = np.concatenate([_integers(chunk.indices) for chunk in coded.chunks])
        return list(map(self._text, coded.chunks[-1].dictionary.to_pylist())), codes

    def written(self) -> Iterable[str]:
        found: dict[bytes, None] = {}
        self._values, proved, chunks = np.empty(len(self._cells)), set[str](), self._cells.chunks
        parts = np.split(self._values, np.cumsum(list(map(len, chunks)))[:-1])
        with ThreadPoolExecutor(2) as pool:
            filled = list(pool.map(_fill, parts, chunks))
        for k, (own, chunk) in enumerate(zip(parts, chunks, strict=True)):
            plain = chunk
            if not filled[k]:
                is_plain = pc.match_substring_regex(chunk, _PLAIN)
                self._odd[k], plain = pc.invert(is_plain), chunk.filter(is_plain)
                found |= dict.fromkeys(chunk.filter(self._odd[k]).unique().to_pylist())
                own[_places(is_plain)] = _as_numbers(plain)
            for mark in (mark for mark in ".," if mark not in proved):
                if mark.encode() in contents(plain):
                    cells = plain.filter(pc.match_substring(plain, mark))
                    sure = cells.filter(pc.invert(pc.match_substring_regex(cells, _AMBIGUOUS)))
                    found |= dict.fromkeys((sure if len(sure) else cells)[:1].to_pylist())
                    proved |= {mark} if len(sure) else set()
        return dict.fromkeys(map(self._text, found))

    def numbers(self, parse: Parse, mark: str) -> Floats:
        """The column's values. `written` must be called first."""
        assert self._values is not None
        other = "." if mark == "," else ","
        read, done = cache(lambda raw: parse(self._text(raw))), 0
        for k, chunk in enumerate(self._cells.chunks):
            odd, first = self._odd.get(k), done
            done += len(chunk)
            if other.encode() in contents(chunk):
                grouped = pc.match_substring(chunk, other)
                odd = grouped if odd is None else pc.or_(odd, grouped)
            if odd is not None and len(places := _places(odd)):
                rest = chunk.filter(odd).dictionary_encode()
                parsed = np.array(list(map(read, rest.dictionary.to_pylist())), dtype=float)
                self._values[first + places] = parsed[_integers(rest.indices)]
        return self._values

    def index(self, text: str) -> int:
        texts, codes = self.coded()
        return int((codes == texts.index(text)).argmax())


def contents(chunk: Chunk) -> bytes:
    """The bytes of all the cells, joined."""
    return bytes(chunk.buffers()[2] or b"")


def cut(data: bytes, ends: Sequence[int] | Integers) -> Chunk:
    """An Arrow array of the pieces of `data` that end at these offsets."""
    offsets = np.append(0, ends).astype(np.int32)
    return pa.Array.from_buffers(
        pa.binary(), len(ends), [None, *map(pa.py_buffer, (offsets, data))]
    )


def from_texts(cells: list[str]) -> Chunk:
    """An Arrow array of these texts. A byte that could not be decoded becomes a question mark."""
    raw = [cell.encode(errors="replace") for cell in cells]
    return cut(b"".join(raw), np.cumsum(list(map(len, raw))))


def _places(mask: Chunk) -> Integers:
    return _integers(pc.indices_nonzero(mask))


def _integers(chunk: Chunk) -> Integers:
    return np.from_dlpack(chunk).astype(np.intp)


def _fill(values: Floats, chunk: Chunk) -> bool:
    if (numbers := _as_numbers(chunk)) is not None:
        values[:] = numbers
    return numbers is not None


def _as_numbers(chunk: Chunk) -> Floats | None:
    """The values, or None unless all are plain. Trying is ten times quicker than matching."""
    if not len(chunk):
        return np.empty(0)
    data = contents(chunk)
    if data.translate(None, b"0123456789-.,"):
        return None
    buffers = [None, chunk.buffers()[1], pa.py_buffer(data.replace(b",", b"."))]
    try:
        values = np.from_dlpack(
            pa.Array.from_buffers(pa.string(), len(chunk), buffers).cast(pa.float64())
        )
    except pa.ArrowInvalid:
        return None
    return np.asarray(values, dtype=float) if np.isfinite(values).all() else None
