"""The planners' questions on the command line, and the words and pictures of their plans."""

import json

import pytest

import locmodels as lm
from locmodels.problems.siting.samples import PEOPLE, county

LONG = "village,site,minutes,population,jobs\n" + "".join(
    f"{village},{site},{minutes},{people},{jobs}\n"
    for village, people, jobs, row in (
        ("Ash", 900, 1, (1, 5, 9)),
        ("Bay", 50, 1, (6, 2, 7)),
        ("Elm", 50, 18, (9, 4, 1)),
    )
    for site, minutes in zip(("Mill", "Ford", "Old"), row, strict=True)
)
WAREHOUSES = " 2 3\n capacity 10.\n capacity 4.\n 7\n 1. 5.\n 8\n 6.\n 2.\n 9\n 9. 4.\n"


@pytest.fixture
def site(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(LONG)
    (tmp_path / "plots.csv").write_text("name,price\nMill,2\nFord,3\nOld,2\n")
    (tmp_path / "today.csv").write_text("name\nFord\nOld\n")
    (tmp_path / "dear.csv").write_text("name,price\nOld,4\n")
    return lambda line: cli("site", *line.split(), "--json")


@pytest.mark.parametrize(
    ("line", "x", "objective"),
    [
        ("median t.csv --candidates plots.csv --budget 4", ["Mill", "Old"], 1250),
        ("median t.csv --current Ford Old --moves 1", ["Mill", "Ford"], 1200),
        ("median t.csv --current today.csv --moves 0", ["Ford", "Old"], 4650),
        ("median t.csv --within 5", ["Ford"], 4800),
        ("cover t.csv --radius 1 --share 0.9", ["Mill"], 1),
        ("cover t.csv --radius 1 --share 0.9 --demand-column jobs", ["Old"], 1),
        ("center t.csv --share 0.9", ["Mill"], 1),
        ("center t.csv --share 0.9 --weight population --demand-column jobs", ["Old"], 50),
        ("fixed-charge t.csv --candidates plots.csv --weight none", ["Mill", "Ford", "Old"], 11),
        ("expected-cover t.csv --radius 1 -p 2 --busy 0.5 --per-site 2", ["Mill", "Mill"], 325),
        ("backup-cover t.csv --radius 5 -p 2", ["Mill", "Ford"], 100),
    ],
)
def test_commands(site, line, x, objective):
    status, out, _ = site(f"{line} --report page.html --out plan.csv")
    found = json.loads(out)
    assert (status, found["x"], found["objective"]) == (0, x, objective)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("median t.csv --budget 4", "needs the sites' prices"),
        ("median t.csv --candidates plots.csv --current dear.csv --moves 0 --budget 3", "is 4"),
        ("median t.csv --candidates plots.csv --budget 4 --budgets 2 3", "not both"),
        ("cover t.csv --radius 1 --share 0.9 --demand-column jobs --weight x", "no weights"),
        ("dispersion t.csv", "needs -p"),
        ("median t.csv --share 0.5", "median takes no --share"),
        ("median t.csv --current Nowhere", "--current: there is no site"),
        ("median t.csv --within 3 -p 2", "the least p that works is 3; or the least within"),
        ("cover t.csv --radius 1 --share 0.99", "the greatest share that works is 0.95"),
        ("cover t.csv --radius 1 --share 0.9 --demand-column beds", "beds"),
        ("fixed-charge t.csv", "needs the prices"),
        ("expected-cover t.csv --radius 1", "needs --busy"),
        ("dispersion t.csv -p 2", "distances between the sites"),
    ],
)
def test_refusals(site, line, words):
    status, _, err = site(line)
    assert status
    assert words in err


def test_a_share_can_be_checked_from_the_table(site):
    assert json.loads(site("cover t.csv --radius 1 --share 0.9")[1])["units"][0]["weight"] == 900


def test_a_trade_off_in_the_budget(site):
    for option in ("--budget 4 --tradeoff", "--budgets 4 1 2 3"):
        _, out, _ = site(f"median t.csv --candidates plots.csv {option} --report page.html")
        curve = json.loads(out)["tradeoff"]
        assert {key: each["objective"] for key, each in curve.items()} == {
            "2": 1650,
            "3": 1650,
            "4": 1250,
        }


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        (WAREHOUSES, '"objective": 15.0'),
        (WAREHOUSES.replace("\n", "\r\n"), '"objective": 15.0'),
        (WAREHOUSES.removesuffix(" 4.\n"), "which has 15 entries, but it has 14"),
        (WAREHOUSES.replace("6.", "six"), "line 7: 'six'"),
        ("2 3\n5 10\n5 4\n7 8 9 1\n6 9 5 2 4\n", "site by site"),
    ],
)
def test_warehouse_files(site, tmp_path, text, outcome):
    (tmp_path / "cap.txt").write_bytes(text.encode())
    assert outcome in "".join(site("fixed-charge cap.txt")[1:])


def test_a_plan_says_what_it_spends_closes_and_opens():
    prices, today = {"Mill": 4, "Ford": 3, "Quay": 5}, ["Old", "Hill"]
    problem = lm.PMedian(
        county(), 2, weights=PEOPLE, prices=prices, budget=3, current=today, moves=1
    )
    plan = lm.plan(problem, found := lm.solve(problem))
    assert plan.question.endswith("The budget is 3. At most 1 of today's 2 sites may close.")
    assert plan.answer.endswith("It spends 3 of 3. It closes Hill, and opens Ford.")
    assert plan.to_frames().units.status.tolist() == ["kept", "new"]
    assert "site that closes" in lm.plot(problem, found).get_legend_handles_labels()[1]


def test_the_tables_of_the_new_models():
    busy = lm.ExpectedCover([[1, 9], [9, 1]], 2, 3, 0.5, per_site=2, weights=[9, 1])
    units, customers = (plan := lm.plan(busy, lm.solve(busy))).to_frames()
    assert (units.units.tolist(), customers.units_in_reach.tolist()) == ([2, 1], [2, 1])
    assert "72.5% of the demand" in plan.answer
    assert "independently" in plan.answer
    apart = lm.PDispersion([[0, 2, 7], [3, 0, 4], [8, 4, 0]], 2)
    units = lm.plan(apart, found := lm.solve(apart)).to_frames().units
    assert (units.nearest_site.tolist(), units.distance.tolist()) == ([2, 0], [7, 7])
    assert found.critical == (0, 2)
    assert "other site" in lm.plot(apart, found).get_xlabel()
