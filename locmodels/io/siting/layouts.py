"""Tell what the main file of `locmodels site` is, and read it."""

from argparse import Namespace
from collections.abc import Hashable, Sequence

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.networks import arguments as networks
from locmodels.io.networks import map_lines
from locmodels.io.networks.edge_lists import ends_in
from locmodels.io.networks.readers import format_of, source_of
from locmodels.io.siting import distance_tables, roles, tsplib
from locmodels.io.siting.main_file import MainFile, NetworkFile, Places, PointFile
from locmodels.io.tables import map_layers
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.place_lists import PlaceList, System
from locmodels.io.tables.table import Table
from locmodels.support.display import note
from locmodels.support.errors import InputError

LAYOUTS = ("long", "wide", "points", "network")


def read(options: Namespace, amounts: Sequence[Amount], *, elsewhere: Sequence[Amount]) -> MainFile:
    """The file may give the `amounts`. Those `elsewhere` belong to another file's points."""
    source = source_of(options.file, options.encoding, options.sheet)
    if formats.name_of(source) == formats.TSPLIB:
        return _tsplib(source, options)
    layout = options.layout or _by_format(source, options)
    listing = None if layout == "network" else PlaceList(source, options, main=True)
    layout = layout or _by_columns(listing, options) if listing else layout
    if options.metric and layout != "points":
        raise InputError(f"--metric is for a table of points, but {source.name} is none")
    if options.transpose and layout != "wide":
        raise InputError(f"--transpose is for a wide table of distances, but {source.name} is none")
    if listing is None or layout == "network":
        return NetworkFile(networks.read_graph(source, options), options)
    if layout == "points":
        return _points(listing, options, [each for each in amounts if each not in elsewhere])
    reader = distance_tables.read_long if layout == "long" else distance_tables.read_wide
    return reader(listing.table, options, amounts)


def _by_format(source: InputFile, options: Namespace) -> str | None:
    kind = "given" if options.format or options.ends else format_of(source)
    if kind == "geo":
        return (
            "network"
            if any(map(map_lines.has_lines, map_layers.read(source).values()))
            else "points"
        )
    return None if kind == "table" else "network"


def _by_columns(listing: PlaceList, options: Namespace) -> str:
    table = listing.table
    if options.distance or options.transpose:
        return "long" if options.distance else "wide"
    if (ends := ends_in(table)) and table.has(*ends[0], options.length):
        _refuse_every_pair(table, ends[0])
        return "network"
    sides = {roles.side(name) for name in table.columns()}
    if listing.axes() and not (roles.measures(table) and (ends or sides >= {1, -1})):
        return "points"
    if options.xy:
        table.header(options.xy)
    return "long" if ends or roles.measures(table) else "wide"


def _refuse_every_pair(table: Table, ends: Sequence[str]) -> None:
    tails, heads = table.select(texts=ends).texts
    one, other = set(tails), set(heads)
    if min(len(one), len(other)) > 1 and not one & other and len(tails) == len(one) * len(other):
        raise InputError(
            f"{table.name} joins every {ends[0]!r} to every {ends[1]!r}; give --layout long if its "
            "rows are distances between sites and customers, or --layout network if streets"
        )


def _points(listing: PlaceList, options: Namespace, amounts: Sequence[Amount]) -> MainFile:
    if listing.axes() is None:
        raise InputError(
            f"{listing.name} has no columns x and y, or lon and lat; name them with --xy, among "
            f"{listing.table.describe_columns()}"
        )
    system = listing.system(prefer_degrees=options.metric in (None, "haversine"))
    metric = options.metric or ("haversine" if system.in_degrees else "euclidean")
    role = "site" if options.demand else "customer"
    label = getattr(options, role) or options.site or options.customer
    labels, xy, found = listing.with_coordinates(role, label, amounts, system)
    assert xy is not None
    places: Places = dict(zip(labels, map(tuple, xy.tolist()), strict=True))
    own = {
        amount.option: dict[Hashable, float](zip(labels, values.tolist(), strict=True))
        for amount, values in zip(amounts, found, strict=True)
        if values is not None
    }
    return PointFile(options, places, places, system, metric, amounts=dict(own))


def _tsplib(source: InputFile, options: Namespace) -> MainFile:
    if options.where:
        raise InputError(f"--where needs a table, but {source.name} is a TSPLIB file")
    labels, xy, metric = tsplib.read(source)
    note(f"read {source.name} as TSPLIB, with distances that are not rounded")
    places: Places = dict(zip(labels, map(tuple, xy.tolist()), strict=True))
    options.trust_coordinates = True  # the file says what they are
    return PointFile(options, places, places, System(False), options.metric or metric)
