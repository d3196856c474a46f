"""A layer of a map: its attributes, its shapes and its coordinate system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locmodels.io.tables.cells import FEATURE, Number
from locmodels.io.tables.delimited import Row
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.spatial import degrees, systems
from locmodels.spatial.shapes import Shapes
from locmodels.spatial.systems import WGS84, CoordinateSystem, convert
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError


@dataclass(frozen=True)
class MapLayer:
    """One layer of a map file."""

    file_name: str
    rows: list[Row]
    """The attributes as a table. Row 0 is the header, and row `k` is the `k`th feature."""
    shapes: Shapes
    declared: str | None
    """The coordinate system that the file names."""
    stated: StatedCrs

    @cached_property
    def _vertices(self) -> Floats:
        import shapely

        return np.asarray(shapely.get_coordinates(self.shapes))

    @cached_property
    def crs(self) -> str | None:
        """The name of the layer's system, if the layer is a command's main file."""
        crs = self.stated.for_main_file(self._vertices, self.declared)
        if crs is None and degrees.fit(self._vertices):
            raise InputError(
                f"{self.file_name} names no coordinate system, and its coordinates could be "
                "degrees; give --crs EPSG:4326 if they are, or --crs plane"
            )
        if not CoordinateSystem.named(crs).can_hold(self._vertices):
            raise InputError(
                f"{self.file_name} should be in longitude and latitude, but its coordinates are "
                "beyond those; name its system with --crs, or give --crs plane"
            )
        return crs

    @property
    def system(self) -> CoordinateSystem:
        return CoordinateSystem.named(self.crs)

    @cached_property
    def on_the_globe(self) -> bool:
        """Whether lengths must be measured on the ellipsoid, and not on the map."""
        return self.system.needs_the_globe(self._vertices)

    @property
    def unit(self) -> str:
        return "metres" if self.on_the_globe else self.system.unit

    def steps(self, places: Floats) -> Floats:
        """The distance from each of these points to the next."""
        if not self.on_the_globe:
            return np.asarray(np.linalg.norm(np.diff(places, axis=0), axis=1))
        return systems.geodesic_steps(self._lon_lat(places))

    def _lon_lat(self, places: Floats) -> Floats:
        lon_lat = convert(places, self.system, WGS84, self.file_name)
        degrees.require_lon_lat(lon_lat, self.file_name, check=False)
        return lon_lat

    def with_coordinates(self) -> list[Row]:
        """The rows, with the columns `x` and `y` added if the layer has points.

        Points on the globe are projected, to metres east and north of their south-west corner.
        """
        import shapely

        kinds, (header, *rows) = shapely.get_type_id(self.shapes), self.rows
        single = np.isin(kinds, (0, 4)) & (shapely.get_num_coordinates(self.shapes) == 1)
        if not single.any() or {"x", "y"} & {name.casefold() for name in header[1]}:
            return self.rows
        places = shapely.get_coordinates(self.shapes[single])
        try:
            if self.on_the_globe:
                places = self._lon_lat(places)
                places = convert(places, WGS84, systems.local_plane(places), self.file_name)
                places -= places.min(axis=0)
        except InputError:  # the attributes can be read without knowing the units
            return self.rows
        pairs = iter(places.tolist())
        return [(0, [*header[1], "x", "y"])] + [
            (line, [*cells, *(map(Number, next(pairs)) if has else ("", ""))])
            for (line, cells), has in zip(rows, single.tolist(), strict=True)
        ]


def attribute_rows(names: list[str], columns: list[list[str]], count: int) -> list[Row]:
    """The `rows` of a layer of `count` features that has these columns of attributes."""
    rows = [(k + 1, [*(column[k] for column in columns), f"#{k + 1}"]) for k in range(count)]
    return [(0, [*names, FEATURE]), *rows]
