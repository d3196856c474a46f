"""Detect the layout of the main file of `locmodels site`, and read it."""

from argparse import Namespace
from collections.abc import Hashable, Sequence

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.networks import arguments as networks
from locmodels.io.networks import map_lines
from locmodels.io.networks.edge_lists import ends_in
from locmodels.io.networks.readers import format_of, open_network_file
from locmodels.io.siting import distance_tables, roles, tsplib
from locmodels.io.siting.main_file import MainFile, NetworkFile, Places, PointFile
from locmodels.io.tables import map_layers
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.place_lists import CoordinateSystem, PlaceList
from locmodels.io.tables.table import Table
from locmodels.support.display import note
from locmodels.support.errors import InputError

LAYOUTS = ("long", "wide", "points", "network")


def read(options: Namespace, amounts: Sequence[Amount], *, elsewhere: Sequence[Amount]) -> MainFile:
    """Read the main file, with any of the `amounts` that it has.

    Those in `elsewhere` belong to the points of another file, so a table of points does not give
    them.
    """
    file = open_network_file(options.file, options.encoding, options.sheet)
    if formats.name_of(file) == formats.TSPLIB:
        return _tsplib(file, options)
    layout = options.layout or _by_format(file, options)
    place_list = None if layout == "network" else PlaceList(file, options, main=True)
    if place_list and not layout:
        layout = _by_columns(place_list, options)
    if options.metric and layout != "points":
        raise InputError(f"--metric is for a table of points, but {file.name} is not one")
    if options.transpose and layout != "wide":
        raise InputError(
            f"--transpose is for a wide table of distances, but {file.name} is not one"
        )
    if place_list is None or layout == "network":
        return NetworkFile(networks.read_graph(file, options), options)
    if layout == "points":
        return _points(place_list, options, [each for each in amounts if each not in elsewhere])
    reader = distance_tables.read_long if layout == "long" else distance_tables.read_wide
    return reader(place_list.table, options, amounts)


def _by_format(file: InputFile, options: Namespace) -> str | None:
    """The layout, if the file's format settles it. None for a table."""
    if options.format or options.ends:
        return "network"
    kind = format_of(file)
    if kind == "geo":
        has_lines = any(map(map_lines.has_lines, map_layers.read(file).values()))
        return "network" if has_lines else "points"
    return None if kind == "table" else "network"


def _by_columns(place_list: PlaceList, options: Namespace) -> str:
    """The layout that a table's columns suggest."""
    table = place_list.table
    if options.distance or options.transpose:
        return "long" if options.distance else "wide"
    if (ends := ends_in(table)) and table.has(*ends[0], options.length):
        _refuse_every_pair(table, ends[0])
        return "network"
    sides = {roles.side(name) for name in table.columns()}
    names_pairs = ends or sides >= {roles.SITES, roles.CUSTOMERS}
    if place_list.axes() and not (roles.distance_columns(table) and names_pairs):
        return "points"
    if options.xy:
        table.header(options.xy)
    return "long" if ends or roles.distance_columns(table) else "wide"


def _refuse_every_pair(table: Table, ends: Sequence[str]) -> None:
    """Refuse a table of edges that joins all of one set to all of another, as distances do."""
    tails, heads = table.select(texts=ends).texts
    one, other = set(tails), set(heads)
    if min(len(one), len(other)) > 1 and not one & other and len(tails) == len(one) * len(other):
        raise InputError(
            f"{table.name} joins every {ends[0]!r} to every {ends[1]!r}; give --layout long if its "
            "rows are distances between sites and customers, or --layout network if streets"
        )


def _points(place_list: PlaceList, options: Namespace, amounts: Sequence[Amount]) -> MainFile:
    if place_list.axes() is None:
        raise InputError(
            f"{place_list.name} has no columns x and y, or lon and lat; name them with --xy, among "
            f"{place_list.table.describe_columns()}"
        )
    system = place_list.system(prefer_degrees=options.metric in (None, "haversine"))
    metric = options.metric or ("haversine" if system.in_degrees else "euclidean")
    role = "site" if options.demand else "customer"
    label = getattr(options, role) or options.site or options.customer
    labels, xy, found = place_list.with_coordinates(role, label, amounts, system)
    assert xy is not None
    places: Places = dict(zip(labels, map(tuple, xy.tolist()), strict=True))
    own = {
        amount.option: dict[Hashable, float](zip(labels, values.tolist(), strict=True))
        for amount, values in zip(amounts, found, strict=True)
        if values is not None
    }
    return PointFile(options, places, places, system, metric, amounts=dict(own))


def _tsplib(file: InputFile, options: Namespace) -> MainFile:
    if options.where:
        raise InputError(f"--where needs a table, but {file.name} is a TSPLIB file")
    labels, xy, metric = tsplib.read(file)
    note(f"read {file.name} as TSPLIB, with distances that are not rounded")
    places: Places = dict(zip(labels, map(tuple, xy.tolist()), strict=True))
    options.trust_coordinates = True  # the file says what they are
    return PointFile(options, places, places, CoordinateSystem(False), options.metric or metric)
