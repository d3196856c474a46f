"""The cells of one column of a table."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from locmodels.support.aliases import Floats, Integers

Parse = Callable[[str], float | None]
UNCOMPUTED = "=(a formula)"
FEATURE = "(feature)"
"""A column that is added to each map layer, so that one with no attributes is a table too."""


class Number(str):
    """A spreadsheet's numeric cell: its text as shown, and a value that needs no parsing."""

    value: float

    def __new__(cls, value: float, number_format: str = "") -> "Number":
        text = repr(value).removesuffix(".0")
        padded = number_format and not number_format.strip("0") and text.isdigit()
        cell = super().__new__(cls, text.zfill(len(number_format)) if padded else text)
        cell.value = value
        return cell


def cell_of(value: object, number_format: str | None = None) -> str:
    """The cell for a typed value, such as a workbook or a map holds. None and NaN are blank."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(value, number_format or "") if value == value else ""
    return "" if value is None else str(value)


class Merged(str):
    """A lower cell of a merged range. A label is repeated here, but a number is refused."""


class Hidden(NamedTuple):
    """The line numbers of the rows that a worksheet hides, and the positions of such columns."""

    rows: Sequence[int] = ()
    columns: Sequence[int] = ()


class ColumnCells(Protocol):
    """What the reader needs of a column, whether Python or Arrow holds it."""

    def __getitem__(self, row: int) -> str: ...

    def coded(self) -> tuple[list[str], Integers]:
        """The column's distinct texts, and for each row the index of its text."""

    def written(self) -> Iterable[str]:
        """Enough of the cells to show every way in which the column writes its numbers."""

    def numbers(self, parse: Parse, mark: str) -> Floats:
        """Each cell's value by `parse`, which uses this decimal `mark`. NaN if it is no number."""

    def index(self, text: str) -> int: ...


class ListedCells:
    """`ColumnCells` in a Python list."""

    def __init__(self, cells: list[str]) -> None:
        self._cells = [cell.strip() if type(cell) is str else cell for cell in cells]

    def __getitem__(self, row: int) -> str:
        return self._cells[row]

    def coded(self) -> tuple[list[str], Integers]:
        codes: dict[str, int] = {}
        rows = [codes.setdefault(cell, len(codes)) for cell in self._cells]
        return [str.__str__(cell).strip() for cell in codes], np.array(rows, dtype=np.intp)

    def written(self) -> Iterable[str]:
        return dict.fromkeys(cell for cell in self._cells if type(cell) is str)

    def numbers(self, parse: Parse, mark: str) -> Floats:
        parsed = {cell: parse(cell) for cell in self.written()}
        values = [
            parsed[cell] if type(cell) is str else getattr(cell, "value", None)
            for cell in self._cells
        ]
        return np.array(values, dtype=float)

    def index(self, text: str) -> int:
        return self._cells.index(text)
