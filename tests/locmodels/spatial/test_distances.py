"""`Distances` from tables, points and networks; labels; and what is refused."""

import json
import pickle
import tracemalloc

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist

import locmodels as lm
from tests import strategies
from tests.paths import DATA

FRAME = pd.DataFrame([[1, 5, 9], [8, 2, np.inf]], ["east", "west"], ["a", "b", "c"])
CITY = np.array([[-122.41, 37.77], [-122.45, 37.72], [-122.48, 37.76]])
SAVED = DATA / "v2"


@pytest.mark.parametrize(("metric", "theirs"), [("euclidean",) * 2, ("manhattan", "cityblock")])
@pytest.mark.parametrize("shift", [0, 1e9])
def test_points_on_a_plane(metric, theirs, shift):
    customers, sites = np.split(np.random.default_rng(0).integers(0, 999, (3300, 2)), [3000])
    distances = lm.Distances.from_points(customers + shift, sites + shift, metric=metric)
    table = cdist(customers, sites, theirs)
    np.testing.assert_allclose(distances.to_array(), table, rtol=1e-15)
    for x in (range(3), range(200)):  # the latter by a tree
        assert lm.PMedian(distances, 200).evaluate(x) == pytest.approx(table[:, x].min(1).sum())


def test_the_globe():
    places = {"pole": (0, 90), "east": (179.5, 0), "west": (-179.5, 0)}
    table = lm.Distances.from_points(places, metric="haversine").to_frame()
    assert table.loc["east", "west"] == pytest.approx(111_195.08)
    assert table.loc["pole", "west"] == pytest.approx(90 * 111_195.08)
    named = pd.DataFrame({"Lat": CITY[:, 1], "people": 1, "Lon": CITY[:, 0]})
    one, other = (lm.Distances.from_points(e, metric="haversine") for e in (named, CITY))
    assert (one.to_array() == other.to_array()).all()


@pytest.mark.parametrize(
    ("customers", "sites", "metric", "message"),
    [
        (CITY, None, "euclidean", "look like degrees"),
        (CITY[:1, ::-1], CITY[1:, ::-1], "manhattan", "look like degrees"),
        (CITY + np.array([135.8, 14.7]), None, "euclidean", "look like degrees"),
        (pd.DataFrame({"lon": [1, 2], "lat": [3, 4]}), None, "euclidean", "look like degrees"),
        ([(40.71, -74.0), (40.8, -73.9)], None, "haversine", "look swapped"),
        ([(13.4, 52.5), (13.3, 52.4)], [(52.5, 13.4)], "haversine", "look swapped"),
    ],
)
def test_doubtful_degrees_are_caught(customers, sites, metric, message):
    with pytest.raises(lm.InputError, match=message):
        lm.Distances.from_points(customers, sites, metric=metric)
    trusted = lm.Distances.from_points(customers, sites, metric=metric, check_degrees=False)
    assert trusted.shape[0] == len(customers)


def test_ordinary_planar_points_pass_for_what_they_are():
    rng = np.random.default_rng(0)
    for side in (1, 10, 50, 100) * 50:
        size = int(rng.integers(2, 12))
        assert lm.Distances.from_points(rng.uniform(0, side, (size, 2))).shape == (size, size)


@given(strategies.graphs(), st.booleans())
def test_a_network_gives_the_paths_from_site_to_customer(drawn, ignore_oneway):
    graph = drawn[0]
    table = lm.Distances.from_network(graph, ignore_oneway=ignore_oneway).to_frame()
    plain = nx.MultiGraph(list(graph.edges(data=True))) if ignore_oneway else graph
    for site in graph:
        far = (
            {site: 0}
            if site not in plain
            else nx.shortest_path_length(plain, site, weight="length")
        )
        assert table[site].tolist() == pytest.approx([far.get(node, np.inf) for node in graph])


def test_a_distance_equal_to_the_radius_is_covered():
    road = nx.Graph([(0, 1, {"length": 0.1}), (1, 2, {"length": 0.2})])
    assert lm.solve(lm.SetCover(lm.Distances.from_network(road, sites=[0]), 0.3)).objective == 1
    assert lm.MaxCover([[0.3], [np.nextafter(0.3, 1)]], 0.3, 1).evaluate([0]) == 1
    single = np.array([[0.2], [0.2000001]], np.float32)
    assert [lm.MaxCover(t, 0.2, 1).evaluate([0]) for t in (single, pd.DataFrame(single))] == [1, 1]


def test_maps_are_brought_into_one_system():
    degrees = geopandas.GeoSeries.from_xy(*CITY.T, crs=4326)
    metres, feet, mercator = map(degrees.to_crs, (32610, 2227, 3857))

    def table(customers, sites, metric):
        return lm.Distances.from_points(customers, sites, metric=metric).to_array()

    true = table(CITY, None, "haversine")
    for pair in ((metres, feet), (degrees, metres), (mercator, metres)):
        np.testing.assert_allclose(table(*pair, "euclidean"), true, rtol=5e-3, atol=1e-3)
        np.testing.assert_allclose(table(*pair, "haversine"), true, atol=1e-3)
    with pytest.raises(lm.InputError, match="true only at the equator"):
        table(mercator, degrees, "euclidean")


def test_weights_and_prices_go_by_label():
    for weights in (pd.Series({"west": 10, "east": 1}), {"west": 10, "east": 1}, [1, 10]):
        assert lm.solve(lm.PMedian(FRAME, 1, weights=weights)).objective == 25
    cover = lm.SetCover(FRAME, 8, prices=pd.Series({"b": 4, "a": 3}), existing=["c"])
    assert lm.solve(cover).x == ("a",)
    assert lm.PMedian(FRAME.reset_index(drop=True), 1, weights=SHUFFLED).evaluate("b") == 25
    assert lm.PMedian(FRAME.T.drop("c").T.to_numpy(), 1, weights={1: 10, 0: 1}).evaluate(1) == 25


def test_demand_of_no_weight_may_be_out_of_reach():
    found = lm.solve(lm.PCenter(FRAME[["c"]], 1, weights=[1, 0]))
    assert (found.objective, found.assignment) == (9, {"east": "c", "west": None})


ISLANDS = np.where(np.eye(3), 1, np.inf)
SHUFFLED = pd.Series([10, 1], [1, 0])
LONG = pd.DataFrame({"site": ["a"], "km": [1]})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lm.Distances(FRAME.replace(2, np.nan)), "customer 'west' from site 'b' is nan"),
        (lambda: lm.Distances([[1, -1]]), "customer 0 from site 1 is -1"),
        (lambda: lm.Distances([1, 2]), "customers x sites, got shape"),
        (lambda: lm.Distances([[1], [1, 2]]), "ragged"),
        (lambda: lm.Distances(LONG), "column 'site' has 'a'.*pivot"),
        (lambda: lm.Distances(FRAME.assign(Population=3)), "'Population' looks like none"),
        (lambda: lm.Distances(FRAME.assign(id=[1, 2])), "'id' looks like none"),
        (lambda: lm.Distances(FRAME[["a"]] * pd.Timedelta(1, "min")), "holds durations"),
        (lambda: lm.PMedian(np.eye(2), 1, weights=SHUFFLED), "index of weights is shuffled"),
        (lambda: lm.SetCover(np.eye(2), 1, prices=SHUFFLED), "index of prices is shuffled"),
        (lambda: lm.Distances(pd.concat([FRAME, FRAME])), "'east' more than once"),
        (lambda: lm.Distances(sparse.eye(2)), "from_network"),
        (lambda: lm.Distances({"a": {"b": 1}}), "is a mapping"),
        (lambda: lm.Distances(np.broadcast_to(1.0, (10**5, 10**5))), "over the limit"),
        (lambda: lm.Distances.from_points(np.ones((10**5, 2))).to_array(), "over the limit"),
        (
            lambda: lm.solve(
                lm.PMedian(lm.Distances.from_points(np.arange(2e5).reshape(-1, 2)), 2)
            ),
            "too large",
        ),
        (lambda: lm.Distances.from_points({"a": (0, 0), "b": (1, np.nan)}), "'b' is at"),
        (lambda: lm.Distances.from_points([[1, 2, 3]]), "pairs of coordinates"),
        (lambda: lm.Distances.from_points(FRAME), "no columns x and y"),
        (lambda: lm.Distances.from_points(CITY[:, ::-1], metric="haversine"), "look swapped"),
        (lambda: lm.Distances.from_points(CITY * 1e4, metric="haversine"), "projected"),
        (lambda: lm.Distances.from_points(CITY, metric="haversin"), "did you mean"),
        (lambda: lm.PMedian(FRAME[["c"]], 1), "no site reaches customer 'west'"),
        (lambda: lm.PCenter(ISLANDS, 2), "cannot reach all demand.*3 can"),
        (lambda: lm.SetCover(FRAME, 1.5), "within 1.5 of customer 'west'.* is 2.0"),
        (lambda: lm.SetCover(FRAME, -1), "radius must be at least 0"),
        (lambda: lm.SetCover(FRAME, 5, prices={"a": 1, "b": 1}), "nothing for the site 'c'"),
        (lambda: lm.PCenter(FRAME, 0), "p must be a whole number of at least 1"),
        (lambda: lm.PCenter(FRAME, 1, existing=["d"]), "existing names 'd'"),
        (lambda: lm.PCenter(ISLANDS, 3, existing=[True, False, False]), "mask"),
        (
            lambda: lm.PMedian(FRAME, 1, weights=pd.Series([1, 2])),
            "nothing for the customer 'east'",
        ),
        (lambda: lm.PMedian(FRAME, 1, weights={"east": 1, "west": 1, "up": 1}), "label 'up'"),
        (lambda: lm.PMedian(FRAME, 1, weights=[1, -1]), "customer 'west' has -1"),
        (lambda: lm.PMedian(FRAME, 1, weights=[0, 0]), "all zero"),
        (lambda: lm.PMedian(FRAME, 1).evaluate(["a", "b"]), "2 new sites, but p is 1"),
        (lambda: lm.PMedian(FRAME, 1).assess(["c"]), "do not serve customer 'west'"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(lm.InputError, match=message):
        build()


@pytest.mark.parametrize("build", [lambda d: lm.PCenter(d, 3), lambda d: lm.SetCover(d, 600)])
def test_many_points_need_no_table(build):
    points = np.random.default_rng(0).uniform(0, 1000, (20_000, 2))
    lm.solve(build(lm.Distances.from_points(points[:50])))  # for the imports
    tracemalloc.start()
    found = lm.solve(build(lm.Distances.from_points(points)), tol=0.05)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.status == "optimal"
    assert peak < 8 * len(points) ** 2 / 10


def saved_problems():
    town = nx.Graph([("u", "v", {"length": 10}), ("v", "w", {"length": 6})])
    nx.set_node_attributes(town, {"u": (0, 0), "v": (10, 0), "w": (10, 6)}, "pos")
    farms = {"farm": (2, 1), ("mill", 2): (11, 5)}
    on_streets = lm.Distances.from_network(town, farms, ["u", lm.EdgePoint("v", "w", None, 1)])
    return {
        "p-center": (lm.PCenter(FRAME, 1, weights=[1, 2], existing=["c"]), 5),
        "p-median": (lm.PMedian(on_streets, 1), 13),
        "set-cover": (lm.SetCover(lm.Distances.from_points([(0, 0), (3, 4)]), 5, prices=[2, 3]), 2),
        "max-cover": (lm.MaxCover(FRAME, 2, 1, weights=[1, 2]), 1),
        "snapped-network": (lm.NetworkCenter(town, demand=farms, existing=["w"]), 1),
    }


@pytest.mark.parametrize("name", saved_problems())
def test_saved_files_open_and_are_written_alike(name, tmp_path):
    problem, objective = saved_problems()[name]
    loaded = lm.load(SAVED / f"{name}.json")
    for each in (problem, loaded, pickle.loads(pickle.dumps(problem))):
        lm.save(each, tmp_path / "again.json")
        assert (tmp_path / "again.json").read_text() == (SAVED / f"{name}.json").read_text()
        found = lm.solve(each)
        assert (found.objective, found.assignment) == (objective, lm.solve(problem).assignment)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": ["a"]}, "one label for each"),
        ({"table": [[1, -1, 1], [1, 1, 1]]}, "between 0 and"),
        ({"points": {}}, "one of table, points and network"),
        ({"colour": 1}, "unknown entry"),
    ],
)
def test_a_damaged_file_is_refused(change, message, tmp_path):
    record = json.loads((SAVED / "p-center.json").read_text())
    record["distances"] |= change
    (tmp_path / "bad.json").write_text(json.dumps(record))
    with pytest.raises(lm.InputError, match=message):
        lm.load(tmp_path / "bad.json")
