"""Geometry in longitude and latitude, and checks that catch misread or swapped coordinates."""

import numpy as np

from locmodels.support.aliases import Booleans, Floats
from locmodels.support.errors import InputError

EARTH_RADIUS = 6_371_008.8  # the mean radius, in metres
_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3
_OVERRIDE = "if they are right, pass check_degrees=False (--trust-coordinates)"


def on_sphere(degrees: Floats) -> Floats:
    """Longitudes and latitudes as points on a spherical earth, in metres from its centre."""
    lon, lat = np.radians(degrees).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH_RADIUS * unit)


def on_ellipsoid(degrees: Floats) -> Floats:
    """Like `on_sphere`, but on the WGS 84 ellipsoid, on which a map's lines are measured."""
    unit = on_sphere(degrees) / EARTH_RADIUS
    normal = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * unit[:, 2:] ** 2)
    return np.asarray(normal * unit * [1, 1, 1 - _ECCENTRICITY_SQUARED])


def along_surface(chords: Floats) -> Floats:
    """The great-circle distances that correspond to these straight distances through the earth."""
    arcs: Floats = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1))
    return arcs


def in_range(xy: Floats) -> Booleans:
    """Which points lie within the range of longitude and latitude."""
    return np.asarray((np.abs(xy) <= [360, 90]).all(axis=1))


def fit(xy: Floats) -> bool:
    """Whether all the points lie within the range of longitude and latitude."""
    return bool(in_range(xy).all())


def have_fine_decimals(xy: Floats) -> bool:
    """Whether most of the numbers have three decimals or more, as degrees need."""
    return bool(2 * (np.abs(xy - xy.round(2)) > 1e-9).sum() > xy.size)


def look_like_degrees(xy: Floats) -> bool:
    """Guess whether coordinates are degrees.

    They are if they have fine decimals, and lie in North America or in a patch that is small
    compared with its distance from the origin.
    """
    if np.abs(xy).max() > 180 or not (fit(xy) or fit(xy[:, ::-1])):
        return False
    low, high, count = xy.min(axis=0), xy.max(axis=0), len(np.unique(xy[:1000], axis=0))
    extent, away = (high - low).max(), np.abs(low + high).max() / 2
    if extent < 1e-3 or np.array_equal(xy * 4, np.round(xy * 4)):
        return False
    in_north_america = ((high < -50) & (low[::-1] > 10) & (high[::-1] < 72)).any()
    a_city = count >= 3 and extent <= 2 and away >= 15 * max(extent, 1)
    a_country = count >= 8 and away >= max(4.5 * extent, 15)
    return bool(in_north_america or a_city or a_country)


def require_lon_lat(xy: Floats, name: str, *, check: bool) -> None:
    """Check that the points are longitudes and latitudes.

    If `check`, also refuse points that all lie near a pole, because they are probably swapped.
    """
    if not fit(xy):
        beyond = xy[~in_range(xy)]
        x, y = beyond[0]
        advice = (
            "they look swapped, so put the longitude first"
            if fit(beyond[:, ::-1])
            else "for projected coordinates, use the euclidean metric"
        )
        raise InputError(
            f"{name} has ({x:g}, {y:g}), which is not a longitude and a latitude; {advice}"
        )
    polar = (xy[:, 1] < -60).all() or (xy[:, 1] > 72).all()
    if check and polar and (np.abs(xy[:, 0]) < 60).all():
        raise InputError(
            f"{name} lie at latitude {xy[0, 1]:.0f}, so longitude and latitude look swapped; put "
            f"the longitude first, or {_OVERRIDE}"
        )


def require_same_order(customers: Floats, sites: Floats) -> None:
    """Refuse a point that is far from most customers, and would be among them if swapped."""
    xy = customers if sites is customers else np.vstack([customers, sites])
    places = on_sphere(xy)
    centre = np.median(places[: len(customers)], axis=0)
    apart, swapped = (np.linalg.norm(p - centre, axis=1) for p in (places, on_sphere(xy[:, ::-1])))
    far = apart > np.maximum(10 * swapped, max(10 * np.median(apart[: len(customers)]), 2e5))
    if (suspect := far & (np.abs(xy[:, 0]) <= 90)).any():
        k = suspect.argmax()
        name = "customers" if k < len(customers) else "sites"
        raise InputError(
            f"{name} has ({xy[k, 0]:g}, {xy[k, 1]:g}), {along_surface(apart[k]) / 1000:,.0f} km "
            "from most customers, so longitude and latitude look swapped in one of the two; put "
            f"the longitude first, or {_OVERRIDE}"
        )


def refuse_on_a_plane(metric: str) -> InputError:
    """The error for degrees that are given with a planar metric."""
    return InputError(
        f"the points look like degrees of longitude and latitude, which the {metric} metric would "
        'distort; use metric="haversine" (--metric haversine), or if they lie on a plane, pass '
        "check_degrees=False (--trust-coordinates)"
    )
