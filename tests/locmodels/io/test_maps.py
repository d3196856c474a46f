"""Lines and points in GeoJSON, GeoPackages and shapefiles."""

import json
import sys
import warnings
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

import locmodels as lm

DEGREE = 111_319.4908  # of the equator, in metres
UTM = "EPSG:32631"
TEE = ["LINESTRING (0 0, 100 0)", "LINESTRING (30 0, 30 90)"]


def write(path, shapes, crs=UTM, layer=None, **fields):
    geometry, columns = (
        shapely.to_wkb(shapely.from_wkt(shapes)),
        list(map(np.array, fields.values())),
    )
    columns = [each.astype(object) if each.dtype.kind == "U" else each for each in columns]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            path, geometry, columns, list(fields), layer=layer, crs=crs, geometry_type="Unknown"
        )
    return path


def radius(path, **options):
    return lm.solve(lm.NetworkCenter(lm.read_network(path, **options))).objective


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_lengths_are_in_metres(tmp_path, suffix):
    equator = ["LINESTRING (0 0, 1 0)", "LINESTRING (1 0, 3 0)"]
    path = write(tmp_path / f"a.{suffix}", equator, "EPSG:4326")
    assert radius(path) == pytest.approx(1.5 * DEGREE)
    assert "lengths in metres from the geometry" in lm.read_network(path).graph["summary"]
    assert radius(write(tmp_path / f"b.{suffix}", TEE)) == pytest.approx(80)


def test_mercator_and_lengths_in_degrees(tmp_path):
    north = ["LINESTRING (0 8399737.89, 1000 8399737.89)"]  # at 60°, where the map doubles lengths
    assert radius(write(tmp_path / "a.gpkg", north, "EPSG:3857")) == pytest.approx(250, rel=0.01)
    line = ["LINESTRING (0 0, 1 0)"]
    assert radius(write(tmp_path / "b.gpkg", line, "EPSG:4326", length=[1.0])) == pytest.approx(
        DEGREE / 2
    )
    assert radius(write(tmp_path / "c.gpkg", line, "EPSG:4326", length=[10.0], u=[1], v=[2])) == 5


def test_where_lines_join(tmp_path):
    bridge = ["LINESTRING (0 0, 100 0)", "LINESTRING (30 -5, 30 90)"]
    with pytest.raises(lm.InputError, match="cannot reach"):
        radius(write(tmp_path / "bridge.gpkg", bridge))
    crossing = ["LINESTRING (0 0, 30 0, 50 0, 100 0)", "LINESTRING (30 -5, 30 0, 30 90)"]
    graph = lm.read_network(
        write(tmp_path / "crossing.gpkg", crossing, minutes=[10, 19]), length="minutes"
    )
    assert sorted(length for *_, length in graph.edges(data="minutes")) == pytest.approx(
        [1, 3, 7, 18]
    )
    assert graph.nodes[30, 0] == {"x": 30, "y": 0}
    parts = ["MULTILINESTRING ((0 0, 100 0), (100.0000001 0, 100 60))"]
    assert radius(write(tmp_path / "parts.gpkg", parts)) == pytest.approx(80)


def test_plain_geojson_with_lists(tmp_path):
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 0]]}
    feature = {
        "type": "Feature",
        "properties": {"osmid": [1, 2], "reversed": [True, False]},
        "geometry": line,
    }
    (path := tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    assert radius(path) == pytest.approx(DEGREE / 2)


def test_bridges_by_height_or_level(tmp_path):
    over = ["LINESTRING Z (0 0 0, 10 0 0, 20 0 0)", "LINESTRING Z (10 -10 8, 10 0 8, 10 10 8)"]
    over += ["LINESTRING Z (20 0 0, 20 10 4, 10 10 8)"]
    assert radius(write(tmp_path / "a.gpkg", over)) == pytest.approx(30)
    cut = [
        "LINESTRING (0 0, 10 0)",
        "LINESTRING (10 0, 20 0, 20 10, 10 10)",
        "LINESTRING (10 10, 10 0)",
    ]
    cut += ["LINESTRING (10 0, 10 -10)"]
    levels = {"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}
    assert radius(write(tmp_path / "b.gpkg", cut, **levels)) == pytest.approx(30)
    gap = ["LINESTRING (0 0, 10 0, 10 10)", "LINESTRING (10 10, 0 10, 0 0.001)"]
    assert (
        "2 dead end(s) nearly" in lm.read_network(write(tmp_path / "c.gpkg", gap)).graph["summary"]
    )


def test_attributes(tmp_path):
    path = write(tmp_path / "a.gpkg", TEE, oneway=["B", "F"], kind=["road", "track"])
    assert lm.solve(lm.NetworkCenter(lm.read_network(path))).objective == pytest.approx(90)
    assert radius(path, where="kind=road") == 50
    chain = ["LINESTRING (0 0, 9 0)", "LINESTRING (9 0, 20 0)"]
    assert set(lm.read_network(write(tmp_path / "b.gpkg", chain, u=[1, 2], v=[2, 3]))) == set("123")
    assert radius(tmp_path / "b.gpkg") == 10
    chain += ["LINESTRING (20 0, 70 0)"]
    assert radius(write(tmp_path / "c.gpkg", chain, start=[0, 0, 0], end=[9, 11, 50])) == 35
    assert radius(write(tmp_path / "d.shp", TEE[:1], length=[30], reverse_length=[60])) == 20


def test_what_is_in_doubt(tmp_path, monkeypatch):
    bare = write(tmp_path / "bare.shp", ["LINESTRING (0 0, 1 0)"], None)
    with pytest.raises(lm.InputError, match="--crs"):
        radius(bare)
    assert (radius(bare, crs="plane"), radius(bare, crs="EPSG:4326")) == pytest.approx(
        (0.5, DEGREE / 2)
    )
    with zipfile.ZipFile(tmp_path / "bare.zip", "w") as archive:
        for part in ("shp", "shx", "dbf"):
            archive.write(bare.with_suffix(f".{part}"), f"roads/bare.{part}")
    assert radius(tmp_path / "bare.zip", crs="plane") == 0.5
    bare.with_suffix(".shx").unlink()
    two = write(write(tmp_path / "two.gpkg", TEE, layer="new"), TEE[:1], layer="old")
    mixed = write(tmp_path / "mixed.gpkg", [*TEE, "POINT (1 1)"])
    crs = {"properties": {"href": "x"}, "type": "link"}
    (link := tmp_path / "link.json").write_text(json.dumps({"type": "Feature", "crs": crs}))
    for path, message in {
        bare: r"lacks its \.shx",
        two: "--sheet",
        mixed: "feature 3 is a Point",
        link: "by a link",
    }.items():
        with pytest.raises(lm.InputError, match=message):
            radius(path)
    assert radius(two, sheet="old") == 50
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(lm.InputError, match=r'reading a GeoPackage.*"geo" extra'):
        radius(two)


def test_points(cli, tmp_path):
    points = ["POINT (10 0)", "POINT (10.01 0)", "POINT (10.05 0)"]
    write(tmp_path / "crashes.geojson", points, "EPSG:4326", km=[1.0, 2.0, 9.0])
    for column, centre in (("km", 2), ("x", DEGREE / 100)):
        out = cli("patrol", "crashes.geojson", "--column", column, "--half-length", 0, "--json")[1]
        assert json.loads(out)["x"] == pytest.approx(centre)
    assert cli("route", "crashes.geojson", "--length", 5000)[0] == 0
    assert "holds no lines" in cli("network", "crashes.geojson")[2]


def test_demand_at_points(cli, tmp_path):
    write(tmp_path / "roads.gpkg", TEE)
    write(tmp_path / "towns.gpkg", ["POINT (0 0)", "POINT (100 0)"], weight=[3, 1])
    out = cli("network", "roads.gpkg", "--demand", "towns.gpkg", "--json")[1]
    assert json.loads(out)["objective"] == pytest.approx(75)
    write(tmp_path / "farm.gpkg", ["POINT (500 500)"])
    assert "is off the map" in cli("network", "roads.gpkg", "--demand", "farm.gpkg")[2]


def test_sites_and_customers_from_maps_in_two_systems(cli, tmp_path):
    write(tmp_path / "roads.gpkg", ["LINESTRING (0 0, 0.01 0, 0.01 0.01)"], "EPSG:4326")
    write(tmp_path / "plots.gpkg", ["POINT (1113.195 0)"], "EPSG:3857", name=["bend"])
    write(tmp_path / "homes.geojson", ["POINT (0.005 0.0001)"], "EPSG:4326")
    options = "--candidates", "plots.gpkg", "--json"
    on_roads = cli("site", "center", "roads.gpkg", "--demand", "homes.geojson", *options)[1]
    straight = cli("site", "center", "homes.geojson", *options)[1]
    for out in (on_roads, straight):
        found = json.loads(out)
        assert (found["x"], found["objective"]) == (["bend"], pytest.approx(DEGREE / 200, rel=2e-3))
