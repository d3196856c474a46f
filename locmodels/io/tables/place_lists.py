"""Read a list of places: a row for each, with a name or coordinates, and perhaps an amount."""

from argparse import Namespace
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import map_files, place_coordinates
from locmodels.io.tables.amounts import PRICE, WEIGHT, Amount, could_be_amount
from locmodels.io.tables.cells import FEATURE
from locmodels.io.tables.conditions import SharedConditions
from locmodels.io.tables.existing_marks import marker_in
from locmodels.io.tables.header import CellGrid, is_numeric
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.place_coordinates import Axes
from locmodels.io.tables.screening import screen
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.io.tables.table import Table
from locmodels.spatial.alignment import MainLayer
from locmodels.spatial.degrees import look_like_degrees
from locmodels.spatial.systems import PLANE, CoordinateSystem
from locmodels.support.aliases import Floats, Integers
from locmodels.support.column_names import PLACE_NAMES
from locmodels.support.errors import InputError

_FOR_EVERY_FILE = (
    "decimal",
    "drop_invalid",
    "no_totals",
    "keep_outliers",
    "skip_hidden",
    "match",
    "date_order",
)


class ListedPlaces(NamedTuple):
    """The places that were read. `xy` is None if they were given by name."""

    labels: Sequence[Hashable]
    xy: Floats | None
    amounts: list[Floats | None]
    """One column for each `Amount` that was asked for, or None where the file has none."""
    system: CoordinateSystem = PLANE


class PlaceList:
    """A table or a map layer with a row for each place.

    `stated` is the value of `--crs`. `grid` is the part of the file to read, if it is open already.
    """

    def __init__(
        self,
        file: InputFile,
        options: Namespace,
        table_options: TableOptions,
        stated: StatedCrs,
        grid: CellGrid | None = None,
    ) -> None:
        self._options, self.name, self._stated, self._layer = options, file.name, stated, None
        if formats.name_of(file) in formats.GEOGRAPHIC:
            if len(found := map_files.read(file, stated)) > 1:
                listed = ", ".join(map(repr, found))
                raise InputError(f"{file.name} has the layers {listed}; {file.how_to_choose}")
            title, self._layer = found.popitem()
            grid = CellGrid.of(title, self._layer.rows)
        self.table = Table(file, table_options, grid)

    @classmethod
    def at(
        cls, path: str, options: Namespace, shared: SharedConditions | None = None, role: str = ""
    ) -> "PlaceList":
        """Open a file that is not the command's main one, so that `--sheet` does not apply."""
        advice = "save the one that you mean in a file of its own"
        common = {name: getattr(options, name) for name in _FOR_EVERY_FILE}
        file = InputFile(path, options.encoding, how_to_choose=advice)
        table_options = TableOptions(**common, shared=shared, role=role)
        return cls(file, options, table_options, StatedCrs(options.crs))

    def axes(self, prefer_degrees: bool = True) -> Axes | None:
        """Where the coordinates are, or None if there are none."""
        if self._layer:
            return Axes([])
        return place_coordinates.axes_in(self.table, self._options.xy, prefer_degrees)

    @property
    def lacks_a_system(self) -> bool:
        """Whether the file has coordinates, but does not say in which system."""
        if self._layer:
            return not self._layer.declared
        return bool((axes := self.axes()) and not axes.in_degrees)

    def gives(self, amount: Amount) -> bool:
        """Whether any column of this table could hold the amount."""
        if amount.given not in (None, "none"):
            return self.table.has(str(amount.given))
        names, marker = self.table.columns(), marker_in(self.table)
        used = [*names[:1], *([marker.name] if marker else [])]
        numeric = tables.numeric_columns(self.table, used, could_be_amount)
        return bool(numeric or any(map(amount.may_be, names)))

    def with_coordinates(
        self,
        role: str,
        label: str | None,
        amounts: Sequence[Amount],
        main: MainLayer | None = None,
        *,
        prefer_degrees: bool = True,
    ) -> ListedPlaces:
        """Read the places by their coordinates. If there is a `main` layer, convert them to it.

        `role` is "customer", "site" or "node". `label` is the column of names, if the user chose
        one. Otherwise the first suitable column with distinct cells is used, or else the row
        numbers.
        """
        axes = self.axes(main.system.is_geographic if main else prefer_degrees) or Axes([])
        naming = self._naming_columns(role, label, axes)
        rows, roles = self._select(axes.numbers, naming + axes.texts, amounts)
        on_a_plane = self._stated.name == "plane"
        xy, declared, remarks = place_coordinates.coordinates_of(
            self.table, rows, axes, self._layer, on_a_plane=on_a_plane
        )
        rows.remarks += remarks
        system = self._system(xy, declared, axes, is_main=main is None)
        if role != "node":
            beside = main.xy if main and main.system.is_geographic else xy[:0]
            xy = place_coordinates.plausible(self.table, rows, xy, system, beside)
        kept, found = self._amounts(rows, roles)
        xy = xy[kept]
        labels = self._labels(role, label, naming, rows, {"coordinates": axes.columns, **roles})
        if main:
            if axes.in_degrees and not (main.system.is_known or look_like_degrees(main.xy)):
                main.refuse_degrees(self.name)
            likely = CoordinateSystem.named(self._stated.name)
            xy, system = main.aligned(xy, system, self.name, likely), main.system
        return ListedPlaces(labels, xy, found, system)

    def in_order(self, role: str, label: str | None, amounts: Sequence[Amount]) -> ListedPlaces:
        """Read the places' own names and their amounts, without matching the names to any."""
        axes = self.axes() or Axes([])
        naming = self._naming_columns(role, label, axes)
        rows, roles = self._select(axes.numbers, naming, amounts)
        _, found = self._amounts(rows, roles)
        return ListedPlaces(self._labels(role, label, naming, rows, roles), None, found)

    @cached_property
    def size(self) -> int:
        """The number of rows, whatever `--where` keeps."""
        rows = self.table.select(texts=self.table.columns()[:1])
        return len(rows.lines) + rows.dropped + rows.unmatched

    def has_only(self, known: NameFinder) -> bool:
        """Whether the first column, or one named as names are, starts with known names alone."""
        samples, naming = self.table.samples(), (*PLACE_NAMES, "customer", "site")
        columns = (c for k, (n, c) in enumerate(samples.items()) if not k or folded(n) in naming)
        return any(c and all(known.find(cell.strip()) is not None for cell in c) for c in columns)

    def _labels(
        self,
        role: str,
        label: str | None,
        naming: list[str],
        rows: Selection,
        roles: dict[str, list[str]],
    ) -> Sequence[Hashable]:
        """The first of the `naming` columns whose cells all differ. It reports what was read."""
        pairs = zip(naming, rows.texts, strict=False)
        unique = [(n, texts) for n, texts in pairs if all(texts) and len(set(texts)) == len(texts)]
        if naming == [label] and len(rows.lines):
            self._require_distinct(rows.texts[0], rows)
        name, labels = unique[0] if unique else (FEATURE, [])
        if name == FEATURE:
            rows.remarks.append("named by their rows")
        named_by = [] if name == FEATURE else [name]
        tables.report(self.table, rows, {f"{role}s": named_by, **roles})
        return rows.lines.tolist() if name == FEATURE else labels

    def _naming_columns(self, role: str, label: str | None, axes: Axes) -> list[str]:
        if label and self.table.has(label):
            return [label]
        samples = (
            self.table.header(axes.columns).samples() if axes.columns else self.table.samples()
        )
        spelt, marker = {folded(name): name for name in samples}, marker_in(self.table)
        taken = [*axes.columns, marker and marker.name]
        taken += [n for n in samples if WEIGHT.is_sure(n) or PRICE.is_sure(n)]  # such as "$3"
        texts = [n for n, cells in samples.items() if not all(map(is_numeric, cells))]
        naming = [spelt[key] for key in (role, *PLACE_NAMES) if key in spelt]
        return list(dict.fromkeys(naming + [name for name in texts if name not in taken][:5]))

    def _system(
        self, xy: Floats, declared: str | None, axes: Axes, *, is_main: bool
    ) -> CoordinateSystem:
        """The file's system. That of a further file is unknown unless the file itself gives it."""
        own, on_a_plane = CoordinateSystem.named(declared), self._stated.name == "plane"
        if axes.in_degrees and (own.can_hold(xy) or on_a_plane or not self._stated.name):
            is_datum = is_main and CoordinateSystem.named(self._stated.name).is_geographic
            return CoordinateSystem.named(self._stated.name) if is_datum else own
        if not is_main:
            return own if own.can_hold(xy) and not on_a_plane else PLANE
        if self._layer:
            return self._layer.system
        if not (
            system := CoordinateSystem.named(self._stated.for_main_file(xy, declared))
        ).can_hold(xy):
            raise InputError(
                f"in the system {system.name}, the coordinates of {self.name} lie off the globe; "
                "name their own system with --crs, or check that the longitude comes first"
            )
        return system

    def with_names(
        self,
        role: str,
        label: str | None,
        amounts: Sequence[Amount],
        known: NameFinder,
        whose: str,
        *,
        allows_unknown: bool = False,
    ) -> ListedPlaces:
        """Read the places by name. Each must be one that `known` finds, unless `allows_unknown`.

        `whose` starts the error for an unknown name, as in "the network has no node".
        """
        label = label if label and self.table.has(label) else self.column_of(known, whose)
        rows, roles = self._select([], [label], amounts)
        _, found = self._amounts(rows, roles)
        labels = list(map(known.find, rows.texts[0]))
        is_excused = allows_unknown and any(each is not None for each in labels)
        for k in (k for k, each in enumerate(labels) if each is None):
            labels[k] = text = rows.texts[0][k]
            if not (is_excused and text) or known.has_look_alike(text):
                hint = known.hint(text)
                raise InputError(f"{self.name}, row {rows.lines[k]}: {whose} {text!r}{hint}")
        if any(each is not None for each in found):
            self._require_distinct(labels, rows)
        tables.report(self.table, rows, {f"{role}s": [label], **roles})
        return ListedPlaces(list(dict.fromkeys(labels)), None, found)

    def require_no_coordinates(
        self, role: str, label: str | None, amounts: Sequence[Amount]
    ) -> None:
        """Refuse a table that seems to have serial numbers, and coordinates under unknown names.

        Otherwise the serial numbers would be mistaken for the names of known places.
        """
        if label and self.table.has(label):
            return
        given = [folded(amount.given or "") for amount in amounts]
        rest = {
            name: cells
            for name, cells in self.table.samples().items()
            if cells
            and folded(name) not in given
            and not (WEIGHT.may_be(name) or PRICE.may_be(name))
        }
        serial = [name for name, cells in rest.items() if all(c.strip().isdigit() for c in cells)]
        numeric = [name for name, cells in rest.items() if all(map(is_numeric, cells))]
        if serial and len(numeric) > 2 and folded(serial[0]) in PLACE_NAMES:
            listed = ", ".join(repr(name) for name in numeric if name != serial[0])
            raise InputError(
                f"{self.name} may have coordinates in {listed}; name their two columns with --xy, "
                f"or if {serial[0]!r} names places of the main file, rename it to {role!r}"
            )

    def column_of(self, known: NameFinder, whose: str, others: Sequence[str] = ()) -> str:
        """The column, apart from `others`, in which most of the first cells are known names."""
        names = self.table.columns()
        if len(names) == 1 and known.find(names[0]) is not None:
            self.table.name_columns(["name"])  # a bare list
            return "name"
        marker = marker_in(self.table)
        taken = set(map(folded, [*others, FEATURE, *([marker.name] if marker else [])]))
        samples = self.table.samples()
        shares = {
            name: np.mean([known.find(cell.strip()) is not None for cell in cells])
            for name, cells in samples.items()
            if cells and not WEIGHT.may_be(name) and folded(name) not in taken
        }
        best = [name for name, share in shares.items() if share == max(shares.values())]
        if len(best) == 1 or len({tuple(samples[name]) for name in best}) == 1:
            return best[0]
        if len(named := [name for name in best if folded(name) in PLACE_NAMES]) == 1:
            return named[0]
        raise InputError(
            f"{self.name}: cannot tell which column holds the names, or {whose} such names; choose "
            f"with --customer or --site among {self.table.describe_columns()}"
        )

    def _select(
        self, numbers: list[str], texts: list[str], amounts: Sequence[Amount]
    ) -> tuple[Selection, dict[str, list[str]]]:
        """The rows, and each amount's column if it has one. Those are the last numbers."""
        role = self.table.options.role
        marker = marker_in(self.table) if role in ("main", "candidates", "existing") else None
        marks = [marker.name] if marker else []
        used, roles, remarks = [*numbers, *texts, *marks], dict[str, list[str]](), list[str]()
        for amount in amounts:
            roles[f"{amount.option}s"], said = amount.column(self.table, used)
            used, remarks = used + roles[f"{amount.option}s"], remarks + said
        columns = [name for names in roles.values() for name in names]
        rows = self.table.select(numbers + columns, texts + marks)
        rows.remarks += remarks or [f"no {each}" for each, names in roles.items() if not names]
        if marker:
            cells = rows.texts.pop()
            if role == "existing":
                rows.set_aside(~marker.select(self.table, rows, cells))
            elif not self._options.existing:
                marker.mention(self.table, rows, cells)
        return rows, roles

    def _amounts(
        self, rows: Selection, roles: dict[str, list[str]]
    ) -> tuple[Integers, list[Floats | None]]:
        """The positions of the rows that have plausible amounts, and those amounts."""
        names = [name for own in roles.values() for name in own]
        kept = np.arange(len(rows.lines))
        for k, name in enumerate(names, -len(names)):
            kept = kept[screen(self.table, rows, rows.numbers[k], name, "weight")]
        columns = dict(zip(names[::-1], rows.numbers[::-1], strict=False))
        return kept, [
            tables.amounts_of(self.table, rows, own[0], columns[own[0]]) if own else None
            for own in roles.values()
        ]

    def _require_distinct(self, labels: Sequence[Hashable], rows: Selection) -> None:
        seen = set()
        for line, label in zip(rows.lines, labels, strict=True):
            if label in seen or label == "":
                repeats = f"repeats {label!r}; keep one row for each"
                fault = repeats if label != "" else "has no name"
                raise InputError(f"{self.name}, row {line} {fault}")
            seen.add(label)
