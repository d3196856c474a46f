"""Coordinates in any system and any notation end up in one system, or are refused."""

import json
import warnings
from itertools import pairwise
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest

import locmodels as lm

ARC = 6371008.8 * np.pi / 180
UTM_SITES = "name,x,y\nfar,391000,5818000\nnear,399000,5819000\n"


def moved(source, target, x, y):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def layer(path, shapes, crs, **columns):
    frame = geopandas.GeoDataFrame(columns, geometry=geopandas.GeoSeries.from_wkt(shapes), crs=crs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame.to_parquet(path) if str(path).endswith("parquet") else frame.to_file(path)
    return frame


NEAR = moved(32633, 4326, 399000, 5819000)
AT_NEAR = "POINT ({} {})".format(*NEAR)


@pytest.mark.parametrize("homes", ["h.geojson", "h.gpkg", "h.parquet", "degrees", "cell"])
def test_degrees_are_never_mixed_with_metres(run, homes):
    if "." in homes:
        layer(homes, [AT_NEAR], 4326, name=["home"])
    files = {"degrees": "lon,lat\n{},{}\n".format(*NEAR), "cell": f"wkt\n{AT_NEAR}\n"}
    found, err = run(f"site median main --demand {homes}", UTM_SITES, **files)
    assert found is None
    assert "is in degrees" in err
    found, err = run(f"site median main --demand {homes} --crs EPSG:32633")
    assert (found["x"], found["objective"]) == (["near"], pytest.approx(0, abs=1e-3))


def test_crs_names_the_system_of_the_file_that_has_none(run):
    for crs in (4326, 3857, 25832):
        layer("homes.gpkg", ["POINT ({} {})".format(*moved(4326, crs, *NEAR))], crs)
        found, err = run("site median homes.gpkg --candidates main --crs EPSG:32633", UTM_SITES)
        assert (found["x"], found["objective"]) == (["near"], pytest.approx(0, abs=0.01)), err
        assert "--crs" in run("site median homes.gpkg --candidates main")[1]


def test_unknown_systems_that_lie_far_apart(run):
    other_zone = "x,y\n805000,5830000\n"
    assert "lies far from that" in run("site median main --demand d", UTM_SITES, d=other_zone)[1]
    assert run("site median main --demand d --trust-coordinates")[0]["x"] == ["near"]
    sites, homes = pd.read_csv("main"), pd.read_csv("d")
    with pytest.raises(lm.InputError, match="lies far from that"):
        lm.Distances.from_points(homes, sites)
    assert lm.Distances.from_points(homes, sites, check_degrees=False).shape == (1, 2)
    assert lm.Distances.from_points([(0, 0), (1, 0)], [(1e9, 0)]).shape == (2, 1)


def test_an_old_datum_is_not_taken_for_wgs84(run):
    east = [round(139.70 + 0.002 * k, 3) for k in range(11)]
    lines = [f"LINESTRING ({a} 35.68, {b} 35.68)" for a, b in pairwise(east)]
    layer("street.gpkg", lines, 4301, u=range(10), v=range(1, 11))
    true = moved(4301, 4326, 139.71, 35.68)
    layer("tokyo.gpkg", ["POINT (139.71 35.68)"], 4301)
    Path("wgs84").write_text("lon,lat\n{},{}\n".format(*true))
    for homes in ("tokyo.gpkg", "wgs84"):
        assert run(f"site median street.gpkg --demand {homes} --out a.geojson")[0]["x"] == ["5"]
        site = json.loads(Path("a.geojson").read_text())["features"][0]
        assert site["geometry"]["coordinates"] == pytest.approx(true, abs=1e-6)
    found = lm.Distances.from_network(lm.read_network("street.gpkg"), pd.read_csv("wgs84"), ["5"])
    assert found.to_array() == pytest.approx(0, abs=0.1)


MERCATOR = "+proj=merc +ellps=WGS84 +towgs84=0,0,0"


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:3857+5773", MERCATOR, "EPSG:4087", "EPSG:4807"])
def test_a_map_that_is_not_true_to_scale_is_measured_on_the_globe(run, crs):
    (a, b), (c, d) = moved(4326, crs, 5, 50), moved(4326, crs, 5.1, 50)
    layer("road.gpkg", [f"LINESTRING ({a} {b}, {c} {d})"], crs)
    metres = pytest.approx(7170, rel=0.005)
    assert lm.read_network("road.gpkg").size("length") == metres
    points = f"name,x,y\np,{a},{b}\nq,{c},{d}\n"
    assert run(["site", "median", "main", "--crs", crs], points)[0]["objective"] == metres
    typed = ["site", "median", "main", "--crs", crs, "-p", "0", f"--existing={a},{b}"]
    assert crs == "EPSG:4807" or run(typed)[0]["objective"] == metres
    frame = layer("p.gpkg", [f"POINT ({a} {b})", f"POINT ({c} {d})"], crs)
    assert lm.Distances.from_points(frame, metric="haversine").to_array().max() == metres
    with pytest.raises(lm.InputError, match="haversine"):
        lm.Distances.from_points(frame)


def test_frames_in_degrees_on_a_projected_network():
    graph = nx.Graph([("a", "b", {"length": 8062})])
    graph.add_nodes_from([("a", {"x": 391000, "y": 5818000}), ("b", {"x": 399000, "y": 5819000})])
    homes = pd.DataFrame([NEAR], columns=["lon", "lat"])
    with pytest.raises(lm.InputError, match="is in degrees"):
        lm.Distances.from_network(graph, homes)
    graph.graph["crs"] = "EPSG:32633"
    assert lm.Distances.from_network(graph, homes).to_array()[0] == pytest.approx(
        [8062, 0], abs=0.01
    )


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("location", '"({}, -76.6)"'),
        ("location", '"{},-76.6"'),
        ("location", '"12 Elm St\n({}, -76.6)"'),
        ("location", '"(-122.4, {})"'),
        ("lon lat", '"[13.4, {}]"'),
        ("geom", "POINT (13.4 {})"),
        ("geom", "SRID=4326;POINT Z (13.4 {} 7)"),
        ("geom", '"POLYGON ((13.3 {0}1, 13.5 {0}1, 13.4 {0}4, 13.3 {0}1))"'),
    ],
)
def test_coordinates_in_one_cell(run, heading, cell):
    rows = "".join(f"C{k},{cell.format(lat)}\n" for k, lat in enumerate([39.2, 39.3, 39.5]))
    found, err = run("site median main", f"call,{heading}\n{rows}")
    assert (found["x"], found["objective"]) == (["C1"], pytest.approx(0.3 * ARC)), err


def test_cells_that_are_in_doubt(run):
    assert "rename the column" in run("site median main", 'n,at\na,"[13.4, 52.5]"\n')[1]
    gap = 'n,at\na,"(52.5, 13.4)"\nb,unknown\nc,"(52.6, 13.4)"\n'
    assert "row 3: at is 'unknown'" in run("site median main", gap)[1]
    assert run("site median main --drop-invalid")[0]["objective"] == pytest.approx(0.1 * ARC)
    assert run("site median main", 'n,at\na,"(0, 0)"\nb,"(3, 4)"\n')[0]["objective"] == 5


def test_a_polygon_stands_for_a_point_inside_it(run):
    square = "POLYGON ((0 0, 200 0, 200 200, 0 200, 0 0))"
    horseshoe = "POLYGON ((1000 0, 1300 0, 1300 300, 1290 10, 1010 10, 1000 300, 1000 0))"
    tracts = layer("tracts.gpkg", [square, horseshoe], 32633, name=["A", "B"], population=[3, 1])
    found, err = run("site median tracts.gpkg --out plan.csv")
    assert found["x"] == ["A"]
    assert "2 polygon(s) is represented by its centroid" in err
    with pytest.warns(UserWarning, match="2 polygon"):
        places = lm.Distances.from_points(tracts).source.customers
    assert places[0].tolist() == [100, 100]
    assert tracts.intersects(geopandas.GeoSeries.from_xy(*places.T, crs=32633)).all()
    assert found["objective"] == pytest.approx(np.linalg.norm(places[1] - places[0]))


CALLS = "call,lat,lon\n" + "".join(f"C{k},{39.2 + k / 100:.2f},-76.6\n" for k in range(5))


@pytest.mark.parametrize("row", ["0,0", "0,-76.6", "99.999999,0", "-999,-999"])
def test_a_call_that_was_not_geocoded(run, row):
    found, err = run("site median main", f"{CALLS}C9,{row}\n")
    assert found is None
    assert "row 7" in err
    found, err = run("site median main --drop-invalid")
    assert (found["objective"], "dropped 1 row" in err) == (pytest.approx(0.06 * ARC), True)


def test_a_remote_place_is_named_and_kept(run):
    found, err = run("site median main -p 2", CALLS + "C9,21.3,-157.8\n")
    assert ("C9" in found["x"], "row 7" in err) == (True, True)
    assert "row 7" not in run("site median main -p 2 --keep-outliers --drop-invalid")[1]
    assert "C9" in run("site median main -p 2 --keep-outliers", CALLS + "C9,0,0\n")[0]["x"]
    assert "e, row 2" in run("site median main --existing e", CALLS, e="lon,lat\n0,0\n")[1]


def test_drop_invalid_keeps_a_place_that_is_merely_distant(run):
    found, err = run("site median main -p 2 --drop-invalid", CALLS + "C9,40.1,-76.6\n")
    assert ("C9" in found["x"], "row 7" in err) == (True, True)


def test_typed_degrees_join_a_projected_map(run):
    layer("sites.gpkg", ["POINT (399000 5819000)"], 32633)
    typed = "--existing={},{}".format(*NEAR)
    assert run(f"site median sites.gpkg -p 0 {typed}")[0]["objective"] == pytest.approx(0, abs=1e-3)
    assert "--crs" in run(f"site median main -p 0 {typed}", UTM_SITES)[1]
