"""A network from a table with a row for each street: plain, GMNS, Gephi, OSMnx or pgRouting."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from locmodels.io.networks import directions
from locmodels.io.networks.directions import BACKWARD, BOTH, FORWARD
from locmodels.io.tables import names
from locmodels.io.tables.cells import FEATURE
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded, loose
from locmodels.io.tables.table import Table
from locmodels.spatial.roads.pairing import described, stated_pairs
from locmodels.support.aliases import Floats, Graph
from locmodels.support.errors import InputError

_ENDS = """u v, source target, from to, tail head, start end, init term, origin destination,
    orig dest, src dst, von nach, origen destino, origem destino, de para, a b, f t, 1 2"""
_FORMS = ["{}", "{} node", "{} node id", "{} id", "{}node", "{}nodeid", "{}id", "node {}", "node{}"]
_TOO_VAGUE = {("a", "b"), ("f", "t"), ("1", "2"), ("aid", "bid"), ("fid", "tid")}
_PAIRS = [
    pair
    for form in _FORMS
    for words in _ENDS.split(",")
    if (pair := tuple(map(form.format, words.split()))) not in _TOO_VAGUE
]


class Layout(NamedTuple):
    """What the user said about the columns."""

    length: str
    ends: Sequence[str] | None
    directed: bool
    oneway: str | None


class Street(NamedTuple):
    """`back` is its length from `head`, if the row gives one of its own."""

    tail: Hashable
    head: Hashable
    length: float
    way: int
    back: float | None = None
    osmid: str | None = None
    shape: Floats | None = None

    def drawn(self) -> dict[str, str]:
        """As OSMnx saves it, and only if it bends."""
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
    headers = {pair: table.header(pair) for pair in _PAIRS if table.has(*pair)}
    found = []
    for pair, own in headers.items():
        # Under another pair's header, such names are those of nodes.
        if not any(h.grid is own.grid and h.line < own.line for h in headers.values()):
            spelt = {folded(name): name.strip() for name in own.names}
            found.append(tuple(spelt[name] for name in pair))
    return found


def chosen_ends(table: Table, layout: Layout) -> Sequence[str] | None:
    if layout.ends is not None:
        return layout.ends
    first, *others = ends_in(table) or [()]
    for other in others:
        u, v, a, b = table.select(texts=[*first, *other]).texts
        if not _name_the_same_nodes(u + v, a + b) and not _same_streets(u, v, a, b):
            raise InputError(
                f"{table.name} has two pairs of columns that could be an edge's ends; give "
                f"--ends {' '.join(first)} or --ends {' '.join(other)}"
            )
    return first or None


def _name_the_same_nodes(one: list[str], other: list[str]) -> bool:
    """As ids and names do. If no node is met twice, that shows nothing."""
    return len(one) > len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True)))


def _same_streets(*columns: list[str]) -> bool:
    return all({u, v} == {a, b} for u, v, a, b in zip(*columns, strict=True))


def read(table: Table, layout: Layout) -> Graph:
    if not (ends := chosen_ends(table, layout)):
        raise InputError(
            f"{table.name}: cannot tell which columns hold an edge's two ends; name them with "
            f"ends= (--ends FROM TO). The columns are {table.describe_columns()}"
        )
    if table.has(*ends) and not table.has(layout.length):
        raise InputError(
            f"{table.name} has no column {layout.length!r}; name the lengths with length= "
            f"(--length). The columns are {table.describe_columns()}"
        )
    rows = read_rows(table, layout, ends, [layout.length])
    return graph_of(rows, layout, table.name)


def read_rows(table: Table, layout: Layout, ends: Sequence[str], length: list[str]) -> StreetRows:
    """`ends` and `length` are empty if geometry will give them."""
    used = [*length, *ends] or [FEATURE]
    others = table.header(used).samples()
    for name in (*length, *ends):
        others = {own: cells for own, cells in others.items() if folded(own) != folded(name)}
    signs, back = _direction_columns(others, layout, length, table.name)
    osmid = [name for name in others if folded(name) == "osmid"][:1]
    _require_one_unit(table, others if length else (), used)
    blank = dict.fromkeys(back, re.compile(""))
    found = table.select(length + back, [*ends, *signs, *osmid] or used, allowed=blank)
    lines, count = found.lines.tolist(), len(found.lines)

    ways = [FORWARD if layout.directed else BOTH] * count
    for k, name in enumerate(signs):
        cells, (_, equals, values) = (
            found.texts[len(ends) + k],
            (layout.oneway or "").partition("="),
        )
        if equals:
            said = directions.listed(name, values, cells, table.name)
        else:
            said = directions.read(name, cells, lines, table.name, chosen=bool(layout.oneway))
        for line in (n for n, a, b in zip(lines, ways, said, strict=True) if k and a != b):
            raise InputError(
                f"{table.name}, row {line}: {signs[0]} and {name} disagree; choose by --oneway"
            )
        ways = said
    tails, heads = found.texts[:2] if ends else ([""] * count, [""] * count)
    for line in (n for n, u, v in zip(lines, tails, heads, strict=True) if ends and not (u and v)):
        raise InputError(f"{table.name}, row {line}: an end of the edge is blank")
    name_of = names.unified(tails + heads, table.reading.match, table.name)
    lengths = found.numbers[0].tolist() if length else [np.nan] * count
    backs = found.numbers[-1].tolist() if back else [None] * count
    for line in (
        n for n, way, b in zip(lines, ways, backs, strict=True) if b != b and way != FORWARD
    ):
        raise InputError(
            f"{table.name}, row {line}: {back[0]} is blank; write the length of the way back, "
            "or -1 if there is none"
        )
    ids = found.texts[-1] if osmid else [None] * count
    columns = map(name_of.get, tails), map(name_of.get, heads), lengths, ways, backs, ids
    streets = [Street(*row) for row in zip(*columns, strict=True)]
    roles = {"ends": ends, "length": length, "length back": back, "direction": signs}
    chosen = [f"{role} {', '.join(map(repr, own))}" for role, own in roles.items() if own]
    return StreetRows(found, list(map(_closed_if_negative, streets)), bool(signs or back), chosen)


def _direction_columns(
    others: dict[str, list[str]], layout: Layout, length: list[str], file: str
) -> tuple[list[str], list[str]]:
    """Those that give the direction, and the one that gives the length of the way back."""
    if layout.oneway == "none" and "none" not in others:
        return [], []
    signs, back = [layout.oneway.partition("=")[0]] if layout.oneway else [], []
    try:
        signs = signs or directions.column_among(others, file)
        back = directions.way_back(
            [name for name in others if name not in signs], length[0] if length else None, file
        )
    except InputError:
        if not (layout.directed or signs):
            raise
    return signs, back


def _require_one_unit(table: Table, others: Iterable[str], used: list[str]) -> None:
    for name in (
        name for name in others if re.fullmatch(r"((length|distance) )?units?", folded(name))
    ):
        units = set(map(loose, table.select(texts=[*used, name]).texts[-1])) - {""}
        if len(units) > 1:
            listed = " and ".join(map(repr, sorted(units)[:3]))
            raise InputError(f"{table.name}: {name} holds {listed}; put every length in one unit")


def _closed_if_negative(street: Street) -> Street:
    """So pgRouting marks a direction that cannot be driven."""
    if (
        street.back is None
        or not min(street.back, street.length) < 0
        or max(street.length, street.back) < 0
    ):
        return street
    return street._replace(way=FORWARD if street.back < 0 else BACKWARD)


def graph_of(rows: StreetRows, layout: Layout, file: str) -> Graph:
    import networkx as nx

    directed = layout.directed or rows.has_directions
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    if directed:
        graph.add_edges_from(_arcs(rows.streets, layout.length, rows.has_directions))
    else:
        if layout.oneway is None:
            _require_undirected(rows, file)
        graph.add_edges_from(
            (s.tail, s.head, {layout.length: s.length, **s.drawn()}) for s in rows.streets
        )
    graph.graph["dropped_rows"] = rows.selection.dropped
    graph.graph["summary"] = f"{rows.selection.summary(file)}: {'; '.join(rows.roles)}"
    return graph


def _arcs(
    streets: list[Street], length: str, stated: bool
) -> list[tuple[Hashable, Hashable, dict[str, object]]]:
    """A two-way row is mirrored, unless another row gives its way back."""

    def data(street: Street, value: float) -> dict[str, object]:
        said = {"oneway": street.way != BOTH} if stated else {}
        return {
            length: value,
            **said,
            **street.drawn(),
            **({"osmid": street.osmid} if street.osmid else {}),
        }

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
    """A table that lists most streets twice is one of arcs, and the rest are one-way."""
    arcs = {(s.tail, s.head, s.length) for s in rows.streets if s.tail != s.head}
    ends = {(tail, head) for tail, head, _ in arcs}
    answered = sum((head, tail) in ends for tail, head, _ in arcs)
    mirrored = all((head, tail, length) in arcs for tail, head, length in arcs)
    is_gmns = any(folded(role).startswith("ends 'from node id'") for role in rows.roles)
    if not mirrored and (is_gmns or answered > len(arcs) / 2):
        why = (
            "is a GMNS table with no column directed" if is_gmns else "lists most streets both ways"
        )
        raise InputError(
            f"{file} {why}, so each row may be one direction; give --directed if so, or "
            "--oneway none if every row is a two-way street"
        )
