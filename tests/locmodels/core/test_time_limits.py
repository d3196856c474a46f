"""Open-ended work belongs to `solve`, under its time limit. Work is counted here, never timed."""

import pickle
import time
import tracemalloc
from itertools import combinations, count

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import locmodels as lm
from locmodels.algorithms import active_customers, highs
from locmodels.algorithms.set_cover import reachability
from locmodels.support import limits

pytestmark = pytest.mark.filterwarnings("ignore:the trade-off starts at")


def sparse_table(size, share, seed=0):
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((size, size)) < share, rng.random((size, size)), np.inf)
    np.fill_diagonal(table, 1)
    return table


def fanned_out(table, p, **keywords):
    """One-way streets from each site to the customers that it reaches."""
    arcs = zip(*np.isfinite(table).nonzero(), strict=True)
    graph = nx.DiGraph((f"s{j}", f"c{i}", {"length": table[i, j]}) for i, j in arcs)
    return lm.NetworkCenter(graph, p=p, demand=[f"c{i}" for i in range(len(table))], **keywords)


MAKERS = [lm.PMedian, lm.PCenter, fanned_out]


@pytest.fixture
def unchecked(monkeypatch):
    """Every problem counts as too large for its constructor to decide."""
    monkeypatch.setattr(reachability, "_CHECKED_EFFORT", 0)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a hundredth of a second each time that it is read."""
    ticks = count()
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks) / 100)


@pytest.mark.parametrize("make", MAKERS)
def test_making_saving_and_evaluating_a_hard_problem_run_no_search(make, monkeypatch, tmp_path):
    monkeypatch.setattr(highs, "run", None)
    problem = make(sparse_table(200, 0.04), 28)
    lm.save(problem, tmp_path / "hard.json")
    assert not lm.load(tmp_path / "hard.json").knows_a_point
    assert problem.evaluate([f"s{j}" if make is fanned_out else j for j in range(28)]) == np.inf


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("run", [lm.solve, lm.compare, lm.tradeoff])
def test_time_that_runs_out_before_any_plan_is_no_proof_of_infeasibility(make, run):
    with pytest.raises(lm.SolverError, match="time ran out before any plan was found"):
        run(make(sparse_table(100, 0.05), 18), time_limit=0)


@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from(MAKERS), st.booleans())
def test_a_problem_is_infeasible_exactly_if_no_sites_reach_everyone(seed, p, make, is_checked):
    table = sparse_table(7, 0.2, seed)
    is_possible = any(np.isfinite(table[:, x]).any(1).all() for x in combinations(range(7), p))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reachability, "_CHECKED_EFFORT", 10**9 * is_checked)
        if is_possible:
            problem = make(table, p)
            assert lm.solve(problem).status == "optimal"
            assert problem.evaluate(problem.any_point()) < np.inf
        else:
            with pytest.raises(lm.InfeasibleError, match="cannot reach all demand"):
                make(table, p) if is_checked else lm.solve(make(table, p))


@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize("make", MAKERS)
def test_every_method_agrees_on_a_problem_that_its_constructor_left_undecided(make):
    table = sparse_table(8, 0.25, 5)
    fewest = int(lm.solve(lm.SetCover(table, 1)).objective)
    enough, too_few = make(table, fewest), make(table, fewest - 1)
    assert not enough.knows_a_point
    assert lm.compare(enough).agree
    for method in lm.methods(too_few):
        with pytest.raises(lm.InfeasibleError):
            lm.solve(too_few, method)
    with pytest.raises(lm.InfeasibleError):
        lm.compare(too_few)
    assert list(lm.tradeoff(make(table, fewest + 1))) == [fewest, fewest + 1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: lm.PMedian([[np.inf]], 1),
        lambda: lm.PCenter([[1, np.inf], [1, np.inf], [np.inf, 1]], 0, existing=[0]),
        lambda: lm.SetCover([[3]], 2),
        lambda: lm.NetworkCenter(nx.empty_graph(2)),
        lambda: lm.Beats([1], [0, 5], 3, longest=2),
        lambda: lm.Beats([1], range(9), 2, longest=2),
        lambda: lm.PatrolFleet([1, 2], 0, 1, road=["a", "b"]),
        lambda: lm.PatrolFleet([1, 2], 0, 1, sites=[9], bounds=(0, 5)),
    ],
)
def test_a_small_problem_with_no_plan_is_refused_when_it_is_made(make):
    with pytest.raises(lm.InfeasibleError):
        make()


def test_a_tradeoff_says_that_it_left_out_counts_that_might_do():
    with pytest.warns(UserWarning, match=r"starts at \d+ units, because time ran out"):
        found = lm.tradeoff(lm.PMedian(sparse_table(200, 0.04), 60), time_limit=0)
    assert list(found) == list(range(min(found), 61))


INCIDENTS = np.random.default_rng(0).random(600) * 1000
LONG_ROAD = nx.Graph((k, k + 1, {"length": 1 + k % 7}) for k in range(600))


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize(
    "problem",
    [
        lm.PatrolFleet(INCIDENTS, 0.1, 300),
        lm.Beats(INCIDENTS, np.linspace(0, 1000, 400), 300),
        lm.PMedian(sparse_table(400, 1), 300),
        lm.NetworkCenter(LONG_ROAD, p=300, existing=[0]),
        lm.RobustPosition(0.3, units=300),
    ],
    ids=repr,
)
def test_a_tradeoff_stops_working_once_its_time_is_up(problem, monkeypatch):
    kind, assessed = type(problem), []
    assess = kind.assess
    monkeypatch.setattr(kind, "assess", lambda *given: assessed.append(1) or assess(*given))
    found = lm.tradeoff(problem, time_limit=0.2, progress=False)
    assert len(assessed) < 50
    assert list(found) == list(range(1, 301))
    for units in (1, 150, 299, 300):
        point = problem.with_count(units).assess(found[units].x)
        assert found[units].bound <= found[units].objective == point.objective
        assert found[units].assignment == point.details.get("assignment")


@pytest.mark.parametrize("kind", [lm.PMedian, lambda d, p: lm.MaxCover(d, 500, p)])
def test_a_tradeoff_keeps_no_list_of_customers_for_each_count(kind):
    points = np.random.default_rng(0).random((20_040, 2)) * 1e4 + 1e5
    problem = kind(lm.Distances.from_points(points[40:], points[:40]), 40)
    lm.tradeoff(problem.with_count(3), time_limit=0.3)
    tracemalloc.start()
    found = lm.tradeoff(problem, time_limit=0.3, progress=False)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20_000 * len(found)
    assert len(found[40].assignment) == 20_000


def test_details_that_come_late_are_an_ordinary_dict_and_tuple():
    found = lm.solve(lm.PCenter([[1, 5], [4, 2]], 2))
    for each in (pickle.loads(pickle.dumps(found)), found):
        assert (type(each.assignment), each.assignment) == (dict, {0: 0, 1: 1})
        assert (type(each.critical), each.critical) == (tuple, (1,))
    assert found.assignment is found.assignment
    assert b"PCenter" not in pickle.dumps(found)


def test_a_tradeoff_refuses_to_list_more_assignments_than_memory_would_hold(monkeypatch):
    found = lm.tradeoff(lm.PMedian(sparse_table(5, 1), 3))
    monkeypatch.setattr(limits, "LISTED_ASSIGNMENTS", 14)
    for listing in (found.to_dict, found.to_frame):
        with pytest.raises(lm.TooLargeError, match="one count at a time"):
            listing()


def test_an_unreachable_customer_does_not_make_a_max_cover_infeasible():
    found = lm.solve(lm.MaxCover([[1, 2], [np.inf, np.inf]], 3, 1, weights=[4, 5]))
    assert (found.objective, found.status, found.critical) == (5, "optimal", (1,))


def test_a_centre_computes_one_batch_of_distances_once_its_time_is_up(monkeypatch):
    monkeypatch.setattr(active_customers, "_BATCH", 1000)
    monkeypatch.setattr(limits, "STORED_DISTANCES", 2000)
    problem = fanned_out(sparse_table(100, 0.01), 100, sites="nodes")
    assert lm.solve(problem, time_limit=0).objective < np.inf


def test_a_tradeoff_that_is_too_long_for_json_is_refused_before_it_is_solved(cli, monkeypatch):
    monkeypatch.setattr("locmodels.cli.running.tradeoff", None)
    status, _, errors = cli("robust", "--mean", 0.3, "--units", 10_000, "--tradeoff", "--json")
    assert status == 2
    assert "positions to list" in errors
