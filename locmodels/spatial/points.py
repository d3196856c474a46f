"""Read labelled points from lists, mappings, DataFrames and GeoDataFrames."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from locmodels.spatial.degrees import is_mercator
from locmodels.support import checks, column_names, labels, limits
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError, TooLargeError


class LabelledPoints(NamedTuple):
    labels: Sequence[Hashable]
    xy: Floats
    in_degrees: bool = False
    """Whether the column names or the coordinate system say that these are degrees."""
    crs: str | None = None


def axes_of(frame: Any, prefer_degrees: bool) -> tuple[list[Hashable], bool] | None:
    """A DataFrame's two columns of coordinates and whether they hold degrees, or else None."""
    columns = {column_names.key(name): name for name in frame.columns}
    for pair, in_degrees in column_names.coordinate_pairs(prefer_degrees):
        if set(pair) <= columns.keys():
            return [columns[name] for name in pair], in_degrees
    return None


def is_geographic(values: object) -> bool:
    """Whether `values` is a GeoDataFrame or a GeoSeries."""
    return labels.is_pandas(values) and hasattr(type(values), "to_crs")


def in_one_system(*given: Any, on_globe: bool, check: bool) -> list[Any]:
    """Convert the arguments that know their coordinate system to a common one.

    That is longitude and latitude if `on_globe`. Otherwise it is the first of their projections,
    with any other preferred to Mercator, which distorts distances.
    """
    systems = [each.crs if is_geographic(each) else None for each in given]
    planes = [crs for crs in systems if crs and not crs.is_geographic]
    undistorted = [crs for crs in planes if not is_mercator(crs)]
    if check and planes and not (on_globe or undistorted):
        raise InputError(
            f"the points are in {planes[0].name}, whose metres are true only at the equator; use "
            'metric="haversine", or pass check_degrees=False'
        )
    target = "EPSG:4326" if on_globe else next(iter(undistorted + planes), None)
    pairs = zip(given, systems, strict=True)
    return [each.to_crs(target) if crs and target else each for each, crs in pairs]


def as_points(values: Any, name: str, *, prefer_degrees: bool = False) -> LabelledPoints:
    """Check an argument that holds points, and return their labels and coordinates."""
    if isinstance(values, LabelledPoints):
        return values
    names: Sequence[Hashable] | None = None
    in_degrees, crs = False, values.crs.to_wkt() if is_geographic(values) and values.crs else None
    if labels.is_pandas(values):
        names = labels.of_axis(values.index, name)
        values, in_degrees = _from_pandas(values, name, prefer_degrees)
    elif (mapping := labels.as_mapping(values)) is not None:
        names, values = tuple(mapping), list(mapping.values())
    if isinstance(values, Iterable) and getattr(values, "dtype", object) == object:  # noqa: E721
        values = [pair_of(each) or each for each in values]
    xy = checks.floats(values, name)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy):
        raise InputError(f"{name} must be one or more pairs of coordinates, got shape {xy.shape}")
    names = range(len(xy)) if names is None else names
    if not (in_range := np.abs(xy) <= limits.MAGNITUDE).all():
        i = int(in_range.all(axis=1).argmin())
        raise checks.error_for(np.abs(xy[i]).max())(
            f"{name} must have finite coordinates of at most 1e100, but {names[i]!r} is at {xy[i]}"
        )
    return LabelledPoints(names, xy, in_degrees, crs)


def pair_of(place: Any) -> tuple[float, float] | None:
    """The coordinates of `place` if it is two numbers or a shapely point, and otherwise None."""
    if getattr(place, "geom_type", None) == "Point":
        return (np.nan, np.nan) if place.is_empty else (place.x, place.y)
    if not isinstance(place, tuple | list | np.ndarray):
        return None
    if np.array(place, object).shape != (2,):
        return None
    numbers = all(
        isinstance(each, int | float | np.integer | np.floating) and not isinstance(each, bool)
        for each in place
    )
    try:
        return (float(place[0]), float(place[1])) if numbers else None
    except OverflowError:
        raise TooLargeError("a coordinate must be at most 1e100 in size") from None


def _from_pandas(values: Any, name: str, prefer_degrees: bool) -> tuple[object, bool]:
    if is_geographic(values):
        kinds = values.geometry.geom_type
        if len(others := kinds[kinds != "Point"]):
            label, kind = next(iter(others.items()))
            raise InputError(f"{name} must be points, but {label!r} is {kind}; pass .centroid")
        xy = np.column_stack([values.geometry.x, values.geometry.y])
        return xy, bool(values.crs and values.crs.is_geographic)
    if values.ndim == 1:
        return values.tolist(), False
    if found := axes_of(values, prefer_degrees):
        return _cells(values[found[0]]), found[1]
    if values.shape[1] != 2:
        raise InputError(
            f"{name} has no columns x and y, or lon and lat; pass just the two that hold its "
            f"coordinates, among {list(values.columns[:20])}"
        )
    return _cells(values), False


def _cells(frame: Any) -> object:
    # pandas 2 fails on `na_value` for integers, even if none is missing.
    return frame.to_numpy(na_value=np.nan) if frame.isna().any(axis=None) else frame.to_numpy()
