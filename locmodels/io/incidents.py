"""Tables of positions along roads: the incidents, and the places where units may stand or turn."""

import re
from argparse import Namespace
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.names import NameFinder, unified
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.screening import screen
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.aliases import Ends, Floats, Integers
from locmodels.support.display import note
from locmodels.support.errors import InputError


@dataclass(frozen=True)
class Incidents:
    """The incidents in a table. Without `--by`, all lie on one road, whose name is None."""

    file: str
    lines: Integers
    positions: Floats
    weights: Floats | None
    road: list[str] | None

    @cached_property
    def _members(self) -> Mapping[Hashable, Integers]:
        return {None: np.arange(len(self.lines))} if self.road is None else _grouped(self.road)

    @property
    def names(self) -> list[Hashable]:
        return list(self._members)

    @property
    def extents(self) -> dict[Hashable, Ends]:
        at = {name: self.positions[own] for name, own in self._members.items()}
        return {name: (float(own.min()), float(own.max())) for name, own in at.items()}

    def outside(self, ends: Mapping[Hashable, Ends]) -> str | None:
        """A message about the first incident that lies beyond its road's ends, or else None."""
        for name, (start, end) in ends.items():
            rows = self._members[name]
            positions = self.positions[rows]
            if len(beyond := rows[positions != positions.clip(start, end)]):
                where = "" if name is None else f" {name!r}"
                more = f" (and {len(beyond) - 1:,} more)" if len(beyond) > 1 else ""
                return (
                    f"{self.file}, row {self.lines[beyond[0]]}: the incident at "
                    f"{self.positions[beyond[0]]:.15g} lies outside the road{where}, which runs "
                    f"from {start:.15g} to {end:.15g}{more}"
                )
        return None

    def require_within(self, ends: Mapping[Hashable, Ends]) -> None:
        if fault := self.outside(ends):
            raise InputError(f"{fault}; let the cuts span it, or leave it out with --where")


def read_incidents(options: Namespace) -> Incidents:
    table = tables.open_table(options.file, options)
    if (column := options.column or table.only_column()) is None:
        message = f"name the positions with --column; {table.name} has {table.describe_columns()}"
        if table.columns()[0].isdigit():
            message += ". If it is one column of numbers, give --decimal ,"
        raise InputError(message)
    tables.take_unit(options, column)
    by = [options.by] if options.by else []
    weight, remarks = tables.weight_column(table, [column, *by], options.weight)
    rows = table.select([column, *weight], by, positions=[column])
    screen(table, rows, rows.numbers[0], column)
    if weight:
        screen(table, rows, rows.numbers[1], weight[0], "weight")
    weights, road = tables.weights_of(table, rows, weight), None
    if by:
        spelt = unified(rows.texts[0], options.match, table.name, "road")
        road = list(map(spelt.__getitem__, rows.texts[0]))
    rows.remarks += remarks
    tables.report(table, rows, {"positions": [column], "weights": weight, "roads": by})
    return Incidents(table.name, rows.lines, rows.numbers[0], weights, road)


def read_positions(
    path: str, options: Namespace, names: Sequence[Hashable]
) -> dict[Hashable, Floats]:
    """Read a table of positions, such as allowed sites or cuts, for each road in `names`.

    Its columns must be named as those of the incidents are, unless it has only one.
    """
    common = ("match", "decimal", "station_length", "date_order", "skip_hidden")
    shared = {name: getattr(options, name) for name in common}
    file, by = InputFile(path, options.encoding), options.by
    # A condition on a column that this table has too, such as the road, holds here as well.
    plain = Table(file, TableOptions(**shared))
    columns = {text: re.split("[!<>=]", text)[0] for text in options.where}
    shared_conditions = [
        text
        for text, name in columns.items()
        if folded(name) != folded(options.column or "") and plain.has(name)
    ]
    table = Table(file, TableOptions(**shared, where=shared_conditions))
    if (column := (None if by else table.only_column()) or options.column) is None:
        raise InputError(f"{table.name} must be one column of positions, or have that of --column")
    rows = table.select([column], [by] if by else [], positions=[column])
    tables.report(table, rows, {"positions": [column], "roads": [by] if by else []})
    if not by:
        return {None: rows.numbers[0]}
    finder = NameFinder(names, options.match)
    roads = [finder.find(text) for text in rows.texts[0]]
    marks = {name: rows.numbers[0][own] for name, own in _grouped(roads).items()}
    if missing := [name for name in names if name not in marks]:
        hint = NameFinder(rows.texts[0], options.match).hint(str(missing[0]))
        raise InputError(f"{table.name} has no row for the road {missing[0]!r}{hint}")
    if (unused := marks.pop(None, None)) is not None:
        first = rows.texts[0][roads.index(None)]
        note(f"{table.name}: left out {len(unused):,} row(s) on roads with no incident ({first!r})")
    return marks


def _grouped(names: Sequence[Hashable]) -> dict[Hashable, Integers]:
    members: dict[Hashable, list[int]] = {}
    for row, name in enumerate(names):
        members.setdefault(name, []).append(row)
    return {name: np.array(rows) for name, rows in members.items()}
