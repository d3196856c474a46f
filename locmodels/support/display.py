"""Format values, notes and tables for terminals and notebooks."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from locmodels.support.extras import optional

DataFrame: TypeAlias = Any


def brief(value: Any, digits: int = 10, most: int | None = 8) -> str:
    """Format any field of a `Solution` on one line, with at most `most` items of each list.

    Strings and tuples inside a list or a mapping are labels, so they are written as Python code
    that the user can paste back.
    """

    def listed(items: Iterable[str]) -> str:
        rest = f", ... ({len(value):,} in all)" if most and len(value) > most else ""
        return ", ".join(islice(items, most)) + rest

    def show(item: object) -> str:
        return as_code(item) if isinstance(item, str | tuple) else brief(item, digits, most)

    if isinstance(value, float | np.floating):
        return f"{value:.{digits}g}"
    if hasattr(value, "_asdict"):
        named = (f"{name}={show(item)}" for name, item in value._asdict().items())
        return f"{type(value).__name__}({', '.join(named)})"
    if isinstance(value, Mapping):
        return "{" + listed(f"{show(key)}: {show(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + listed(map(show, value)) + "]"
    return printable(str(value))


def as_code(name: Any) -> str:
    """Like `repr`, but NumPy's numbers and strings are written as plain Python ones."""
    if hasattr(name, "_asdict"):
        named = (f"{field}={as_code(item)}" for field, item in name._asdict().items())
        return f"{type(name).__name__}({', '.join(named)})"
    if isinstance(name, tuple):
        comma = "," if len(name) == 1 else ""
        return f"({', '.join(map(as_code, name))}{comma})"
    return printable(repr(name.item() if isinstance(name, np.generic) else name))


def rounded(value: float, unit: str | None = None) -> str:
    """A number to about four digits, with its unit, for a sentence or a title."""
    text = f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return f"{text} {unit}" if unit else text


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 site" or "1,200 sites"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


_held: list[list[str]] = []


def note(text: str) -> None:
    """Print a remark on standard error, or keep it for later inside `held_notes`."""
    if _held:
        _held[-1].append(text)
    else:
        print(f"locmodels: {printable(text)}", file=sys.stderr)


@contextmanager
def held_notes() -> Iterator[list[str]]:
    """Hold notes back until the block succeeds, so that an error message is printed alone."""
    _held.append(notes := list[str]())
    try:
        yield notes
    finally:
        _held.pop()
    for text in notes:
        note(text)


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a terminal does not act on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def text_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Aligned columns. The last cell of a short row runs on across the missing ones."""
    lines = [[printable(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    columns = max(map(len, lines))
    widths = [
        max(len(line[i]) for line in lines if i < len(line) - 1 or len(line) == columns)
        for i in range(columns)
    ]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def cells(columns: Mapping[str, Sequence[object]], most: int) -> tuple[list[list[str]], list[str]]:
    """The first `most` rows of a table as text, and its header. A last row counts the rest."""
    size = len(next(iter(columns.values())))
    values = islice(zip(*columns.values(), strict=True), most)
    rows = [["" if value is None else brief(value, 7) for value in row] for row in values]
    if size > most:
        rows.append([f"... and {size - most:,} more, which --out writes"])
    return rows, [name.replace("_", " ") for name in columns]


def columns_of(records: Sequence[NamedTuple]) -> dict[str, list[Any]]:
    """Turn records into columns, leaving out the fields that are None in every record."""
    pairs = zip(records[0]._fields, zip(*records, strict=True), strict=True)
    return {name: list(own) for name, own in pairs if any(each is not None for each in own)}


def html_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Like `text_table`, but as HTML."""
    import html

    columns = max(map(len, [header, *rows]))

    def line(cells: Sequence[str], tag: str) -> str:
        spans = [""] * (len(cells) - 1)
        spans.append(f' colspan="{columns - len(spans)}"' if len(cells) < columns else "")
        tagged = (
            f'<{tag}{span} style="text-align:left">{html.escape(cell)}</{tag}>'
            for cell, span in zip(cells, spans, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    head = f"<thead>{line(header, 'th')}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"


def frame(records: Sequence[Mapping[str, object]]) -> DataFrame:
    return optional("pandas", "pandas", "a DataFrame").DataFrame(list(records))
