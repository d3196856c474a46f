"""`locmodels network`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from locmodels.core.kind import Command
from locmodels.io.networks import arguments as networks
from locmodels.io.networks.readers import open_network_file
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import CoordinateSystem, PlaceList
from locmodels.problems.network.problem import NetworkCenter
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.locating import Labelled
from locmodels.support.aliases import Graph
from locmodels.support.display import note
from locmodels.support.errors import InputError


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", help="a table of edges, GMNS, GraphML, TNTP, OR-Library, DIMACS, or lines on a map")
    add("-p", type=int, help="how many new facilities; default: 1, or an OR-Library file's own")
    add("--seed", type=int, help="the random seed of the local search (0)")
    add("--sites", choices=["edges", "nodes"], default="edges", help="where facilities may stand")
    add("--demand", metavar="FILE", help="a table of nodes or of points, and perhaps weights")
    add("--weight", metavar="COL", help="the column of weights in --demand, or none")
    networks.add_existing(command, "nodes")
    networks.add_network_options(command)
    tables.add_table_options(command)


def read(options: Namespace) -> NetworkCenter:
    if options.weight and not options.demand:
        raise InputError("--weight names a column of --demand; for the edges, use --length")
    graph = networks.read_graph(
        open_network_file(options.file, options.encoding, options.sheet), options
    )
    system = CoordinateSystem(in_degrees=False)
    if options.demand or options.existing:
        system = networks.system_of(to_roads(graph, options.length, False, False))
    tables.take_unit(options, options.length)
    problem = NetworkCenter(
        graph,
        p=graph.graph.get("p", 1) if options.p is None else options.p,
        length=options.length,
        demand=_demand(graph, system, options) if options.demand else None,
        sites=options.sites,
        ignore_oneway=options.ignore_oneway,
        largest_component=options.largest_component,
        pair_opposite=options.pair_opposite,
        existing=list(_existing(graph, system, options)),
        max_snap=options.max_snap,
    )
    note(networks.describe_size(problem.split.whole, len(graph), options))
    networks.note_snapping(problem.snap_distance, system)
    return problem


def _demand(graph: Graph, system: CoordinateSystem, options: Namespace) -> object:
    listing = PlaceList.at(options.demand, options)
    weight = Amount("weight", options.weight, "refuse")
    names, xy, (weights,) = networks.places_in(
        listing, "customer", None, [weight], graph, system, options.match
    )
    if xy is not None:
        return Labelled(names, xy, weights)
    return dict.fromkeys(names, 1) if weights is None else dict(zip(names, weights, strict=True))


def _existing(graph: Graph, system: CoordinateSystem, options: Namespace) -> Iterator[object]:
    nodes = NameFinder(graph, options.match)
    for text in options.existing:
        if found := networks.parse_existing(text, nodes, "the network has no node"):
            yield found[0] if found[1] is None else found[1]
        else:
            listing = PlaceList.at(text, options)
            names, xy, _ = networks.places_in(
                listing, "site", None, [], graph, system, options.match
            )
            yield from names if xy is None else xy


_EXAMPLE = "network examples/data/town.graphml -p 2 --out centres.geojson"
COMMAND = Command(
    arguments,
    read,
    evaluates=False,
    trades_off=True,
    method_options=("seed",),
    inputs=("file", "demand", "nodes", "existing"),
    example=_EXAMPLE,
)
