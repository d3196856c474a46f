"""Blocks that start nearly empty, and the refinement that fills them."""

import io
import math
import os
import pickle
import random
import sys
import warnings
from collections import Counter
from itertools import combinations

import highspy
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations import LazyBlockWarning
from formulations.blocks import costs
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock
from formulations.refinement.log import RoundLog
from formulations.refinement.matrix.highs import HighsModel
from locmodels.problems.network.kind import road_grid
from tests import hosts, oracles, siting_hosts
from tests.embedding import host_of, solve
from tests.locmodels.problems.siting.test_methods import NAMES, build, harder

HONEST = {"optimal", "infeasible", "unproved"}
POINTS = np.random.default_rng(0).random((400, 2)) * 1000


def city(kind=lm.PMedian, size=60, sites=20, p=4):
    return kind(lm.Distances.from_points(POINTS[:size], POINTS[-sites:]), p)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "solver", "count"),
    [("pyomo", "highs", 1000), ("pyomo", "scip", 300), ("cvxpy", "highs", 300)],
)
def test_seeded_siting_hosts_match_enumeration(backend, solver, count):
    drawn = (siting_hosts.draw_host(random.Random(seed)) for seed in range(count))
    found = Counter(host.verdict(backend, solver) for host in drawn)
    assert set(found) <= HONEST
    assert found["unproved"] < 0.03 * count < found["infeasible"] < found["optimal"]


@settings(max_examples=settings().max_examples // 4)
@given(st.randoms(use_true_random=False))
def test_drawn_lazy_hosts_get_nothing_false(rng):
    assert siting_hosts.draw_host(rng).verdict() in HONEST
    assert hosts.draw_host(rng, lazy=True).verdict() in HONEST


@pytest.mark.parametrize("name", NAMES)
def test_the_error_bound_holds_at_every_choice_that_the_rows_admit(name):
    data = harder(name, 2)
    table = data[0][:12, :5]
    data = table, data[1][:12], data[2][:5], [], 5, table.min(axis=1).max()
    m, plans = host_of(build(name, *data), formulation="cuts"), oracles.siting_plans(name, *data)
    solver, admitted = pyo.SolverFactory("highs"), 0
    for x, true in plans.items():
        for j in range(5):
            m.b.open[j].bounds = (int(j in x),) * 2
        results = solver.solve(m, load_solutions=False)
        if pyo.check_optimal_termination(results):
            claimed, admitted = results.problem.upper_bound, admitted + 1
            assert true * (1 - 1e-9) <= claimed + m.b.error_bound
            assert claimed <= true * (1 + 1e-9)
        else:
            assert true == math.inf
    assert admitted


def test_a_cover_with_rows_still_missing_has_no_finite_error_bound():
    m = host_of(lm.SetCover(1 - np.eye(9), 0), formulation="cuts")
    assert (m.b.error_bound, len(m.b.rows.is_reached)) == (math.inf, 4)
    solve(m)
    assert m.b.units.value == 9


def test_small_blocks_are_exact_and_large_ones_say_that_they_are_lazy():
    grid = road_grid(np.random.default_rng(0), 400)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert host_of(city()).b.formulation == embed(city()).formulation == "assignment"
    large = [city(kind, 400, 400) for kind in (lm.PMedian, lm.PCenter)]
    for problem in (*large, lm.NetworkCenter(grid), lm.NetworkCenter(grid, sites="nodes")):
        with pytest.warns(LazyBlockWarning, match="needs the locmodels solver") as caught:
            m = host_of(problem)
        assert caught[0].filename.endswith("embedding.py")
        assert (m.b.formulation, m.nconstraints() < 5000) == ("cuts", True)
    with pytest.warns(LazyBlockWarning, match=r"formulations\.cvxpy\.solve"):
        embed(large[0])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("source", ["plane", "streets", "a dead end"])
def test_with_no_table_of_distances(name, source, monkeypatch):
    monkeypatch.setattr(costs, "_KEPT_CELLS", 0)
    rng = np.random.default_rng(1)
    graph = nx.from_scipy_sparse_array(road_grid(rng, 25), edge_attribute="length").to_directed()
    if source == "a dead end":
        graph.remove_edges_from(list(graph.out_edges(3)))
    distances = lm.Distances.from_network(graph, sites=range(0, 25, 3))
    if source == "plane":
        distances = lm.Distances.from_points(POINTS[:25], POINTS[-9:])
    table = distances.to_array()
    data = rng.integers(0, 4, 25), rng.random(9), [], 3, 1.2 * table.min(axis=1).max()
    found = lm.solve(build(name, distances, *data), "pyomo:cuts")
    best = min(oracles.siting_plans(name, table, *data).values())
    assert (found.status, found.objective) == ("optimal", pytest.approx(best))


def test_many_radii_get_rows_in_place_of_branches():
    problems = [lm.PCenter(lm.Distances.from_points(POINTS[k::40]), 3) for k in range(5)]
    m = pyo.ConcreteModel()
    m.b = LocationBlock(range(5), rule=lambda block, k: block.build(problems[k], "cuts"))
    m.fleet = pyo.Constraint(expr=sum(m.b[:].units) <= 14)
    m.total = pyo.Objective(expr=sum(m.b[:].cost))
    results = solve(m)
    radii = [[lm.solve(lm.PCenter(q.distances, p)).objective for p in (2, 3)] for q in problems]
    best = sum(three for _, three in radii) + min(two - three for two, three in radii)
    assert pyo.value(m.total) == pytest.approx(best)
    assert results.solver.rounds < 100


def test_the_solver_keeps_its_model_and_gets_a_start(monkeypatch):
    calls, loads = [], []
    for name in ("addRows", "setSolution"):
        original = getattr(highspy.Highs, name)

        def spy(self, count, *rest, name=name, original=original):
            calls.append((name, id(self), count))
            return original(self, count, *rest)

        monkeypatch.setattr(highspy.Highs, name, spy)
    load = HighsModel.load

    def counting(self, scaled, integer, *rest):
        loads.append((len(scaled.rows), bool(integer.any())))
        return load(self, scaled, integer, *rest)

    monkeypatch.setattr(HighsModel, "load", counting)
    m = host_of(city(p=20), formulation="cuts")
    m.budget = pyo.Constraint(expr=sum((3 + j % 5) * m.b.open[j] for j in range(20)) <= 16.5)
    first, results = m.b.rows.above_total, solve(m)
    added = [count for name, model, count in calls if (name, model) == ("addRows", calls[0][1])]
    assert pyo.check_optimal_termination(results)
    assert m.b.rows.above_total is first
    assert [integer for _, integer in loads[:3]] == [False] * 3
    assert sum(added) < 1.3 * loads[-1][0] < sum(rows for rows, _ in loads) / 3
    assert calls[-1][:2] == ("setSolution", calls[0][1])


def test_a_patrol_keeps_its_tangents():
    m = host_of(lm.Patrol(POINTS[:, 0], 50), tol=0.5)
    before = list(m.b.rows.above_tangent.values())
    added = solve(m).solver.rows_added
    assert added > 0
    assert all(row is m.b.rows.above_tangent[k] for k, row in enumerate(before))
    assert len(m.b.rows.above_tangent) == len(before) + added


@pytest.mark.parametrize("kind", [lm.PMedian, lm.PCenter])
def test_a_time_limit_leaves_an_audited_point_and_a_valid_bound(kind, monkeypatch):
    original = RoundLog.record

    def then_time_is_up(self, run, remark, best, bound):
        self.relaxations.deadline *= best is None
        original(self, run, remark, best, bound)

    monkeypatch.setattr(RoundLog, "record", then_time_is_up)
    m = host_of(problem := city(kind, p=20), formulation="cuts")
    m.budget = pyo.Constraint(expr=m.b.units <= 3.5 + m.b.open[0] / 4)
    results = solve(m, time_limit=100)
    best = min(map(problem.evaluate, combinations(range(20), 3)))
    assert results.solver.termination_condition in ("maxTimeLimit", "optimal")
    assert results.problem.lower_bound <= best <= m.b.cost.value == m.b.solution().objective


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_the_round_the_rows_and_the_gap(monkeypatch):
    import select

    (reader, writer), seen = os.openpty(), []
    original = RoundLog.record

    def then_look(self, run, remark, best, bound):
        original(self, run, remark, best, bound)
        while best and b"%" not in b"".join(seen):
            assert select.select([reader], [], [], 30)[0]
            seen.append(os.read(reader, 999))

    monkeypatch.setattr(RoundLog, "record", then_look)
    monkeypatch.setattr("locmodels.support.progress.QUIET_SECONDS", 0.01)
    with os.fdopen(writer, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        solve(host_of(city(lm.PCenter), formulation="cuts"))
    os.close(reader)
    assert all(word in b"".join(seen) for word in (b"round ", b" rows, gap "))


def test_a_host_that_rewards_a_long_radius_is_refused():
    m = host_of(city(lm.PCenter), formulation="cuts")
    m.total.sense = pyo.maximize
    with pytest.raises(lm.SolverError, match="rewards a high cost"):
        solve(m)


@pytest.mark.parametrize("kind", [lm.PMedian, lm.PCenter])
def test_the_solution_says_who_is_served_and_prints_no_proof(kind):
    m = host_of(problem := city(kind), formulation="cuts")
    m.b.open[0].fix(1)
    solve(m)
    found, table = m.b.solution(), problem.distances.to_array()
    nearest = np.array(found.x)[table[:, found.x].argmin(axis=1)]
    assert found.assignment == dict(enumerate(nearest.tolist()))
    assert found.critical == (table[:, found.x].min(axis=1).argmax(),)
    for text in (repr(found), found._repr_html_()):
        assert "critical" in text
        assert not any(word in text for word in ("bound", "gap", "approximate"))
    assert (found.to_dict()["bound"], found.to_dict()["gap"]) == (None, None)


def town():
    graph = nx.MultiGraph()
    streets = [("a", "b", 4), ("b", (1, 2), 6), ("b", (1, 2), 9), ((1, 2), "d", 2)]
    graph.add_weighted_edges_from(streets, weight="length")
    return graph


@pytest.mark.parametrize("formulation", ["bigm", "cuts"])
def test_a_facility_on_edges_goes_by_the_names_in_the_graph(formulation):
    m = host_of(lm.NetworkCenter(town()), formulation=formulation)
    m = pickle.loads(pickle.dumps(m.clone()))
    [facility] = m.b.facility
    assert facility.at_node[1, 2] is m.b.at_node[0, 2]
    assert facility.on_edge["b", "a"] is m.b.on_edge[0, 0]
    m.there = pyo.Constraint(expr=facility.offset[(1, 2), "b", 0] >= 5)
    solve(m)
    assert (m.b.cost.value, facility.offset["b", (1, 2), 0].value) == pytest.approx((7, 1))
    for name, message in ((("b", (1, 2)), "give a key"), (("a", "d"), "no edge"), ("a", "u, v")):
        with pytest.raises(lm.InputError, match=message):
            facility.on_edge[name]


@pytest.mark.parametrize("formulation", ["assignment", "cuts"])
def test_centres_on_nodes_may_open_fewer_than_p(formulation):
    m = host_of(lm.NetworkCenter(town(), p=3, sites="nodes"), formulation=formulation)
    m.b.open["b"].fix(0)
    m.total.expr += 3 * m.b.units
    solve(m)
    assert (pyo.value(m.total), m.b.units.value, m.b.open["a"].value) == (10, 2, 1)
    assert sum(count.value for count in m.b.at_node.values()) == 3


def test_tee_names_each_round():
    solve(host_of(city(), formulation="cuts"), tee=(text := io.StringIO()))
    assert "rows, fractional" in text.getvalue()


@pytest.mark.parametrize("formulation", ["assignment", "cuts"])
def test_units_fixed_above_p_is_infeasible(formulation):
    m = host_of(city(size=5, sites=4, p=1), formulation=formulation)
    m.b.units.fix(2)
    assert solve(m).solver.termination_condition == "infeasible"
