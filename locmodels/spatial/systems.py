"""Coordinate systems, and `convert`, through which every coordinate passes.

pyproj is imported only for a system other than longitude and latitude in WGS 84.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from locmodels.spatial import degrees
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

Crs: TypeAlias = Any
"""A `pyproj.CRS`."""
# NAD83 (4269) and ETRS89 (4258) lie within two metres of WGS 84, and PROJ does not shift them.
_LIKE_WGS84 = re.compile(
    r"(\+init=|\{'init': ')?epsg:(4326|4269|4258)('.*| .*)?|(.*:)?crs84"
    r"|\+proj=longlat( \+(ellps|datum)=WGS84| \+no_defs| \+type=crs| \+towgs84=0,0,0)+",
    re.IGNORECASE,
)
_MOST_DISTORTION = 0.05
_UNIT_NAMES = {"metre": "metres", "foot": "feet", "US survey foot": "US feet"}


@dataclass(frozen=True)
class CoordinateSystem:
    """A coordinate system. `crs` is as pyproj takes it, or None for a plane in unknown units."""

    crs: str | None = None

    @classmethod
    def named(cls, crs: str | None) -> "CoordinateSystem":
        """The system that a user or a file names. None and "plane" give the unknown one."""
        if not crs or crs == "plane":
            return PLANE
        if _LIKE_WGS84.fullmatch(crs):
            return WGS84
        _parsed(crs)
        return cls(crs)

    @property
    def is_known(self) -> bool:
        return self.crs is not None

    @property
    def is_geographic(self) -> bool:
        """Whether the coordinates are angles: longitude and latitude, on any datum."""
        return self == WGS84 or (self.crs is not None and bool(_parsed(self.crs).is_geographic))

    @property
    def name(self) -> str:
        if self.crs is None:
            return "an unknown system"
        return "WGS 84" if self == WGS84 else str(_parsed(self.crs).name)

    def can_hold(self, xy: Floats) -> bool:
        """False if this system is geographic, and most of the points are beyond its range."""
        return not (self.is_geographic and len(xy)) or 2 * degrees.in_range(xy).sum() > len(xy)

    def needs_the_globe(self, xy: Floats) -> bool:
        """Whether distances among these points must be measured on the globe, not on the map.

        That holds for angles, for Mercator, and for any map that is far from true to scale there.
        """
        if self.crs is None or self.is_geographic:
            return self.crs is not None
        projection = _parsed(self.crs)
        if not (projection.is_projected and len(xy)):
            return False
        if re.match("Mercator|Popular Vis", projection.coordinate_operation.method_name):
            return True
        step = 100 / projection.axis_info[0].unit_conversion_factor  # 100 m on the map
        square = np.median(xy[:1000], axis=0) + step * np.array([[0, 1], [0, 0], [1, 0]])
        corners = np.column_stack(_transformer(self.crs, _WGS84).transform(*square.T))
        if not np.isfinite(corners).all():
            return False
        return bool(np.abs(geodesic_steps(corners) / 100 - 1).max() > _MOST_DISTORTION)

    @property
    def unit(self) -> str:
        """The unit of a planar system, in words."""
        if self.crs is None or not (axes := _parsed(self.crs).axis_info):
            return "the file's units"
        return _UNIT_NAMES.get(axes[0].unit_name, str(axes[0].unit_name))


_WGS84 = "EPSG:4326"
PLANE, WGS84 = CoordinateSystem(), CoordinateSystem(_WGS84)


def convert(xy: Floats, source: CoordinateSystem, target: CoordinateSystem, what: str) -> Floats:
    """Convert coordinates, with x or the longitude first. `what` names them in an error.

    If either system is unknown, the numbers are kept.
    """
    if source.crs is None or target.crs is None or source == target:
        return xy
    moved = np.column_stack(_transformer(source.crs, target.crs).transform(*xy.T))
    if (lost := ~np.isfinite(moved).all(axis=1)).any():
        x, y = xy[lost.argmax()]
        raise InputError(
            f"{what}: ({x:.10g}, {y:.10g}) cannot be converted from {source.name} to "
            f"{target.name}; check the coordinate system, and the order of the two numbers"
        )
    return moved


def geodesic_steps(lon_lat: Floats) -> Floats:
    """The distance in metres from each point to the next, on the WGS 84 ellipsoid."""
    return np.asarray(_pyproj().Geod(ellps="WGS84").line_lengths(*lon_lat.T))


def local_plane(lon_lat: Floats) -> CoordinateSystem:
    """A projection in metres that is centred on these points, and so is true to scale there."""
    x, y, z = degrees.on_sphere(lon_lat).mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return CoordinateSystem(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84")


def _pyproj() -> Any:
    return optional("pyproj", "geo", "converting coordinates")


@lru_cache(maxsize=32)
def _parsed(crs: str) -> Crs:
    """The horizontal system itself, without any heights or datum shift that are attached to it."""
    pyproj = _pyproj()
    try:
        found = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"unknown coordinate system {crs[:80]!r}") from None
    while found.is_bound or found.is_compound:
        found = found.source_crs if found.is_bound else found.sub_crs_list[0]
    return found


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    pyproj = _pyproj()
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"cannot convert the coordinates: {error}") from None
