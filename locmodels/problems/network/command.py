"""`locmodels network`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from locmodels.core.kind import Command
from locmodels.io.networks import arguments as networks
from locmodels.io.networks.arguments import NetworkPlaces
from locmodels.io.networks.readers import open_network_file
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.further_files import FurtherFiles
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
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
    further = FurtherFiles(options)
    file = open_network_file(options.file, options.encoding, options.sheet)
    graph, places = networks.read_graph(file, options, further), None
    if options.demand or options.existing:
        places = NetworkPlaces(graph, to_roads(graph, options.length, False, False), options)
    tables.take_unit(options, options.length)
    problem = NetworkCenter(
        graph,
        p=graph.graph.get("p", 1) if options.p is None else options.p,
        length=options.length,
        demand=_demand(further.demand, places, options) if further.demand and places else None,
        sites=options.sites,
        ignore_oneway=options.ignore_oneway,
        largest_component=options.largest_component,
        pair_opposite=options.pair_opposite,
        existing=list(_existing(graph, places, further, options)) if places else [],
        max_snap=options.max_snap,
    )
    note(networks.describe_size(problem.split.whole, len(graph), options))
    if places:
        places.note_snapping(problem.snap_distance)
    return problem


def _demand(listing: PlaceList, places: NetworkPlaces, options: Namespace) -> object:
    weight = Amount("weight", options.weight, "refuse")
    names, xy, (weights,), _ = places.listed(listing, "customer", None, [weight])
    if xy is not None:
        return Labelled(names, xy, weights)
    return dict.fromkeys(names, 1) if weights is None else dict(zip(names, weights, strict=True))


def _existing(
    graph: Graph, places: NetworkPlaces, further: FurtherFiles, options: Namespace
) -> Iterator[object]:
    nodes = NameFinder(graph, options.match)
    for text in options.existing:
        if found := networks.parse_existing(text, nodes, "the network has no node"):
            yield found[0] if found[1] is None else places.place_at(found[1], text)
        else:
            names, xy, *_ = places.listed(further.existing(text), "site", None, [])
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
