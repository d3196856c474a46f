"""Tables for terminals and notebooks."""

import html
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from locmodels.support.extras import optional

DataFrame: TypeAlias = Any


def brief(value: Any, digits: int = 10, most: int | None = 8) -> str:
    """One line for any field of a Solution, with at most `most` items of each list."""

    def listed(items: Iterable[str]) -> str:
        rest = f", ... ({len(value):,} in all)" if most and len(value) > most else ""
        return ", ".join(islice(items, most)) + rest

    show = partial(brief, digits=digits, most=most)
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


_held: list[list[str]] = []


def note(text: str) -> None:
    if _held:
        _held[-1].append(text)
    else:
        print(f"locmodels: {printable(text)}", file=sys.stderr)


@contextmanager
def held_notes() -> Iterator[None]:
    """They are printed only if all goes well, so that a refusal stands alone."""
    _held.append(notes := list[str]())
    try:
        yield
    finally:
        _held.pop()
    for text in notes:
        note(text)


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that it cannot steer a terminal."""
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


def record_table(records: Sequence[NamedTuple], digits: int = 7) -> str:
    """A row for each, under the names of the fields. A field that is always None is left out."""
    names = [n for n in records[0]._fields if any(getattr(r, n) is not None for r in records)]
    values = ([getattr(record, name) for name in names] for record in records)
    rows = [["-" if value is None else brief(value, digits) for value in row] for row in values]
    return text_table(rows, [name.replace("_", " ") for name in names])


def html_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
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
