"""A network from a table with a row for each street: plain, GMNS, Gephi, OSMnx or pgRouting."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from locmodels.io.networks import directions, line_geometry, osm_tags
from locmodels.io.networks.directions import BACKWARD, BOTH, FORWARD
from locmodels.io.tables import names
from locmodels.io.tables.cells import FEATURE
from locmodels.io.tables.coordinate_cells import columns_of_lines, without_srid
from locmodels.io.tables.screening import screen
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded, loose
from locmodels.io.tables.table import Table
from locmodels.spatial.roads.pairing import described, stated_pairs
from locmodels.support import column_names
from locmodels.support.aliases import Booleans, Floats, Graph
from locmodels.support.errors import InputError

_END_PAIRS = column_names.end_pairs()


class EdgeOptions(NamedTuple):
    """The options that say which columns of a table of streets mean what."""

    length: str
    ends: Sequence[str] | None
    directed: bool
    oneway: str | None
    measures: bool = False
    """Whether the lengths must come from the geometry, whatever the columns say."""

    @classmethod
    def of(
        cls, length: str, ends: Sequence[str] | None, directed: bool, oneway: str | None
    ) -> "EdgeOptions":
        return cls(
            "length" if length == "none" else length, ends, directed, oneway, length == "none"
        )


class Street(NamedTuple):
    """One row of the table.

    `way` is `BOTH`, `FORWARD` or `BACKWARD`. `back` is the length from head to tail, if the row
    gives one.
    """

    tail: Hashable
    head: Hashable
    length: float
    way: int
    back: float | None = None
    osmid: str | None = None
    shape: Floats | None = None

    def geometry(self) -> dict[str, str]:
        """The edge attribute `geometry`, as OSMnx saves it. A straight street has none."""
        if self.shape is None or len(self.shape) < 3:
            return {}
        vertices = ", ".join(f"{x} {y}" for x, y in self.shape.tolist())
        return {"geometry": f"LINESTRING ({vertices})"}


@dataclass
class StreetRows:
    """A table's rows as streets, whose ends and lengths may still have to come from geometry."""

    selection: Selection
    streets: list[Street]
    has_directions: bool
    roles: list[str] = field(default_factory=list)


def ends_in(table: Table) -> list[tuple[str, ...]]:
    """Every pair of columns that might hold the two ends."""
    headers = {pair: table.header(pair) for pair in _END_PAIRS if table.has(*pair)}
    found = []
    for pair, own in headers.items():
        # Below the header of another pair, such words are the names of nodes.
        if not any(h.grid is own.grid and h.line < own.line for h in headers.values()):
            spelt = {folded(name): name.strip() for name in own.names}
            found.append(tuple(spelt[name] for name in pair))
    return found


def chosen_ends(table: Table, edge_options: EdgeOptions) -> Sequence[str] | None:
    """The columns of the two ends. It is an error if two pairs would give different networks."""
    if edge_options.ends is not None:
        return edge_options.ends
    first, *others = ends_in(table) or [()]
    for other in others:
        u, v, a, b = table.select(texts=[*first, *other]).texts
        if _same_streets(u, v, a, b):
            # OSMnx sorts u and v, and keeps the direction in from and to.
            first = other if folded(other[0]).startswith("from") else first
        elif not _name_the_same_nodes(u + v, a + b):
            raise InputError(
                f"{table.name} has two pairs of columns that could be an edge's ends; give "
                f"--ends {' '.join(first)} or --ends {' '.join(other)}"
            )
    return first or None


def _name_the_same_nodes(one: list[str], other: list[str]) -> bool:
    """Whether two columns match one to one, as ids and names do, with some node repeated."""
    return len(one) > len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True)))


def _same_streets(*columns: list[str]) -> bool:
    return all({u, v} == {a, b} for u, v, a, b in zip(*columns, strict=True))


def needs_its_geometry(table: Table, edge_options: EdgeOptions) -> bool:
    """Whether a table has lines as well-known text, and lacks the ends or the lengths."""
    if not columns_of_lines(table.samples()):
        return False
    has_ends = edge_options.ends or ends_in(table)
    return edge_options.measures or not (has_ends and table.has(edge_options.length))


def read(table: Table, edge_options: EdgeOptions) -> Graph:
    if not (ends := chosen_ends(table, edge_options)):
        raise InputError(
            f"{table.name}: cannot tell which columns hold an edge's two ends; name them with "
            f"ends= (--ends FROM TO). The columns are {table.describe_columns()}"
        )
    if edge_options.measures:
        raise InputError(f"--length none measures the lines of a map, but {table.name} has none")
    if table.has(*ends) and not table.has(edge_options.length):
        raise InputError(
            f"{table.name} has no column {edge_options.length!r}; name the lengths with length= "
            f"(--length). The columns are {table.describe_columns()}"
        )
    geometry = columns_of_lines(table.header(ends).samples())[:1]
    rows = read_rows(table, edge_options, ends, [edge_options.length], geometry)
    if not geometry:
        return graph_of(rows, edge_options, table.name)
    texts, crs = without_srid(rows.selection.texts[-1])
    lines = list(map(line_geometry.vertices_in, texts))
    rows.streets = [s._replace(shape=line) for s, line in zip(rows.streets, lines, strict=True)]
    rows.roles.append(f"geometry {geometry[0]!r}")
    if drawn := [each for each in lines if each is not None]:
        is_drawn = np.array([each is not None for each in lines])
        compare_lengths(rows, edge_options, line_geometry.rough_lengths(drawn), is_drawn)
    graph = graph_of(rows, edge_options, table.name)
    place_nodes(graph, rows.streets)
    graph.graph |= {"crs": crs} if crs else {}
    return graph


def compare_lengths(
    rows: StreetRows, edge_options: EdgeOptions, drawn: Floats, among: Booleans | slice
) -> None:
    """Remark on a column `length` that does not fit the lines. Travel times need not."""
    if folded(edge_options.length) == "length":
        stated = rows.selection.numbers[0][among]
        rows.selection.remarks += line_geometry.misfit_remarks("length", stated, drawn)


def place_nodes(graph: Graph, streets: list[Street]) -> None:
    """Give the nodes the coordinates at which their streets' lines end."""
    ends, lines = [(each.tail, each.head) for each in streets], [each.shape for each in streets]
    for node, (x, y) in line_geometry.node_places(ends, lines).items():
        graph.nodes[node].update(x=x, y=y)


def read_rows(
    table: Table,
    edge_options: EdgeOptions,
    ends: Sequence[str],
    length: list[str],
    extra: Sequence[str] = (),
) -> StreetRows:
    """Read the rows as streets. `ends` and `length` are empty if the geometry will give them.

    The `extra` columns become the last texts of the selection.
    """
    used = [*length, *ends] or [FEATURE]
    others = table.header(used).samples()
    for name in (*length, *ends):
        others = {own: cells for own, cells in others.items() if folded(own) != folded(name)}
    oneway_columns, back = _direction_columns(others, edge_options, length, table.name)
    osmid = [name for name in others if folded(name) == column_names.OSM_ID][:1]
    _require_one_unit(table, others if length else (), used)
    blank = dict.fromkeys(back, re.compile(""))
    kinds = [name for name in others if folded(name) in (*column_names.STREET_CLASSES, "junction")]
    texts = [*ends, *oneway_columns, *osmid, *kinds, *extra] or used
    found = table.select(length + back, texts, allowed=blank)
    if length:
        screen(table, found, found.numbers[0], length[0], "length")
    lines, count = found.lines.tolist(), len(found.lines)
    cells, from_osm = dict(zip(texts, found.texts, strict=True)), osm_tags.is_from_osm(others)
    if remarks := osm_tags.not_for_cars({name: cells[name] for name in kinds}, from_osm):
        found.remarks.append(f"{remarks[0]}; leave them out with --where")

    implied = [False] * count
    if edge_options.oneway != "none" and "=" not in (edge_options.oneway or ""):
        telling = {name: cells[name] for name in (*kinds, *oneway_columns)}
        implied = osm_tags.implies_one_way(telling, count, from_osm)
    if any(implied) and not oneway_columns:
        found.remarks.append(f"{sum(implied):,} roundabout or motorway row(s) are one-way")
    ways = _ways({n: cells[n] for n in oneway_columns}, implied, lines, edge_options, table.name)
    tails, heads = found.texts[:2] if ends else ([""] * count, [""] * count)
    if ends:
        for line, tail, head in zip(lines, tails, heads, strict=True):
            if not (tail and head):
                raise InputError(f"{table.name}, row {line}: an end of the edge is blank")
    name_of = names.unified(tails + heads, table.options.match, table.name)
    lengths = found.numbers[0].tolist() if length else [np.nan] * count
    backs = found.numbers[-1].tolist() if back else [None] * count
    if back and (lacking := np.isnan(found.numbers[-1]) & np.not_equal(ways, FORWARD)).any():
        raise InputError(
            f"{table.name}, row {lines[lacking.argmax()]}: {back[0]} is blank; write the length of "
            "the way back, or -1 if there is none"
        )
    ids = cells[osmid[0]] if osmid else [None] * count
    columns = map(name_of.get, tails), map(name_of.get, heads), lengths, ways, backs, ids
    streets = [Street(*row) for row in zip(*columns, strict=True)]
    roles = {"ends": ends, "length": length, "length back": back, "direction": oneway_columns}
    chosen = [f"{role} {', '.join(map(repr, own))}" for role, own in roles.items() if own]
    has_directions = bool(oneway_columns or back or (any(implied) and not edge_options.directed))
    return StreetRows(found, list(map(_closed_if_negative, streets)), has_directions, chosen)


def _ways(
    columns: dict[str, list[str]],
    implied: list[bool],
    lines: list[int],
    edge_options: EdgeOptions,
    file: str,
) -> list[int]:
    """Each row's direction, on which all the columns that give one must agree.

    Where none does, the street is one-way if that is `implied`, as it is for a roundabout.
    """
    ways = np.full(len(lines), FORWARD if edge_options.directed and not columns else BOTH)
    ways[implied] = FORWARD
    is_given = np.zeros(len(lines), dtype=bool)
    _, equals, values = (edge_options.oneway or "").partition("=")
    for name, cells in columns.items():
        if equals:
            stated = directions.listed(name, values, cells, file)
        else:
            stated = directions.read(name, cells, lines, file, chosen=bool(edge_options.oneway))
        silent = set(filter(directions.is_silent, set(cells)))
        speaks = np.array([bool(equals) or cell not in silent for cell in cells])
        if (differs := speaks & is_given & (ways != stated)).any():
            line, first = lines[differs.argmax()], next(iter(columns))
            raise InputError(
                f"{file}, row {line}: {first} and {name} disagree; choose one with --oneway"
            )
        ways, is_given = np.where(speaks, stated, ways), is_given | speaks
    return list(ways.tolist())


def _direction_columns(
    others: dict[str, list[str]], edge_options: EdgeOptions, length: list[str], file: str
) -> tuple[list[str], list[str]]:
    """The columns that give the direction, and any that gives the length of the way back."""
    if edge_options.oneway == "none" and "none" not in others:
        return [], []
    oneway_columns, back = (
        [edge_options.oneway.partition("=")[0]] if edge_options.oneway else [],
        [],
    )
    try:
        oneway_columns = oneway_columns or directions.column_among(others, file)
        back = directions.way_back(
            [name for name in others if name not in oneway_columns],
            length[0] if length else None,
            file,
        )
    except InputError:
        if not (edge_options.directed or oneway_columns):
            raise
    return oneway_columns, back


def _require_one_unit(table: Table, others: Iterable[str], used: list[str]) -> None:
    for name in others:
        if not re.fullmatch(column_names.UNIT_COLUMN, folded(name)):
            continue
        units = set(map(loose, table.select(texts=[*used, name]).texts[-1])) - {""}
        if len(units) > 1:
            listed = " and ".join(map(repr, sorted(units)[:3]))
            raise InputError(f"{table.name}: {name} holds {listed}; put every length in one unit")


def _closed_if_negative(street: Street) -> Street:
    """Make the street one-way if just one of its lengths is negative, as pgRouting writes it."""
    if (
        street.back is None
        or not min(street.back, street.length) < 0
        or max(street.length, street.back) < 0
    ):
        return street
    return street._replace(way=FORWARD if street.back < 0 else BACKWARD)


def graph_of(rows: StreetRows, edge_options: EdgeOptions, file: str) -> Graph:
    import networkx as nx

    directed = edge_options.directed or rows.has_directions
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    if directed:
        graph.add_edges_from(_arcs(rows.streets, edge_options.length, rows.has_directions))
    else:
        if edge_options.oneway is None:
            _require_undirected(rows, file)
        graph.add_edges_from(
            (s.tail, s.head, {edge_options.length: s.length, **s.geometry()}) for s in rows.streets
        )
    graph.graph["remarks"] = rows.selection.remarks
    graph.graph["dropped_rows"] = rows.selection.dropped
    graph.graph["summary"] = f"{rows.selection.summary(file)}: {'; '.join(rows.roles)}"
    return graph


def _arcs(
    streets: list[Street], length: str, stated: bool
) -> list[tuple[Hashable, Hashable, dict[str, object]]]:
    """The streets as arcs. A two-way row gives two, unless another row gives its way back."""

    def data(street: Street, value: float) -> dict[str, object]:
        attributes: dict[str, object] = {length: value}
        if stated:
            attributes["oneway"] = street.way != BOTH
        attributes |= street.geometry()
        if street.osmid:
            attributes["osmid"] = street.osmid
        return attributes

    halves = [
        described(
            s.tail,
            s.head,
            s.length,
            {"oneway": s.way != BOTH or s.back is not None, "osmid": s.osmid},
        )
        for s in streets
    ]
    arcs = []
    for street, opposite in zip(streets, stated_pairs(halves).tolist(), strict=True):
        tail, head, there, way, back, *_ = street
        if way != BACKWARD:
            arcs.append((tail, head, data(street, there)))
        if way == BACKWARD or (way == BOTH and opposite < 0):
            arcs.append((head, tail, data(street, there if back is None else back)))
    return arcs


def _require_undirected(rows: StreetRows, file: str) -> None:
    """Refuse a table that seems to list arcs, so that its unpaired rows would be one-way."""
    arcs = {(s.tail, s.head, s.length) for s in rows.streets if s.tail != s.head}
    ends = {(tail, head) for tail, head, _ in arcs}
    with_opposite = sum((head, tail) in ends for tail, head, _ in arcs)
    mirrored = all((head, tail, length) in arcs for tail, head, length in arcs)
    is_gmns = any(
        folded(role).startswith(f"ends {column_names.GMNS_TAIL!r}") for role in rows.roles
    )
    if not mirrored and (is_gmns or with_opposite > len(arcs) / 2):
        why = (
            "is a GMNS table with no column directed" if is_gmns else "lists most streets both ways"
        )
        raise InputError(
            f"{file} {why}, so each row may be one direction; give --directed if so, or "
            "--oneway none if every row is a two-way street"
        )
