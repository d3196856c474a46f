"""A network from lines on a map. Lines join where one ends on another, or at a shared vertex."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.networks import edge_lists
from locmodels.io.networks.edge_lists import EdgeOptions, Street
from locmodels.io.tables import map_files, numerals
from locmodels.io.tables.coordinate_cells import columns_of_lines, without_srid
from locmodels.io.tables.header import CellGrid
from locmodels.io.tables.map_layers import MapLayer, attribute_rows
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.io.tables.table import Table
from locmodels.spatial.shapes import Shapes, kind_of
from locmodels.support.aliases import Floats, Graph, Integers
from locmodels.support.column_names import END_LEVELS
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_LINES = (1, 2, 5)  # shapely's numbers for the kinds of line
# Vertices this close together are one junction.
_NEAR_IN_DEGREES = 2e-7  # about 2 cm
_NEAR = 1e-8  # as a share of the largest coordinate
_HIGHEST_BRIDGE = 15


def read(
    file: InputFile, table_options: TableOptions, edge_options: EdgeOptions, crs: StatedCrs
) -> Graph:
    """Read the layer of lines in a map file."""
    title, layer = _layer_of_lines(map_files.read(file, crs), file.name)
    return _network(file, title, layer, table_options, edge_options)


def read_well_known_text(
    file: InputFile, table: Table, edge_options: EdgeOptions, crs: StatedCrs
) -> Graph:
    """Read a table that has a column of lines as if it were a map."""
    shapely = optional("shapely", "geo", "joining and measuring lines")
    column = columns_of_lines(samples := table.samples())[0]
    names = [name for name in samples if name != column]
    rows = table.select(texts=[*names, column])
    texts, declared = without_srid(rows.texts[-1])
    drawn = shapely.from_wkt([text or None for text in texts], on_invalid="ignore")
    attributes = attribute_rows(names, rows.texts[:-1], len(texts))
    layer = MapLayer(file.name, attributes, drawn, declared, crs)
    rest = replace(table.options, where=(), shared=None)
    return _network(file, "lines", layer, rest, edge_options)


def _network(
    file: InputFile,
    title: str,
    layer: MapLayer,
    table_options: TableOptions,
    edge_options: EdgeOptions,
) -> Graph:
    """The ends and the lengths come from the layer's attributes, or else from its geometry."""
    table = Table(file, table_options, CellGrid.of(title, layer.rows))
    ends = edge_lists.chosen_ends(table, edge_options) or ()
    if ends and edge_options.ends is None and not _meet_as_drawn(table, ends, layer):
        ends = ()  # the columns hold something else, such as the names of cross streets
    stated = edge_options.length != "length" or (
        not edge_options.measures and table.has("length") and not _is_in_degrees(table, layer)
    )
    found = edge_lists.read_rows(table, edge_options, ends, [edge_options.length] if stated else [])
    shapes = layer.shapes[found.selection.lines - 1]
    if not (ends and stated):
        _require_lines(shapes, found.selection.lines, file.name)
        found.roles.append(f"{'ends' if stated else 'lengths in ' + layer.unit} from the geometry")
    paths, owners = _paths(shapes)
    drawn: Floats = np.zeros(len(shapes))
    if paths and (not stated or _has_a_system(layer)):
        np.add.at(drawn, owners, _lengths(layer, paths))
    if stated:
        edge_lists.compare_lengths(found, edge_options, drawn, slice(None))
    if ends:
        for path, owner in zip(paths, owners.tolist(), strict=True):
            street = found.streets[owner]
            found.streets[owner] = street._replace(
                shape=path if street.shape is None else np.vstack([street.shape, path]),
                length=street.length if stated else float(drawn[owner]),
            )
    else:
        found.streets = _cut(found.streets, found.selection.lines, layer, stated)
        if misses := _near_misses(found.streets, layer):
            found.roles.append(
                f"{misses:,} dead end(s) nearly touch another node, and are not joined"
            )
    graph = edge_lists.graph_of(found, edge_options, file.name)
    if crs := layer.crs if _has_a_system(layer) else layer.declared:
        graph.graph["crs"] = crs
    if ends:
        edge_lists.place_nodes(graph, found.streets)
    else:
        for node, data in graph.nodes.items():
            data.update(x=node[0], y=node[1])
    return graph


def _has_a_system(layer: MapLayer) -> bool:
    """False if the system is in doubt, which does not matter if the attributes say everything."""
    try:
        return layer.crs is None or bool(layer.system)
    except InputError:
        return False


def _near_misses(streets: list[Street], layer: MapLayer) -> int:
    """Count the dead ends within about a metre, or one of the file's units, of another node."""
    from scipy.spatial import KDTree

    degrees = Counter(node for street in streets for node in street[:2])
    nodes, joined = list(degrees), {frozenset(street[:2]) for street in streets}
    places = np.array([np.array(node)[:2] for node in nodes]).reshape(-1, 2)
    if not layer.system.is_geographic and np.ptp(places) < 10:
        return 0
    close = KDTree(places).query_pairs(1e-5 if layer.system.is_geographic else 1.0)
    pairs = ({nodes[i], nodes[k]} for i, k in close if (places[i] != places[k]).any())
    return len({n for pair in pairs if pair not in joined for n in pair if degrees[n] == 1})


def has_lines(layer: MapLayer) -> bool:
    import shapely

    return bool(np.isin(shapely.get_type_id(layer.shapes), _LINES).any())


def _layer_of_lines(found: dict[str, MapLayer], file_name: str) -> tuple[str, MapLayer]:
    lines = [name for name, layer in found.items() if has_lines(layer)]
    if not lines:
        raise InputError(f"{file_name} holds no lines, so it is not a road network")
    if len(lines) > 1:
        listed = ", ".join(map(repr, lines))
        raise InputError(
            f"{file_name}: the layers {listed} all hold lines; choose one with --sheet"
        )
    return lines[0], found[lines[0]]


def _require_lines(shapes: Shapes, features: Integers, file_name: str) -> None:
    import shapely

    good = np.isin(shapely.get_type_id(shapes), _LINES) & ~shapely.is_empty(shapes)
    if not good.all():
        k = good.argmin()
        kind = kind_of(shapes[k])
        raise InputError(
            f"{file_name}: feature {features[k]} {kind}, not a line; leave it out with --where"
        )


def _paths(shapes: Shapes) -> tuple[list[Floats], Integers]:
    """The vertices of each plain line, and the feature that it belongs to."""
    import shapely

    parts, owners = shapely.get_parts(shapes, return_index=True)
    counts = shapely.get_num_coordinates(parts)
    paths = np.split(shapely.get_coordinates(parts), counts.cumsum()[:-1])
    return [path for path in paths if len(path)], owners[counts > 0]


def _running(layer: MapLayer, paths: list[Floats]) -> list[Floats]:
    """For each path, the distance along it to each vertex."""
    steps = np.append(0, layer.steps(np.concatenate(paths)))
    own = np.split(steps, np.cumsum(list(map(len, paths)))[:-1])
    return [np.append(0, each[1:].cumsum()) for each in own]


def _lengths(layer: MapLayer, paths: list[Floats]) -> Floats:
    return np.array([running[-1] for running in _running(layer, paths)])


def _is_in_degrees(table: Table, layer: MapLayer) -> bool:
    """Whether the column `length` was computed from degrees or Mercator, and so is useless."""
    import shapely

    found = table.select(["length"])
    drawn = shapely.length(layer.shapes[found.lines - 1])
    return bool(np.allclose(found.numbers[0], drawn, rtol=1e-3)) and layer.on_the_globe


def _meet_as_drawn(table: Table, ends: Sequence[str], layer: MapLayer) -> bool:
    """Whether most lines that name the same node also end at the same place."""
    found = table.select(texts=ends)
    paths, owners = _paths(layer.shapes[found.lines - 1])
    possible: dict[str, Floats] = {}
    reaches: dict[str, float] = {}
    agree = []
    for path, owner in zip(paths, owners.tolist(), strict=True):
        tips, size = path[[0, -1]], np.ptp(path, axis=0).max()
        for name in (column[owner] for column in found.texts):
            before = possible.get(name, tips)
            reach = reaches[name] = min(reaches.get(name, np.inf), size / 4)
            still = tips[np.abs(before[:, None] - tips).max(axis=2).min(axis=0) <= reach]
            if name in possible:
                agree.append(len(still) > 0)
            possible[name] = still if len(still) else before
    return sum(agree) >= 0.9 * len(agree)


def _heights(layer: MapLayer, features: Integers, paths: list[Floats], owners: Integers) -> Floats:
    """Each vertex's height: its third coordinate, or at an end, the level in the attributes."""
    import shapely

    heights: Floats = shapely.get_coordinates(layer.shapes[features - 1], include_z=True)[:, 2]
    given = heights[np.isfinite(heights) & (heights != 0)]
    # Where the heights are altitudes, a line without any has none, even if its format writes zeros.
    are_altitudes = len(given) and np.median(given) > _HIGHEST_BRIDGE
    heights[np.isnan(heights) | (heights == 0)] = np.nan if are_altitudes else 0
    names = [re.sub("[^a-z]", "", name.lower()) for name in layer.rows[0][1]]
    counts = np.array(list(map(len, paths)))
    for pattern, at in zip(
        END_LEVELS, (counts.cumsum() - counts, counts.cumsum() - 1), strict=True
    ):
        if columns := [k for k, name in enumerate(names) if re.fullmatch(pattern, name)]:
            cells = (layer.rows[feature][1][columns[0]] for feature in features[owners])
            heights[at] = [10 * (numerals.either(cell) or 0) for cell in cells]
    return heights


def _cut(streets: list[Street], features: Integers, layer: MapLayer, stated: bool) -> list[Street]:
    """Cut the streets at their junctions. A `stated` length is shared out among the pieces."""
    from locmodels.spatial.roads import junctions  # it needs the geo extra

    paths, owners = _paths(layer.shapes[features - 1])
    scale = max(float(np.abs(path).max()) for path in paths)
    near = _NEAR_IN_DEGREES if layer.system.is_geographic else _NEAR * scale
    nodes, stops = junctions.find(paths, _heights(layer, features, paths, owners), near)
    running = _running(layer, paths)
    totals = np.bincount(owners, [each[-1] for each in running])
    pieces = []
    for path, owner, along, own in zip(paths, owners.tolist(), running, stops, strict=True):
        street = streets[owner]
        drawn = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
        for (start, tail), (stop, head) in pairwise(sorted(own)):
            length = float(np.diff(np.interp([start, stop], drawn, along))[0])
            share = length / totals[owner] if totals[owner] else 1.0
            if tail != head or stop - start > 2 * near:
                back = street.back and street.back * share
                length = street.length * share if stated else length
                marks = [start, *drawn[(start < drawn) & (drawn < stop)], stop]
                shape = np.column_stack([np.interp(marks, drawn, axis) for axis in path.T])
                pieces.append(
                    street._replace(
                        tail=nodes[tail], head=nodes[head], length=length, back=back, shape=shape
                    )
                )
    return pieces
