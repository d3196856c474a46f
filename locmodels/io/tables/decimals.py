"""Decide which decimal mark a column uses. An ambiguous column is refused."""

import re
from collections.abc import Callable, Iterable

from locmodels.io.tables import numerals
from locmodels.io.tables.cells import Number
from locmodels.io.tables.header import Header
from locmodels.support.errors import InputError

# A comma in such a cell must be a decimal mark, whereas "1,2" might be a list of lanes.
_SURELY_DECIMAL = re.compile(r"^0,\d|^-\d+,\d|,\d{4,}$|,\d*0$|\d\.\d{3},\d")


def mark_of(
    written: Iterable[str], header: Header, file: str, name: str, place: Callable[[str], str]
) -> str:
    """The decimal mark of the column `name`. `place` gives a cell's row, for an error message."""
    proof, ambiguous = numerals.evidence(written)
    if len(proof) == 2:
        places = " and ".join(f"{proof[mark]!r} in {place(proof[mark])}" for mark in ".,")
        raise InputError(f"{file}: {name} mixes decimal marks, with {places}; make them alike")
    if proof or not ambiguous:
        return next(iter(proof), ".")
    if mark := _from_other_columns(header, "," in ambiguous):
        return mark
    readings = (f"{numerals.parse(ambiguous, mark):g} (--decimal {mark})" for mark in ".,")
    raise InputError(
        f"{file}, {place(ambiguous)}: {name} is {ambiguous!r}, which is ambiguous: "
        + " or ".join(readings)
    )


def _from_other_columns(header: Header, has_comma: bool) -> str | None:
    """The decimal mark that the rest of the table shows, or None if it leaves a doubt."""
    nearby = [c.strip() for _, row in header.below for c in row if not isinstance(c, Number)]
    elsewhere, delimiter = set(numerals.evidence(nearby)[0]), header.grid.label
    # Semicolons are usual in countries where 1.234 means more than a thousand.
    semicolons = delimiter == ";" and len(header.names) > 1
    if not has_comma:
        return "." if "," not in elsewhere and (elsewhere or not semicolons) else None
    if elsewhere == {"."}:
        return None if semicolons else "."
    with_commas = [cell for cell in nearby if numerals.evidence([cell])[0].get(",")]
    if elsewhere == {","} and any(map(_SURELY_DECIMAL.search, with_commas)):
        return ","
    points = any("." in cell and numerals.parse(cell, ".") is not None for cell in nearby)
    return "," if elsewhere == {","} and semicolons and not points else None
