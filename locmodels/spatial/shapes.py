"""The point that stands for a shape on a map. It needs shapely, from the `geo` extra."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from locmodels.support.aliases import Floats

Shapes: TypeAlias = Any
"""An array of shapely's geometries."""
_POLYGONS = (3, 6)  # shapely's numbers for them


class Representatives(NamedTuple):
    """A point for each shape, which is NaN unless the shape is a point or a polygon."""

    xy: Floats
    polygons: int

    @property
    def remark(self) -> str:
        return (
            f"each of {self.polygons:,} polygon(s) is represented by its centroid, or by a point "
            "inside it if the centroid lies outside"
        )


def representative_points(shapes: Shapes) -> Representatives:
    import shapely

    points = np.array(shapes, dtype=object)
    is_polygon = np.isin(shapely.get_type_id(points), _POLYGONS) & ~shapely.is_empty(points)
    areas = points[is_polygon]
    centroids = shapely.centroid(areas)
    outside = ~shapely.intersects(areas, centroids)
    centroids[outside] = shapely.point_on_surface(areas[outside])
    points[is_polygon] = centroids
    xy, single = np.full((len(points), 2), np.nan), shapely.get_num_coordinates(points) == 1
    xy[single] = shapely.get_coordinates(points[single])
    return Representatives(xy, len(areas))


def kind_of(shape: Any) -> str:
    """What a feature is, for a message such as "feature 3 is a LineString"."""
    return "has no geometry" if shape is None or shape.is_empty else f"is a {shape.geom_type}"
