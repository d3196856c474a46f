"""Read the layers of GeoJSON, a GeoPackage or shapefiles with pyogrio (GDAL), and of GeoParquet."""

import io
import json
import re
import warnings
import zipfile
from collections import Counter
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables.cells import cell_of
from locmodels.io.tables.delimited import Row
from locmodels.io.tables.map_layers import MapLayer, attribute_rows
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.spatial.shapes import Shapes
from locmodels.support import limits
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

Contents = tuple[list[Row], Shapes, str | None]
"""A layer's attributes, its shapes, and the coordinate system that it declares."""


class _Dataset(NamedTuple):
    """Bytes for GDAL to read, the options to read them with, and their folder in an archive.

    GDAL is given no path, so that it opens no other file or link.
    """

    data: bytes
    options: dict[str, str]
    folder: PurePosixPath = PurePosixPath()


def read(file: InputFile, stated: StatedCrs | None = None) -> dict[str, MapLayer]:
    """Every layer, or the one that `file.part` names."""
    kind, stated = formats.name_of(file), stated or StatedCrs()
    for module in ("pyogrio", "shapely", "pyproj"):
        optional(module, "geo", f"reading {kind}")
    try:
        if kind == formats.GEOPARQUET:
            return {"features": MapLayer(file.name, *_geoparquet(file), stated)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about what we do not use, such as measures
            chosen = _chosen_layers(file, _datasets(file, kind))
            return {
                name: MapLayer(file.name, *_contents(*place), stated)
                for name, place in chosen.items()
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL and GEOS each have their own
        reason = re.sub(r"'?/vsi\S+", "it", str(error)).partition(";")[0]
        raise InputError(f"{file.name} is not readable as {kind}: {reason}") from None


def _chosen_layers(file: InputFile, datasets: list[_Dataset]) -> dict[str, tuple[_Dataset, int]]:
    """The layers by name. Those that share a name are told apart by their folders."""
    import pyogrio

    # An unnamed layer gets a new random name at each reading, so layers are opened by number.
    found = [
        (re.sub("^pyogrio_[0-9a-f]{32}$", "features", str(name)), each, number)
        for each in datasets
        for number, (name, _) in enumerate(pyogrio.list_layers(each.data))
    ]
    uses, wanted = Counter(name for name, *_ in found), file.part and file.part.removesuffix(".shp")
    layers, chosen = {}, {}
    for name, dataset, number in found:
        path = str(dataset.folder / name)
        title = name if uses[name] == 1 else path
        layers[title] = dataset, number
        if wanted in (title, path):
            chosen[title] = dataset, number
    if wanted and not chosen:
        listed = ", ".join(map(repr, layers))
        raise InputError(f"{file.name} has no layer {wanted!r}; it has {listed}")
    return chosen or layers


def _contents(dataset: _Dataset, layer: int) -> Contents:
    import pyogrio
    import shapely

    info = pyogrio.read_info(dataset.data, layer=layer, **dataset.options)
    kinds = zip(info["fields"], info.get("ogr_types", info["dtypes"]), strict=True)
    plain = [name for name, kind in kinds if "list" not in str(kind).lower()]
    facts, _, shapes, columns = pyogrio.raw.read(
        dataset.data, layer=layer, columns=plain, datetime_as_string=True, **dataset.options
    )
    count = len(shapes) if shapes is not None else len(columns[0]) if columns else 0
    cells = [list(map(cell_of, column.tolist())) for column in columns]
    shapes = shapely.from_wkb(np.full(count, None) if shapes is None else shapes)
    return attribute_rows(list(map(str, facts["fields"])), cells, count), shapes, facts["crs"]


def _geoparquet(file: InputFile) -> Contents:
    import shapely

    from locmodels.io.tables.parquet import ParquetTable

    table = ParquetTable(file)
    column = table.geo["primary_column"]
    facts = table.geo["columns"][column]
    if facts["encoding"].upper() != "WKB":
        raise InputError(f"{file.name} stores its geometry as GeoArrow; save it as WKB")
    shapes = shapely.from_wkb(np.array(table.raw(column).to_pylist(), dtype=object))
    _, *rows = table.rows(table.size)
    cells = list(map(list, zip(*(own for _, own in rows), strict=True)))
    crs = facts.get("crs", "OGC:CRS84")  # by the standard, null means unknown
    if isinstance(crs, dict):
        code = crs.get("id")
        crs = f"{code['authority']}:{code['code']}" if code else json.dumps(crs)
    return attribute_rows(table.names, cells, table.size), shapes, crs


def _datasets(file: InputFile, kind: str | None) -> list[_Dataset]:
    if kind == formats.GEOJSON:
        crs = r'"crs"\s*:\s*\{([^{}]|\{[^{}]*\})*?"type"\s*:\s*"(link|url)'
        if re.search(crs, file.text, re.IGNORECASE):
            raise InputError(f"{file.name} names its coordinate system by a link; remove it")
        # GDAL would rewrite a name such as 10-11-12 as a date.
        return [
            _Dataset(_type_first(file.text).encode(errors="replace"), {"DATE_AS_STRING": "YES"})
        ]
    if kind == formats.GEOPACKAGE:
        return [_Dataset(file.data, {})]
    parts = _shapefile_parts(file)
    found = []
    for main in (name for name in parts if name.suffix.lower() == ".shp"):
        stem = main.with_suffix("")
        own = {n.suffix.lower(): parts[n] for n in parts if n.with_suffix("") == stem}
        if missing := sorted({".shx", ".dbf"} - set(own)):
            raise InputError(f"{file.name} is a shapefile that lacks its {' and '.join(missing)}")
        with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
            for suffix, data in own.items():
                archive.writestr(main.stem + suffix, data)
        encoding = None if ".cpg" in own else file.encoding or _utf8_if_it_is(own[".dbf"])
        found.append(
            _Dataset(out.getvalue(), {"encoding": encoding} if encoding else {}, main.parent)
        )
    return found


def _type_first(text: str) -> str:
    """GeoJSON with its `type` near the start, which is the only place where GDAL looks for it."""
    is_collection = '"FeatureCollection"' in text
    if not is_collection or '"FeatureCollection"' in text[:1000]:
        return text
    return text.replace("{", '{"type": "FeatureCollection", ', 1)


def _utf8_if_it_is(dbf: bytes) -> str | None:
    """Text in a legacy code page is hardly ever valid UTF-8, unless it is plain ASCII."""
    records = dbf[int.from_bytes(dbf[8:10], "little") :]
    try:
        records.decode()
    except UnicodeError:
        return None
    return None if records.isascii() else "utf-8"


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
