"""Detect the rows that summarise others: totals, subtotals, means and the like."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from locmodels.io.tables.delimited import Row
from locmodels.io.tables.header import Header, is_numeric
from locmodels.io.tables.spelling import loose
from locmodels.support.aliases import Floats, Integers

_SUMS = """total totals totale totales totaux totaal totalt totais subtotal subtotals sum sums summe
    gesamt gesamtsumme gesamtergebnis zwischensumme insgesamt somme soma suma somma summa razem
    ogółem celkem toplam yhteensä összesen итого всего 合計 合计 总计 小计 합계"""
_OTHERS = """mean average avg median média media moyenne mittelwert durchschnitt promedio gemiddelde
    mediana ø σ all ergebnis ensemble jumlah min max minimum maximum
    mínimo máximo count stdev overall среднее 平均"""
SUMS, WORDS = frozenset(_SUMS.split()), frozenset((_SUMS + " " + _OTHERS).split())
_QUALIFIERS = frozenset(["grand", "sub", "sous", "geral", "general", "général", "of"])
_LETTERS = re.compile(r"[^\W\d_]+")
_ONLY_LETTERS = bytes(k if k > 127 or chr(k).isalpha() else 32 for k in range(256))


def words_in(text: str) -> set[str]:
    """The words in a text, in lower case."""
    if len(text) > 1000:  # bytes are far quicker to cut up, and few of the pieces differ
        pieces = set(text.encode(errors="replace").translate(_ONLY_LETTERS).split())
        text = b" ".join(pieces).decode()
    return set(_LETTERS.findall(text.lower()))


def labels_among(cells: Collection[str], words: frozenset[str]) -> set[str]:
    """The short cells that contain one of these words."""
    if not (present := words & words_in("\n".join(cells))):
        return set()
    short = (c for c in cells if len(c) < 50 and any(word in c.lower() for word in present))
    return {cell for cell in short if not present.isdisjoint(words_in(cell))}


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def find(
    suspects: Sequence[Row], header: Header, lines: Integers, columns: list[Floats]
) -> list[int]:
    """The indices of the rows that are summaries.

    The `suspects` have a word such as "total", have a blank first cell, or come last. "Total" may
    also be a kind of damage, and "Média" a severity. So a word counts only if every row that has it
    stands apart: by its blanks, by its place at the end, or by its arithmetic.
    """
    # With any other dtype, the search would first copy all the lines.
    rows = lines.searchsorted(np.array([line for line, _ in suspects], lines.dtype)).tolist()
    labels = [labels_among(cells, WORDS) for _, cells in suspects]
    apart = {row for row, found in zip(rows, labels, strict=True) if found}
    plain = [filled(cells) for _, cells in header.below[:-1] if not labels_among(cells, WORDS)]
    usual, end = min(plain, default=0), len(lines)
    while end - 1 in apart:
        end -= 1
    sums_up = _Arithmetic(columns, sorted(apart))
    certain: list[int] = []
    verdicts = defaultdict[tuple[int, str], dict[int, bool]](dict)
    for row, (_, cells), found in zip(rows, suspects, labels, strict=True):
        sparse = filled(cells) < usual
        if not found and row > 2 and _stands_apart(row, cells, sparse, header, lines):
            first = max((each + 1 for each in (*apart, *certain) if each < row), default=0)
            if any(sums_up.by_column(row)) or sums_up.since(first, row, 2 if certain else 3):
                certain.append(row)
        for label in found:
            words, place = words_in(label) - _QUALIFIERS, cells.index(label)
            exact = words <= WORDS and not re.search(r"\d", label)
            if exact and words <= SUMS and place == 0:
                certain.append(row)
            alone = all(is_numeric(cell) for cell in cells if cell.strip() and cell != label)
            at_end = exact and row >= end and end > 0 and (alone or words <= SUMS)
            fits = sums_up.by_column(row, means=not words & SUMS)
            if exact:
                stands_apart = sparse or at_end or any(fits)
            else:  # a longer label may be a name, such as "All Saints Church"
                is_odd = sparse and bool(words & SUMS) and (row >= end or sums_up.is_extreme(row))
                closes = sparse or words & SUMS or (row >= end and len(fits) == 1)
                stands_apart = is_odd or bool(
                    any(fits) and (closes or (len(fits) > 1 and all(fits)))
                )
            verdicts[place, loose(label)][row] = stands_apart
    likely = (row for by_row in verdicts.values() if all(by_row.values()) for row in by_row)
    return sorted({*certain, *likely})


def _stands_apart(
    row: int, cells: list[str], sparse: bool, header: Header, lines: Integers
) -> bool:
    """Whether a row with no word such as "total" still differs from the rows of data.

    It does if it has more blanks, follows a blank line, or has a label of its own where all the
    other labels repeat.
    """
    if sparse or not cells[0].strip() or lines[row] - lines[row - 1] > lines[1] - lines[0]:
        return True
    labels = Counter(each[0] for line, each in header.below if line != lines[row])
    return (
        not is_numeric(cells[0]) and cells[0] not in labels and min(labels.values(), default=0) > 1
    )


class _Arithmetic:
    """Tests whether a row holds the sum of the rows above it, of its group, or of the table."""

    def __init__(self, columns: list[Floats], apart: list[int]) -> None:
        self._columns, self._apart = columns, np.array(apart, dtype=np.intp)

    def by_column(self, row: int, *, means: bool = False) -> list[bool]:
        """For each column, whether the row holds such a sum. If `means`, a mean counts too."""
        above = int(self._apart.searchsorted(row))
        group = int(self._apart[above - 1]) + 1 if above else 0
        found = []
        for k, (column, running) in enumerate(zip(self._columns, self._running, strict=True)):
            spans = [(running[row], row - above), (running[row] - running[group], row - group)]
            spans += [(running[-1], len(column) - len(self._apart))] if row == 0 else []
            # A mean may be rounded, but in a column that hardly varies, any value is near it.
            rounding = min(0.051, (self._ranges[k][1] - self._ranges[k][0]) / 50) if means else 0
            found.append(
                any(
                    abs(column[row] - total / count) < rounding
                    or math.isclose(column[row], total, abs_tol=0.0051)
                    for total, count in spans
                    if total and count > 1
                )
            )
        return found

    def is_extreme(self, row: int) -> bool:
        """Whether the row has a gap, or a value above all the data, as a sum would be."""
        pairs = zip(self._columns, self._ranges, strict=True)
        return any(not column[row] <= high for column, (_, high) in pairs)

    @cached_property
    def _ranges(self) -> list[tuple[float, float]]:
        data = (np.delete(column, self._apart) for column in self._columns)
        return [
            (np.fmin.reduce(each, initial=np.inf), np.fmax.reduce(each, initial=-np.inf))
            for each in data
        ]

    def since(self, first: int, row: int, fewest: int) -> bool:
        """Whether the row sums those from `first` on, of which there must be `fewest` or more."""
        pairs = zip(self._columns, self._running, strict=True)
        sums = ((column[row], running[row] - running[first]) for column, running in pairs)
        return row - first >= fewest and any(
            b and math.isclose(a, b, abs_tol=0.0051) for a, b in sums
        )

    @cached_property
    def _running(self) -> list[Floats]:
        data = list(map(np.nan_to_num, self._columns))
        for column in data:
            column[self._apart] = 0
        return [np.append(0, column.cumsum()) for column in data]
