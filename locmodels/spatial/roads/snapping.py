"""Snap coordinates onto the nearest point of a network's streets."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from locmodels.spatial import degrees
from locmodels.spatial.roads.graph import Roads
from locmodels.spatial.systems import PLANE, WGS84, CoordinateSystem, convert
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

_OFF_THE_MAP = 0.5  # the default for max_snap, as a share of the network's diagonal
_METRES_PER_DEGREE = (5e4, 2e5)
_CELLS = 1_000_000


class Snapped(NamedTuple):
    """`share` is how far along its edge a point lands, and `distance` how far it moved."""

    edge: Integers
    share: Floats
    distance: Floats


def system_of(roads: Roads) -> CoordinateSystem:
    """The system that the network names. Failing that, the edges' lengths may show degrees."""
    places = roads.coordinates
    if places is None or roads.crs == "plane":
        return PLANE
    with suppress(InputError):  # other programs write all sorts of things there
        if (named := CoordinateSystem.named(roads.crs)).is_known and named.can_hold(places):
            return named
    return WGS84 if degrees.fit(places) and _seem_to_be_degrees(roads, places) else PLANE


def _seem_to_be_degrees(roads: Roads, places: Floats) -> bool:
    chords = np.linalg.norm(places[roads.tail] - places[roads.head], axis=1)
    ratio = np.median(roads.length[chords > 0] / chords[chords > 0]) if chords.any() else 1
    if _METRES_PER_DEGREE[0] < ratio < _METRES_PER_DEGREE[1]:
        return True
    return not 0.5 < ratio < 2 and degrees.look_like_degrees(places)


def snap(
    roads: Roads, xy: Floats, names: Sequence[Hashable], what: str, most: float | None
) -> Snapped:
    """Snap each point, and refuse one that would move farther than `most`.

    `names` are the points' labels and `what` is the argument's name, both for error messages.
    """
    if roads.coordinates is None or not len(roads.tail):
        raise InputError(
            f"{what} holds coordinates, but the network has no streets with coordinates; give "
            "every node the attributes x and y (--nodes FILE), or name nodes"
        )
    system = system_of(roads)
    on_globe = system.needs_the_globe(roads.coordinates)
    possible = degrees.in_range(xy) if system.is_geographic else np.ones(len(xy), dtype=bool)

    def space(points: Floats) -> Floats:
        return degrees.on_ellipsoid(convert(points, system, WGS84, what)) if on_globe else points

    edges = np.flatnonzero(roads.is_main_arc)
    vertices, owner = lines_of(roads, roads.coordinates, edges)
    line, share, distance = _nearest(space(vertices), owner, space(xy * possible[:, None]))
    distance[~possible] = np.inf
    if most is None:
        most = _OFF_THE_MAP * float(np.linalg.norm(np.ptp(space(vertices), axis=0)))
    if len(off := np.flatnonzero(distance > most)):
        (x, y), far = xy[off[0]], distance[off[0]]
        unit = " m" if on_globe else ""
        how_far = f", {far:,.6g}{unit} from the nearest street" if far < np.inf else ""
        how_many = f" ({len(off):,} such points)" if len(off) > 1 else ""
        raise InputError(
            f"{what}: {names[off[0]]!r} at ({x:.10g}, {y:.10g}) is off the map{how_far}{how_many}; "
            f"{_advice(vertices, xy[off], system.is_geographic)}"
        )
    return Snapped(edges[line], share, distance)


def _advice(vertices: Floats, off: Floats, on_globe: bool) -> str:
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    room = (high - low).max() / 10
    if ((low - room <= off[:, ::-1]) & (off[:, ::-1] <= high + room)).all():
        return f"the coordinates look swapped, so put {'the longitude' if on_globe else 'x'} first"
    span = (
        f"the network lies between ({low[0]:.7g}, {low[1]:.7g}) and ({high[0]:.7g}, {high[1]:.7g})"
    )
    return f"{span}. Use its coordinate system, or allow the distance with max_snap (--max-snap)"


def lines_of(roads: Roads, places: Floats, edges: Integers) -> tuple[Floats, Integers]:
    """The vertices of these edges from tail to head, and each vertex's index into `edges`."""
    chords = np.stack([places[end[edges]] for end in (roads.tail, roads.head)], axis=1)
    if roads.shapes is None or roads.coordinates is None:
        return chords.reshape(-1, 2), np.arange(len(edges)).repeat(2)
    lines = [
        chord if (shape := roads.shapes[edge]) is None else _vertices_of(shape, chord)
        for edge, chord in zip(edges.tolist(), chords, strict=True)
    ]
    return np.concatenate(lines), np.arange(len(edges)).repeat(list(map(len, lines)))


def _vertices_of(shape: Any, chord: Floats) -> Floats:
    """The vertices of an edge's geometry, from its tail to its head.

    `shape` is a line string, its well-known text, or its vertices. If it cannot be read, or does
    not join the edge's ends, the straight `chord` is used.
    """
    with suppress(TypeError, ValueError, IndexError, NotImplementedError):
        if isinstance(shape, str):
            shape = [each.split() for each in shape.partition("(")[2].rstrip(") ").split(",")]
        line = np.array(getattr(shape, "coords", shape), dtype=float)[:, :2]
        misses = [np.abs(line[ends] - chord).max() for ends in ([0, -1], [-1, 0])]
        if min(misses) <= np.ptp(line, axis=0).max() / 2 and len(line) > 1:
            return line if misses[0] <= misses[1] else line[::-1]
    return chord


def _nearest(vertices: Floats, owner: Integers, points: Floats) -> tuple[Integers, Floats, Floats]:
    """Each point's nearest line, how far along it (as a share) the point lands, and the gap."""
    from scipy.spatial import KDTree

    first = np.flatnonzero(owner[1:] == owner[:-1])
    start, step, line = vertices[first], vertices[first + 1] - vertices[first], owner[first]
    length = np.linalg.norm(step, axis=1)
    # The tree holds sample points along the segments. They are so close together that the nearest
    # segment has a sample near the point.
    spacing = float(length.mean()) or 1.0
    counts = np.maximum(np.ceil(length / spacing), 1).astype(np.intp)
    segment = np.arange(len(first)).repeat(counts)
    rank = np.arange(len(segment)) - (counts.cumsum() - counts)[segment]
    middles = (rank + 0.5) / counts[segment]
    tree = KDTree(start[segment] + middles[:, None] * step[segment])

    best, along, distance = np.zeros(len(points), np.intp), *np.zeros((2, len(points)))
    waiting, tried = np.arange(len(points)), min(8, len(segment))
    while len(waiting):
        unsure = []
        for part in np.array_split(waiting, 1 + len(waiting) * tried // _CELLS):
            reach, samples = tree.query(points[part], list(range(1, tried + 1)))
            near = np.sort(segment[samples], axis=1)
            to_point, squares = points[part, None] - start[near], (step[near] ** 2).sum(axis=2)
            t = ((to_point * step[near]).sum(axis=2) / np.where(squares, squares, 1)).clip(0, 1)
            gaps = np.linalg.norm(to_point - t[..., None] * step[near], axis=2)
            least = np.arange(len(part)), gaps.argmin(axis=1)
            best[part], along[part], distance[part] = near[least], t[least], gaps[least]
            beside_the_line = np.hypot(distance[part], spacing / 2)
            unsure.append(part[(reach[:, -1] < beside_the_line) & (tried < len(segment))])
        waiting, tried = np.concatenate(unsure), min(4 * tried, len(segment))

    totals, before = np.bincount(line, length), length.cumsum() - length
    before -= before[line.searchsorted(line)]
    share = (before[best] + along * length[best]) / np.where(totals, totals, 1)[line[best]]
    at_the_end = (along == 1) & (np.append(line[1:], -1) != line)[best]
    return line[best], np.where(at_the_end, 1.0, share.clip(0, 1)), distance
