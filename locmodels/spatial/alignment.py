"""Bring a further layer of points into the coordinate system of the main one."""

from typing import NamedTuple

import numpy as np

from locmodels.spatial import degrees
from locmodels.spatial.systems import PLANE, WGS84, CoordinateSystem, convert
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

# Two layers are far apart if the gap is many times their size, and large in itself.
_SIZES_APART, _UNITS_APART, _DEGREES_APART = 10, 1e4, 15.0
_METRES_PER_DEGREE = 1e5


class MainLayer(NamedTuple):
    """The points that other layers must join. `xy` is in `system`.

    `drawn_in` is the system in which the main layer was given, if it has been converted since.
    `advice` tells how to settle a layer that does not fit. If it is None, any layer is accepted.
    """

    name: str
    xy: Floats
    system: CoordinateSystem
    advice: str | None
    drawn_in: CoordinateSystem = PLANE

    def aligned(
        self, xy: Floats, own: CoordinateSystem, name: str, likely: CoordinateSystem = PLANE
    ) -> Floats:
        """Convert a layer from its `own` system to that of the main layer.

        If its own is unknown, the `likely` one is tried, then the main layer's, and then degrees.
        The first that puts it near the main layer is taken. If none does, it is refused.
        """
        if own.is_known and self.system.is_known:
            return convert(xy, own, self.system, name)
        if not len(xy):
            return xy
        if own.is_geographic and degrees.have_fine_decimals(xy) and not degrees.fit(self.xy):
            self.refuse_degrees(name)
        known = (each for each in (likely, self.drawn_in) if each.is_known and each.can_hold(xy))
        guesses = [own] if own.is_known else list(dict.fromkeys([*known, self.system]))
        if self.system.is_known and degrees.fit(xy):
            guesses.append(WGS84)
        readings = []
        for guess in guesses:
            try:
                readings.append(convert(xy, guess, self.system, name))
            except InputError:  # the points cannot lie in that system
                continue
            least = _DEGREES_APART if guess.is_geographic else _UNITS_APART
            if self.system.is_geographic and not guess.is_geographic:
                least /= _METRES_PER_DEGREE
            if not _are_far_apart(readings[-1], self.xy, least):
                return readings[-1]
        if self.advice is None or self._looks_swapped(xy):  # a later check explains a swap
            return readings[0]
        raise InputError(
            f"{name} lies {_extent(xy)}, in {own.name}, but {self.name} lies far from that, "
            f"{_extent(self.xy)}, in {self.system.name}; {self.advice}"
        )

    def typed_in(self, point: Floats, text: str, likely: CoordinateSystem) -> Floats:
        """Convert one point that the user typed. It may lie anywhere, unless it may be degrees."""
        is_suspect = degrees.fit(point[None]) and not degrees.fit(self.xy)
        layer = self if is_suspect else self._replace(advice=None)
        return np.asarray(layer.aligned(point[None], PLANE, text, likely)[0])

    def refuse_degrees(self, name: str) -> None:
        """Refuse a layer in degrees, because the main layer's system is unknown."""
        if self.advice is not None:
            raise InputError(
                f"{name} is in degrees, but {self.name} is on a plane in an unknown system; "
                f"{self.advice.partition(', or')[0]}"
            )

    def _looks_swapped(self, xy: Floats) -> bool:
        return self.system.is_geographic and (
            not _are_far_apart(xy[:, ::-1], self.xy, _DEGREES_APART)
            or (degrees.fit(xy[:, ::-1]) and not degrees.fit(xy))
        )


def _are_far_apart(one: Floats, other: Floats, least: float) -> bool:
    """Whether two sets of points are so far apart that their systems probably differ."""
    if not (len(one) and len(other)):
        return False
    (low, high), (start, end) = ((each.min(axis=0), each.max(axis=0)) for each in (one, other))
    gap = np.maximum(start - high, low - end).max()
    size = max((high - low).max(), (end - start).max())
    return bool(gap > max(_SIZES_APART * size, least))


def _extent(xy: Floats) -> str:
    x, y = np.median(xy, axis=0)
    return f"around ({x:.7g}, {y:.7g})"
