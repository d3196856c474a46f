"""Tables of streets, and the graph formats, through the command."""

import json
import zipfile

import networkx as nx
import pytest

PATH = "u,v,length\n1,2,10\n2,3,20\n"


@pytest.fixture
def radius(cli, tmp_path):
    """What `locmodels network` finds, or its refusal."""

    def run(content, *options, demand=None):
        (tmp_path / "in").write_text(content, "utf-8")
        (tmp_path / "demand").write_text(demand or "", "utf-8")
        options += ("--demand", "demand") if demand else ()
        status, out, run.said = cli("network", "in", "--json", *options)
        assert status in (0, 2)
        return run.said if status else round(json.loads(out)["objective"], 9)

    return run


def ring(header, one_way, two_way):
    """20 as it is, 10 if every row is two-way, and 26 if every row is one-way."""
    return f"{header}\n1,2,10,{one_way}\n2,3,10,{one_way}\n3,1,10,{one_way}\n4,1,6,{two_way}\n"


@pytest.mark.parametrize(
    ("header", "one_way", "two_way"),
    [
        ("from_node_id,to_node_id,length,directed", "1", "0"),
        ("FromNode,ToNode,Length,Is One-Way?", "Y", ""),
        ("node1,node2,length,two_way", "no", "yes"),
        ("Source,Target,length,Type", "Directed", "Undirected"),
        ("u,v,length,oneway", "F", "B"),
        ("u,v,length,oneway", "T", "F"),
        ("u,v,length,DIR_TRAVEL", "FT", "both"),
        ("u,v,length,traffic", "one-way", "two-way"),
        ("u,v,length,type", "1-Way Street", "2-Way Street"),
        ("u,v,length,tags.oneway", "yes", "no"),
        ("u,v,length,mão_única", "sim", "não"),
        ("u,v,length,other_tags", "oneway=>yes", "lanes=>2"),
        ("u,v,length,len_bwd", "-1", "6"),
        ("u,v,length,reverse_length", "-1", "6"),
    ],
)
def test_directions(radius, header, one_way, two_way):
    assert radius(ring(header, one_way, two_way)) == 20
    assert "4 nodes and 4 streets, 3 of them one-way" in radius.said
    assert radius(ring(header, one_way, two_way), "--oneway", "none") == 10


def test_directions_in_doubt(radius):
    doubtful = ring("u,v,length,dir", 1, 0)
    assert "'dir' may say which streets are one-way" in radius(doubtful)
    options = ["--oneway=dir", "--oneway=none", "--ignore-oneway", "--directed"]
    assert [radius(doubtful, option) for option in options] == [20, 10, 10, 26]
    assert "row 5: oneway is 'reversible'" in radius(ring("u,v,length,oneway", "yes", "reversible"))
    assert "disagree" in radius(ring("u,v,length,oneway,directed", "yes,1", "no,1"))
    assert "reverse_cost may close" in radius(ring("u,v,length,cost,reverse_cost", "1,-1", "1,1"))
    assert "GMNS" in radius("from_node_id,to_node_id,length\n1,2,5")
    assert radius("u,v,length,oneway\n2,1,10,-1\n2,3,10,yes\n3,1,10,yes\n4,1,6,no") == 20


def test_naming_the_values_that_mean_one_way(radius):
    for column, one_way, two_way in ("oneway", "F", ""), ("oneway", "FT", "N"), ("BA_LANES", 0, 1):
        table = ring(f"u,v,length,{column}", one_way, two_way)
        assert f"--oneway '{column}=A|B'" in radius(table)
        assert radius(table, "--oneway", f"{column}={one_way}") == 20


def test_lengths_in_doubt(radius):
    assert "row 2: length_ba is blank" in radius(
        ring("u,v,length,length_ba", "", 6), "--drop-invalid"
    )
    assert "one unit" in radius("u,v,length,unit\n1,2,10,km\n2,3,20000,m")
    assert "(--length)" in radius("u,v,distance\n1,2,10")
    assert radius("u,v,FT_Minutes,TF_Minutes\n1,2,30,60", "--length", "FT_Minutes") == 20
    assert (
        radius("<NUMBER OF LINKS> 2\n~ from to length capacity ;\n1 2 10 900 ;\n2 1 10 900 ;") == 5
    )


def test_signs_in_graphml(radius):
    def graphml(kind, oneway):
        graph = kind([(1, 2, {"length": 10, "oneway": oneway})])
        return "\n".join(nx.generate_graphml(graph))

    assert "marks one-way streets" in radius(graphml(nx.Graph, "yes"))
    assert (
        radius(graphml(nx.Graph, "yes"), "--ignore-oneway")
        == radius(graphml(nx.DiGraph, False))
        == 5
    )


def test_a_row_for_each_direction(radius):
    assert radius("u,v,oneway,length\n1,2,False,30\n2,1,False,60") == 20
    assert radius("u,v,length,length_back\n1,2,30,60") == 20
    assert radius("u,v,length\n1,2,30\n2,1,30") == 15
    assert "lists most streets both ways" in radius(arcs := "u,v,length\n1,2,30\n2,1,60")
    assert radius(arcs, "--directed", "--pair-opposite") == 20
    assert radius(arcs, "--directed") == 30
    assert "see --pair-opposite" in radius.said


def test_two_pairs_of_ends(radius):
    two = "from,to,u,v,length\nA,B,1,2,10\nB,C,2,3,10\nC,A,3,4,10\n"
    assert "--ends u v or --ends from to" in radius(two)
    assert radius(two, "--ends", "from", "to") == radius(two.replace("3,4", "3,1")) == 10


def test_names_that_nearly_agree(radius):
    cases = "u,v,length\nDepot,Mill,10\nMill,Quay,10\nQuay,depot,10\n"
    assert "'Depot' and 'depot'" in radius(cases)
    assert (radius(cases, "--match=loose"), radius(cases, "--match=exact")) == (10, 15)
    assert radius(cases.replace("Depot", "S\u00e9").replace("depot", "Se\u0301")) == 10
    assert "'Sé' and 'Se.'" in radius("u,v,length\nSé,A,1\nA,Se.,2")
    assert radius("u,v,length\n1,2.0,10\n2,3.0,20\n") == 15


def test_demand(radius):
    assert radius(PATH, demand="node,Weights,lat\n1.0,3,7\n3.0,1,8") == 22.5
    assert radius(PATH, demand="node,x,y\n1,3,7\n3,1,8") == 15
    assert "'share' may hold weights" in radius(PATH, demand="node,share\n1,75%\n3,25%")
    people = "node,residents\n1,3\n3,1"
    assert "--weight residents, or --weight none" in radius(PATH, demand=people)
    assert [radius(PATH, "--weight", name, demand=people) for name in ("residents", "none")] == [
        22.5,
        15,
    ]
    assert "if 'A' is meant" in radius("u,v,length\nA,B,1", demand="node\na")


def test_where_and_long_cells(radius):
    table = f'u,v,length,kind,wkt\n1,2,10,road,"{"1 2, " * 40_000}"\n2,3,20,path,\n'
    assert (radius(table), radius(table, "--where", "kind!=path")) == (15, 5)


def test_gmns_as_a_folder_or_an_archive(cli, tmp_path):
    (folder := tmp_path / "town").mkdir()
    (folder / "link.csv").write_text(
        ring("from_node_id,to_node_id,length,directed", "true", "false")
    )
    (folder / "node.csv").write_text("node_id\n1")
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"town/{file.name}")
    for name in ("town", "town.zip"):
        assert json.loads(cli("network", name, "--json")[1])["objective"] == 20


def test_dimacs(radius):
    assert radius("c roads\np sp 2 3\na 1 2 10\na 2 1 10\nc more\na 1 2 30\n") == 5
    assert radius("p edge 2 1\ne 1 2 8\n") == 4
    assert "declares 3 edges" in radius("p sp 2 3\na 1 2 10\n")
    assert "DIMACS road graph" in radius("p aux sp co 1\nv 1 5 5\n")


def test_two_graphs_in_one_file(radius):
    edge = '<edge source="a" target="b"><data key="d">{}</data></edge>'
    graph = '<graph id="{}" edgedefault="undirected">' + edge + "</graph>"
    key = '<key id="d" for="edge" attr.name="length" attr.type="double"/>'
    both = f"<graphml>{key}{graph.format('north', 10)}{graph.format('south', 50)}</graphml>"
    assert "graphs 'north', 'south'; choose one with --sheet" in radius(both)
    assert radius(both, "--sheet", "south") == 25
    assert "OpenStreetMap" in radius('<?xml version="1.0"?>\n<osm version="0.6"/>')
