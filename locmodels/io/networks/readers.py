"""Read a road network in any of the supported formats.

The readers are imported on first use, to keep `import locmodels` quick.
"""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from locmodels.support import checks
from locmodels.support.aliases import Graph
from locmodels.support.errors import InputError

if TYPE_CHECKING:
    from locmodels.io.input_file import InputFile
    from locmodels.io.networks.edge_lists import EdgeOptions
    from locmodels.io.tables.options import TableOptions
    from locmodels.io.tables.stated_systems import StatedCrs

_TITLES = {"graphml": "GraphML", "tntp": "TNTP", "orlib": "OR-Library", "dimacs": "DIMACS"}
FORMATS = (*_TITLES, "table", "gmns", "geo")
# Only the links are read from a GMNS folder, but a command must not overwrite these either.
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
    keep_outliers: bool = False,
    skip_hidden: bool = False,
    date_order: str | None = None,
) -> Graph:
    """Read a road network from a file, for `NetworkCenter` or `Distances.from_network`.

    The file may be a table of edges, GMNS, GraphML, TNTP, OR-Library, DIMACS, or lines in GeoJSON,
    a GeoPackage or a shapefile. It may be compressed. The keywords are the options of
    `locmodels network`. If the file leaves something in doubt, the error names the one to give.

    Parameters
    ----------
    path : str or path
        The file, or a GMNS folder.
    format : {"graphml", "tntp", "orlib", "dimacs", "table", "gmns", "geo"}, optional
        The format. By default it is told from the content.
    length : str
        The column that holds the lengths. It is also the name of the edge attribute. With "none",
        the lines of a map are measured instead, and the attribute is `length`.
    ends : pair of str, optional
        The columns that hold an edge's two ends. Usual names such as `from` and `to` are found
        without it.
    directed : bool
        Whether each row of a table is a one-way street.
    encoding : str, optional
        The text encoding. By default Unicode is detected, and other text is read as cp1252.
    delimiter : str, optional
        The character between cells, or "tab". By default it is detected.
    decimal : {".", ","}, optional
        The decimal mark. By default it is told from each column.
    sheet : str, optional
        Which worksheet, layer, graph or file in an archive to read.
    drop_invalid : bool
        Whether to drop the rows that lack a number or look like totals, instead of refusing them.
    oneway : str, optional
        The column that marks one-way streets. "COL=A|B" also lists the values that mean one-way,
        and "none" ignores such columns.
    where : sequence of str
        Conditions that a row must meet, such as "type=primary|secondary" or "lanes>=2".
    match : {"exact", "loose"}, optional
        Whether names that differ only in case, accents or spaces are two nodes ("exact") or one
        ("loose"). By default they are refused.
    fill_down : bool
        Whether a blank or a ditto mark repeats the text above it.
    no_totals : bool
        Whether to keep every row, even if it looks like a total.
    table : int or "all", optional
        Which to read of several tables that stand one under another, counted from 1.
    crs : str, optional
        The coordinate system of a map that names none, such as "EPSG:4326", or "plane".
    keep_outliers : bool
        Whether a length such as 99999, far above the rest, is kept without a warning.
    skip_hidden : bool
        Whether to leave out the rows that a worksheet hides.
    date_order : {"day-first", "month-first"}, optional
        How `where` reads a date such as 01/02/2024. By default the column must show it.

    Returns
    -------
    networkx.Graph
        It is directed, or a multigraph, as the file requires. `graph.graph["summary"]` says what
        was read, and an OR-Library file's number of sites is in `graph.graph["p"]`.

    Examples
    --------
    >>> streets = read_network("examples/data/streets.csv")
    >>> "Brook" in streets, streets.is_directed()
    (True, False)
    """
    from locmodels.io.networks.edge_lists import EdgeOptions
    from locmodels.io.tables.options import TableOptions
    from locmodels.io.tables.stated_systems import StatedCrs

    file, where = (
        open_network_file(path, encoding, sheet),
        [where] if isinstance(where, str) else where,
    )
    table_options = TableOptions(
        *(delimiter, decimal, drop_invalid, where, match, fill_down, no_totals, table),
        keep_outliers=keep_outliers,
        skip_hidden=skip_hidden,
        date_order=date_order,
    )
    edge_options = EdgeOptions.of(length, ends, directed, oneway)
    graph = network_in(file, edge_options, table_options, format, StatedCrs(crs))
    for remark in graph.graph.pop("remarks", ()):
        warnings.warn(f"{file.name}: {remark}", stacklevel=2)
    return graph


def open_network_file(
    path: str | os.PathLike[str], encoding: str | None, part: str | None
) -> "InputFile":
    """Open a network's file. For a GMNS folder, that is its `link.csv`."""
    from locmodels.io import inputs
    from locmodels.io.input_file import InputFile

    if isinstance(path, str | os.PathLike) and os.path.isfile(links := Path(path, "link.csv")):
        for table in _GMNS_TABLES:
            inputs.record(Path(path, f"{table}.csv"))
        path = links
    return InputFile(path, encoding, part)


def network_in(
    file: "InputFile",
    edge_options: "EdgeOptions",
    table_options: "TableOptions",
    format: str | None,
    stated: "StatedCrs",
) -> Graph:
    """Read an open file. The graph's `summary` says what was read, and ends with its `remarks`."""
    from locmodels.spatial.roads.conversion import coordinates

    graph = _by_format(file, edge_options, table_options, format, stated)
    graph.graph["summary"] = "; ".join([graph.graph["summary"], *graph.graph.get("remarks", ())])
    if stated.name and not graph.graph.get("crs") and (places := coordinates(graph)) is not None:
        graph.graph["crs"] = stated.for_main_file(places, None)
    return graph


def _by_format(
    file: "InputFile",
    edge_options: "EdgeOptions",
    table_options: "TableOptions",
    format: str | None,
    stated: "StatedCrs",
) -> Graph:
    from locmodels.io import formats
    from locmodels.io.networks import edge_lists, graph_files, map_lines
    from locmodels.io.tables.table import Table

    kind = format_of(file) if format is None else checks.choice(format, "format", FORMATS)
    if kind in ("table", "gmns"):
        table = Table(file, table_options)
        if edge_lists.needs_its_geometry(table, edge_options):
            return map_lines.read_well_known_text(file, table, edge_options, stated)
        return edge_lists.read(table, edge_options)
    if kind == "geo":
        if formats.name_of(file) not in formats.GEOGRAPHIC:
            raise InputError(f"{file.name} is not GeoJSON, a GeoPackage or a shapefile")
        return map_lines.read(file, table_options, edge_options, stated)
    if table_options.conditions(lambda _: False) or edge_options.oneway not in (None, "none"):
        raise InputError(f"--where and --oneway need a table, but {file.name} is {_TITLES[kind]}")
    if kind == "graphml":
        graph = graph_files.graphml(file, table_options.match, edge_options.oneway)
    else:
        readers = {"tntp": graph_files.tntp, "orlib": graph_files.or_library}
        graph = readers.get(kind, graph_files.dimacs)(file)
    graph.graph["summary"] = f"read {file.name} as {_TITLES[kind]}: length {edge_options.length!r}"
    return graph


def format_of(file: "InputFile") -> str:
    """One of `FORMATS`, told from the file's content."""
    from locmodels.io import formats

    known = formats.name_of(file)
    if known == "GraphML" or (file.suffix == ".graphml" and known in (None, "XML")):
        return "graphml"
    formats.refuse(file, *formats.TABLES, *formats.GEOGRAPHIC)
    if known:
        return "table" if known in formats.TABLES else "geo"
    start = file.start.lstrip()
    if file.suffix == ".tntp" or "<NUMBER OF" in start[:4000].upper():
        return "tntp"
    if re.match(r"(c\b[^\r\n]*\s+)*p[ \t]+[a-z]+[ \t]+[\w \t]*\d", start):
        return "dimacs"
    return "orlib" if is_or_library(start) else "table"


def is_or_library(start: str) -> bool:
    return bool(re.match(r"\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*[\r\n]", start))
