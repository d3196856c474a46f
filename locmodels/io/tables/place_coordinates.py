"""Find the coordinates in a list of places: in two columns, in one column, or as geometry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from locmodels.io.tables import coordinate_cells
from locmodels.io.tables.coordinate_cells import CellCoordinates
from locmodels.io.tables.map_layers import MapLayer
from locmodels.io.tables.screening import screen
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.spatial import degrees, shapes
from locmodels.spatial.systems import CoordinateSystem
from locmodels.support import column_names
from locmodels.support.aliases import Booleans, Floats
from locmodels.support.errors import InputError

_NEAR_NULL_ISLAND = 3  # degrees
_WKT_STARTS = ("POIN", "POLY", "MULT", "SRID")


class Axes(NamedTuple):
    """The columns of coordinates: two, one that holds both, or none for a map's geometry."""

    columns: list[str]
    in_degrees: bool = False
    """Whether their names say so."""

    @property
    def numbers(self) -> list[str]:
        return self.columns if len(self.columns) == 2 else []

    @property
    def texts(self) -> list[str]:
        return self.columns if len(self.columns) == 1 else []


def axes_in(table: Table, chosen: Sequence[str] | None, prefer_degrees: bool) -> Axes | None:
    """The columns of coordinates, or None if there are none. `chosen` is the value of `--xy`."""
    if chosen and table.has(*chosen):
        x, y = map(folded, chosen)
        if (y, x) in column_names.LON_LAT:
            raise InputError(f"--xy takes the longitude first; give --xy {chosen[1]} {chosen[0]}")
        return Axes(list(chosen), (x, y) in column_names.LON_LAT)
    for pair, in_degrees in column_names.coordinate_pairs(prefer_degrees):
        if table.has(*pair) and not any(map(table.has, column_names.SIBLINGS.get(pair, ()))):
            return Axes(list(pair), in_degrees)
    found = coordinate_cells.columns_of_places(samples := table.samples())
    # Two pairs are the ends of a trip, but a pair beside a geometry repeats it.
    found = [
        name for name in found if samples[name][0].lstrip()[:4].upper() in _WKT_STARTS
    ] or found
    return Axes(found) if len(found) == 1 else None


def coordinates_of(
    table: Table, rows: Selection, axes: Axes, layer: MapLayer | None, *, on_a_plane: bool
) -> CellCoordinates:
    """The point of each row, as it is written. A row that has none is refused or dropped.

    Two columns must be the first numbers of `rows`, and one column must be its last text.
    """
    if axes.numbers:
        crs = "EPSG:4326" if axes.in_degrees else None
        return CellCoordinates(np.column_stack(rows.numbers[:2]), crs, [])
    if layer:
        drawn = shapes.representative_points(layer.shapes[rows.lines - 1])
        found = CellCoordinates(drawn.xy, layer.declared, [drawn.remark] if drawn.polygons else [])
    else:
        cells, column = rows.texts[-1], axes.columns[0]
        found = coordinate_cells.read(cells, column, table.name, on_a_plane=on_a_plane)
    if not (missing := np.isnan(found.xy.sum(axis=1))).any():
        return found
    line = rows.lines[first := int(missing.argmax())]
    if layer:
        kind = shapes.kind_of(layer.shapes[line - 1])
        fault = f": feature {line} {kind}, not a point or a polygon"
    else:
        fault = f", row {line}: {column} is {cells[first][:40]!r}, not a pair of coordinates"
    return found._replace(xy=_without(table, rows, found.xy, missing, fault))


def plausible(
    table: Table, rows: Selection, xy: Floats, system: CoordinateSystem, beside: Floats
) -> Floats:
    """The points, once those that stand for an unknown place are refused or dropped.

    `beside` holds the points of the main file, if this is another and both are in degrees.
    """
    if system.is_geographic and system.can_hold(xy):
        if (beyond := ~degrees.in_range(xy)).any():
            (x, y), line = xy[beyond.argmax()], rows.lines[beyond.argmax()]
            hint = ", and they look swapped" if degrees.fit(xy[beyond, ::-1]) else ""
            fault = f", row {line}: ({x:.10g}, {y:.10g}) is not a longitude and a latitude{hint}"
            xy = _without(table, rows, xy, beyond, fault)
        if not table.options.keep_outliers and (null := (xy == 0).all(axis=1)).any():
            rest = np.vstack([xy[~null], beside])
            if (rest % 1).any() and np.abs(rest).max(axis=1).min() > _NEAR_NULL_ISLAND:
                fault = (
                    f", row {rows.lines[null.argmax()]}: the point is at 0, 0, as if it was never "
                    "geocoded (--keep-outliers keeps it)"
                )
                xy = _without(table, rows, xy, null, fault)
    return xy[screen(table, rows, xy, "the point")]


def _without(table: Table, rows: Selection, xy: Floats, bad: Booleans, fault: str) -> Floats:
    count = np.count_nonzero(bad)
    if not table.options.drop_invalid or bad.all():
        more = f" ({count:,} such rows)" if count > 1 else ""
        advice = "" if bad.all() else "; fix it, or drop such rows with --drop-invalid"
        raise InputError(f"{table.name}{fault}{more}{advice}")
    rows.drop(bad)
    return xy[~bad]
