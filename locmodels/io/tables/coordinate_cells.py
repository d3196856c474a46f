"""Coordinates in one cell: a pair such as "(39.2, -76.6)", or well-known text (WKT)."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from locmodels.io.tables.spelling import split_words
from locmodels.spatial import degrees, shapes
from locmodels.support import column_names
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_NUMBER, _DECIMAL = r"[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?", r"[+-]?\d+\.\d+"
# An address may stand before a pair in brackets, as in Socrata's open data.
_PAIR = re.compile(
    rf"(?:.*\s)?[(\[] *({_NUMBER})°?(?: *[,;] *| +)({_NUMBER})°? *[)\]]"
    rf"|({_DECIMAL})°?(?: *[,;] *| +)({_DECIMAL})°?",
    re.DOTALL,
)
_WKT = re.compile(r"(?:SRID=(\d+);)?\s*(?:MULTI)?(POINT|POLYGON|LINESTRING) ?[ZM ]*\(", re.I)
_POINT = re.compile(rf"POINT ?[ZM ]*\( *({_NUMBER}) +({_NUMBER})[^,()]*\)", re.IGNORECASE)


class CellCoordinates(NamedTuple):
    """The points, which are NaN where a cell holds none, and the system that they seem to be in."""

    xy: Floats
    crs: str | None
    remarks: list[str]


def columns_of_places(samples: Mapping[str, Sequence[str]]) -> list[str]:
    """The columns in which most of these first cells are pairs, points or polygons."""

    def is_place(cell: str) -> bool:
        shape = _WKT.match(cell := cell.strip())
        return shape[2].upper() != "LINESTRING" if shape else bool(_PAIR.fullmatch(cell))

    return [name for name, cells in samples.items() if 2 * sum(map(is_place, cells)) > len(cells)]


def columns_of_lines(samples: Mapping[str, Sequence[str]]) -> list[str]:
    """The columns in which most of these first cells are lines in well-known text."""

    def is_line(cell: str) -> bool:
        return bool((shape := _WKT.match(cell)) and shape[2].upper() == "LINESTRING")

    return [name for name, cells in samples.items() if 2 * sum(map(is_line, cells)) > len(cells)]


def without_srid(cells: Sequence[str]) -> tuple[list[str], str | None]:
    """The cells without PostGIS's prefix, such as `SRID=4326;`, and the system that it names."""
    named = {found[1] for cell in cells if (found := _WKT.match(cell)) and found[1]}
    if len(named) > 1:
        raise InputError(f"the geometry mixes the systems {' and '.join(sorted(named)[:2])}")
    bare = [cell.rpartition(";")[2] if _WKT.match(cell) else cell for cell in cells]
    return bare, next((f"EPSG:{code}" for code in named - {"0"}), None)


def read(cells: Sequence[str], column: str, file: str, *, on_a_plane: bool) -> CellCoordinates:
    """Read a column of places. `on_a_plane` says that its numbers are x and y, in that order."""
    (cells, crs), remarks = without_srid(cells), list[str]()
    is_wkt = any(map(_WKT.match, cells[:100]))
    found = [(_POINT if is_wkt else _PAIR).fullmatch(cell) for cell in cells]
    pairs = [[n for n in each.groups() if n] if each else ["nan"] * 2 for each in found]
    xy = np.array(pairs, dtype=float)
    if others := [k for k, each in enumerate(found) if not each and _WKT.match(cells[k])]:
        shapely = optional("shapely", "geo", "reading polygons")
        drawn = shapely.from_wkt([cells[k] for k in others], on_invalid="ignore")
        xy[others] = (representatives := shapes.representative_points(drawn)).xy
        remarks += [representatives.remark] if representatives.polygons else []
    known = xy[np.isfinite(xy).all(axis=1)]
    if crs or on_a_plane or not len(known) or not _are_degrees(known, column):
        return CellCoordinates(xy, crs, remarks)
    lat_first = not is_wkt and _latitude_comes_first(known, cells, column, file)
    order = "latitude and longitude" if lat_first else "longitude and latitude"
    remarks.append(f"{column!r} is read as {order}")
    return CellCoordinates(xy[:, ::-1] if lat_first else xy, "EPSG:4326", remarks)


def _are_degrees(xy: Floats, column: str) -> bool:
    in_range = degrees.in_range(xy) | degrees.in_range(xy[:, ::-1])
    if 2 * (in_range & (np.abs(xy).max(axis=1) <= 180)).sum() <= len(xy):
        return False
    is_named = re.search(column_names.LON_OR_LAT_WORD, split_words(column))
    return bool(
        is_named or degrees.have_fine_decimals(xy) or ((xy % 1).any() and abs(xy).max() > 10)
    )


def _latitude_comes_first(xy: Floats, cells: Sequence[str], column: str, file: str) -> bool:
    """Judge by the range of the numbers, then by the heading, and then by custom."""
    first, second = np.median(np.abs(xy), axis=0)
    if max(first, second) > 90:
        return bool(first <= 90)
    if named := re.search(r"\b(lat|lon|lng|x ?y\b)", split_words(column)):
        return named[0] == "lat"
    is_polar = [not -60 <= each <= 72 for each in np.median(xy, axis=0)]
    if is_polar[0] != is_polar[1]:
        return is_polar[1]
    if any(cell.endswith("]") for cell in cells[:100]):  # JSON has both orders
        raise InputError(
            f"{file}: cannot tell whether the latitude or the longitude comes first in "
            f"{column!r}; rename the column to 'lat lon' or 'lon lat'"
        )
    return True
