"""Read a road network, in whichever format it is."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from locmodels.io import formats, inputs
from locmodels.io.input_file import InputFile
from locmodels.io.tables.options import TableOptions
from locmodels.support import checks
from locmodels.support.aliases import Graph
from locmodels.support.errors import InputError

if TYPE_CHECKING:
    from locmodels.io.networks.edge_lists import Layout

_TITLES = {"graphml": "GraphML", "tntp": "TNTP", "orlib": "OR-Library", "dimacs": "DIMACS"}
FORMATS = (*_TITLES, "table", "gmns", "geo")
# Only the links are read from a GMNS folder, but these are part of the same network.
_GMNS_TABLES = ("node", "geometry", "config", "zone", "location", "lane", "segment", "movement")


def read_network(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    length: str = "length",
    ends: tuple[str, str] | None = None,
    directed: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    drop_invalid: bool = False,
    oneway: str | None = None,
    where: Sequence[str] = (),
    match: str | None = None,
    fill_down: bool = False,
    no_totals: bool = False,
    table: int | str | None = None,
    crs: str | None = None,
) -> Graph:
    """A networkx graph for `NetworkCenter`. The format is told from the content unless given.

    `graph.graph["summary"]` says what was read, and an OR-Library graph has its `p` there too. The
    keywords are the options of `locmodels network`, and settle what a file leaves in doubt.
    """
    from locmodels.io.networks.edge_lists import Layout

    source, where = source_of(path, encoding, sheet), [where] if isinstance(where, str) else where
    reading = TableOptions(
        delimiter, decimal, drop_invalid, where, match, fill_down, no_totals, table
    )
    return network_in(source, Layout(length, ends, directed, oneway), reading, format, crs)


def source_of(path: str | os.PathLike[str], encoding: str | None, part: str | None) -> InputFile:
    if isinstance(path, str | os.PathLike) and os.path.isfile(links := Path(path, "link.csv")):
        for table in _GMNS_TABLES:
            inputs.record(Path(path, f"{table}.csv"))
        path = links
    return InputFile(path, encoding, part)


def network_in(
    source: InputFile, layout: "Layout", reading: TableOptions, format: str | None, crs: str | None
) -> Graph:
    # These would make `import locmodels` slower.
    from locmodels.io.networks import edge_lists, graph_files, map_lines
    from locmodels.io.tables.table import Table

    kind = format_of(source) if format is None else checks.choice(format, "format", FORMATS)
    if kind in ("table", "gmns"):
        return edge_lists.read(Table(source, reading), layout)
    if kind == "geo":
        if formats.name_of(source) not in formats.GEOGRAPHIC:
            raise InputError(f"{source.name} is not GeoJSON, a GeoPackage or a shapefile")
        return map_lines.read(source, reading, layout, crs)
    if reading.where or layout.oneway not in (None, "none"):
        raise InputError(f"--where and --oneway need a table, but {source.name} is {_TITLES[kind]}")
    if kind == "graphml":
        graph = graph_files.graphml(source, reading.match, layout.oneway)
    else:
        readers = {"tntp": graph_files.tntp, "orlib": graph_files.or_library}
        graph = readers.get(kind, graph_files.dimacs)(source)
    graph.graph["summary"] = f"read {source.name} as {_TITLES[kind]}: length {layout.length!r}"
    return graph


def format_of(source: InputFile) -> str:
    known = formats.name_of(source)
    if known == "GraphML" or (source.suffix == ".graphml" and known in (None, "XML")):
        return "graphml"
    formats.refuse(source, formats.WORKBOOK, *formats.GEOGRAPHIC)
    if known:
        return "table" if known == formats.WORKBOOK else "geo"
    start = source.start.lstrip()
    if source.suffix == ".tntp" or "<NUMBER OF" in start[:4000].upper():
        return "tntp"
    if re.match(r"(c\b[^\r\n]*\s+)*p[ \t]+[a-z]+[ \t]+[\w \t]*\d", start):
        return "dimacs"
    return "orlib" if is_or_library(start) else "table"


def is_or_library(start: str) -> bool:
    return bool(re.match(r"\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*[\r\n]", start))
