"""Find the junctions at which the lines of a map meet."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from locmodels.support.aliases import Floats

CLEARANCE = 2.5
"""One line passes over another if it is this much higher."""


def find(
    paths: list[Floats], heights: Floats, near: float
) -> tuple[list[tuple[float, ...]], list[set[tuple[float, int]]]]:
    """The coordinates of the junctions, and for each path the junctions that lie on it.

    Each of the latter is a pair: its distance along the path in map units, and its index. Vertices
    within `near` of each other are one junction, unless their `heights` show a bridge. A height
    that is unknown is NaN, and shows none.
    """
    vertices, counts = np.concatenate(paths), np.array(list(map(len, paths)))
    path_of, last = np.repeat(np.arange(len(paths)), counts), counts.cumsum() - 1
    close = KDTree(vertices).query_pairs(near, output_type="ndarray")
    close = close[~(np.abs(heights[close[:, 0]] - heights[close[:, 1]]) >= CLEARANCE)]
    links = sparse.coo_array((np.ones(len(close)), close.T), shape=(len(vertices),) * 2)
    node = connected_components(links, directed=False)[1]
    steps = np.append(0, np.linalg.norm(np.diff(vertices, axis=0), axis=1))
    steps[last - counts + 1] = 0
    drawn = np.concatenate([each.cumsum() for each in np.split(steps, last[:-1] + 1)])
    is_end = np.isin(np.arange(len(vertices)), [last, last - counts + 1])
    is_junction = (np.bincount(node, steps > near) + np.bincount(node, 2 * is_end) > 1)[node]
    stops: list[set[tuple[float, int]]] = [set() for _ in paths]
    for i in np.flatnonzero(is_junction).tolist():
        stops[path_of[i]].add((drawn[i], node[i]))
    # A side street may end on a main one between two of its vertices.
    ends, lines = np.flatnonzero(is_end), shapely.linestrings(vertices, indices=path_of)
    points = shapely.points(vertices[ends])
    end, line = shapely.STRtree(lines).query(points, predicate="dwithin", distance=near)
    at = shapely.line_locate_point(lines[line], points[end])
    for k, i, place in zip(line.tolist(), ends[end].tolist(), at.tolist(), strict=True):
        if all(node[i] != other for _, other in stops[k]):
            own = slice(last[k] - counts[k] + 1, last[k] + 1)
            if not abs(np.interp(place, drawn[own], heights[own]) - heights[i]) >= CLEARANCE:
                stops[k].add((place, node[i]))
    first = np.unique(node, return_index=True)[1]
    places, seen = list(map(tuple, vertices[first].tolist())), set()
    for k, i in enumerate(first.tolist()):
        if places[k] in seen:  # it lies above or below another junction
            places[k] += (float(heights[i]),)
        seen.add(places[k])
    return places, stops
