"""`locmodels site`, on the same small problem in every layout."""

import json
from pathlib import Path

import pytest

WIDE = "village,A,B\nu,1,5\nv,4,2\nw,9,3\n"
PAIRS = [("u", "A", 1), ("u", "B", 5), ("v", "A", 4), ("v", "B", 2), ("w", "A", 9), ("w", "B", 3)]
PEOPLE = {"u": 10, "v": 1, "w": 1}
POINTS = "name,x,y,population\nu,0,0,10\nv,3,4,1\nw,6,8,1\n"
SERIAL = "id,x,y\n1,0,0\n2,3,4\n3,6,8\n"
BERLIN = "name,lon,lat\na,13.4,52.5\nb,13.3,52.4\nc,13.5,52.6\n"
ROADS = "from,to,length\nu,v,10\nv,w,6\n"
NODES = "node,x,y\nu,0,0\nv,10,0\nw,10,6\n"
TSP = "DIMENSION : 3\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n1 0 0\n2 0 1.30\n3 0 3\nEOF\n"


def long(header, row):
    return "\n".join([header, *(row.format(c=c, s=s, d=d, w=PEOPLE[c]) for c, s, d in PAIRS), ""])


@pytest.fixture
def site(cli):
    def run(words, main, **files):
        for name, text in {"main": main, **files}.items():
            Path(name).write_text(text)
        model, *options = words.split()
        status, out, err = cli("site", model, "main", *options, "--json")
        return (json.loads(out) if status == 0 else None), err

    return run


@pytest.mark.parametrize(
    ("options", "main", "files", "x", "objective"),
    [
        ("", WIDE, {}, "B", 10),
        ("", WIDE.replace("village", ""), {}, "B", 10),
        ("", "depot;e;f;g\nA;1,0;4;9\nB;5;2;3\n", {}, "B", 10),
        ("--transpose", ",u,v,w\nA,1,4,9\nB,5,2,3\n", {}, "B", 10),
        ("--layout wide", "1,5\n4,2\n9,3\n", {}, "2", 10),
        ("", "village,A,population,B\nu,1,10,5\nv,4,1,2\nw,9,1,3\n", {}, "A", 23),
        ("--weight none", "village,A,weight,B\nu,1,10,5\nv,4,1,2\nw,9,1,3\n", {}, "B", 10),
        ("", "village,A,Einwohner,B\nu,1,10,5\nv,4,1,2\nw,9,1,3\n", {}, "A", 23),
        ("", ",village,A,B\n0,u,1,5\n1,v,4,2\n2,w,9,3\n", {}, "B", 10),
        ("", ",DestinationName,A,B\n0,7,1,5\n1,8,4,2\n2,9,9,3\n", {}, "B", 10),
        ("", ",0,1,2\n0,0,1,2\n1,1,0,1\n2,2,1,0\n", {}, "1", 2),
        ("", "name,x,y,HOUSEHOLDS,POP2000\ne,0,0,1,9\nf,3,4,5,2\n", {}, "e", 10),
        ("--customer tract", ",tract,A,B\n0,7,1,5\n1,8,4,2\n2,9,9,3\n", {}, "B", 10),
        ("", "from\\to,a,b\na,0,1\nb,7,0\n", {}, "a", 1),
        ("", ",a,b\na,0,1\nb,7,0\n", {}, "b", 1),
        ("", ",a,b\na,-,1\nb,7,-\n", {}, "b", 1),
        ("--unreachable=", ",a,b,c\na,,1,\nb,7,,1\nc,,2,\n", {}, "b", 3),
        ("--ignore-oneway", ",a,b,c\na,0,1,5\nb,,0,2\nc,,,0\n", {}, "b", 3),
        ("--ignore-oneway", ",a,b,c\na,,,\nb,1,,\nc,5,2,\n", {}, "b", 3),
        ("", long("site,client,km,households", "{s},{c},{d},{w}"), {}, "A", 23),
        ("--xy lon lat", "name,lat,lon\na,0,0\nb,0,1\nc,0,2\n", {}, "b", 2 * 111_195.08),
        ("--existing e", SERIAL, {"e": "id,east,north\n1,6,8\n"}, "1", 5),
        ("--existing e", SERIAL, {"e": "site,crew,beds\n1,6,8\n"}, "2", 5),
        ("--existing e", SERIAL, {"e": "id,wkt\n1,POINT (6 8)\n"}, "1", 5),
        ("--existing 3.0,2.0", SERIAL, {}, "3", 2 + 13**0.5),
        ("--unreachable -1", WIDE.replace(",3", ",-1"), {}, "A", 14),
        ("", WIDE.replace(",3", ",Inf"), {}, "A", 14),
        ("--demand d", WIDE, {"d": "id,name,weight\n1,w,1\n2,u,10\n"}, "A", 19),
        ("--candidates c", WIDE, {"c": "A\n"}, "A", 14),
        ("--candidates c", WIDE, {"c": "plot\nA\n"}, "A", 14),
        ("--existing B", WIDE, {}, "A", 6),
        ("", long("facility,customer,km", "{s},{c},{d}"), {}, "B", 10),
        ("", long("distance,name,to,demand", "{d},{s},{c},{w}"), {}, "A", 23),
        ("--site destination", long("origin,destination,time", "{c},{s},{d}"), {}, "B", 10),
        ("--existing B", long("origin,destination,time", "{c},{s},{d}"), {}, "A", 6),
        (
            "--demand d",
            long("client,site,cost,weight", "{c},{s},{d},{w}"),
            {"d": "name\nu\nv\n"},
            "A",
            14,
        ),
        ("", long("client,site,cost", "{c},{s},{d}").replace("w,B,3\n", ""), {}, "A", 14),
        ("--ignore-oneway", "from,to,km\na,b,1\na,c,5\nb,c,2\n", {}, "b", 3),
        ("", "from,to,km\na,b,1\nb,a,7\n", {}, "a", 1),
        ("", POINTS, {}, "u", 15),
        ("--weight none --metric manhattan", POINTS, {}, "v", 14),
        ("--candidates c", POINTS, {"c": "id,x,y\n1,0,5\n2,6,0\n"}, "1", 50 + 10**0.5 + 45**0.5),
        ("--demand d", POINTS, {"d": "x,y\n6,9\n"}, "w", 1),
        ("--existing 0,0", POINTS, {}, "v", 5),
        (
            "--candidates c --existing e",
            POINTS,
            {"c": "id,x,y\n1,6,8\n", "e": "id,x,y\n1,0,0\n"},
            "1",
            5,
        ),
        ("", TSP.format("EUC_2D"), {}, 2, 3),
        ("", TSP.format("GEO"), {}, 2, 3 * 111_195.08),
        ("", ROADS, {}, "v", 16),
        ("--candidates c --existing u", ROADS, {"c": "node\nw\n"}, "w", 6),
        (
            "--nodes n --demand d --candidates c",
            ROADS,
            {"n": NODES, "d": "x,y\n2,1\n11,5\n", "c": "name,x,y\nfar,1,0\nnear,7,0\n"},
            "near",
            13,
        ),
    ],
)
def test_layouts(site, options, main, files, x, objective):
    found, err = site(f"median {options}", main, **files)
    assert (found["x"], found["objective"]) == ([x], pytest.approx(objective)), err


def test_the_four_models_and_what_they_say(site):
    table = long("distance,name,to,demand", "{d},{s},{c},{w}")
    found, err = site("center", table)
    assert (found["objective"], found["critical"]) == (5, ["u"])
    assert "customers 'to'; sites 'name'; distances 'distance'; not weighted by 'demand'" in err
    assert site("center --weight demand", table)[0]["objective"] == 10
    assert site("max-cover --radius 3", table)[0]["assignment"] == {"u": "A", "v": None, "w": None}
    assert site("cover --radius 3", table)[0]["objective"] == 2
    assert site("cover --radius 9 --candidates c", table, c="site,price\nB,7\nA,4\n")[0]["x"] == [
        "A"
    ]
    err = site("center --nodes n --demand d", ROADS, n=NODES, d="x,y\n2,1.5\n")[1]
    assert "onto the nearest streets, by at most 1.5" in err
    degrees = site("center", "name,lat,lon\na,0,0\nb,0,1\n")[0]
    assert degrees["objective"] == pytest.approx(111_195.08)


@pytest.mark.parametrize(
    ("words", "main", "files", "message"),
    [
        ("cover", WIDE, {}, "cover needs --radius"),
        ("cover --radius 5 -p 2", WIDE, {}, "cover takes no -p"),
        ("median --metric manhattan", WIDE, {}, "--metric is for a table of points"),
        ("median --transpose --distance A", WIDE, {}, "--transpose is for a wide table"),
        ("median", WIDE.replace(",3", ","), {}, "row 4: B is blank"),
        ("median", WIDE.replace(",3", ",-3"), {}, "row 4: B is negative"),
        ("median", WIDE + "u,2,2\n", {}, "row 5 repeats 'u'"),
        ("median", WIDE + "U,2,2\n", {}, "'u' and 'U' differ only"),
        ("median", WIDE.replace("B", "Total"), {}, "'Total' looks like none"),
        ("median", WIDE.replace("B", "Nearest"), {}, "'Nearest' looks like none"),
        ("median", "name,zone,A,B\ne,1,1,5\nf,2,4,2\n", {}, "'zone' looks like none"),
        ("median", "name,zip,A\ne,94110,1\nf,94112,4\n", {}, "'zip' looks like none"),
        ("median", ",a,b,c\na,,1,5\nb,,,2\nc,,,\n", {}, "row 3: a has no distance"),
        ("median --site from", "from,to,km\na,b,1\na,c,5\nb,c,2\n", {}, "half of its pairs"),
        ("median", long("site,client,km,homes", "{s},{c},{d},{w}"), {}, "--weight homes"),
        ("median", long("site,client,minutes", "{s},{c},{d} min"), {}, "minutes is '1 min'"),
        ("median --existing 52.5,13.3", BERLIN, {}, "look swapped"),
        ("median --existing 37.7,-122.4", BERLIN, {}, "look swapped"),
        ("median", BERLIN + "d,52.5,13.3\n", {}, "customers has (52.5, 13.3)"),
        ("median --xy lat lon", BERLIN, {}, "give --xy lon lat"),
        ("median --existing e", SERIAL, {"e": "id,e,n\n1,6,8\n"}, "coordinates in 'e', 'n'"),
        ("median --existing 3,2", SERIAL, {}, "for coordinates write 3.0,2.0"),
        ("median --existing A,B", WIDE, {}, "put spaces between names"),
        ("median", "1,5\n4,2\n", {}, "no header"),
        ("median --existing C", WIDE, {}, "there is no site 'C'"),
        ("median --existing 1,2", WIDE, {}, "has no coordinates"),
        ("median --weight calls", WIDE, {}, "no column 'calls'"),
        ("median --demand d", WIDE, {"d": "name\nu\nz\n"}, "row 3: main has no customer 'z'"),
        ("median --demand d", WIDE, {"d": "name,homes\nu,3\n"}, "--weight homes"),
        ("median --demand d", WIDE, {"d": "name,weight\nu,3\nu,1\n"}, "row 3 repeats 'u'"),
        ("median", long("origin,destination,time", "{c},{s},{d}"), {}, "give --site origin or"),
        ("median", long("site,client,km,minutes", "{s},{c},{d},1"), {}, "with --distance"),
        ("median", long("from,to,length", "{s},{c},{d}"), {}, "--layout long"),
        ("median", long("site,client,km", "{s},{c},{d}") + "A,u,2\n", {}, "rows 2 and 8"),
        ("median", long("site,client,km,weight", "{s},{c},{d},{d}"), {}, "row 3: weight is 5"),
        ("median --site from", "from,to,km\na,b,1\nb,c,5\nc,d,2\n", {}, "--layout network"),
        ("center", "x,y\n-122.41,37.77\n-122.45,37.72\n", {}, "--metric haversine"),
        ("center --candidates c", POINTS, {"c": "lon,lat\n1,1\n"}, "c is in degrees"),
        ("center --nodes n --demand d", ROADS, {"n": NODES, "d": "x,y\n2,90\n"}, "off the map"),
        ("center --demand d", ROADS, {"d": "x,y\n2,1\n"}, "--nodes FILE"),
        ("center --nodes n", ROADS, {"n": "node,x,y\nu,0,0\n"}, "no row for the node 'v'"),
        ("center", TSP.format("EXPLICIT"), {}, "EDGE_WEIGHT_TYPE EXPLICIT"),
        ("center", TSP.format("ATT").replace("3 0 3\n", ""), {}, "declares 3 points, but holds 2"),
        ("center", TSP.format("ATT").replace("3 0 3", "3 0"), {}, "line 6"),
        ("center --existing e --save e", WIDE, {"e": "site\nA\n"}, "will not overwrite"),
    ],
)
def test_what_is_in_doubt_is_refused(site, words, main, files, message):
    found, err = site(words, main, **files)
    assert found is None
    assert message in err


def test_the_network_command_takes_existing_facilities_and_coordinates(cli):
    for name, text in {"r": ROADS, "n": NODES, "d": "x,y,weight\n2,1,3\n11,5,1\n"}.items():
        Path(name).write_text(text)
    assert json.loads(cli("network", "r", "--existing", "u", "--json")[1])["objective"] == 3
    _, out, err = cli("network", "r", "--nodes", "n", "--demand", "d", "--json", "--plot", "a.png")
    assert (json.loads(out)["objective"], "by at most 1" in err) == (pytest.approx(9.75), True)
