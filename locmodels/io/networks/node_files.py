"""`--nodes`: a table that gives the nodes of a network their coordinates."""

from argparse import Namespace

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.tables.header import CellGrid, is_numeric
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.place_lists import PlaceList
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.support.aliases import Graph
from locmodels.support.column_names import NODE_IDS
from locmodels.support.errors import InputError


def add_coordinates(graph: Graph, options: Namespace, stated: StatedCrs) -> None:
    advice = "save the one that you mean in a file of its own"
    file = InputFile(options.nodes, options.encoding, how_to_choose=advice)
    table_options = TableOptions(
        decimal=options.decimal, drop_invalid=options.drop_invalid, no_totals=True, role="nodes"
    )
    nodes = PlaceList(file, options, table_options, stated, _tntp_grid(file))
    if (axes := nodes.axes()) is None:
        raise InputError(f"{nodes.name} has no columns x and y; name them with --xy")
    finder = NameFinder(graph, options.match)
    label = next((name for name in NODE_IDS if nodes.table.has(name)), None)
    if label is None and len(nodes.table.columns()) > max(len(axes.columns), 1):
        label = nodes.column_of(finder, "the network has no nodes with", axes.columns)
    names, xy, _, system = nodes.with_coordinates("node", label, [])
    assert xy is not None
    places = dict(zip(map(finder.find, map(str, names)), xy.tolist(), strict=True))
    for node, data in graph.nodes.items():
        if node not in places:
            raise InputError(f"{nodes.name} has no row for the node {node!r}")
        data.pop("pos", None)
        data["x"], data["y"] = places[node]
    graph.graph["crs"] = "plane" if stated.name == "plane" else system.crs or ""


def _tntp_grid(file: InputFile) -> CellGrid | None:
    """The cells of a TNTP node file, or None if this is another kind of table.

    Any run of spaces and tabs separates its three cells. A row may end in a semicolon, and there
    may be no header.
    """
    if formats.name_of(file) or "," in file.start:
        return None
    rows = []
    for number, line in enumerate(file.text.splitlines(), 1):
        if cells := line.strip().lstrip("~").rstrip(";").split():
            if len(cells) != 3 or ";" in "".join(cells):
                return None
            rows.append((number, cells))
    has_header = rows and not any(map(is_numeric, rows[0][1]))
    return CellGrid.of("nodes", rows if has_header else [(0, ["node", "x", "y"]), *rows])
