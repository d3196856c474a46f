"""Read a list of places: a row for each, with a name or coordinates, and perhaps an amount."""

import re
from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import map_layers
from locmodels.io.tables.amounts import PRICE, WEIGHT, Amount, could_be_amount
from locmodels.io.tables.cells import FEATURE
from locmodels.io.tables.header import CellGrid, is_numeric
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.aliases import Floats
from locmodels.support.column_names import LON_LAT, PLACE_NAMES, coordinate_pairs
from locmodels.support.errors import InputError

_PAIR = re.compile(r"POINT\b|\d\.\d+[ ,;]+-?\d+\.\d")


class ListedPlaces(NamedTuple):
    """The places that were read. `xy` is None if they were given by name."""

    labels: Sequence[Hashable]
    xy: Floats | None
    amounts: list[Floats | None]
    """One column for each `Amount` that was asked for, or None where the file has none."""


@dataclass(frozen=True)
class CoordinateSystem:
    """The coordinate system to which other files are converted. `crs` is as pyproj takes it."""

    in_degrees: bool
    crs: str | None = None


class PlaceList:
    """A table or a map layer with a row for each place.

    Options such as `--where` and `--sheet` apply to it only if it is the command's `main` file.
    """

    def __init__(self, file: InputFile, options: Namespace, *, main: bool = False) -> None:
        self._options, self.name = options, file.name
        if main:
            table_options = tables.table_options_of(options)
        else:
            table_options = TableOptions(
                decimal=options.decimal,
                drop_invalid=options.drop_invalid,
                no_totals=options.no_totals,
            )
        self._layer, grid = None, None
        if formats.name_of(file) in formats.GEOGRAPHIC:
            found = map_layers.read(file, options.crs if main else None)
            if len(found) > 1:
                listed = ", ".join(map(repr, found))
                raise InputError(f"{file.name} has the layers {listed}; {file.how_to_choose}")
            title, self._layer = found.popitem()
            grid = CellGrid.of(title, self._layer.rows)
        self.table = Table(file, table_options, grid)

    @classmethod
    def at(cls, path: str, options: Namespace) -> "PlaceList":
        """Open a file that is not the command's main one."""
        advice = "save the one that you mean in a file of its own"
        return cls(InputFile(path, options.encoding, how_to_choose=advice), options)

    def axes(self, prefer_degrees: bool = True) -> tuple[list[str], bool] | None:
        """The columns of coordinates, and whether their names say degrees; None if there are none.

        A map layer has geometry instead, and gives an empty list.
        """
        if self._layer:
            return [], False
        if self._options.xy and self.table.has(*self._options.xy):
            return list(self._options.xy), _says_degrees(*self._options.xy)
        found = ((list(pair), kind) for pair, kind in coordinate_pairs(prefer_degrees))
        return next((each for each in found if self.table.has(*each[0])), None)

    def gives(self, amount: Amount) -> bool:
        """Whether any column of this table could hold the amount."""
        if amount.given not in (None, "none"):
            return self.table.has(str(amount.given))
        names = self.table.columns()
        numeric = tables.numeric_columns(self.table, names[:1], could_be_amount)
        return bool(numeric or any(map(amount.may_be, names)))

    def system(self, prefer_degrees: bool) -> CoordinateSystem:
        """The file's own coordinate system. Mercator counts as degrees, since it distorts
        distances.
        """
        if self._layer is None or self._layer.system is None:
            return CoordinateSystem(bool((axes := self.axes(prefer_degrees)) and axes[1]))
        if self._layer.on_the_globe:
            return CoordinateSystem(True, "EPSG:4326")
        return CoordinateSystem(False, self._layer.system.to_wkt())

    def with_coordinates(
        self, role: str, label: str | None, amounts: Sequence[Amount], system: CoordinateSystem
    ) -> ListedPlaces:
        """Read the places by their coordinates, converted to `system`.

        `role` is "customer", "site" or "node". `label` is the column of names, if the user chose
        one. Otherwise the first suitable column with distinct cells is used, or else the row
        numbers.
        """
        axes, in_degrees = self.axes(system.in_degrees) or ([], False)
        used = axes or [FEATURE]
        samples = self.table.header(used).samples()
        spelt = {folded(name): name for name in samples}
        naming = [spelt[key] for key in (role, *PLACE_NAMES) if key in spelt]
        naming += [n for n, cells in samples.items() if not all(map(is_numeric, cells))][:5]
        naming = [label] if label and self.table.has(label) else list(dict.fromkeys(naming))
        rows, roles, found = self._select(axes, naming, amounts)
        pairs = zip(naming, rows.texts, strict=True)
        unique = [(n, texts) for n, texts in pairs if all(texts) and len(set(texts)) == len(texts)]
        if naming == [label]:
            self._require_distinct(rows.texts[0], rows)
        name, labels = unique[0] if unique else (FEATURE, [])
        if name == FEATURE:
            rows.remarks.append("named by their rows")
        named_by = [] if name == FEATURE else [name]
        tables.report(self.table, rows, {"coordinates": axes, f"{role}s": named_by, **roles})
        if self._layer:
            xy = self._on_the_map(rows, system)
        else:
            own = "EPSG:4326" if in_degrees and not system.in_degrees else None
            xy = map_layers.transformed(np.column_stack(rows.numbers[:2]), own, system.crs)
        return ListedPlaces(rows.lines.tolist() if name == FEATURE else labels, xy, found)

    def with_names(
        self, role: str, label: str | None, amounts: Sequence[Amount], known: NameFinder, whose: str
    ) -> ListedPlaces:
        """Read the places by name. Each must be one that `known` finds.

        `whose` starts the error for an unknown name, as in "the network has no node".
        """
        label = label if label and self.table.has(label) else self._column_of(known, whose)
        rows, roles, found = self._select([], [label], amounts)
        labels = list(map(known.find, rows.texts[0]))
        for line, text, each in zip(rows.lines, rows.texts[0], labels, strict=True):
            if each is None:
                raise InputError(f"{self.name}, row {line}: {whose} {text!r}{known.hint(text)}")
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
        samples = self.table.header(self.table.columns()[:1]).samples()
        given = [folded(amount.given or "") for amount in amounts]
        rest = {
            name: cells
            for name, cells in samples.items()
            if cells
            and folded(name) not in given
            and not (WEIGHT.may_be(name) or PRICE.may_be(name))
        }
        serial = [name for name, cells in rest.items() if all(c.strip().isdigit() for c in cells)]
        numeric = [name for name, cells in rest.items() if all(map(is_numeric, cells))]
        paired = [name for name, cells in rest.items() if all(map(_PAIR.search, cells))]
        if serial and (len(numeric) > 2 or paired) and folded(serial[0]) in PLACE_NAMES:
            listed = ", ".join(repr(name) for name in paired or numeric if name != serial[0])
            raise InputError(
                f"{self.name} may have coordinates in {listed}; name their two columns with --xy, "
                f"or if {serial[0]!r} names places of the main file, rename it to {role!r}"
            )

    def _column_of(self, known: NameFinder, whose: str) -> str:
        """The column in which the largest share of the first cells are known names."""
        names = self.table.columns()
        if len(names) == 1 and known.find(names[0]) is not None:
            self.table.name_columns(["name"])  # a bare list
            return "name"
        samples = self.table.header(names[:1]).samples()
        shares = {
            name: np.mean([known.find(cell.strip()) is not None for cell in cells])
            for name, cells in samples.items()
            if cells and not WEIGHT.may_be(name) and name != FEATURE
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
        self, axes: list[str], texts: list[str], amounts: Sequence[Amount]
    ) -> tuple[Selection, dict[str, list[str]], list[Floats | None]]:
        used, roles, remarks = [*axes, *texts], dict[str, list[str]](), list[str]()
        for amount in amounts:
            roles[f"{amount.option}s"], said = amount.column(self.table, used)
            used, remarks = used + roles[f"{amount.option}s"], remarks + said
        columns = [name for names in roles.values() for name in names]
        rows = self.table.select(axes + columns, texts)
        rows.remarks += remarks or [f"no {role}" for role, names in roles.items() if not names]
        numbers = iter(rows.numbers[len(axes) :])
        found = [
            tables.amounts_of(self.table, rows, names[0], next(numbers)) if names else None
            for names in roles.values()
        ]
        return rows, roles, found

    def _require_distinct(self, labels: Sequence[Hashable], rows: Selection) -> None:
        seen = set()
        for line, label in zip(rows.lines, labels, strict=True):
            if label in seen or label == "":
                repeats = f"repeats {label!r}; keep one row for each"
                fault = repeats if label != "" else "has no name"
                raise InputError(f"{self.name}, row {line} {fault}")
            seen.add(label)

    def _on_the_map(self, rows: Selection, system: CoordinateSystem) -> Floats:
        import shapely

        assert self._layer
        shapes = self._layer.shapes[rows.lines - 1]
        if (not_a_point := shapely.get_num_coordinates(shapes) != 1).any():
            k = not_a_point.argmax()
            kind = f"is a {shapes[k].geom_type}" if shapes[k] else "has no geometry"
            raise InputError(
                f"{self.name}: feature {rows.lines[k]} {kind}, not a point; save the centroids"
            )
        target = system.crs or ("EPSG:4326" if system.in_degrees else None)
        own = self._layer.given or self._layer.declared
        return map_layers.transformed(shapely.get_coordinates(shapes), own, target)


def _says_degrees(x: str, y: str) -> bool:
    if (folded(y), folded(x)) in LON_LAT:
        raise InputError(f"--xy takes the longitude first; give --xy {y} {x}")
    return (folded(x), folded(y)) in LON_LAT
