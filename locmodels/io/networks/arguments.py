"""What the commands that read a network share: their options, and the lists of places."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.networks.edge_lists import EdgeOptions
from locmodels.io.networks.readers import FORMATS, network_in
from locmodels.io.tables import arguments as tables
from locmodels.io.tables import numerals
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import CoordinateSystem, ListedPlaces, PlaceList
from locmodels.spatial.roads import snapping
from locmodels.spatial.roads.graph import Roads
from locmodels.support.aliases import Graph
from locmodels.support.column_names import NODE_IDS, NODES
from locmodels.support.display import note
from locmodels.support.errors import InputError


def add_existing(command: ArgumentParser, kind: str) -> None:
    command.add_argument(
        "--existing",
        nargs="+",
        action="extend",
        default=[],
        metavar="PLACE",
        help=f"the facilities that are open already: {kind}, coordinates X,Y, or a table of either",
    )


def add_network_options(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading a network").add_argument
    add("--length", default="length", metavar="NAME", help="the attribute or column of lengths")
    add("--ignore-oneway", action="store_true", help="allow every street to be driven both ways")
    add("--pair-opposite", action="store_true", help="treat any two opposite arcs as one street")
    add("--largest-component", action="store_true", help="keep only the largest connected part")
    add("--format", choices=FORMATS, help="the file's format, if its content does not show it")
    add("--ends", nargs=2, metavar=("FROM", "TO"), help="the columns for the two ends of an edge")
    add("--directed", action="store_true", help="each row of the table is a one-way street")
    add(
        "--oneway",
        metavar="COL",
        help="the column that marks one-way streets; COL=A|B if the values A and B do; or none",
    )
    add("--crs", help="the coordinate system of a map that names none, such as EPSG:4326, or plane")
    add(
        "--nodes", metavar="FILE", help="a table of the nodes' coordinates, if the network has none"
    )
    add("--xy", nargs=2, metavar=("X", "Y"), help="the columns of coordinates, in any table")
    add("--max-snap", type=float, metavar="D", help="how far a point may be moved onto a street")


def read_graph(file: InputFile, options: Namespace) -> Graph:
    """Read the network as the options say, and tell the user what was read."""
    edge_options = EdgeOptions(options.length, options.ends, options.directed, options.oneway)
    rest = tables.table_options_of(options), options.format, options.crs
    try:
        graph = network_in(file, edge_options, *rest)
    except InputError as error:
        if not (options.ignore_oneway and "--oneway" in str(error)) or options.oneway:
            raise
        graph = network_in(file, edge_options._replace(oneway="none"), *rest)
    note(graph.graph["summary"])
    if options.nodes:
        _add_coordinates(graph, PlaceList.at(options.nodes, options), options)
    return graph


def _add_coordinates(graph: Graph, place_list: PlaceList, options: Namespace) -> None:
    if place_list.axes() is None:
        raise InputError(f"{place_list.name} has no columns x and y; name them with --xy")
    system = place_list.system(prefer_degrees=True)
    label = next((name for name in NODE_IDS if place_list.table.has(name)), None)
    names, xy, _ = place_list.with_coordinates("node", label, [], system)
    assert xy is not None
    finder = NameFinder(graph, options.match)
    places = dict(zip(map(finder.find, map(str, names)), xy.tolist(), strict=True))
    for node, data in graph.nodes.items():
        if node not in places:
            raise InputError(f"{place_list.name} has no row for the node {node!r}")
        data.pop("pos", None)
        data["x"], data["y"] = places[node]
    graph.graph["crs"] = options.crs or system.crs or ("EPSG:4326" if system.in_degrees else "")


def system_of(roads: Roads) -> CoordinateSystem:
    crs, in_degrees = roads.crs, snapping.in_degrees(roads)
    return CoordinateSystem(in_degrees, None if in_degrees or crs == "plane" else crs or None)


def places_in(
    place_list: PlaceList,
    role: str,
    label: str | None,
    amounts: Sequence[Amount],
    graph: Graph,
    system: CoordinateSystem,
    match: str | None,
) -> ListedPlaces:
    """Read a list of places on the network. A column of nodes is preferred to coordinates."""
    node = next((name for name in NODES if place_list.table.has(name)), None)
    has_coordinates = "x" in next(iter(graph.nodes.values()))
    if node is None and place_list.axes() and (has_coordinates or not label):
        return place_list.with_coordinates(role, label, amounts, system)
    place_list.require_no_coordinates("node", node or label, amounts)
    finder = NameFinder(graph, match)
    return place_list.with_names(role, node or label, amounts, finder, "the network has no node")


def parse_existing(text: str, known: NameFinder, whose: str) -> tuple[Hashable, object] | None:
    """Parse one value of `--existing`.

    A known name gives its label and None. `X,Y` gives that text and the coordinates. The name of a
    file gives None. `whose` starts the error for anything else.
    """
    if (label := known.find(text)) is not None:
        return label, None
    parts = [part.strip() for part in text.split(",")]
    pair = [numerals.parse(part, ".") for part in parts]
    all_named = all(known.find(part) is not None and "." not in part for part in parts)
    is_pair = len(pair) == 2 and None not in pair
    if all_named and len(set(parts)) > 1 and not os.path.isfile(text):
        or_else = f", or for coordinates write {'.0,'.join(parts)}.0" if is_pair else ""
        raise InputError(f"--existing {text}: put spaces between names{or_else}")
    if is_pair:
        return text, np.array(pair)
    if not os.path.isfile(text):
        raise InputError(
            f"--existing: {whose} {text!r}, and no file has that name{known.hint(text)}"
        )
    return None


def describe_size(roads: Roads, nodes: int, options: Namespace) -> str:
    """The network's size in words. `nodes` is how many there were before any were dropped."""
    one_way = np.count_nonzero(~roads.two_way)
    streets = one_way + np.count_nonzero(
        roads.two_way & ((roads.tail <= roads.head) | (not roads.directed))
    )
    text = f"{len(roads.nodes):,} nodes and {streets:,} streets, {one_way:,} of them one-way"
    tail, head = roads.tail[~roads.two_way], roads.head[~roads.two_way]
    size = len(roads.nodes)
    if opposed := np.count_nonzero(np.isin(tail * size + head, head * size + tail)):
        text += f" ({opposed:,} of these have an opposite of another length: see --pair-opposite)"
    if options.largest_component:
        text += f"; dropped {nodes - size:,} of {nodes:,} nodes, outside the largest component"
    return text


def note_snapping(distance: float | None, system: CoordinateSystem) -> None:
    if distance is not None:
        unit = " m" if system.in_degrees else ""
        note(f"snapped the points onto the nearest streets, by at most {distance:,.6g}{unit}")
