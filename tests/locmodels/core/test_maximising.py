"""A problem whose `sense` is "max": its bounds are upper bounds, wherever they are used."""

import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import locmodels as lm
from locmodels import bench
from locmodels.core import registry
from locmodels.extension import Kind
from tests.locmodels.core import own_problems
from tests.locmodels.core.own_problems import HARVEST, YIELDS, Harvest

COMMAND = "harvest", "--yields", *YIELDS, "-p", 2


@pytest.fixture(autouse=True)
def registered(clean_registry):
    own_problems.register()


def proof(solution):
    return solution.objective, solution.bound, solution.gap, solution.status


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("exact", (11, 11, 0, "optimal")),
        ("loose", (3, 14, 11 / 14, "approximate")),
        ("unproved", (3, math.inf, math.inf, "approximate")),
    ],
)
def test_the_bound_is_an_upper_bound(method, expected):
    solution = lm.solve(HARVEST, method)
    assert (proof(solution), solution.sense) == (expected, "max")


def test_an_infinite_bound_of_either_sign_is_a_missing_one():
    lm.register(lm.Method("endless", Harvest, lambda *_: lm.Answer((0, 1), math.inf)))
    assert proof(lm.solve(HARVEST, "endless")) == proof(lm.solve(HARVEST, "unproved"))


@pytest.mark.parametrize(("yields", "bound"), [((-2, -1, -7), "-3"), ((0, 0), "0")])
def test_objectives_that_are_not_positive(yields, bound):
    solution = lm.solve(Harvest(yields, 2))
    assert (solution.status, f"{solution.bound:g}") == ("optimal", bound)


def test_the_tighter_of_the_problems_bound_and_the_methods_is_kept():
    class Capped(Harvest):
        def assess(self, x):
            return replace(super().assess(x), bound=12.0)

    bounds = [lm.solve(Capped(YIELDS, 2), name).bound for name in ("unproved", "loose", "exact")]
    assert bounds == [12, 12, 11]


def test_a_bound_below_its_own_point_is_refused():
    with pytest.raises(lm.SolverError, match="upper bound 2, but its own point reaches 3"):
        lm.solve(HARVEST, "contradictory")


def test_a_time_limit_leaves_a_point_and_no_bound():
    solution = lm.solve(HARVEST, "slow", time_limit=0)
    assert (solution.x, proof(solution)) == ((0,), (2, math.inf, math.inf, "time_limit"))


def test_a_misspelt_sense_is_refused():
    class Misspelt(Harvest):
        sense = "minimize"

    with pytest.raises(lm.InputError, match=r"Misspelt\.sense must be 'min' or 'max'"):
        lm.solve(Misspelt(YIELDS, 2))


def test_a_solution_keeps_and_shows_its_sense():
    solution = lm.solve(HARVEST, "unproved")
    record = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert (record["sense"], record["bound"], record["gap"]) == ("max", None, None)
    assert solution.to_frame().sense[0] == "max"
    assert ["sense", "max"] in [line.split() for line in repr(solution).splitlines()]
    for copy in (pickle.loads(pickle.dumps(solution)), replace(solution)):
        assert copy.to_dict() == solution.to_dict()


def test_a_minimised_solution_does_not_mention_its_sense():
    solution = lm.solve(lm.Patrol([0, 4], 1))
    assert solution.sense == "min"
    assert "sense" not in repr(solution) + json.dumps(solution.to_dict())


def test_worse_points_and_looser_bounds_agree():
    comparison = lm.compare(HARVEST, ["unproved", "loose", "exact"])
    assert comparison.agree
    assert comparison.to_frame().objective.to_dict() == {"unproved": 3, "loose": 3, "exact": 11}
    assert "All 3 methods agree" in repr(comparison)
    json.dumps(comparison.to_dict(), allow_nan=False)


def test_a_better_point_refutes_a_bound():
    comparison = lm.compare(HARVEST, ["boastful", "exact", "contradictory"])
    assert list(comparison.failed) == ["contradictory"]
    assert comparison.disagreements[1:] == ("boastful has the bound 3, but exact reached 11",)


def test_each_further_unit_gains():
    curve = lm.tradeoff(Harvest(YIELDS, 3))
    assert [proof(each) for each in curve.values()] == [(v, v, 0, "optimal") for v in (7, 11, 13)]
    assert [curve.saving(count) for count in curve] == [None, 4, 2]
    assert curve.to_frame().saves[3] == 2
    assert repr(curve).splitlines()[-1].split() == ["3", "13", "2", "13", "0", "optimal"]


def test_an_unproved_count_takes_a_better_plan_and_a_tighter_bound_from_its_neighbours():
    answers = {1: lm.Answer((2,), 20.0), 2: lm.Answer((0, 1)), 3: lm.Answer((0, 2, 3), 13.0)}
    lm.register(lm.Method("uneven", Harvest, lambda problem, _: answers[problem.p]))
    curve = lm.tradeoff(Harvest(YIELDS, 3), "uneven")
    assert [(each.objective, each.bound) for each in curve.values()] == [(7, 13), (7, 13), (13, 13)]


def test_a_trade_off_with_no_time_has_no_bounds():
    curve = lm.tradeoff(Harvest(YIELDS, 3), "slow", time_limit=0)
    assert {proof(each) for each in curve.values()} == {(2, math.inf, math.inf, "time_limit")}
    json.dumps(curve.to_dict(), allow_nan=False)


def test_the_command_prints_json(cli):
    status, out, _ = cli(*COMMAND, "--tradeoff", "--evaluate", 0, 3, "--json")
    result = json.loads(out)
    assert (status, result["objective"], result["sense"], result["evaluated"]) == (0, 11, "max", 6)
    assert result["tradeoff"]["1"]["objective"] == 7
    assert json.loads(cli(*COMMAND, "--method", "unproved", "--json")[1])["bound"] is None


def test_the_command_reports_the_greatest_objective(cli):
    methods = "--method", "unproved", "--method", "exact"
    assert cli(*COMMAND, "--compare", *methods, "--report", "r.html", "--out", "p.csv")[0] == 0
    assert "can do better than 11" in Path("r.html").read_text()
    assert Path("p.csv").read_text().split()[1:] == ["unit,1,2", "unit,2,3"]


@pytest.mark.parametrize(
    ("method", "claim"), [("unproved", "No bound was proved"), ("loose", "do better than 14")]
)
def test_a_report_claims_only_what_is_proved(cli, method, claim):
    assert cli(*COMMAND, "--method", method, "--tradeoff", "--report", "r.html")[0] == 0
    assert claim in Path("r.html").read_text()


def test_a_campaign_is_judged_reported_and_resumed(tmp_path):
    methods = ["exact", "unproved", "loose", "boastful", "contradictory"]
    suite = bench.Suite("s", [bench.Instance("farm", HARVEST)], methods)
    results = bench.run(suite, tmp_path)
    assert [(row["status"], row["bound"]) for row in results.rows] == [
        ("optimal", 11),
        ("approximate", None),
        ("approximate", 14),
        ("wrong", 3),
        ("wrong", None),
    ]
    assert {(row["sense"], row["best_objective"]) for row in results.rows} == {("max", 11)}
    wrong = "farm: boastful: its bound 3 is below the known 11"
    assert (results.disagreements[0], len(results.disagreements)) == (wrong, 2)
    assert wrong in results.report.read_text()

    written = results.path.read_bytes()
    again = bench.run(suite, tmp_path)
    assert (again.rows, again.disagreements) == (results.rows, results.disagreements)
    assert again.path.read_bytes() == written


def test_a_run_that_beats_the_reference_refutes_its_bound(tmp_path):
    class Misled(Harvest):
        kind = "misled"

    runs = own_problems.boastful, own_problems.exact
    methods = [lm.Method(run.__name__, Misled, run) for run in runs]
    registry._kinds.clear()  # or the methods of Harvest would apply, and come first
    lm.register(Kind(Misled, methods, fields=("yields", "p")))
    suite = bench.Suite("s", [bench.Instance("farm", Misled(YIELDS, 2))], ["boastful", "exact"])
    assert bench.run(suite, tmp_path).disagreements == [
        "farm: boastful has the bound 3, but exact reached 11",
        "farm: the reference has the bound 3, but exact reached 11",
    ]
