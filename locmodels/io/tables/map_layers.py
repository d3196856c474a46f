"""The layers of a GeoJSON file, a GeoPackage or shapefiles, through pyogrio (GDAL)."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, TypeAlias

import numpy as np

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables.cells import FEATURE, Number
from locmodels.io.tables.delimited import Row
from locmodels.spatial.degrees import is_mercator
from locmodels.support import limits
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

Shapes: TypeAlias = Any
"""An array of shapely's geometries."""
System: TypeAlias = Any
"""A `pyproj.CRS`."""


@dataclass(frozen=True)
class MapLayer:
    """One layer of a map file."""

    file_name: str
    rows: list[Row]
    """The attributes as a table. Row 0 is the header, and row `k` is the `k`th feature."""
    shapes: Shapes
    declared: str | None
    """The coordinate system that the file names."""
    given: str | None
    """The coordinate system that the user names, which takes precedence."""

    @cached_property
    def system(self) -> System:
        """The layer's coordinate system, or None for a plane in unknown units."""
        import pyproj
        import shapely

        places = shapely.get_coordinates(self.shapes)
        fits = bool((np.abs(places) <= [360, 90]).all())
        if self.given == "plane" or not (self.given or self.declared or fits):
            return None
        if not (self.given or self.declared):
            raise InputError(
                f"{self.file_name} names no coordinate system, and its coordinates could be "
                "degrees; give --crs EPSG:4326 if they are, or --crs plane"
            )
        try:
            system = pyproj.CRS(self.given or self.declared)
        except pyproj.exceptions.CRSError:
            raise InputError(f"unknown coordinate system {self.given or self.declared!r}") from None
        if system.is_geographic and not fits:
            raise InputError(
                f"{self.file_name} should be in longitude and latitude, but its coordinates are "
                "beyond those; name its system with --crs, or give --crs plane"
            )
        return system

    @property
    def in_degrees(self) -> bool:
        return self.system is not None and bool(self.system.is_geographic)

    @property
    def on_the_globe(self) -> bool:
        """Whether lengths must be measured on the ellipsoid: in degrees, and under Mercator."""
        return self.in_degrees or is_mercator(self.system)

    @property
    def unit(self) -> str:
        if self.system is None or not self.system.axis_info:
            return "the file's units"
        name = "metre" if self.on_the_globe else self.system.axis_info[0].unit_name
        return {"metre": "metres", "foot": "feet", "US survey foot": "US feet"}.get(name, str(name))

    def steps(self, places: Floats) -> Floats:
        """The distance from each of these points to the next."""
        if not self.on_the_globe:
            return np.asarray(np.linalg.norm(np.diff(places, axis=0), axis=1))
        return np.asarray(self.system.get_geod().line_lengths(*self._degrees(places).T))

    def _degrees(self, places: Floats) -> Floats:
        import pyproj

        to = pyproj.Transformer.from_crs(self.system, self.system.geodetic_crs, always_xy=True)
        return np.column_stack(to.transform(*places.T))

    def with_coordinates(self) -> list[Row]:
        """The rows, with the columns `x` and `y` added if the layer has points.

        Points on the globe are projected, to metres east and north of their south-west corner.
        """
        import shapely

        kinds, (header, *rows) = shapely.get_type_id(self.shapes), self.rows
        single = np.isin(kinds, (0, 4)) & (shapely.get_num_coordinates(self.shapes) == 1)
        if not single.any() or {"x", "y"} & {name.casefold() for name in header[1]}:
            return self.rows
        try:
            on_the_globe = self.on_the_globe
        except InputError:  # the attributes can be read without knowing the units
            return self.rows
        places = shapely.get_coordinates(self.shapes[single])
        if on_the_globe:
            import pyproj

            degrees = self._degrees(places)
            lon, lat = degrees[0]
            near = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
            east, north = np.mean(near(*degrees.T), axis=1)
            lon, lat = near(east, north, inverse=True)
            places = np.column_stack(
                pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")(*degrees.T)
            )
            places -= places.min(axis=0)
        pairs = iter(places.tolist())
        return [(0, [*header[1], "x", "y"])] + [
            (line, [*cells, *(map(Number, next(pairs)) if has else ("", ""))])
            for (line, cells), has in zip(rows, single.tolist(), strict=True)
        ]


def transformed(xy: Floats, own: str | None, target: str | None) -> Floats:
    """Convert coordinates from the system `own` to `target`. If either is unknown, keep them."""
    if not (own and target) or "plane" in (own, target):
        return xy
    pyproj = optional("pyproj", "geo", "converting coordinates")
    try:
        to = pyproj.Transformer.from_crs(own, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"cannot convert the coordinates: {error}") from None
    return np.column_stack(to.transform(*xy.T))


def tables(file: InputFile) -> dict[str, list[Row]]:
    return {name: layer.with_coordinates() for name, layer in read(file).items()}


def read(file: InputFile, crs: str | None = None) -> dict[str, MapLayer]:
    """Every layer, or the one that `file.part` names."""
    kind = formats.name_of(file)
    pyogrio, *_ = (optional(m, "geo", f"reading {kind}") for m in ("pyogrio", "shapely", "pyproj"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about what we do not use, such as measures
            # An unnamed layer gets a new random name at each reading, so layers are opened by
            # number.
            places = {
                re.sub("^pyogrio_[0-9a-f]{32}$", "features", str(name)): (data, number)
                for data in _files(file, kind)
                for number, (name, _) in enumerate(pyogrio.list_layers(data))
            }
            wanted = file.part and file.part.removesuffix(".shp")
            if wanted and wanted not in places:
                listed = ", ".join(map(repr, places))
                raise InputError(f"{file.name} has no layer {wanted!r}; it has {listed}")
            chosen = [wanted] if wanted else places
            return {name: MapLayer(file.name, *_contents(*places[name]), crs) for name in chosen}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL and GEOS each have their own
        reason = re.sub(r"'?/vsi\S+", "it", str(error)).partition(";")[0]
        raise InputError(f"{file.name} is not readable as {kind}: {reason}") from None


def _contents(data: bytes, layer: int) -> tuple[list[Row], Shapes, str | None]:
    import pyogrio
    import shapely

    info = pyogrio.read_info(data, layer=layer)
    kinds = zip(info["fields"], info.get("ogr_types", info["dtypes"]), strict=True)
    plain = [name for name, kind in kinds if "list" not in str(kind).lower()]
    facts, _, shapes, columns = pyogrio.raw.read(
        data, layer=layer, columns=plain, datetime_as_string=True
    )
    count = len(shapes) if shapes is not None else len(columns[0]) if columns else 0
    cells = [list(map(_cell, column.tolist())) for column in columns]
    rows = [(k + 1, [*(column[k] for column in cells), f"#{k + 1}"]) for k in range(count)]
    shapes = shapely.from_wkb(np.full(count, None) if shapes is None else shapes)
    return [(0, [*map(str, facts["fields"]), FEATURE]), *rows], shapes, facts["crs"]


def _files(file: InputFile, kind: str | None) -> list[bytes]:
    """The bytes for GDAL to read. It is given no path, so that it opens no other file or link."""
    if kind == formats.GEOJSON:
        crs = r'"crs"\s*:\s*\{([^{}]|\{[^{}]*\})*?"type"\s*:\s*"(link|url)'
        if re.search(crs, file.text, re.IGNORECASE):
            raise InputError(f"{file.name} names its coordinate system by a link; remove it")
        return [file.text.encode(errors="replace")]
    if kind == formats.GEOPACKAGE:
        return [file.data]
    parts = _shapefile_parts(file)
    packed = []
    for main in (name for name in parts if name.suffix.lower() == ".shp"):
        beside = {n.suffix.lower(): n for n in parts if n.with_suffix("") == main.with_suffix("")}
        if missing := sorted({".shx", ".dbf"} - set(beside)):
            raise InputError(f"{file.name} is a shapefile that lacks its {' and '.join(missing)}")
        with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
            for suffix, name in beside.items():
                archive.writestr(main.stem + suffix, parts[name])
        packed.append(out.getvalue())
    return packed


def _shapefile_parts(file: InputFile) -> dict[PurePosixPath, bytes]:
    suffixes = (".shp", ".shx", ".dbf", ".prj", ".cpg")
    if file.head.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        own = [
            each
            for each in archive.infolist()
            if each.filename.lower().endswith(suffixes) and "__MACOSX" not in each.filename
        ]
        size = sum(each.file_size for each in own)
        limits.require_at_most(size, limits.FILE_BYTES, f"unpacked bytes in {file.name}")
        return {PurePosixPath(each.filename): archive.read(each) for each in own}
    if file.path is None:
        raise InputError(f"{file.name} is one part of a shapefile; zip its parts together")
    beside = (path for path in file.path.parent.iterdir() if path.stem == file.path.stem)
    return {
        PurePosixPath(f.name): InputFile(f).data for f in beside if f.suffix.lower() in suffixes
    }


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(value) if value == value else ""
    return "" if value is None else str(value)
