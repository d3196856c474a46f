"""Read labelled points from lists, mappings, DataFrames and GeoDataFrames."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from locmodels.spatial import degrees, shapes
from locmodels.spatial.alignment import MainLayer
from locmodels.spatial.systems import PLANE, WGS84, CoordinateSystem, convert
from locmodels.support import checks, column_names, labels, limits
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError, TooLargeError


class LabelledPoints(NamedTuple):
    labels: Sequence[Hashable]
    xy: Floats
    system: CoordinateSystem = PLANE
    """The system that the data declare, or that the names of their columns imply."""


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


def in_one_system(
    customers: object, sites: object, metric: str, *, check: bool
) -> tuple[LabelledPoints, LabelledPoints]:
    """Read the two arguments of `Distances.from_points`, and convert them to a common system.

    For the haversine metric, that is WGS 84. Otherwise it is the first of their projections that is
    true to scale. If `check`, coordinates that seem to be misread are refused.
    """
    on_globe = metric == "haversine"
    demand = as_points(customers, "customers", prefer_degrees=on_globe)
    supply = demand if sites is None else as_points(sites, "sites", prefer_degrees=on_globe)
    target = WGS84 if on_globe else _common_plane([demand, supply], check)
    one, other = (
        each._replace(xy=convert(each.xy, each.system, target, name), system=target)
        for each, name in ((demand, "customers"), (supply, "sites"))
    )
    if on_globe:
        degrees.require_lon_lat(one.xy, "customers", check=check and not demand.system.is_known)
        degrees.require_lon_lat(other.xy, "sites", check=check and not supply.system.is_known)
        if check:
            degrees.require_same_order(one.xy, one.xy if sites is None else other.xy)
    elif check and not (target.is_known and demand.system.is_known and supply.system.is_known):
        are_angles = (e.system.is_geographic and degrees.fit(e.xy) for e in (demand, supply))
        if (any(are_angles) and not target.is_known) or degrees.look_like_degrees(
            np.vstack([one.xy, other.xy])
        ):
            raise degrees.refuse_on_a_plane(metric)
        # Bare numbers may lie anywhere, but tables and maps of real places may not.
        are_layers = labels.is_pandas(customers) and labels.is_pandas(sites)
        if are_layers or degrees.look_like_degrees(one.xy) != degrees.look_like_degrees(other.xy):
            advice = "convert both to one system, or pass check_degrees=False"
            MainLayer("customers", one.xy, PLANE, advice).aligned(other.xy, PLANE, "sites")
    return one, other


def _common_plane(layers: list[LabelledPoints], check: bool) -> CoordinateSystem:
    planes = [each for each in layers if each.system.is_known and not each.system.is_geographic]
    undistorted = [each for each in planes if not each.system.needs_the_globe(each.xy)]
    if check and planes and not undistorted:
        raise InputError(
            f"the points are in {planes[0].system.name}, whose metres are true only at the equator "
            'or along some other line; use metric="haversine" (--metric haversine), or pass '
            "check_degrees=False (--trust-coordinates)"
        )
    return next((each.system for each in undistorted + planes), PLANE)


def as_points(values: Any, name: str, *, prefer_degrees: bool = False) -> LabelledPoints:
    """Check an argument that holds points, and return their labels and coordinates."""
    if isinstance(values, LabelledPoints):
        return values
    names: Sequence[Hashable] | None = None
    system = PLANE
    if labels.is_pandas(values):
        names = labels.of_axis(values.index, name)
        values, system = _from_pandas(values, name, prefer_degrees)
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
    return LabelledPoints(names, xy, system)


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


def _from_pandas(values: Any, name: str, prefer_degrees: bool) -> tuple[object, CoordinateSystem]:
    if is_geographic(values):
        return _from_geopandas(values, name)
    if values.ndim == 1:
        return values.tolist(), PLANE
    if found := axes_of(values, prefer_degrees):
        return _cells(values[found[0]]), WGS84 if found[1] else PLANE
    if values.shape[1] != 2:
        raise InputError(
            f"{name} has no columns x and y, or lon and lat; pass just the two that hold its "
            f"coordinates, among {list(values.columns[:20])}"
        )
    return _cells(values), PLANE


def _from_geopandas(values: Any, name: str) -> tuple[Floats, CoordinateSystem]:
    found = shapes.representative_points(values.geometry.to_numpy())
    if (missing := np.isnan(found.xy).any(axis=1)).any():
        label, shape = next(iter(values.geometry[missing].items()))
        raise InputError(
            f"{name} must be points or polygons, but {label!r} {shapes.kind_of(shape)}"
        )
    if found.polygons:
        warnings.warn(f"{name}: {found.remark}", stacklevel=2)
    if values.crs is None:
        return found.xy, PLANE
    return found.xy, WGS84 if values.crs == WGS84.crs else CoordinateSystem(values.crs.to_wkt())


def _cells(frame: Any) -> object:
    # pandas 2 fails on `na_value` for integers, even if none is missing.
    return frame.to_numpy(na_value=np.nan) if frame.isna().any(axis=None) else frame.to_numpy()
