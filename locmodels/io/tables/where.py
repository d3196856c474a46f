"""Select rows by the conditions of `--where`. A row that nearly matches is an error."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.io.tables import spelling, stations
from locmodels.io.tables.options import TableOptions
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InputError

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DATE_OR_TIME = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?|\d\d:\d\d(:\d\d)?")


class Condition(NamedTuple):
    column: str
    sign: str
    value: str

    @classmethod
    def of(cls, text: str, has: Callable[[str], bool]) -> "Condition":
        """Parse a condition. A name may contain a sign too, so `has` tells which columns exist."""
        signs = list(re.finditer(r"!=|<>|>=|<=|==|=|<|>", text))
        if not signs or not signs[0].start():
            raise InputError(f"--where takes COL=VALUE, or one of != < <= > >=; got {text!r}")
        sign = next((each for each in signs if has(text[: each.start()])), signs[0])
        meant = {"<>": "!=", "==": "="}.get(sign[0], sign[0])
        return cls(text[: sign.start()].strip(), meant, text[sign.end() :].strip())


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
        self._key = str if self.exact else spelling.loose
        self._keys = list(map(self._key, self.texts))
        self.doubtful = np.zeros(len(self.codes), dtype=bool)
        """`matching` marks here the rows that cannot be judged, such as those with a blank."""

    def matching(self, conditions: Sequence[Condition]) -> Booleans:
        """A mask of the rows that equal any of the wanted values, and meet all other conditions."""
        wanted = [part for c in conditions if c.sign == "=" for part in self._parts(c.value)]
        unwanted = [part for c in conditions if c.sign == "!=" for part in self._parts(c.value)]
        keep = np.full(len(self.codes), not wanted)
        for value in wanted:
            if not (equal := self._equal(value)).any():
                raise InputError(f"{self.file}: no row has {self.name} = {value!r}; {self._seen()}")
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
        if self._is_date(value):  # a day includes all of its hours
            periods = f"{wanted} ", f"{wanted}t", f"{wanted}-"
            return self._rows([key == wanted or key.startswith(periods) for key in self._keys])
        if ".." not in value or wanted in self._keys:
            return self._rows([key == wanted for key in self._keys])
        low, _, high = (part.strip() for part in value.partition(".."))
        inside = np.ones(len(self.codes), dtype=bool)
        for sign, end in ((">=", low), ("<=", high)):
            inside &= self._ordered(sign, end) if end else True
        return inside

    def _is_date(self, value: str) -> bool:
        if len(value) == 4 and value.isdigit():  # it is a year only if the column holds dates
            return any(_DATE_OR_TIME.fullmatch(text) for text in self.texts[:100])
        return bool(_DATE_OR_TIME.fullmatch(value))

    def _ordered(self, sign: str, bound: str) -> Booleans:
        if self._is_date(bound):
            # Compare only as many characters as the bound has, so that a day includes all its
            # hours.
            bound, size = bound.replace("T", " "), len(bound)
            starts = [text.replace("T", " ")[:size] for text in self.texts]
            alike = [re.sub(r"\d", "0", start) == re.sub(r"\d", "0", bound) for start in starts]
            self.doubtful |= ~self._rows(alike)
            return self._rows(alike) & self._rows([_ORDERS[sign](each, bound) for each in starts])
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
