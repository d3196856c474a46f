import json
from pathlib import Path

import pytest

PATROL = ["patrol", "crashes.csv", "--column", "km", "--half-length", 5]
BEATS = ["beats", "crashes.csv", "--column", "km"]


@pytest.fixture(autouse=True)
def files(cli):
    Path("crashes.csv").write_text("road,km\n005,1\n005,2\n005,3\n005,31\n090,12\n090,38\n")
    Path("turns.csv").write_text("road,km\n005,0\n005,4\n005,35\n090,10\n090,40\n405,1\n")


def found(cli, *arguments):
    status, out, err = cli(*arguments, "--json")
    assert status == 0, err
    return json.loads(out), err


def test_a_patrol_stays_on_the_road_or_says_that_it_does_not(cli):
    near = *PATROL, "--where", "km=0..3"
    free, err = found(cli, *near)
    assert free["x"] == 2
    assert "the patrol from -3 to 7 reaches beyond the data, which run from 1 to 3" in err
    assert found(cli, *near, "--road", 0, 40)[0]["x"] == 5
    assert "beyond" not in found(cli, *PATROL)[1]
    spec = "patrol", "--distribution", "expon()", "--half-length", 5
    assert "which run from 0 to inf" in found(cli, *spec)[1]


def test_roads_share_the_units(cli):
    result, _ = found(
        cli,
        *(*PATROL, "--units", 3, "--by", "road", "--road", 0, 40, "--road", "090", 0, 27),
        *("--tradeoff", "--evaluate", "005=2,31", "090=12"),
    )
    assert result["x"] == {"005": [5, 31], "090": [22]}
    assert result["evaluated"] == pytest.approx((2.6 + 2.5 + 2.6 + 2.5 + 2.5 + 26) / 6)
    assert list(result["tradeoff"]) == ["2", "3"]
    total = sum(unit["share"] * unit["mean_distance"] for unit in result["units"])
    assert total == pytest.approx(result["objective"])


def test_beats_beside_the_plans_drawn_by_hand(cli):
    result, _ = found(cli, *BEATS, "--units", 2, "--every", 2.5, "--evaluate", 0, 20, 40)
    assert result["x"] == [0, 12.5, 40]
    ours, lengths, counts = (row["mean_distance"] for row in result["by_hand"])
    assert (ours, lengths) == (result["objective"], result["evaluated"])
    assert (
        counts
        == found(cli, *BEATS, "--units", 2, "--every", 1, "--evaluate", 0, 3, 40)[0]["evaluated"]
    )


def test_where_chooses_the_road_in_the_cuts_too(cli):
    result, _ = found(cli, *BEATS, "--units", 3, "--where", "road=005", "--cuts", "turns.csv")
    assert result["x"] == [0, 4, 35]
    assert "not allowed by the cuts" in result["by_hand"][1]["remark"]


def test_cuts_from_a_file_and_a_saved_problem(cli):
    asked = *BEATS, "--units", 3, "--by", "road", "--cuts", "turns.csv"
    result, err = found(cli, *asked, "--save", "beats.json")
    assert result["x"] == {"005": [0, 4, 35], "090": [10, 40]}
    assert "left out 1 row(s) on roads with no incident ('405')" in err
    out = cli("run", "beats.json", "--tradeoff", "--plot", "curve.svg")[1]
    assert "\n1       005   0      4    0.5 " in out
    assert "equal lengths" in out
    assert Path("curve.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*PATROL, "--by", "road"], "--by needs --units"),
        ([*PATROL, "--road", 0, 9], "length 10 does not fit"),
        ([*PATROL, "--road", 0, 40, "--bounds", 36, 50], "no centre within --bounds"),
        ([*PATROL, "--units", 2, "--by", "road", "--road", 5, 0, 40], "'5', the road of no"),
        ([*PATROL, "--units", 2, "--by", "road", "--evaluate", 1, 2], "NAME=X,X"),
        ([*PATROL, "--units", 2, "--tradeoff", "--compare"], "not both"),
        ([*BEATS, "--units", 2, "--every", 5, "--road", 0, 35], "row 7: the incident at 38"),
        ([*BEATS, "--units", 2, "--every", 5, "--longest", 10], "that takes 4 units"),
        ([*BEATS, "--units", 2, "--every", 1e-9], "steps of --every"),
        ([*BEATS, "--units", 2, "--cuts", "turns.csv", "--save", "turns.csv"], "not overwrite"),
    ],
)
def test_refusals(cli, arguments, words):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert words in err
