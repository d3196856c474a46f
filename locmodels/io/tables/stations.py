"""Positions as highway engineers write them: 324+040, K3+050, 009+0.500, MP 14.5, 12.5 km."""

import re

from locmodels.io.tables import numerals

_UNITS = {
    "km": ("km", "k", "pk", "км"),
    "miles": ("mp", "mi", "mile", "miles", "milepost", "mile post", "mile marker"),
    "metres": ("m",),
    "": ("sta", "stn", "station", "ch", "chainage", "pr", "rp", "mm", "pm", "est", "estaca"),
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words}
_AFFIXED = re.compile(r"(?:([^\W\d_][^\d+-]*?)[ .:]*)?([+-]?\d.*?) ?([^\W\d_]+)?\.?")
_STATION = re.compile(r"(-?)(\d+) ?\+ ?(\d+)(?:[.,](\d+))?")
_REALIGNED = re.compile(r"[RLMNTSDCGH]\d+\.\d+[RL]?|\d+\.\d+[RL]")


def split(cell: str) -> tuple[str, str]:
    """The unit that the cell names, if any, and the cell without it."""
    if cell[-1:].isdigit() and cell[:1].isdigit():
        return "", cell
    found = _AFFIXED.fullmatch(cell.replace("\xa0", " "))
    if not found or _REALIGNED.fullmatch(cell):
        return "", cell
    before, rest, after = ((part or "").casefold() for part in found.groups())
    if "+" in rest[1:] and after == "m":
        after = ""  # km 12+300 m
    if before == "m" or after == "k" or any(w and w not in _UNIT_OF for w in (before, after)):
        return "", cell
    return _UNIT_OF.get(before) or _UNIT_OF.get(after, ""), rest


def is_station(cell: str) -> bool:
    return "+" in cell and bool(_STATION.fullmatch(split(cell)[1]))


def parse(cell: str, mark: str, length: float | None) -> float | None:
    """The position that a cell gives, or None if it cannot be read.

    A station such as 12+34 is 12 + 34 / `length`. If `length` is None, it is inferred from the
    digits.
    """
    if (plain := numerals.parse(cell, mark)) is not None:
        return plain
    text = split(cell)[1]
    if "+" not in text or not (found := _STATION.fullmatch(text)):
        return numerals.parse(text, mark)
    sign, post, whole, decimals = found.groups("")
    if length is None and len(whole) == 3:
        length = 1000
    elif length is None and len(whole) == 1 and decimals and (whole == "0" or len(decimals) == 3):
        length = 1  # a reference post, and the miles beyond it
    elif length is None and int(whole + decimals):
        return None
    offset = float(f"{whole}.{decimals}")
    return float(f"{sign}1") * (int(post) * (length or 1) + offset) / (length or 1)


def explain(cell: str) -> str | None:
    """Why a cell that looks like a position cannot be read."""
    if is_station(cell):
        return (
            "a station of unknown length; give --station-length 100 for feet, 1000 for kilometres "
            "and metres, or 20 for estacas"
        )
    if _REALIGNED.fullmatch(cell):
        return (
            "a postmile whose letter (a prefix for a realignment, or a side) puts it on a scale of "
            "its own; use a column of true distances, such as the odometer"
        )
    return None
