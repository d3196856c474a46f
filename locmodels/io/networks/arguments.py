"""What the commands that read a network share: its options, and the places on it."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.networks.edge_lists import Layout
from locmodels.io.networks.readers import FORMATS, network_in
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import numerals
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import Listed, PlaceList, System
from locmodels.spatial.roads import snapping
from locmodels.spatial.roads.graph import Roads
from locmodels.support.aliases import Graph
from locmodels.support.display import note
from locmodels.support.errors import InputError


def add_existing(command: ArgumentParser, kind: str) -> None:
    command.add_argument(
        "--existing",
        nargs="+",
        action="extend",
        default=[],
        metavar="PLACE",
        help=f"what is open already: {kind}, coordinates X,Y, or a table of either",
    )


def add_network_options(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading a network").add_argument
    add("--length", default="length", metavar="NAME", help="the attribute or column of lengths")
    add("--ignore-oneway", action="store_true", help="drive every street both ways")
    add("--pair-opposite", action="store_true", help="any two opposite arcs are one street")
    add("--largest-component", action="store_true", help="drop what lies outside it")
    add("--format", choices=FORMATS, help="if it cannot be told from the content")
    add("--ends", nargs=2, metavar=("FROM", "TO"), help="a table's columns for the ends of an edge")
    add("--directed", action="store_true", help="a table's rows are one-way")
    add("--oneway", metavar="COL", help="the column of directions, COL=A|B, or none")
    add("--crs", help="the coordinate system of a map that names none, such as EPSG:4326, or plane")
    add(
        "--nodes", metavar="FILE", help="a table of the nodes' coordinates, if the network has none"
    )
    add("--xy", nargs=2, metavar=("X", "Y"), help="the columns of coordinates, in any table")
    add("--max-snap", type=float, metavar="D", help="how far a point may move onto a street")


def read_graph(source: InputFile, options: Namespace) -> Graph:
    layout = Layout(options.length, options.ends, options.directed, options.oneway)
    rest = tables.reading_of(options), options.format, options.crs
    try:
        graph = network_in(source, layout, *rest)
    except InputError as error:
        if not (options.ignore_oneway and "--oneway" in str(error)) or options.oneway:
            raise
        graph = network_in(source, layout._replace(oneway="none"), *rest)
    note(graph.graph["summary"])
    if options.nodes:
        _add_coordinates(graph, PlaceList.at(options.nodes, options), options)
    return graph


def _add_coordinates(graph: Graph, listing: PlaceList, options: Namespace) -> None:
    if listing.axes() is None:
        raise InputError(f"{listing.name} has no columns x and y; name them with --xy")
    system = listing.system(prefer_degrees=True)
    label = next((name for name in ("node", "node_id", "id") if listing.table.has(name)), None)
    names, xy, _ = listing.with_coordinates("node", label, [], system)
    assert xy is not None
    finder = NameFinder(graph, options.match)
    places = dict(zip(map(finder.find, map(str, names)), xy.tolist(), strict=True))
    for node, data in graph.nodes.items():
        if node not in places:
            raise InputError(f"{listing.name} has no row for the node {node!r}")
        data.pop("pos", None)
        data["x"], data["y"] = places[node]
    graph.graph["crs"] = options.crs or system.crs or ("EPSG:4326" if system.in_degrees else "")


def system_of(roads: Roads) -> System:
    crs, in_degrees = roads.crs, snapping.in_degrees(roads)
    return System(in_degrees, None if in_degrees or crs == "plane" else crs or None)


def places_in(
    listing: PlaceList,
    role: str,
    label: str | None,
    amounts: Sequence[Amount],
    graph: Graph,
    system: System,
    match: str | None,
) -> Listed:
    """A column of nodes counts before coordinates."""
    node = next((name for name in ("node", "node_id") if listing.table.has(name)), None)
    has_coordinates = "x" in next(iter(graph.nodes.values()))
    if node is None and listing.axes() and (has_coordinates or not label):
        return listing.with_coordinates(role, label, amounts, system)
    listing.require_no_coordinates("node", node or label, amounts)
    finder = NameFinder(graph, match)
    return listing.with_names(role, node or label, amounts, finder, "the network has no node")


def named_or_placed(text: str, known: NameFinder, whose: str) -> tuple[Hashable, object] | None:
    """One value of --existing, as a label and a place: a name or `X,Y`. None if it is a file."""
    if (label := known.find(text)) is not None:
        return label, None
    parts = [part.strip() for part in text.split(",")]
    pair = [numerals.parse(part, ".") for part in parts]
    all_named = all(known.find(part) is not None and "." not in part for part in parts)
    if all_named and len(set(parts)) > 1 and not os.path.isfile(text):
        or_else = f", or for coordinates write {'.0,'.join(parts)}.0"
        raise InputError(
            f"--existing {text}: put spaces between names"
            + or_else * (len(pair) == 2 and None not in pair)
        )
    if len(pair) == 2 and None not in pair:
        return text, np.array(pair)
    if not os.path.isfile(text):
        raise InputError(f"--existing: {whose} {text!r}, and it is no file{known.hint(text)}")
    return None


def counted(roads: Roads, nodes: int, options: Namespace) -> str:
    """`nodes` is how many there were before any were dropped."""
    one_way = np.count_nonzero(~roads.two_way)
    streets = one_way + np.count_nonzero(
        roads.two_way & ((roads.tail <= roads.head) | (not roads.directed))
    )
    text = f"{len(roads.nodes):,} nodes and {streets:,} streets, {one_way:,} of them one-way"
    tail, head = roads.tail[~roads.two_way], roads.head[~roads.two_way]
    size = len(roads.nodes)
    if opposed := np.count_nonzero(np.isin(tail * size + head, head * size + tail)):
        text += f" ({opposed:,} of these have an opposite of another length: see --pair-opposite)"
    outside = f"; dropped {nodes - size:,} of {nodes:,} nodes, outside the largest component"
    return text + outside * bool(options.largest_component)


def note_snapping(distance: float | None, system: System) -> None:
    if distance is not None:
        unit = " m" * system.in_degrees
        note(f"snapped the points onto the nearest streets, by at most {distance:,.6g}{unit}")
