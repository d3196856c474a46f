"""Select rows by the conditions of `--where`. A row that nearly matches is an error."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from locmodels.io.tables import moments, spelling, stations
from locmodels.io.tables.conditions import Condition
from locmodels.io.tables.options import DATE_ORDERS, TableOptions
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InputError

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_HOURS_WORD = r"\b(hours?|hr|time|hora|heure|stunde|ora)\b"


class NoSuchValueError(InputError):
    """No row has the value that a condition asks for."""


@dataclass
class Column:
    """A column that conditions are tested on. `texts[codes[i]]` is the cell of row `i`."""

    name: str
    file: str
    texts: list[str]
    codes: Integers
    lines: Integers
    numbers: Callable[[], Floats]
    options: TableOptions
    hint: str

    def __post_init__(self) -> None:
        self.exact = self.options.match == "exact"
        self.remarks: list[str] = []
        self._moments: dict[str, list[moments.Moment | None]] = {}
        self._key = str if self.exact else spelling.loose
        self._keys = list(map(self._key, self.texts))
        self.doubtful = np.zeros(len(self.codes), dtype=bool)
        """`matching` marks here the rows that cannot be judged, such as those with a blank."""

    def matching(self, conditions: Sequence[Condition]) -> Booleans:
        """A mask of the rows that equal any of the wanted values, and meet all other conditions."""
        self._bounds = [end for c in conditions for end in re.split(r"\.\.|\|", c.value)]
        wanted = [part for c in conditions if c.sign == "=" for part in self._parts(c.value)]
        unwanted = [part for c in conditions if c.sign == "!=" for part in self._parts(c.value)]
        keep = np.full(len(self.codes), not wanted)
        for value in wanted:
            if not (equal := self._equal(value)).any():
                missing = f"no row has {self.name} = {value!r}"
                raise NoSuchValueError(f"{self.file}: {missing}; {self._seen()}")
            keep |= equal
        for value in unwanted:
            keep &= ~(equal := self._equal(value))
            if not equal.any():
                self.remarks.append(f"no row has {self.name} = {value!r}")
        for condition in (each for each in conditions if each.sign in _ORDERS):
            keep &= self._ordered(condition.sign, condition.value)
        named = {self._key(value) for value in wanted + unwanted}
        if wanted or len(unwanted) < len(conditions):
            self.doubtful |= self._rows([not key for key in self._keys])
        self.doubtful |= self._rows([key in spelling.DITTOS for key in self._keys])
        self.doubtful &= ~self._rows([key in named for key in self._keys])
        self._named = named
        return keep

    def describe(self, row: int) -> str:
        """The error message for a doubtful row."""
        cell = self.texts[self.codes[row]]
        place = f"{self.file}, row {self.lines[row]}: {self.name}"
        if cell and cell not in spelling.DITTOS:
            return f"{place} is {cell!r}, which cannot be compared; drop it with --drop-invalid"
        return (
            f"{place} is {'a ditto mark' if cell else 'blank'}, so the row may or may not match; "
            "repeat the cell above with --fill-down, or leave such rows out with --drop-invalid"
        )

    def refuse_near_misses(self, among: Booleans) -> None:
        """Refuse a cell that is spelt nearly as a value in a condition. Call `matching` first.

        Only the rows in `among` count. They are those that the other columns' conditions keep.
        """
        skeletons = {spelling.skeleton(key): key for key in self._named if key and ".." not in key}
        present = np.flatnonzero(np.bincount(self.codes[among], minlength=len(self.texts)))
        if self.exact or not skeletons:
            return
        for code in present.tolist():
            key, text = self._keys[code], self.texts[code]
            if key not in self._named and (value := skeletons.get(spelling.skeleton(key))):
                row = int(((self.codes == code) & among).argmax())
                raise InputError(
                    f"{self.file}, row {self.lines[row]}: {self.name} is {text!r}, which is spelt "
                    f"nearly as {value!r}; name it in another --where, or give --match exact"
                )

    def _rows(self, by_text: list[bool]) -> Booleans:
        return np.array(by_text, dtype=bool)[self.codes]

    def _parts(self, value: str) -> list[str]:
        """Split A|B or A,B into alternatives, unless some cell holds exactly that text."""
        present = set(self._keys)
        if self._key(value) in present:
            return [value]
        listed = [part.strip() for part in value.split(",")]
        decimal = re.fullmatch(r"-?\d+,\d+", value) and any("," in key for key in present)
        if not decimal and any(self._key(part) in present for part in listed):
            return listed
        return [part.strip() for part in value.split("|")]

    def _equal(self, value: str) -> Booleans:
        wanted = self._key(value)
        if ".." not in value or wanted in self._keys:
            same = self._rows([key == wanted for key in self._keys])
            if self._is_moment(value) and not (same.any() and self._may_be_a_name(value)):
                same |= self._compare_moments(operator.eq, value)[0]
            return same
        low, _, high = (part.strip() for part in value.partition(".."))
        after, before = (
            self._ordered(sign, end) if end else np.ones(len(self.codes), dtype=bool)
            for sign, end in ((">=", low), ("<=", high))
        )
        return after | before if self._passes_midnight(low, high) else after & before

    def _may_be_a_name(self, value: str) -> bool:
        """Whether the value could be a code such as 1.2.10, which must match as it is written."""
        return not re.match(r"\d{4}\b", value) and ":" not in value and "/" not in value

    def _passes_midnight(self, low: str, high: str) -> bool:
        start, end = (moments.parse(each, "day-first") for each in (low, high))
        if start and end:
            return not (start.date or end.date) and start.time > end.time
        is_hours = re.search(_HOURS_WORD, spelling.split_words(self.name))
        return bool(is_hours and low.isdecimal() and high.isdecimal() and int(low) > int(high))

    def _is_moment(self, value: str) -> bool:
        """Whether the value is a date or a time. Four digits are a year if the column has dates."""
        is_year = len(value) == 4 and value.isdecimal()
        texts = self.texts[:100] if is_year else [value]
        found = (moments.parse(text, order) for text in texts for order in DATE_ORDERS)
        return any(each and (each.date or not is_year) for each in found)

    def _compare_moments(
        self, holds: Callable[[str, str], bool], bound: str
    ) -> tuple[Booleans, Booleans]:
        """The rows for which the comparison holds, and those that can be compared at all."""
        stated = self.options.date_order
        orders = [stated] if stated else moments.possible_orders([*self.texts, *self._bounds])
        first, *others = (self._compare_in_order(holds, bound, order) for order in orders)
        if any((first[0] != other[0]).any() for other in others):
            raise InputError(
                f"{self.file}: neither {self.name} nor {bound!r} shows whether the day or the "
                "month comes first; give --date-order day-first or --date-order month-first"
            )
        return first

    def _compare_in_order(
        self, holds: Callable[[str, str], bool], bound: str, order: str
    ) -> tuple[Booleans, Booleans]:
        limit = moments.Moment(bound, "") if bound.isdecimal() else moments.parse(bound, order)
        if limit is None:
            raise InputError(
                f"--where: {bound!r} is no date if read {order}, as {self.name} is; write it as "
                "in 2024-01-31"
            )
        if order not in self._moments:
            self._moments[order] = [moments.parse(text, order) for text in self.texts]
        # Only as many characters count as the bound has, so that a day includes all its hours.
        end = str(limit).removesuffix(":00") if limit.time.count(":") == 2 else str(limit)
        own = (_comparable(each, limit) for each in self._moments[order])
        size = len(str(limit))
        starts = [f"{each}:00"[:size] if len(each) >= len(end) else "" for each in own]
        results = [bool(each) and holds(each, str(limit)) for each in starts]
        return self._rows(results), self._rows(list(map(bool, starts)))

    def _ordered(self, sign: str, bound: str) -> Booleans:
        if self._is_moment(bound):
            results, comparable = self._compare_moments(_ORDERS[sign], bound)
            self.doubtful |= ~comparable
            return results
        if stations.split(bound)[0]:
            raise InputError(
                f"--where takes a plain number in the units of {self.name}, not {bound!r}"
            )
        mark = self.options.decimal or ("," if re.fullmatch(r".*,(\d\d?|\d{4,})", bound) else ".")
        if (limit := stations.parse(bound, mark, self.options.station_length)) is None:
            raise InputError(
                f"--where compares {self.name} with {bound!r}, which is neither a number nor a "
                "date such as 2024-01-31"
            )
        self.doubtful |= np.isnan(numbers := self.numbers())
        holds: Booleans = _ORDERS[sign](numbers, limit)
        return holds

    def _seen(self) -> str:
        counts = Counter(dict(enumerate(np.bincount(self.codes).tolist())))
        shown = ", ".join(repr(self.texts[code]) for code, _ in counts.most_common(12))
        return f"the commonest values are {shown}{self.hint}"


def _comparable(moment: moments.Moment | None, limit: moments.Moment) -> str:
    """The part of a cell that is compared with `limit`: its time alone, if that has no date."""
    if moment is None or (limit.date and not moment.date):
        return ""
    return str(moment) if limit.date else moment.time
