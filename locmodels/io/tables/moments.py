"""Dates and times of day as people write them, put in the ISO form, in which they sort as text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from locmodels.io.tables.options import DATE_ORDERS

_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTHS = {name: str(k) for k, name in enumerate(_MONTH_NAMES.split(), 1)}
_TIME = r"(\d\d?):(\d\d)(:\d\d)?(?:[.,]\d+)? ?(?:([ap])\.?m\.?)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?"
_DATES = (
    r"\d{4}-\d\d(?:-\d\d)?|\d{4}[/.-]\d\d?[/.-]\d\d?"
    r"|\d\d?/\d\d?/\d\d(?:\d\d)?|\d\d?[.-]\d\d?[.-]\d\d(?:\d\d)?"
    r"|\d\d?[ -][a-z]{3,9}[ -]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?,? \d{4}"
)
_MOMENT = re.compile(rf"({_DATES})?(?:(?:^|t|,? +){_TIME})?")
_EITHER_ORDER = re.compile(r"(\d\d?)([/.-])(\d\d?)\2\d\d")


class Moment(NamedTuple):
    """A date such as 2024-01-31 or 2024-01, and a time such as 05:30. Either may be empty."""

    date: str
    time: str

    def __str__(self) -> str:
        return f"{self.date} {self.time}".strip()


def parse(text: str, order: str) -> Moment | None:
    """The moment that `text` spells, or None. `order` settles a date such as 01/02/2024."""
    if not (text and (found := _MOMENT.fullmatch(text.lower()))):
        return None
    written, hour, minute, second, half = found.groups("")
    if (date := written and _iso_date(written, order)) is None:
        return None
    if half:
        hour = str(int(hour) % 12 + 12 * (half == "p"))
    return Moment(date, f"{hour:0>2}:{minute}{second}" if hour else "")


def _iso_date(written: str, order: str) -> str | None:
    parts = re.split(r"[ ,/.-]+", written)
    if len(parts) == 2:
        return written
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "month-first" and parts[1].isdigit()):
        month, day, year = parts
    else:
        day, month, year = parts
    month = _MONTHS.get(month[:3], month)
    if not (month.isdigit() and 1 <= int(month) <= 12 and 1 <= int(day) <= 31):
        return None
    if len(year) == 2:  # as POSIX reads it
        year = ("20" if year < "69" else "19") + year
    return f"{year}-{month:0>2}-{day:0>2}"


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders of day and month that these texts leave open. With dots, the day comes first."""
    is_open = False
    for text in texts:
        if found := _EITHER_ORDER.match(text):
            if int(found[1]) > 12 or found[2] == ".":
                return ["day-first"]
            if int(found[3]) > 12:
                return ["month-first"]
            is_open = True
    return list(DATE_ORDERS if is_open else DATE_ORDERS[:1])
