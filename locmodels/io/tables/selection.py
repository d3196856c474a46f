"""Turn a table's cells into numbers and texts, for the rows that are selected."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress

import numpy as np

from locmodels.io.tables import decimals, numerals, spelling, stations, totals, where
from locmodels.io.tables.cells import UNCOMPUTED, Merged
from locmodels.io.tables.column_reader import RawColumns
from locmodels.io.tables.conditions import Condition
from locmodels.io.tables.header import Header
from locmodels.io.tables.options import TableOptions
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InputError

_DROP = "fix it, or drop such rows with --drop-invalid"
_RECALCULATE = "open the workbook, let it recalculate, and save it again"


@dataclass
class Selection:
    """The wanted columns of the rows that were kept, and the line number of each row."""

    numbers: list[Floats]
    texts: list[list[str]]
    lines: Integers
    dropped: int
    """How many invalid rows `--drop-invalid` dropped."""
    unmatched: int
    """How many rows `--where` left out."""
    remarks: list[str] = field(default_factory=list)
    _set_aside: int = 0

    def drop(self, invalid: Booleans) -> None:
        """Remove these rows, and count them as dropped."""
        self._remove(invalid)
        self.dropped += int(np.count_nonzero(invalid))

    def set_aside(self, others: Booleans) -> None:
        """Remove these rows, which are sound, but are not wanted here."""
        self._remove(others)
        self._set_aside += int(np.count_nonzero(others))

    def _remove(self, rows: Booleans) -> None:
        keep = ~rows
        self.numbers = [column[keep] for column in self.numbers]
        self.texts = [list(compress(column, keep.tolist())) for column in self.texts]
        self.lines = self.lines[keep]

    def summary(self, file: str) -> str:
        kept = len(self.lines) + self._set_aside
        total = kept + self.dropped + self.unmatched
        left_out = [f"left out {self.unmatched:,} by --where"] if self.unmatched else []
        if self.dropped:
            left_out.append(f"dropped {self.dropped:,} row(s)")
        if not left_out:
            return f"read all {total:,} rows of {file}"
        return f"read {kept:,} of {total:,} rows of {file} ({', '.join(left_out)})"


@dataclass
class RowSelector:
    """Parses and filters the columns in `raw`, for one call of `Table.select`.

    The columns in `positions` hold positions on a road, so they may have stations and units.
    """

    file: str
    header: Header
    raw: RawColumns
    options: TableOptions
    positions: Sequence[str]
    encoding_hint: str

    def __post_init__(self) -> None:
        self._lines, self._remarks = self.raw.lines, list[str]()
        self._parsed: dict[str, Floats] = {}

    def select(
        self,
        numbers: Sequence[str],
        texts: Sequence[str],
        conditions: Sequence[Condition],
        allowed: Mapping[str, re.Pattern[str]],
    ) -> Selection:
        values = [self._numbers(name, name in self.positions) for name in numbers]
        valid = np.ones(len(self._lines), dtype=bool)
        if not self.options.no_totals:
            valid[totals.find(self.raw.suspects, self.header, self._lines, values)] = False
        keep, doubtful = self._matching(conditions, valid)
        skipped = self._hidden(keep, [*numbers, *texts])
        keep &= ~skipped
        if (row := self._first_to_refuse(keep & ~valid)) is not None:
            raise InputError(
                f"{self._place(row)} looks like a total or a mean, not data; drop such rows with "
                "--drop-invalid, or keep them with --no-totals"
            )
        for name, column in zip(numbers, values, strict=True):
            readable = ~np.isnan(column)
            if name in allowed and not readable.all():
                cells, codes = self.raw.columns[name].coded()
                readable |= np.array([bool(allowed[name].fullmatch(cell)) for cell in cells])[codes]
            self._require_numbers(name, keep & ~readable, keep)
            valid &= readable
        used = keep & valid
        if not used.any():
            what = (
                "matches --where" if not keep.any() else "has a number in " + " and ".join(numbers)
            )
            raise InputError(f"{self.file}: no row {what}")
        rows = slice(None) if used.all() else np.flatnonzero(used)
        dropped = int(np.count_nonzero((keep & ~valid) | doubtful | skipped))
        return Selection(
            [column[rows] for column in values],
            [self._texts(name, used) for name in texts],
            self._lines[rows],
            dropped,
            len(used) - int(np.count_nonzero(used)) - dropped,
            self._remarks,
        )

    def _hidden(self, keep: Booleans, names: Sequence[str]) -> Booleans:
        """Remark on the hidden rows and columns that are read. Returns the rows to leave out."""
        hidden, skips = self.header.grid.hidden, self.options.skip_hidden
        for name in names if hidden.columns else ():
            if self.header.position(name, self.file) in hidden.columns:
                self._remarks.append(f"the column {name!r} is hidden, but is read")
        rows = keep & np.isin(self._lines, hidden.rows) if hidden.rows else np.zeros_like(keep)
        if count := np.count_nonzero(rows):
            if skips and count == np.count_nonzero(keep):
                raise InputError(f"{self.file}: every row is hidden, so --skip-hidden leaves none")
            fate = "are left out" if skips else "are read too (see --skip-hidden)"
            self._remarks.append(f"{count:,} row(s) that are hidden or filtered out {fate}")
        return rows & skips

    def _place(self, row: int) -> str:
        return f"{self.file}, row {self._lines[row]}"

    def _first_to_refuse(self, invalid: Booleans) -> int | None:
        """The first invalid row. None if there is none, or if such rows are to be dropped."""
        return None if self.options.drop_invalid or not invalid.any() else int(invalid.argmax())

    def _require_numbers(self, name: str, bad: Booleans, keep: Booleans) -> None:
        if (row := self._first_to_refuse(bad)) is not None:
            cell, count = self.raw.columns[name][row], np.count_nonzero(bad)
            more = f" ({count:,} such rows)" if count > 1 else ""
            advice = _DROP if count < np.count_nonzero(keep) else "no row has a number there"
            what = (
                f"{cell[:40]!r}, not a number{more}; {advice}" if cell else f"blank{more}; {advice}"
            )
            if cell == UNCOMPUTED:
                what = "a formula that was never computed; " + _RECALCULATE
            elif isinstance(cell, Merged):
                what = f"merged with the cell above{more}; unmerge it, and fill in each row"
            elif name in self.positions and (reason := stations.explain(cell)):
                what = f"{cell!r}, {reason}"
            raise InputError(f"{self._place(row)}: {name} is {what}")

    def _numbers(self, name: str, on_a_road: bool) -> Floats:
        """The column's values, with NaN where a cell is not a number."""
        if name in self._parsed:
            return self._parsed[name]
        cells = self.raw.columns[name]
        split = stations.split if on_a_road else lambda cell: ("", cell)
        written = {cell: split(cell) for cell in cells.written()}
        bare = {text: cell for cell, (_, text) in written.items()}

        def place(text: str) -> str:
            return f"row {self._lines[cells.index(bare[text])]}"

        if len(units := {unit: text for unit, text in written.values() if unit}) > 1:
            mixed = " and ".join(f"{unit} in {place(text)}" for unit, text in units.items())
            raise InputError(f"{self.file}: {name} mixes units, with {mixed}; make them alike")
        mark = self.options.decimal or decimals.mark_of(bare, self.header, self.file, name, place)
        parse = partial(numerals.parse, mark=mark)
        if on_a_road:
            parse = partial(stations.parse, mark=mark, length=self.options.station_length)
        self._parsed[name] = values = cells.numbers(parse, mark)
        posts = {c: v for c in written if stations.is_station(c) and (v := parse(c)) is not None}
        if posts:
            self._check_stations(name, posts, values)
        return values

    def _check_stations(self, name: str, posts: dict[str, float], values: Floats) -> None:
        example, farthest = max(posts.items(), key=lambda post: post[1])
        self._remarks.append(f"stations such as {example} are read as {farthest:.10g}")
        # Among stations in kilometres, a large whole number is probably in metres.
        far = (values > 20 * (farthest + 5)) & (values % 1 == 0)
        if far.any() and not self.options.station_length:
            row, share = int(far.argmax()), np.isin(values, list(posts.values())).mean()
            if share >= 0.25:
                raise InputError(
                    f"{self._place(row)}: {name} is {self.raw.columns[name][row]}, but its "
                    f"stations reach only {example}, so the units seem to differ; if they do not, "
                    "give --station-length"
                )

    def _coded(self, name: str) -> tuple[list[str], Integers]:
        texts, codes = self.raw.columns[name].coded()
        if UNCOMPUTED in texts:
            row = int((codes == texts.index(UNCOMPUTED)).argmax())
            raise InputError(
                f"{self._place(row)}: {name} is a formula that was never computed; {_RECALCULATE}"
            )
        if self.options.fill_down:
            has_text = np.array([bool(text) and text not in spelling.DITTOS for text in texts])[
                codes
            ]
            codes = codes[np.maximum.accumulate(np.arange(len(codes)) * has_text)]
        return texts, codes

    def _texts(self, name: str, used: Booleans) -> list[str]:
        texts, codes = self._coded(name)
        if (dittos := np.array([text in spelling.DITTOS for text in texts])[codes] & used).any():
            row = int(dittos.argmax())
            raise InputError(
                f"{self._place(row)}: {name} is a ditto mark; fill it in with --fill-down"
            )
        return list(map(texts.__getitem__, codes[used].tolist()))

    def _matching(
        self, conditions: Sequence[Condition], is_data: Booleans
    ) -> tuple[Booleans, Booleans]:
        """Masks of the rows that match the conditions, and of those for which that is unclear."""
        keep, possible = np.ones((2, len(self._lines)), dtype=bool)
        columns = []
        for name in dict.fromkeys(condition.column for condition in conditions):
            column = where.Column(
                name,
                self.file,
                *self._coded(name),
                self._lines,
                partial(self._numbers, name, True),
                self.options,
                self.encoding_hint,
            )
            own = [each for each in conditions if each.column == name]
            is_optional = all(each.is_optional for each in own)
            try:
                matches = column.matching(own)
            except where.NoSuchValueError:
                if not is_optional:
                    raise
                matches = np.zeros_like(keep)
            if is_optional and not matches.any():
                self._remarks.append(f"--where does not apply to {name!r}, which has other values")
                continue
            keep &= matches & ~column.doubtful
            possible &= matches | column.doubtful
            columns.append((column, matches))
        for column, _ in columns:
            among = is_data.copy()
            for other, matches in columns:
                among &= matches | other.doubtful | (other is column)
            column.refuse_near_misses(among)
            self._remarks += column.remarks
            if (row := self._first_to_refuse(possible & column.doubtful & is_data)) is not None:
                raise InputError(column.describe(row))
        return keep, possible & ~keep & is_data
