import csv
import json
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import locmodels as lm
from locmodels import EdgePoint
from locmodels.core.registry import samples
from locmodels.io import writing
from locmodels.problems.network.account import allocation_of
from locmodels.report.street_map import StreetMap
from tests import browser, strategies
from tests.paths import ROOT

TOWN = ROOT / "examples" / "data" / "town.graphml"
NAMES = ["=1+1", "<img src=x onerror=document.title=1>", "007", "@é\x07", "$\\frac$ {}"]
UNSEEN = [
    lm.Route([1, 4], [2, 7], 5, slope=-0.5, weights=[1, 3]),
    lm.Route([1, 4], [2, 7], 5, metric="sqeuclidean", slope=0.3),
    lm.RobustPosition([0.2, 30], support=([0, 10], [1, 35])),
    lm.MaxCover([[9, 9]], 1, 1),
    lm.PMedian([[1, np.inf], [np.inf, np.inf]], 1, weights=[1, 0]),
]


@pytest.mark.parametrize("problem", [*samples().values(), *UNSEEN], ids=repr)
def test_the_assignments_add_up_to_the_answer(problem, tmp_path):
    plan = lm.plan(problem, solution := lm.solve(problem), unit="km")
    units, served = plan.to_frames()
    assert " km" in plan.answer
    plan.save(tmp_path / "plan.csv")
    assert len(pd.read_csv(tmp_path / "plan.csv")) == len(units) + len(served)
    if served.empty:  # the demand is a distribution
        return
    weights = served.get("weight", served.get("probability", np.ones(len(served))))
    distances = served.distance.fillna(0)
    if isinstance(problem, lm.PCenter | lm.NetworkCenter | lm.SegmentMinMax):
        assert (weights * distances).max() == pytest.approx(solution.objective)
    elif isinstance(problem, lm.ExpectedCover):
        assert weights @ problem.busy**served.units_in_reach == pytest.approx(solution.objective)
    elif isinstance(problem, lm.BackupCover):
        assert weights @ (served.units_in_reach < 2) == solution.objective
    elif isinstance(problem, lm.MaxCover | lm.SetCover):
        uncovered = solution.objective if isinstance(problem, lm.MaxCover) else 0
        assert weights[served.served_by.isna()].sum() == uncovered
    else:
        power = 2 if getattr(problem, "metric", "") == "sqeuclidean" else 1
        mean = np.average(distances**power, weights=weights) ** (1 / power)
        assert mean == pytest.approx(plan.account.distance)


@pytest.fixture
def hostile(cli):
    with Path("towns.csv").open("w", newline="", encoding="utf-8") as file:
        rows = [[name, 11 + k / 100, 48.2] for k, name in enumerate(NAMES)]
        csv.writer(file).writerows([["name", "lon", "lat"], *rows, ["nowhere", "", ""]])
    return "site", "center", "towns.csv", "-p", 2, "--drop-invalid"


def test_names_stay_text_in_every_table(cli, hostile):
    assert cli(*hostile, "--out", "a.csv", "--out", "a.xlsx", "--out", "a.geojson")[0] == 0
    table = pd.read_csv("a.csv", dtype=str).query("role == 'customer'")
    assert table.name.tolist() == ["'=1+1", *NAMES[1:3], "'@é\x07", NAMES[4]]
    assert set(table.measured_in) == {"m"}
    cells = openpyxl.load_workbook("a.xlsx")["assignments"]["A"][1:]
    assert [(c.value, c.data_type) for c in cells] == [
        (n.replace("\a", "\\x07"), "s") for n in NAMES
    ]
    layer = geopandas.read_file("a.geojson").query("role == 'customer'")
    assert (layer.name.tolist(), layer.crs) == (NAMES, "EPSG:4326")
    assert layer.geometry.x.tolist() == pytest.approx(11 + np.arange(5) / 100)


def test_the_report_in_a_browser(cli, hostile):
    assert cli(*hostile, "--tradeoff", "--report", "plan.html")[0] == 0
    title, widths, fetched, text, names = browser.evaluated(
        Path("plan.html"),
        """const table = document.querySelector("details table");
        table.querySelector("th").click();
        return [document.title, [...document.images].map(each => each.naturalWidth),
            performance.getEntriesByType("resource").length, document.body.innerText,
            [...table.tBodies[0].rows].map(row => row.cells[0].textContent)]""",
    )
    assert title.startswith("Which of 5 sites should open, 2 at most")
    assert (widths, fetched) == ([1280], 0)
    for words in ("distance is 741.2 m", "the best there is", "5 of 6 rows", "further unit buys"):
        assert words in text
    assert (names[0], len(names), NAMES[1] in names) == ("007", 5, True)


def test_a_plan_claims_no_more_than_its_solution_does():
    table = pd.DataFrame([[1, 9], [9, 1]], columns=[10**17 + 1, 10**17 + 2])
    problem = lm.MaxCover(table, 2, 1, weights=[2, 1])
    assert lm.plan(problem, lm.solve(problem)).to_frames()[1].served_by[0] == 10**17 + 1
    with pytest.raises(lm.InputError, match="another problem's"):
        lm.plan(lm.MaxCover(table, 2, 1, weights=[2, 5]), lm.solve(problem))
    beats = lm.Beats([1, 8], range(10), 2)
    assert "not proved" in lm.plan(beats, lm.solve(beats, time_limit=0)).answer
    spare = lm.NetworkCenter(nx.empty_graph(1), p=2)
    assert sorted(lm.plan(spare, lm.solve(spare)).to_frames().units.status) == ["new", "spare"]


def test_a_long_table_goes_on_in_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_SHEET_ROWS", 2)
    writing.write_xlsx(tmp_path / "a.xlsx", {"rows": {"n": [1, 2, 10**17 + 1]}})
    sheets = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [[c.value for c in s["A"]] for s in sheets] == [["n", 1, 2], ["n", str(10**17 + 1)]]


def test_projected_points_come_out_in_degrees(tmp_path):
    points = geopandas.GeoSeries.from_xy([11, 11.1, 11.2], [48, 48, 48], crs=4326).to_crs(32632)
    lm.save(lm.PCenter(lm.Distances.from_points(points), 1), tmp_path / "saved.json")
    plan = lm.plan(problem := lm.load(tmp_path / "saved.json"), lm.solve(problem))
    plan.save(tmp_path / "a.geojson")
    site = json.loads((tmp_path / "a.geojson").read_text())["features"][0]
    assert site["geometry"]["coordinates"] == pytest.approx([11.1, 48])
    assert plan.to_geoframes().assignments.geometry.geom_equals(points).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("robust --mean 0.3 --out a.geojson", "this problem has none"),
        ("site center xy.csv --out a.geojson", "name it with --crs"),
        ("site center xy.csv --out a.geojson --crs EPSG:4326", "off the globe"),
        ("site center xy.csv --out a.txt", "must end in .csv"),
        ("site center xy.csv --report a.pdf", "must end in .html"),
        ("site center xy.csv --out xy.csv", "will not overwrite"),
    ],
)
def test_outputs_are_refused_before_the_solve(cli, arguments, words):
    Path("xy.csv").write_text("x,y\n0,0\n500,900\n")
    status, out, err = cli(*arguments.split())
    assert (status, out, [path.name for path in Path().iterdir()]) == (2, "", ["xy.csv"])
    assert words in err


@pytest.mark.parametrize(
    ("column", "unit"), [("dist_km", "km"), ("MilePost", "miles"), ("min dist", None), ("x", None)]
)
def test_the_unit_comes_from_the_columns_name(cli, column, unit):
    Path("a.csv").write_text(f"{column}\n1\n4\n")
    cli("patrol", "a.csv", "--half-length", 1, "--out", "b.csv")
    assert (
        next(csv.DictReader(Path("b.csv").read_text("utf-8").splitlines())).get("measured_in")
        == unit
    )


def test_a_centre_lies_on_its_streets_own_line():
    road = nx.Graph()
    road.add_nodes_from([("A", {"x": 0, "y": 0}), ("B", {"x": 600, "y": 0})])
    road.add_edge("B", "A", length=1000, geometry="LINESTRING (0 0, 300 400, 600 0)")
    problem = lm.NetworkCenter(road, demand=[(0.0, 0.0), (450.0, 200.0)])
    units, served = lm.plan(problem, lm.solve(problem)).to_frames()
    assert units[["x", "y"]].to_numpy() == pytest.approx(np.array([[225, 300]]))
    assert served[["x", "y"]].to_numpy() == pytest.approx(np.array([[0, 0], [450, 200]]))


@given(strategies.graphs(), st.integers(1, 2))
def test_the_worst_trip_is_as_long_as_the_answer(drawn, p):
    graph, weights = drawn
    places = np.random.default_rng(0).uniform(0, 1000, (len(graph), 2))
    nx.set_node_attributes(graph, dict(enumerate(places)), "pos")
    for u, v, data in graph.edges(data=True):
        data["length"] = np.linalg.norm(places[u] - places[v])
    try:
        problem = lm.NetworkCenter(graph, p=p, demand=weights)
    except lm.InputError:
        assume(False)
    solution, scape = lm.solve(problem), StreetMap(problem.roads)
    service, sites, at = allocation_of(problem, solution, scape)
    trip = scape.trip(sites[service.server[service.worst]], at[service.worst])
    length = np.linalg.norm(np.diff(trip, axis=0), axis=1).sum()
    assert length * service.weights[service.worst] == pytest.approx(solution.objective, abs=1e-6)


def test_printed_names_can_be_pasted_back(cli):
    grid = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(grid, 1 / 3, "length")
    for graph in (grid, lm.read_network(TOWN)):
        solution = lm.solve(problem := lm.NetworkCenter(graph, p=2))
        printed = dict(line.split(maxsplit=1) for line in repr(solution).splitlines())
        assert tuple(eval(printed["x"], {"EdgePoint": EdgePoint})) == solution.x
        assert tuple(eval(printed["critical"])) == solution.critical
        assert problem.evaluate(eval(printed["x"])) == solution.objective


def test_any_path_like_names_the_file(tmp_path):
    class Place:
        def __init__(self, name):
            self.name = name

        def __fspath__(self):
            return str(tmp_path / self.name)

    plan = lm.plan(problem := lm.PMedian([[1, 2], [4, 1]], 1), lm.solve(problem))
    plan.save(Place("plan.csv"))
    plan.report(Place("plan.html"))
    assert len(pd.read_csv(tmp_path / "plan.csv")) == 3
    assert (tmp_path / "plan.html").read_text(encoding="utf-8").startswith("<!doctype html>")
    with pytest.raises(lm.InputError, match=r"got '.*plan\.txt'"):
        plan.save(Place("plan.txt"))
