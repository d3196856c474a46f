"""A problem's own details, given at once or through LazyDetails, as a Solution offers them."""

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import locmodels as lm
from locmodels import bench
from locmodels.core.details import LazyDetails
from tests.locmodels.core import own_problems
from tests.locmodels.core.own_problems import YIELDS, Harvest, LazilySurveyed, Surveyed

DETAILS = {"left_out": [0, 1], "yields": {2: 7.0, 3: 4.0}}
AS_JSON = {"critical": [2], "left_out": [0, 1], "yields": {"2": 7.0, "3": 4.0}}


@pytest.fixture(autouse=True)
def registered(clean_registry):
    own_problems.register()
    LazilySurveyed.surveys.clear()


@pytest.fixture(params=[Surveyed, LazilySurveyed])
def problem(request):
    return request.param(YIELDS, 2)


def with_details(details):
    class Detailed(Harvest):
        def details(self, x):
            return details

    return Detailed(YIELDS, 2)


def test_details_are_attributes(problem):
    solution = lm.solve(problem)
    assert (solution.details, repr(solution.details)) == (DETAILS, repr(DETAILS))
    assert (solution.left_out, solution.critical, solution.assignment) == ([0, 1], (2,), None)
    with pytest.raises(AttributeError, match="no attribute 'left'"):
        _ = solution.left


def test_details_are_printed_and_exported(problem):
    solution = lm.solve(problem)
    assert AS_JSON.items() <= json.loads(json.dumps(solution.to_dict())).items()
    assert solution.to_frame().left_out[0] == [0, 1]
    assert ["left", "out", "[0,", "1]"] in [line.split() for line in repr(solution).splitlines()]
    assert "left out" in solution._repr_html_()


@pytest.mark.parametrize(
    "copied", [lambda s: pickle.loads(pickle.dumps(s)), copy.copy, copy.deepcopy, replace]
)
def test_a_copy_keeps_the_details(problem, copied):
    solution = copied(lm.solve(problem))
    assert (solution.details, solution.left_out, solution.critical) == (DETAILS, [0, 1], (2,))


@pytest.mark.parametrize("details", [{"note": 1}, LazyDetails(["note"], lambda: {"note": 1})])
def test_details_can_be_replaced(problem, details):
    solution = replace(lm.solve(problem), details=details)
    assert (solution.note, solution.to_dict()["note"], solution.critical) == (1, 1, (2,))
    assert not hasattr(solution, "left_out")


def test_lazy_details_are_computed_once_and_only_when_they_are_read():
    problem = LazilySurveyed(YIELDS, 2)
    solution = lm.solve(problem)
    repr(lm.tradeoff(problem))
    assert lm.compare(problem, ["exact", "loose"]).agree
    # A notebook asks every object for many attributes that it does not have.
    assert not hasattr(solution, "_repr_png_")
    assert list(solution.details) == list(DETAILS)
    assert "yields" in solution.details
    assert problem.surveys == []
    assert (solution.left_out, solution.critical) == ([0, 1], (2,))
    solution.to_dict()
    assert problem.surveys == [(2, 3)]


def test_a_methods_details_join_and_override_the_problems(problem):
    answer = lm.Answer((2, 3), 11, details={"passes": 5, "left_out": "none"})
    lm.register(lm.Method("chatty", Harvest, lambda *_: answer))
    assert lm.solve(problem, "chatty").details == DETAILS | answer.details


@pytest.mark.parametrize("name", ["x", "sense", "details", "size", "solve_seconds", "to_dict"])
def test_a_detail_may_not_take_a_name_that_a_solution_has(name):
    with pytest.raises(lm.InputError, match=f"detail '{name}' has a name that every Solution"):
        lm.solve(with_details({name: 1}))


def test_a_comparison_lists_each_methods_details(problem):
    comparison = lm.compare(problem, ["exact", "loose"])
    assert comparison.to_frame().left_out.to_dict() == {"exact": [0, 1], "loose": [2, 3]}
    restored = pickle.loads(pickle.dumps(comparison))
    assert AS_JSON.items() <= restored.to_dict()["solutions"]["exact"].items()


def test_a_trade_off_lists_each_counts_details(problem):
    curve = lm.tradeoff(problem)
    assert curve.to_frame().left_out.to_dict() == {1: [0, 1, 3], 2: [0, 1]}
    assert AS_JSON.items() <= pickle.loads(pickle.dumps(curve)).to_dict()["2"].items()


def test_a_detail_does_not_replace_the_columns_of_a_trade_off():
    frame = lm.tradeoff(with_details({"units": "tonnes", "saves": "nothing"})).to_frame()
    assert (list(frame.index), frame.columns[0], frame.saves[2]) == ([1, 2], "saves", 4)


def test_the_command_shows_the_details(problem, cli):
    command = problem.kind, "--yields", *YIELDS, "-p", 2
    status, out, _ = cli(*command, "--json", "--report", "r.html")
    assert status == 0
    assert AS_JSON.items() <= json.loads(out).items()
    assert "can do better than 11" in Path("r.html").read_text()
    assert "left out" in cli(*command)[1]


def test_details_do_not_disturb_a_campaign(tmp_path):
    instances = [bench.Instance(kind.kind, kind(YIELDS, 2)) for kind in (Surveyed, LazilySurveyed)]
    results = bench.run(bench.Suite("s", instances, ["exact"]), tmp_path)
    assert [(row["status"], row["objective"]) for row in results.rows] == [("optimal", 11)] * 2
