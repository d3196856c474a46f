"""What the commands that read a network share: their options, and the lists of places."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.networks import node_files
from locmodels.io.networks.edge_lists import EdgeOptions
from locmodels.io.networks.readers import FORMATS, network_in
from locmodels.io.tables import numerals
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.further_files import FurtherFiles
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import ListedPlaces, PlaceList
from locmodels.spatial.roads.graph import Roads
from locmodels.spatial.roads.locating import main_layer
from locmodels.spatial.systems import CoordinateSystem
from locmodels.support.aliases import Floats, Graph
from locmodels.support.column_names import NODES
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
    add(
        "--length",
        default="length",
        metavar="NAME",
        help="the attribute or column of lengths, or none to measure the lines of a map",
    )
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
    add("--crs", help="the coordinate system of files that name none, such as EPSG:4326, or plane")
    add(
        "--nodes", metavar="FILE", help="a table of the nodes' coordinates, if the network has none"
    )
    add("--xy", nargs=2, metavar=("X", "Y"), help="the columns of coordinates, in any table")
    add("--max-snap", type=float, metavar="D", help="how far a point may be moved onto a street")


def read_graph(file: InputFile, options: Namespace, further: FurtherFiles) -> Graph:
    """Read the network as the options say, and tell the user what was read."""
    edge_options = EdgeOptions.of(options.length, options.ends, options.directed, options.oneway)
    options.length = edge_options.length
    rest = further.main_options, options.format, further.main_crs
    try:
        graph = network_in(file, edge_options, *rest)
    except InputError as error:
        if not (options.ignore_oneway and "--oneway" in str(error)) or options.oneway:
            raise
        graph = network_in(file, edge_options._replace(oneway="none"), *rest)
    note(graph.graph["summary"])
    if options.nodes:
        node_files.add_coordinates(graph, options, further.main_crs)
    return graph


class NetworkPlaces:
    """Reads the places that other files and options put on a network."""

    def __init__(self, graph: Graph, roads: Roads, options: Namespace) -> None:
        self._graph, self._options = graph, options
        is_trusted = options.max_snap is not None or vars(options).get("trust_coordinates")
        advice = (
            "name the missing coordinate system with --crs, or allow the distance with --max-snap"
        )
        self._layer = main_layer(roads, None if is_trusted else advice)

    def listed(
        self, place_list: PlaceList, role: str, label: str | None, amounts: Sequence[Amount]
    ) -> ListedPlaces:
        """Read a list of places. A column of nodes is preferred to coordinates."""
        node = next((name for name in NODES if place_list.table.has(name)), None)
        if node is None and place_list.axes() and (len(self._layer.xy) or not label):
            return place_list.with_coordinates(role, label, amounts, self._layer)
        place_list.require_no_coordinates("node", node or label, amounts)
        finder, whose = NameFinder(self._graph, self._options.match), "the network has no node"
        return place_list.with_names(role, node or label, amounts, finder, whose)

    def place_at(self, xy: Floats, text: str) -> Floats:
        return self._layer.typed_in(xy, text, CoordinateSystem.named(self._options.crs))

    def note_snapping(self, distance: float | None) -> None:
        if distance is not None:
            unit = " m" if self._layer.system.needs_the_globe(self._layer.xy) else ""
            note(f"snapped the points onto the nearest streets, by at most {distance:,.6g}{unit}")


def parse_existing(
    text: str, known: NameFinder, whose: str
) -> tuple[Hashable, Floats | None] | None:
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
