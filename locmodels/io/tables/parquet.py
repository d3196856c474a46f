"""A Parquet file as a table. Only the columns that are wanted are read whole."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from locmodels.io.input_file import InputFile
from locmodels.io.tables.cells import ColumnCells, ListedCells, Number, Parse, cell_of
from locmodels.io.tables.delimited import Row
from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

Column: TypeAlias = Any
"""An Arrow array."""


class ParquetTable:
    """The columns of a Parquet file. An index that pandas stored comes first, as in a CSV file."""

    def __init__(self, file: InputFile) -> None:
        self._name = file.name
        with self._explaining_errors():
            self._file = pq.ParquetFile(file.path or pa.BufferReader(file.data))
            schema = self._file.schema_arrow
            stored = (schema.pandas_metadata or {}).get("index_columns", [])
            self.geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
            """What GeoParquet says of its geometry."""
        self.size: int = self._file.metadata.num_rows
        limits.require_at_most(self.size, limits.TABLE_CELLS, f"rows in {file.name}")
        plain = [each.name for each in schema if not _is_opaque(each.type)]
        self._fields = sorted(plain, key=lambda name: name not in stored)
        self.names = ["index" if name == "__index_level_0__" else name for name in self._fields]

    def rows(self, most: int) -> list[Row]:
        """The header, which is row 0, and the first `most` rows."""
        with self._explaining_errors():
            batch = next(self._file.iter_batches(max(most, 1), columns=self._fields), None)
            cells = [_texts(batch[name]) for name in self._fields] if batch else []
        return [(0, self.names), *enumerate(map(list, zip(*cells, strict=True)), 1)]

    def raw(self, name: str) -> Column:
        with self._explaining_errors():
            return self._file.read([name]).column(0).combine_chunks()

    def columns(self, positions: Sequence[int]) -> list[ColumnCells]:
        return [_ArrowCells(self.raw(self._fields[k])) for k in positions]

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise InputError(f"{self._name} is not a readable Parquet file: {error}") from None


class _ArrowCells:
    """`ColumnCells` for a typed column. Numbers need no parsing, and texts are parsed once each."""

    def __init__(self, column: Column) -> None:
        is_coded = pa.types.is_dictionary(column.type)
        self._column = _widened(column.dictionary_decode() if is_coded else column)
        kind = self._column.type
        self._is_numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind)

    def __getitem__(self, row: int) -> str:
        return _texts(self._column.slice(int(row), 1))[0]

    def coded(self) -> tuple[list[str], Integers]:
        coded = pc.dictionary_encode(self._column, null_encoding="encode")
        texts = [str.__str__(cell).strip() for cell in _texts(coded.dictionary)]
        return texts, np.from_dlpack(coded.indices).astype(np.intp)

    def written(self) -> Iterable[str]:
        return () if self._is_numeric else self.coded()[0]

    def numbers(self, parse: Parse, mark: str) -> Floats:
        if not self._is_numeric:
            texts, codes = self.coded()
            return ListedCells(texts).numbers(parse, mark)[codes]
        values = self._column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return np.where(np.isfinite(values), values, np.nan)

    def index(self, text: str) -> int:
        texts, codes = self.coded()
        return int((codes == texts.index(text)).argmax())


def _is_opaque(kind: pa.DataType) -> bool:
    is_binary = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    return bool(is_binary or pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType))


def _widened(column: Column) -> Column:
    """Decimals and single precision as doubles, by way of text, so that 0.2 stays 0.2."""
    if pa.types.is_float32(column.type) or pa.types.is_decimal(column.type):
        return column.cast(pa.string()).cast(pa.float64())
    return column


def _texts(column: Column) -> list[str]:
    cells = map(cell_of, _widened(column).to_pylist())
    # Infinity is a word, as it is in a CSV file.
    return [str.__str__(c) if isinstance(c, Number) and np.isinf(c.value) else c for c in cells]
