"""Each format is read as its own documentation says, and what is passed over is mentioned."""

import datetime
import json
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import locmodels as lm
from locmodels.support import outliers


def layer(path, shapes, crs=32633, columns=None, **options):
    geometry = geopandas.GeoSeries.from_wkt(shapes)
    geopandas.GeoDataFrame(columns or {}, geometry=geometry, crs=crs).to_file(path, **options)
    return path


def geojson(path, features, **style):
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": places}}
        for own, kind, places in features
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": listed}, **style))
    return path


def test_osmnx_keeps_the_direction_in_from_and_to(tmp_path):
    corners = {1: (0, 0), 2: (100, 0), 3: (100, 100), 4: (0, 100)}
    ring = [(1, 2), (2, 3), (3, 4), (4, 1)]
    columns = {"u": list(map(min, ring)), "v": list(map(max, ring)), "oneway": True}
    lines = ["LINESTRING ({} {}, {} {})".format(*corners[a], *corners[b]) for a, b in ring]
    ends = dict(zip(("from", "to"), zip(*ring, strict=True), strict=True))
    graph = lm.read_network(layer(tmp_path / "a.gpkg", lines, columns=columns | ends))
    assert {(int(u), int(v)) for u, v in graph.edges()} == set(ring)
    # Without those columns, the lines still show where each node is.
    for found in (graph, lm.read_network(layer(tmp_path / "b.gpkg", lines, columns=columns))):
        assert {int(n): (at["x"], at["y"]) for n, at in found.nodes.items()} == corners


@pytest.mark.parametrize(
    ("properties", "directions"),
    [
        ({"other_tags": '"cycleway:right:oneway"=>"yes"'}, 2),
        ({"other_tags": '"cycleway:right:oneway"=>"no","oneway"=>"yes"'}, 1),
        ({"other_tags": '"oneway:bicycle"=>"no","oneway"=>"yes"'}, 1),
        ({"other_tags": '"oneway"=>"no","oneway:motor_vehicle"=>"yes"'}, 1),
        ({"tags": "{'name': 'A, B', 'oneway': 'yes'}"}, 1),
        ({"cycleway:right:oneway": "yes"}, 2),
        ({"oneway:hgv": "yes"}, 2),
        ({"oneway": "yes", "other_tags": '"lanes"=>"2"'}, 1),
        ({"other_tags": '"junction"=>"roundabout"'}, 1),
        ({"other_tags": '"junction"=>"roundabout","oneway"=>"no"'}, 2),
        ({"junction": "roundabout"}, 1),
        ({"junction": "roundabout", "oneway": "no"}, 2),
        ({"highway": "motorway", "osm_id": "7"}, 1),
        ({"highway": "motorway"}, 2),
    ],
)
def test_openstreetmap_directions_are_those_for_cars(tmp_path, properties, directions):
    street = [(properties, "LineString", [[13.4, 52.5], [13.41, 52.5]])]
    graph = lm.read_network(geojson(tmp_path / "street.geojson", street))
    assert graph.to_directed().number_of_edges() == directions


def test_footpaths_are_mentioned(run):
    links = "from,to,length,{}\n1,2,5,{}\n2,3,5,{}\n1,3,1,{}\n"
    for cells in (("allowed_uses", "auto", '"auto,walk"', "walk"), ("highway", "a", "b", "steps")):
        assert "1 way(s) are not for cars" in run("site median main", links.format(*cells))[1]
        found, err = run(f"site median main --where {cells[0]}!={cells[3]}")
        assert (found["objective"], "not for cars" in err) == (10, False)


def test_a_length_that_does_not_fit_the_lines(run):
    lines = [f"LINESTRING ({400 * k} 0, {400 * k + 400} 0)" for k in range(4)]
    layer("stale.gpkg", lines, columns={"Length": [30, 400, 2900, 120]})
    assert "does not fit the geometry" in run("network stale.gpkg")[1]
    assert run("network stale.gpkg --length none")[0]["objective"] == 800
    with pytest.warns(UserWarning, match="does not fit"):
        lm.read_network("stale.gpkg")
    assert lm.read_network("stale.gpkg", length="none").size("length") == 1600
    layer("miles.gpkg", lines, columns={"Length": [0.25] * 4})
    assert "does not fit" not in run("network miles.gpkg")[1]


def test_lines_as_well_known_text(run):
    links = (
        "from_node_id,to_node_id,directed,length,geometry\n"
        '1,2,0,3000,"LINESTRING (5000 4000, 5000 5000, 6000 5000, 6000 4000)"\n'
        '2,3,0,1838,"LINESTRING (6000 4000, 7300 5300)"\n'
        '3,4,0,2300,"LINESTRING (5000 5300, 7300 5300)"\n'
    )
    files = {"d": "x,y\n5500,5000\n", "c": "node\n1\n"}
    found, _ = run("site median main --demand d --candidates c", links, **files)
    assert found["objective"] == pytest.approx(1500)
    bare = 'WKT,kind\n"LINESTRING (0 0,300 0)",a\n"LINESTRING (300 0,300 500)",b\n'
    assert run("network main", bare)[0]["objective"] == 400
    assert run("network main --where kind=a --crs plane")[0]["objective"] == 150


@pytest.mark.parametrize(
    "nodes",
    [
        "NodeID  Xcoord  Ycoord\n2  2000  7000\n1  1000  7000\n",
        "Node \tX \tY \t;\n2 \t2000 \t \t7000 \t \t; \n1 \t1000 \t \t7000 \t \t; \n",
        "2 2000 7000\n1 1000 7000\n",
        "osmid,y,x\n2,7000,2000\n1,7000,1000\n",
        "Knoten,x,y\n2,2000,7000\n1,1000,7000\n",
    ],
)
def test_published_node_files(run, nodes):
    files = {"n": nodes, "d": "x,y\n1100,7000\n", "c": "node\n1\n"}
    net = "<NUMBER OF LINKS> 2\n1 2 9 1000 ;\n2 1 9 1000 ;\n"
    found, err = run("site median main --nodes n --demand d --candidates c", net, **files)
    assert found["objective"] == pytest.approx(100), err


def test_att_distances_are_divided_by_the_root_of_ten(run):
    text = "DIMENSION : 2\nEDGE_WEIGHT_TYPE : ATT\nNODE_COORD_SECTION\n1 0 0\n2 3000 1000\nEOF\n"
    assert run("site center main", text)[0]["objective"] == pytest.approx(1000)


def test_geojson(run):
    a, b, c = [8.5, 47.3], [8.51, 47.3], [8.505, 47.35]
    lines = [[[*a, 410], [*c, 410]], [[*c, 410], [*b, 410]], [a, b]]
    assert len(lm.read_network(geojson("a", [({}, "LineString", each) for each in lines]))) == 3
    line = [[13.4 + k / 70001, 52.5 + k / 90001] for k in range(2000)]
    assert lm.read_network(geojson("b", [({}, "LineString", line)], sort_keys=True)).size() == 1
    geojson("c", [({"name": f"10-11-1{k}"}, "Point", [13.4 + k / 100, 52.5]) for k in (2, 3, 4)])
    assert run("site median c")[0]["x"] == ["10-11-13"]


def test_shapefiles(run):
    with zipfile.ZipFile("roads.zip", "w") as archive:
        for year, end in (("2024", 5000), ("2019", 1000)):
            Path(year).mkdir()
            layer(f"{year}/roads.shp", [f"LINESTRING (0 0, {end} 0)"])
            for part in Path(year).iterdir():
                archive.write(part)
    assert "'2024/roads', '2019/roads'" in run("network roads.zip")[1]
    assert run("network roads.zip --sheet 2019/roads.shp")[0]["objective"] == 500
    for encoding, option in (("cp1251", "--encoding cp1251"), ("utf-8", "")):
        layer("towns.shp", ["POINT (36.7 56.3)"], 4326, {"name": ["Клин"]}, encoding=encoding)
        Path("towns.cpg").unlink()
        assert run(f"site median towns.shp {option}")[0]["x"] == ["Клин"]


def test_a_placeholder_is_not_a_formulas_result(run):
    book = openpyxl.Workbook()
    for row in (["km"], ["=1+1"], ["=2-2"]):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = True
    book.save("draft")
    for first, objective in ((b"0", None), (b"2", 1)):
        with zipfile.ZipFile("draft") as draft, zipfile.ZipFile("main", "w") as final:
            for name in draft.namelist():
                part = draft.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
                part = part.replace(b"<v/>", b"<v>" + first + b"</v>", 1)
                final.writestr(name, part.replace(b"<v/>", b"<v>0</v>"))
        found, err = run("patrol main --column km --half-length 0")
        assert found["objective"] == objective if objective else "never computed" in err


def test_hidden_rows_and_times_in_workbooks(run):
    new, old, clock = openpyxl.Workbook(), xlwt.Workbook(), xlwt.easyxf(num_format_str="hh:mm")
    sheet = old.add_sheet("calls")
    rows = [("km", "time"), *((k, datetime.time(3 * k, 30)) for k in range(1, 6))]
    for number, (km, time) in enumerate(rows):
        new.active.append([km, time])
        sheet.write(number, 0, km)
        sheet.write(number, 1, time, clock)
        new.active.row_dimensions[number + 1].hidden = sheet.row(number).hidden = number > 3
    new.save("new")
    old.save("old")
    for name in ("new", "old"):
        words = f"patrol {name} --column km --half-length 0"
        found, err = run(words)
        assert (found["x"], "2 row(s) that are hidden" in err) == (3, True)
        assert run(f"{words} --skip-hidden")[0]["x"] == 2
        assert run(f"{words} --where time>=09:30")[0]["x"] == 4


@pytest.mark.parametrize("name", ["City Media Centre", "All Saints Church", "Media", "Max Gym"])
def test_a_name_is_not_a_summary(run, name):
    rows = [f"{each},-83.0,42.3{k},x" for k, each in enumerate(["Oak", "Elm", name, "Ash", "Fir"])]
    assert run("site median main", "\n".join(["name,lon,lat,note", *rows]))[0]["x"] == [name]


@pytest.mark.parametrize("code", ["99999", "999.9", "-9999", "32767"])
def test_a_code_for_an_unknown_position(run, code):
    table = f"case,km\n1,50\n2,50\n3,150\n4,150\n5,250\n6,250\n7,{code}\n8,{code}\n"
    words = "beats main --column km --every 100 --units 3"
    assert f"row 8: km is {code}, far outside the rest (2 such rows)" in run(words, table)[1]
    assert run(f"{words} --drop-invalid")[0]["objective"] == pytest.approx(25)
    assert run(f"{words} --keep-outliers")[0]["objective"] > 25
    if float(code) > 1000:
        weights = f"km,n\n1,50\n2,70\n3,60\n4,{code}\n"
        assert (
            "row 5: n is" in run("patrol main --column km --weight n --half-length 0", weights)[1]
        )


@given(st.integers(0, 999), st.integers(8, 5000), st.sampled_from([1e-6, 1, 1e9]), st.booleans())
def test_even_data_have_no_outliers_at_any_scale(seed, size, scale, is_shifted):
    values = np.random.default_rng(seed).permutation(size) * scale + 1e9 * is_shifted
    assert outliers.far_outside(values) is None
    values[size // 2] = values.max() + 50 * np.ptp(values)
    assert np.flatnonzero(outliers.far_outside(values)[0]).tolist() == [size // 2]


@pytest.mark.parametrize(
    ("cells", "condition", "kept"),
    [
        ("31/01/2024|01/02/2024|02/03/2024", "t>=2024-02-01", [2, 4]),
        ("01/31/2024|02/01/2024|03/02/2024", "t=2024-02", [2]),
        ("01.02.2024|02.01.2024|03.04.2023", "t=01.01.2024..31.01.2024", [2]),
        ("01/02/2024|02/01/2024|03/04/2023", "t=2024", [1, 2]),
        ("01/02/2024|02/01/2024|03/04/2023", "t=02/01/2024", [2]),
        ("01/02/2024|02/01/2024|03/04/2023", "t<=31/01/2024", [2, 4]),
        ("01/02/2024|02/01/2024|03/04/2023", "t=2024-01", "--date-order"),
        ("1-Feb-24|2 Jan 2024|2024/1/9", "t=2024-01", [2, 4]),
        ("23:10|5:59:59|12:00", "t=22:00..06:00", [1, 2]),
        ("1/31/2024 11:10 PM|1/31/2024 12:05 AM|1/31/2024 12:05 PM", "t=22:00..06:00", [1, 2]),
        ("2024-01-31T23:10Z|2024-02-01 08:00|2024-02-01 09:00:01", "t>2024-02-01 08:00", [4]),
        ("23|5|12", "hour=22..6", [1, 2]),
        ("1.2.10|01.02.10|7", "t=1.2.10", [1]),
    ],
)
def test_dates_and_times(run, cells, condition, kept):
    rows = "".join(f"{2**k},{cell},{cell}\n" for k, cell in enumerate(cells.split("|")))
    words = [
        "beats",
        "main",
        "--column",
        "km",
        "--every",
        "1",
        "--units",
        "1",
        "--where",
        condition,
    ]
    found, err = run([*words, "--save", "saved"], "km,t,hour\n" + rows)
    if isinstance(kept, str):
        assert kept in err
        assert run([*words, "--date-order", "month-first"])[0]
    else:
        assert found, err
        assert json.loads(Path("saved").read_text())["positions"] == kept


def test_where_applies_to_every_file_that_has_the_column(run):
    roads = "from,to,length,type\nu,v,10,main\nv,w,6,main\nu,w,1,track\n"
    files = {"d": "node,year\nu,2022\nw,2023\n", "e": "node,type,year\nu,fire,2022\nv,fire,2023\n"}
    for command in ("site center main -p 0", "site median main -p 0 --weight none"):
        words = f"{command} --demand d --existing e --where type=main"
        assert run(f"{words} --where year=2022", roads, **files)[0]["objective"] == 0
        assert run(f"{words} --where existing:year=2022")[0]["objective"] == 16
        assert (
            run(f"{words} --where demand:year=2022 --where existing:year=2023")[0]["objective"]
            == 10
        )
        assert "no row has year = '2030'" in run(f"{words} --where year=2030")[1]
        assert "has no column 'yaer'" in run(f"{words} --where yaer=2022")[1]
    tntp = "<NUMBER OF LINKS> 2\n1 2 9 7 ;\n2 1 9 7 ;\n"
    found, _ = run(
        "network main --demand d --where year=2022", tntp, d="node,year\n1,2022\n2,2023\n"
    )
    assert found["objective"] == 0
