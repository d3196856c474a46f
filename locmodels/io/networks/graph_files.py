"""Read the file formats that are made for graphs: GraphML, TNTP, OR-Library and DIMACS."""

import io
import re
from typing import Any

from locmodels.io.input_file import InputFile
from locmodels.io.networks import directions, osm_tags
from locmodels.io.tables import names
from locmodels.spatial.roads.conversion import ZONES
from locmodels.spatial.roads.pairing import described
from locmodels.support.aliases import Graph
from locmodels.support.errors import InputError

_TNTP_COLUMNS: tuple[str, ...] = (
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)


def graphml(file: InputFile, match: str | None, oneway: str | None) -> Graph:
    from xml.etree.ElementTree import ParseError

    import networkx as nx

    if "<!ENTITY" in file.text:
        raise InputError(f"{file.name} declares XML entities, which GraphML does not use")
    try:
        # A multigraph from the start, or edges that share an id would overwrite each other.
        reader = nx.GraphMLReader(edge_key_type=_EdgeId, force_multigraph=True)
        text = re.sub("<graphml>", f'<graphml xmlns="{reader.NS_GRAPHML}">', file.text, count=1)
        graphs = list(reader(string=text.lstrip()))
        titles = [each.get("id", "") for each in reader.xml.findall("{*}graph")]
        nested = len(reader.xml.findall(".//{*}graph")) > len(titles)
    except (ParseError, nx.NetworkXError, KeyError, ValueError, RecursionError) as error:
        if "edge found in" in str(error):
            raise InputError(
                f"{file.name} mixes directed and undirected edges, which cannot be read; make it "
                "directed, with an arc for each direction"
            ) from None
        raise InputError(f"{file.name} is not valid GraphML: {error}") from None
    if not graphs or (nested and "yfiles.foldertype" not in file.text):
        fault = "a graph inside a node" if graphs else "no graph"
        raise InputError(f"{file.name} is not GraphML that can be read: it holds {fault}")
    if len(set(titles) - {""}) < len(titles):  # the ids do not tell the graphs apart
        titles = [str(k + 1) for k in range(len(titles))]
    if file.part not in titles and (len(graphs) > 1 or file.part):
        listed = ", ".join(map(repr, titles))
        raise InputError(f"{file.name} holds the graphs {listed}; choose one with --sheet")
    graph = graphs[titles.index(file.part) if file.part else 0]
    name_of = names.unified(graph, match, file.name)
    result, defaults = type(graph)(), graph.graph.get("edge_default", {})
    result.graph.update({key: value for key, value in graph.graph.items() if key == "crs"})
    result.add_nodes_from((name_of[node], data) for node, data in graph.nodes(data=True))
    for tail, head, key, data in graph.edges(keys=True, data=True):
        u, v = name_of[tail], name_of[head]
        name = key.value if isinstance(key, _EdgeId) else None
        key = result.add_edge(
            u, v, None if result.has_edge(u, v, name) and name is not None else name
        )
        result[u][v][key].update(defaults | data)
    if oneway is None:
        _apply_oneway_attributes(result, file)
    kinds = [str(kind) for *_, kind in result.edges(data="highway", default="")]
    result.graph["remarks"] = osm_tags.not_for_cars({"highway": kinds}, from_osm=False)
    return result


def _apply_oneway_attributes(graph: Graph, file: InputFile) -> None:
    """Deal with one-way attributes that contradict the kind of graph.

    In a directed graph, an arc that is marked two-way gains its missing opposite. In an undirected
    graph, one-way marks are refused.
    """
    edges = list(graph.edges(data=True))
    attributes = dict.fromkeys(name for *_, data in edges for name in data)
    if graph.is_directed():
        for u, v, data in edges:
            if described(u, v, 0, data).oneway is False and not graph.has_edge(v, u):
                graph.add_edges_from([(v, u, data)])
        return
    cells = {name: [str(data.get(name, "")) for *_, data in edges] for name in attributes}
    samples = {name: list(filter(None, set(column))) for name, column in cells.items()}
    for name in directions.column_among(samples, file.name):
        if any(directions.read(name, cells[name], range(len(edges)), file.name, chosen=True)):
            raise InputError(
                f"{file.name} is an undirected graph, but its attribute {name!r} marks one-way "
                "streets; save it as a directed one, or give --oneway none"
            )


class _EdgeId:
    """An edge's id that equals no other, so that edges with the same id are all kept."""

    def __init__(self, text: str) -> None:
        self.value = int(text) if text.isdecimal() and len(text) < 19 else text


def tntp(file: InputFile) -> Graph:
    import networkx as nx

    graph, metadata, columns = nx.MultiDiGraph(), {}, _TNTP_COLUMNS
    for number, raw in enumerate(io.StringIO(file.text, newline=None), 1):
        if tag := re.match(r"\s*<([^>]*)>(.*)", raw):
            metadata[tag[1].strip().upper()] = (number, tag[2].partition("~")[0].split()[:1])
        elif raw.lstrip().startswith("~") and not graph:
            named = tuple(raw.lower().replace("~", " ").replace(";", " ").split()[2:])
            columns = named if "length" in named and set(named) <= set(_TNTP_COLUMNS) else columns
        elif fields := raw.partition("~")[0].replace(";", " ").split():
            if len(fields) < 4:
                raise InputError(
                    f"{file.name}, line {number}: a link needs at least four numbers: "
                    "init, term, capacity and length"
                )
            u, v = _numbers(int, fields[:2], file, number)
            values = _numbers(float, fields[2:10], file, number)
            graph.add_edge(u, v, **dict(zip(columns, values, strict=False)))

    def declared(key: str, default: int) -> int:
        number, fields = metadata.get(key, (0, []))
        return int(_numbers(int, fields, file, number)[0]) if fields else default

    links = graph.number_of_edges()
    _require_count(file, declared("NUMBER OF LINKS", links), links)
    if len(set(graph.edges())) == links:  # only parallel links need keys
        graph = nx.DiGraph(graph)
    first_through = declared("FIRST THRU NODE", min(graph, default=0))
    graph.graph[ZONES] = [node for node in graph if node < first_through]
    return graph


def or_library(file: InputFile) -> Graph:
    import networkx as nx

    lines = [(i, line.split()) for i, line in enumerate(file.text.splitlines(), 1) if line.strip()]
    for number, fields in lines:
        if len(fields) != 3:
            raise InputError(f"{file.name}, line {number}: expected 3 numbers, got {len(fields)}")
    size, edges, p = _numbers(int, lines[0][1], file, lines[0][0])
    _require_count(file, edges, len(lines) - 1)
    _add_nodes(graph := nx.Graph(p=p), size, edges, file)
    for number, fields in lines[1:]:
        u, v = _numbers(int, fields[:2], file, number)
        if u not in graph or v not in graph:
            raise InputError(f"{file.name}, line {number}: nodes must be from 1 to {size}")
        # If an edge is repeated, the last one counts. The published optima assume this.
        graph.add_edge(u, v, length=_numbers(float, fields[2:], file, number)[0])
    return graph


def dimacs(file: InputFile) -> Graph:
    """Arcs `a u v length` after `p sp`, or edges `e u v length` after `p edge`."""
    import networkx as nx

    graph, size, declared, edge_letter = None, 0, 0, ""
    for number, raw in enumerate(io.StringIO(file.text, newline=None), 1):
        kind, *fields = raw.split() or ["c"]
        if (
            kind == "p"
            and graph is None
            and len(fields) == 3
            and fields[0] in ("sp", "edge", "edges")
        ):
            size, declared = _numbers(int, fields[1:], file, number)
            graph = nx.MultiDiGraph() if fields[0] == "sp" else nx.MultiGraph()
            edge_letter = "a" if fields[0] == "sp" else "e"
        elif graph is not None and kind == edge_letter and len(fields) == 3:
            u, v = _numbers(int, fields[:2], file, number)
            if not (1 <= u <= size and 1 <= v <= size):
                raise InputError(f"{file.name}, line {number}: nodes must be from 1 to {size}")
            graph.add_edge(u, v, length=_numbers(float, fields[2:], file, number)[0])
        elif not kind.startswith("c"):
            raise InputError(
                f"{file.name}, line {number}: a DIMACS road graph has `p sp NODES ARCS`, and "
                f"then `a FROM TO LENGTH`; got {raw.strip()[:40]!r}"
            )
    if graph is None:
        raise InputError(f"{file.name} lacks the DIMACS line `p sp NODES ARCS`")
    _require_count(file, declared, graph.number_of_edges())
    _add_nodes(graph, size, declared, file)
    return graph


def _add_nodes(graph: Graph, size: int, edges: int, file: InputFile) -> None:
    if size > 2 * edges + 1000:
        raise InputError(f"{file.name} declares {size:,} nodes, but has only {edges:,} edges")
    graph.add_nodes_from(range(1, size + 1))


def _numbers(kind: type, fields: list[str], file: InputFile, line: int) -> list[Any]:
    try:
        return [kind(field) for field in fields]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise InputError(
            f"{file.name}, line {line}: expected {wanted}, got {' '.join(fields)!r}"
        ) from None


def _require_count(file: InputFile, declared: int, found: int) -> None:
    if declared != found:
        raise InputError(f"{file.name} declares {declared:,} edges, but holds {found:,}")
