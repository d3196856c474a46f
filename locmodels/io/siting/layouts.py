"""Detect the layout of the main file of `locmodels site`, and read it."""

from argparse import Namespace
from collections.abc import Sequence

from locmodels.io import formats
from locmodels.io.input_file import InputFile
from locmodels.io.networks import arguments as networks
from locmodels.io.networks import map_lines
from locmodels.io.networks.edge_lists import ends_in
from locmodels.io.networks.readers import format_of, open_network_file
from locmodels.io.siting import (
    long_tables,
    point_file,
    roles,
    router_matrices,
    warehouses,
    wide_tables,
)
from locmodels.io.siting.main_file import MainFile
from locmodels.io.siting.network_file import NetworkFile
from locmodels.io.tables import coordinate_cells, map_files
from locmodels.io.tables.amounts import PRICE, WEIGHT, Amount, could_be_amount
from locmodels.io.tables.arguments import numeric_columns
from locmodels.io.tables.further_files import FurtherFiles
from locmodels.io.tables.place_lists import PlaceList
from locmodels.io.tables.table import Table
from locmodels.support.errors import InputError

LAYOUTS = ("long", "wide", "points", "network")


def read(
    options: Namespace,
    further: FurtherFiles,
    amounts: Sequence[Amount],
    *,
    elsewhere: Sequence[Amount],
) -> MainFile:
    """Read the main file, with any of the `amounts` that it has.

    Those in `elsewhere` belong to the points of another file, so a table of points does not give
    them.
    """
    file = open_network_file(options.file, options.encoding, options.sheet)
    kind = formats.name_of(file)
    if not (kind or options.layout or options.format) and warehouses.is_one(file):
        kind = formats.WAREHOUSES
    if kind in (formats.TSPLIB, formats.ROUTER_MATRIX, formats.WAREHOUSES):
        if further.main_options.conditions(lambda _: False):
            raise InputError(f"--where needs a table, but {file.name} is {kind}")
        if kind == formats.TSPLIB:
            return point_file.read_tsplib(file, options)
        if kind == formats.WAREHOUSES:
            return warehouses.read(file, options)
        return router_matrices.read(file, options, further)
    layout, place_list = options.layout or _by_format(file, options), None
    if layout != "network":
        place_list = PlaceList(file, options, further.main_options, further.main_crs)
    if place_list and not layout:
        layout = _by_columns(place_list, options)
    if options.metric and layout != "points":
        raise InputError(f"--metric is for a table of points, but {file.name} is not one")
    for name in ("transpose", "omit"):
        if getattr(options, name) and layout != "wide":
            raise InputError(
                f"--{name} is for a wide table of distances, but {file.name} is not one"
            )
    if place_list is None or layout == "network":
        return NetworkFile(networks.read_graph(file, options, further), options)
    if layout == "points":
        own = [each for each in amounts if each not in elsewhere]
        return point_file.read_points(place_list, options, own)
    reader = long_tables.read if layout == "long" else wide_tables.read
    return reader(place_list.table, options, amounts)


def _by_format(file: InputFile, options: Namespace) -> str | None:
    """The layout, if the file's format settles it. None for a table."""
    if options.format or options.ends:
        return "network"
    kind = format_of(file)
    if kind == "geo":
        has_lines = any(map(map_lines.has_lines, map_files.read(file).values()))
        return "network" if has_lines else "points"
    return None if kind == "table" else "network"


def _by_columns(place_list: PlaceList, options: Namespace) -> str:
    """The layout that a table's columns suggest."""
    table = place_list.table
    if options.distance or options.transpose or options.omit:
        return "long" if options.distance else "wide"
    if (ends := ends_in(table)) and table.has(*ends[0], options.length):
        _refuse_every_pair(table, ends[0])
        return "network"
    if coordinate_cells.columns_of_lines(table.samples()) and not roles.distance_columns(table):
        return "network"
    sides = {roles.side(name) for name in table.columns()}
    names_pairs = ends or sides >= {roles.SITES, roles.CUSTOMERS}
    if (axes := place_list.axes()) and not (roles.distance_columns(table) and names_pairs):
        return "wide" if axes.texts and _only_name_the_rows(table, axes.texts[0]) else "points"
    if options.xy:
        table.header(options.xy)
    return "long" if ends or roles.distance_columns(table) else "wide"


def _only_name_the_rows(table: Table, column: str) -> bool:
    """Whether pairs of coordinates are the first column of a matrix, as a router labels it."""
    others = numeric_columns(table, [column], could_be_amount)
    places = [name for name in others if not (WEIGHT.may_be(name) or PRICE.may_be(name))]
    return table.header([column]).names[0].strip() == column and len(places) > 1


def _refuse_every_pair(table: Table, ends: Sequence[str]) -> None:
    """Refuse a table of edges that joins all of one set to all of another, as distances do."""
    tails, heads = table.select(texts=ends).texts
    one, other = set(tails), set(heads)
    if min(len(one), len(other)) > 1 and not one & other and len(tails) == len(one) * len(other):
        raise InputError(
            f"{table.name} joins every {ends[0]!r} to every {ends[1]!r}; give --layout long if its "
            "rows are distances between sites and customers, or --layout network if streets"
        )
