"""Decide which coordinate system a file is in, from what it declares and what `--crs` says."""

from typing import NamedTuple

from locmodels.spatial import degrees
from locmodels.spatial.systems import CoordinateSystem
from locmodels.support.aliases import Floats


class StatedCrs(NamedTuple):
    """The value of `--crs`, which names the system of the files that name none.

    It `corrects` the main file's own projection too, unless some other file needs it.
    """

    name: str | None = None
    corrects: bool = True

    def for_main_file(self, xy: Floats, declared: str | None) -> str | None:
        """The system of the main file, which has these points and declares this system."""
        if self.name in (None, "plane"):
            return self.name or declared
        stated, own = CoordinateSystem.named(self.name), CoordinateSystem.named(declared)
        if not own.is_known:
            is_absurd = not stated.is_geographic and len(xy) and degrees.look_like_degrees(xy)
            return None if is_absurd else self.name
        if not own.can_hold(xy):
            return self.name
        # GeoJSON is said to be in WGS 84 whenever it names no system.
        applies = stated.is_geographic if own.is_geographic else self.corrects
        return self.name if applies and stated.can_hold(xy) else declared
