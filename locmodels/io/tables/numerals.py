"""Numbers as people write them: either decimal mark, and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable


def _form(mark: str, other: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    whole = rf"(?:\d+|{in_threes}|{in_lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def parse(text: str, mark: str) -> float | None:
    """The finite number that `text` spells with this decimal mark, or None."""
    if len(text) < 300 and text.isascii() and text.replace(mark, "", 1).isdigit():
        return float(text.replace(",", "."))
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return None  # normalising would turn 10² into 102
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if not _FORMS[mark].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def either(text: str) -> float | None:
    """The number that `text` spells with a decimal point, or else with a comma. It is a guess."""
    with_point = parse(text := text.strip(), ".")
    return parse(text, ",") if with_point is None else with_point


def evidence(cells: Iterable[str]) -> tuple[dict[str, str], str | None]:
    """What the cells show about the decimal mark.

    The first result maps each mark to a cell that can be read only with that mark. The second is a
    cell that can be read with both, such as "1,234", or None.
    """
    proof: dict[str, str] = {}
    ambiguous = None
    for cell in cells:
        if "," not in cell and ("." not in cell or ("." in proof and cell.count(".") == 1)):
            continue
        point, comma = parse(cell, "."), parse(cell, ",")
        if point is not None and comma is not None:
            ambiguous = ambiguous or cell
        elif point is not None or comma is not None:
            proof.setdefault("." if comma is None else ",", cell)
    return proof, ambiguous
