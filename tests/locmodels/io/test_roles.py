"""A row or a column holds distances only if there is evidence for it, in files and in Python."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import locmodels as lm

SITES = ["Mill", "Ford", "Old Barn", "Quay", "Heath"]
TIMES = [[4, 14, 19], [9, 6, 15], [16, 5, 12], [22, 13, 3], [25, 17, 11]]
TABLEAU = "depot,Ash,Bay,Cove\nNorth,14,19,22\nMid,26,15,18\nSouth,30,28,12\n"
ARC = 6371008.8 * np.pi / 180


def town(seed=0, customers=30):
    rng = np.random.default_rng(seed)
    homes, plots = rng.random((customers, 2)) * 30, rng.random((len(SITES), 2)) * 30
    minutes = np.linalg.norm(homes[:, None] - plots, axis=2).round(1)
    names = ["".join(rng.choice(list("bcdfgaeiou"), 8)) for _ in homes]
    return pd.DataFrame(minutes, pd.Index(names, name="Ort"), SITES)


RNG = np.random.default_rng(1)
MISFITS = {
    "population": RNG.integers(100, 5000, 30),
    "population on the scale of the distances": RNG.integers(1, 40, 30),
    "share": RNG.random(30).round(2),
    "flag": RNG.integers(0, 2, 30),
    "serial number": np.arange(1, 31),
    "postcode": RNG.integers(94100, 94140, 30),
    "sum": town().sum(axis=1).round(1),
    "nearest": town().min(axis=1),
    "mean": town().mean(axis=1).round(2),
}


@pytest.mark.parametrize("values", MISFITS.values(), ids=MISFITS)
def test_a_column_is_singled_out_by_its_numbers(run, values):
    table, best = town().assign(Zahl=values), town().sum().min()
    found, err = run("site median main", table.to_csv())
    assert found is None
    assert "'Zahl' looks like none" in err
    assert run("site median main --omit Zahl")[0]["objective"] == pytest.approx(best)
    assert run("site median main --candidates c", c="\n".join(SITES))[0][
        "objective"
    ] == pytest.approx(best)
    assert len(run("site median main --layout wide -p 6")[0]["assignment"]) == 30
    weighted = run("site median main --weight Zahl")[0]["objective"]
    assert weighted == pytest.approx((np.asarray(values) @ town().to_numpy()).min())
    assert (
        "'Zahl' in row 7 looks like none"
        in run("site median main --transpose", table.T.to_csv())[1]
    )
    for frame in (table, table.T):
        with pytest.raises(lm.InputError, match="'Zahl' looks like none"):
            lm.PMedian(frame, 1)
    assert lm.Distances(table, check_roles=False).shape == (30, 6)


@pytest.mark.parametrize("seed", range(12))
def test_ordinary_tables_are_not_doubted(seed):
    rng, table = np.random.default_rng(seed), town(seed, 3 + 4 * seed)
    kinds = [
        table * rng.uniform(1, 1.4, table.shape),  # detours
        table * rng.uniform(0.8, 1.3, 5),  # a rate for each site
        table + rng.uniform(0, 40, 5),  # a charge for handling
        table * 0 + rng.integers(1, 100, table.shape),  # costs with no geometry
        table.mask(rng.random(table.shape) < 0.2, 9999),
        table.mask(table > 25, np.inf),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert [lm.Distances(each).shape for each in kinds] == [table.shape] * len(kinds)


@given(st.data(), st.integers(1, 5), st.integers(1, 5))
def test_a_series_of_names_is_evidence_at_any_magnitude(data, rows, columns):
    cell = st.sampled_from([0, 1, 2, 1e-6, 0.5, 1e3, 1e9, np.inf])
    cells = data.draw(st.lists(cell, min_size=rows * columns, max_size=rows * columns))
    names = [f"c{i}" for i in range(rows)], [f"s{j}" for j in range(columns)]
    assert lm.Distances(pd.DataFrame(np.reshape(cells, (rows, -1)), *names)).shape == (
        rows,
        columns,
    )


def long(header, row):
    cells = ((i + 1, j + 1, t) for i, own in enumerate(TIMES) for j, t in enumerate(own))
    return "\n".join([header, *(row.format(i=i, j=j, t=t, k=3 * i + j) for i, j, t in cells), ""])


BARE = "Mill,Ford,Old\n1.5,14.25,19.5\n2.25,6.5,15.75\n3.75,5.25,12.5\n"
NUMBERED = long("OriginID,DestinationID,Total_Minutes", "{i},{j},{t}")
SKIM = "from,to,minutes\n1,1,2\n1,2,9\n2,1,5\n2,2,3\n"
MARKED = "area,S1,S2,S3\na,1,9,9\nb,9,1,8\nc,7,9,2\n"
NO_PATH = "customer,site,km\na,S,410.5\na,T,1400\nb,S,900\nb,T,610\nc,S,{0}\nc,T,{0}\n"
CUT_OFF = "from_id,to_id,time\na,S1,4\nb,S2,6\nc,S2,5\nd,S3,3\n"
PEOPLE = "id,population\na,900\nb,300\nc,250\nd,500\ne,220\n"


@pytest.mark.parametrize(
    ("words", "main", "files", "objective", "remark"),
    [
        ("median --customer none", BARE, {}, 7.5, "3 sites"),
        ("median --customer Mill", BARE, {}, 26, "2 sites"),
        ("median --candidates c", BARE, {"c": "Mill\nOld\n"}, 7.5, "3 sites"),
        ("median", BARE.replace("Mill,Ford,Old", "Site 1,Site 2,Site 3"), {}, 7.5, "3 sites"),
        ("median", "Kreis,Mill,Ford\n7,1.5,5.5\n3,4.5,2.5\n", {}, 6, "2 sites"),
        ("median", "Kreis,Mill,Ford\n5711,1,5\n5315,4,2\n", {}, 5, "2 sites"),
        ("median", "Kreis,S1,S2\n7,1,5\n3,4,2\n", {}, 5, "2 sites"),
        ("median", "Ort,North,East,South\nu,1,5,7\nv,4,2,7\n", {}, 5, "3 sites"),
        ("median", 'from,A,B\n"52.5,13.4",1,5\n"52.6,13.3",4,2\n', {}, 5, "2 sites"),
        ("median --site DestinationID", NUMBERED, {}, 55, "sites 'DestinationID'"),
        ("median", SKIM, {}, 8, "sites 'from'"),
        ("median", TABLEAU + "Demand,5,8,3\n", {}, 288, "weights in the row 'Demand'"),
        ("median --weight Bedarf", TABLEAU + "Bedarf,5,8,3\n", {}, 288, "row 'Bedarf'"),
        ("median --omit Bedarf", TABLEAU + "Bedarf,5,8,3\n", {}, 55, "3 sites"),
        ("center", TABLEAU + "Demand,5,8,3\n", {}, 22, "'Demand' is not used"),
        ("cover --radius 8", MARKED + "Fixed cost,5,3,9\n", {}, 8, "prices in the row"),
        ("median --existing e", MARKED, {"e": "site,existing\nS1,Y\nS2,N\nS3,\n"}, 9, "1 of them"),
        ("median --existing e", MARKED, {"e": "site,is_open\nS1,0\nS2,0\n"}, 17, "0 of them"),
        ("median --existing e", MARKED, {"e": "site,state\nS1,New\nS2,Good\n"}, 4, "'state' holds"),
        (
            "median",
            "u,v,length,junction\nA,B,1,roundabout\nB,C,2,signals\n",
            {},
            3,
            "0 of them one",
        ),
        (
            "median",
            "town,A,B,C\nAsh,14,19,22\nBay,26,15,18\nElm,30,28,12\nHub,5,8,3\n",
            {},
            55,
            "4 c",
        ),
        ("median --candidates e", MARKED, {"e": "site,existing\nS1,1\nS2,0\n"}, 17, "--existing e"),
        (
            "median --existing e --where existing:stage=open",
            MARKED,
            {"e": "site,stage\nS1,open\nS2,planned\n"},
            9,
            "left out 1",
        ),
        ("center -p 2 --keep-outliers", NO_PATH.format(99999), {}, 99999, "read all"),
        ("center -p 2", NO_PATH.format(86400), {}, 86400, "--unreachable 86400"),
        ("center", MARKED.replace("a,1,9,9", "a,1,9,9999"), {}, 9, "row 2: S3 is 9999"),
        ("median", MARKED + "d,0,0,0\n", {}, 17, "--unreachable 0"),
        ("max-cover --radius 900 --unreachable 99999", NO_PATH.format(99999), {}, 1, "'c'"),
        ("max-cover --radius 9 --site to_id --demand d", CUT_OFF, {"d": PEOPLE}, 1270, "as 'e'"),
        ("cover --radius 1 --unreachable 0", "z,A,B\nu,1,0\nv,0,1\nw,1,1\n", {}, 2, "2 sites"),
    ],
)
def test_what_the_evidence_settles(run, words, main, files, objective, remark):
    model, _, options = words.partition(" ")
    found, err = run(f"site {model} main {options}", main, **files)
    assert found, err
    assert (found["objective"], remark in err) == (pytest.approx(objective), True), err


@pytest.mark.parametrize(
    ("words", "main", "files", "message"),
    [
        ("median", BARE, {}, "--customer Mill"),
        ("median", NUMBERED, {}, "give --site OriginID or"),
        ("median", long(",InputID,TargetID,Wert", "{k},{i},{j},{t}"), {}, "--distance"),
        ("median --site to", long("pupil,to,time,note", "{i},K{j},{t},bus {t}"), {}, "--customer"),
        ("median", "n,latitud,longitud\nAlba,41.0,-2.1\nBrea,41.1,-2.1\n", {}, "--xy"),
        ("median", "n,Breite,Länge\na,52.51,13.41\nb,52.42,13.3\nc,52.6,13.52\n", {}, "--xy"),
        ("median", "n,R,H\na,391000,5818000\nb,399000,5819000\nc,395000,5811000\n", {}, "--xy"),
        ("median", "n,pos_x,pos_y\na,1,5\nb,4,2\n", {}, "--xy"),
        ("median", "name,district,population\na,N,5\nb,N,7\nc,S,9\n", {}, "not a number"),
        ("median", TABLEAU + "Bedarf,5,8,3\n", {}, "'Bedarf' in row 5"),
        ("median --layout wide", MARKED + "Demand,5,8,3\n", {}, "--transpose"),
        ("median", MARKED.replace("S3", "Supply"), {}, "'Supply' looks like none"),
        ("cover --radius 9", "name,x,y,price\na,0,0,$3\nb,3,4,$1\n", {}, "price is '$3'"),
        ("median", "site,minutes,people\nA,1,7\nB,5,7\nA,4,9\nB,2,9\n", {}, "--customer"),
        ("median", BARE.replace("Mill", "Depot"), {}, "--customer Depot"),
        ("median --existing e", MARKED, {"e": "site,closed\nS1,N\nS2,Y\n"}, "existing:closed"),
        ("median --omit S9", MARKED, {}, "no row or column 's9'"),
        (
            "median --existing e",
            MARKED,
            {"e": "site,stage\nS1,open\nS2,planned\n"},
            "existing:stage",
        ),
        ("median --existing e", MARKED, {"e": "site,existing\nS1,Y\nS2,?\n"}, "'existing' holds"),
        *(
            ("center -p 2", NO_PATH.format(code), {}, f"row 6: km is {code}, far above")
            for code in (4294967.295, 2147483647, 99999, 65535, 3.4e38)
        ),
        ("median --site to_id --demand d", CUT_OFF, {"d": PEOPLE}, "no site reaches customer 'e'"),
        (
            "max-cover --radius 9 --site to_id --demand d",
            CUT_OFF,
            {"d": PEOPLE.replace("d,500", "dd,500")},
            "make the names agree",
        ),
        ("cover --radius 1", "z,A,B\nu,1,0\nv,0,1\nw,1,1\n", {}, "only zeros and ones"),
    ],
)
def test_where_evidence_is_lacking_an_option_is_named(run, words, main, files, message):
    model, _, options = words.partition(" ")
    found, err = run(f"site {model} main {options}", main, **files)
    assert found is None
    assert message in err


PAIRS = [(i, j, t) for i, own in enumerate(TIMES) for j, t in enumerate(own)]
DEGREES = np.array([[52.51, 13.41], [52.42, 13.3], [52.6, 13.52]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pd.DataFrame(PAIRS[::-1], columns=["InputID", "TargetID", "Distance"]), "pivot"),
        (lambda: np.array(PAIRS), "pivot"),
        (lambda: pd.DataFrame([p for p in PAIRS if p[2] < 17], columns=list("odt")), "pivot"),
        (lambda: pd.DataFrame(PAIRS, columns=list("odt")).set_index(["o", "d"]), "unstack"),
        (lambda: DEGREES * 1e4 + [5e6, 4e5], "from_points"),
        (lambda: pd.DataFrame(DEGREES, columns=["Breite", "Länge"]), "from_points"),
        (lambda: pd.DataFrame([[1, 2], [3, 4]], columns=["x", "y"]), "from_points"),
        (lambda: DEGREES, "from_points"),
        (lambda: np.eye(2, dtype=bool), "True and False"),
        (lambda: [[True, False]], "True and False"),
        (lambda: pd.DataFrame(np.eye(2, dtype=bool)), "True and False"),
        (lambda: pd.DataFrame(TIMES[:2], ["Ash", "Demand"]), "'Demand' looks like none"),
    ],
)
def test_other_things_are_not_taken_for_distances_in_python(make, message):
    with pytest.raises(lm.InputError, match=message):
        lm.PMedian(make(), 1)


def test_masks_and_codes_in_python():
    import networkx as nx

    for mask in (np.array([1, 0, 0]), [0.0, 1.0, 1.0], pd.Series([1, 1, 1])):
        with pytest.raises(lm.InputError, match="a mask is not a list of sites"):
            lm.PMedian(TIMES, 1, existing=mask)
        with pytest.raises(lm.InputError, match="a mask is not a list of sites"):
            lm.PMedian(TIMES, 2).evaluate(mask)
    assert lm.PMedian([[1, 5], [4, 2]], 2).evaluate([1, 0]) == 3
    line = nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": 1})])
    with pytest.raises(lm.InputError, match="a mask is not a list of nodes"):
        lm.NetworkCenter(line, existing=[1, 0, 0])
    with pytest.warns(UserWarning, match="every distance is 0 or 1"):
        lm.SetCover(np.eye(2), 1)
    with pytest.warns(UserWarning, match="if it means out of reach"):
        lm.Distances(np.array([*TIMES, [99999] * 3]))


def test_single_precision_covers_alike_in_arrow():
    table = pd.DataFrame([[0.2, 0.05], [0.05, 5]], index=["a", "b"], columns=["s", "t"])
    for kind in ("float32", "Float32", "float32[pyarrow]"):
        assert lm.solve(lm.SetCover(table.astype(kind), 0.2)).objective == 1


def test_max_cover_leaves_the_unreachable_uncovered(tmp_path):
    problem = lm.MaxCover([[1, 5], [4, 2], [np.inf] * 2], 2, 1, weights=[3, 10, 7])
    found = lm.compare(problem)
    assert found.agree
    assert {each.objective for each in found.solutions.values()} == {10}
    lm.plan(problem, lm.solve(problem)).report(tmp_path / "plan.html")
    assert "10 of 20 is left out" in (tmp_path / "plan.html").read_text()
    assert lm.solve(lm.MaxCover([[np.inf]], 2, 1)).objective == 1


def test_parquet(run):
    pairs = pd.DataFrame(PAIRS, columns=["customer", "site", "minutes"])
    pairs.astype({"customer": "category"}).to_parquet("long")
    assert run("site median long")[0]["objective"] == 55
    assert run("site median long --where site=0|2")[0]["objective"] == 60
    town().astype("float32").to_parquet("wide")
    assert run("site median wide")[0]["objective"] == pytest.approx(town().sum().min(), rel=1e-12)
    pairs.assign(minutes=pairs.minutes.mask(pairs.minutes == 5)).to_parquet("gaps")
    assert "row 8: minutes is blank" in run("site median gaps")[1]
    assert run("site median gaps --unreachable=")[0]["objective"] == 60
    pairs.assign(minutes=pairs.minutes.mask(pairs.minutes == 5, np.inf)).to_parquet("gaps")
    assert run("site median gaps")[0]["objective"] == 60
    assert run("patrol long --column minutes --half-length 0")[0]["x"] == 13
    with open("long", "r+b") as file:
        file.truncate(200)
    assert "not a readable Parquet file" in run("site median long")[1]


def test_routers_matrices(run):
    square = {"code": "Ok", "durations": [[0, 1, 7], [9, 0, None], [9, 5, 0]]}
    assert run("site median main", json.dumps(square))[0]["objective"] == 8  # from the site
    osrm = {"code": "Ok", "durations": TIMES, "distances": (10 * np.array(TIMES)).tolist()}
    assert "give --site sources or" in run("site median main", json.dumps(osrm))[1]
    assert run("site median main --site destinations --distance distances")[0]["objective"] == 550
    assert run("site median main --site sources")[0]["objective"] == 30
    found, err = run("site median main --demand d", d=PEOPLE)
    assert (found["objective"], found["assignment"]["e"]) == (25890, "2"), err
    assert "in the order of" in err
    verbose = [[{"distance": t / 10, "time": t} for t in row] for row in TIMES]
    for tables in (verbose, {"durations": TIMES}):
        valhalla = json.dumps({"sources_to_targets": tables, "units": "kilometers"})
        assert run("site median main --site targets", valhalla)[0]["objective"] == 55
    assert "OSRM or Valhalla" in run("site median main", '{"durations": [[1], [2, 3]]}')[1]
    assert "use `locmodels site`" in run("network main")[1]
