import networkx as nx
import pytest

import locmodels as lm

TNTP = """<NUMBER OF NODES> 9
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ Init node\tTerm node ;
<END OF METADATA>

~ init term capacity length time ;
\t1\t2\t900\t0\t3\t;
\t2\t3\t900\t5.5\t4;  ~ the first of two
\t2\t3\t900\t1\t1\t;
\t3\t1\t900\t2\t1\t;
"""


def read(tmp_path, content, **options):
    (tmp_path / "net").write_bytes(content if isinstance(content, bytes) else content.encode())
    return lm.read_network(tmp_path / "net", **options)


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_tntp_keeps_parallel_links_and_marks_zones(tmp_path, encoding):
    graph = read(tmp_path, TNTP.replace("\n", "\r\n").encode(encoding))
    assert list(graph.edges(data="length")) == [(1, 2, 0), (2, 3, 5.5), (2, 3, 1), (3, 1, 2)]
    assert (graph.graph["zones"], graph[2][3][0]["free_flow_time"]) == ([1], 4)


def test_or_library_keeps_the_last_edge(tmp_path):
    graph = read(tmp_path, " 3 3 2 \n 1 2 4\n 2 3 1\n 2 1 9\n")
    assert (graph.graph["p"], list(graph.edges(data="length"))) == (2, [(1, 2, 9), (2, 3, 1)])


def test_graphml_as_osmnx_writes_it(tmp_path):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([("é", {"x": "1", "y": "2"}), ("b", {"x": "3", "y": "4"})])
    graph.add_weighted_edges_from(
        [("é", "b", "8"), ("é", "b", "6"), ("b", "é", "6"), ("b", "b", "1")], weight="length"
    )
    nx.write_graphml(graph, tmp_path / "city.graphml")
    problem = lm.NetworkCenter(lm.read_network(tmp_path / "city.graphml"))
    assert lm.solve(problem).x == (lm.EdgePoint("é", "b", 1, 3),)
    same_ids = (tmp_path / "city.graphml").read_text("utf-8").replace('id="1"', 'id="0"')
    assert read(tmp_path, same_ids).number_of_edges() == 4


def test_edge_lists(tmp_path):
    assert list(read(tmp_path, "From;To;Length\n005;5;1,5\n005;5;2").edges(data="length")) == [
        ("005", "5", 1.5),
        ("005", "5", 2),
    ]
    graph = read(tmp_path, "a,b,km,oneway\nx,y,1,yes\ny,z,2,no", ends=("a", "b"), length="km")
    assert list(graph.edges(data="km")) == [("x", "y", 1), ("y", "z", 2), ("z", "y", 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TNTP.rpartition("\t3\t1")[0], "declares 4 edges, but holds 3"),
        (TNTP.replace("5.5", "x"), "line 9: expected numbers"),
        ("3 2 1\n1 2 4\n", "declares 2 edges, but holds 1"),
        ("3 1 1\n1 4 4\n", "line 2: nodes must be from 1 to 3"),
        ("999999999999 1 1\n1 2 4\n", "but has only 1 edges"),
        ("<graphml><graph>", "not valid GraphML"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("a,b,length\n1,2,3", "--ends FROM TO.*'a', 'b', 'length'"),
        ("u,v,km\n1,2,3", "no column 'length'"),
        ("u,v,length\n1,,3", "row 2: an end of the edge is blank"),
        ("u,v,length,oneway\n1,2,3,2", "row 2: oneway is '2'"),
    ],
)
def test_broken_files(tmp_path, content, message):
    with pytest.raises(lm.InputError, match=message):
        read(tmp_path, content)
