"""Hosts whose numbers are of many magnitudes: nothing false, and nearly everything proved."""

import random
from collections import Counter
from fractions import Fraction

import cvxpy as cp
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import locmodels as lm
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock
from formulations.refinement.matrix.program import Rows
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End, Outcome
from tests import hosts
from tests.embedding import PATROL, host_of, printed, solve
from tests.solvers import PYOMO

HONEST = {"optimal", "infeasible", "unproved"}


def centres(edges, **keywords):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges, weight="length")
    return lm.NetworkCenter(graph, **keywords)


def assert_proved(m, optimum, **keywords):
    results = solve(m, **keywords)
    assert pyo.check_optimal_termination(results), results.solver.termination_message
    assert pyo.value(m.total) == pytest.approx(optimum, rel=1e-6, abs=0)
    assert results.problem.lower_bound <= optimum + 1e-8 * abs(optimum)
    assert results.problem.upper_bound >= optimum - 1e-8 * abs(optimum)


@given(st.randoms(use_true_random=False))
def test_a_drawn_host_gets_nothing_false(rng):
    assert hosts.draw_host(rng).verdict() in HONEST


@pytest.mark.slow
@pytest.mark.parametrize("solver", PYOMO)
def test_seeded_hosts_are_nearly_all_proved(solver):
    count = 200 if solver == "highs" else 60
    found = Counter(hosts.draw_host(random.Random(seed)).verdict(solver) for seed in range(count))
    assert set(found) <= HONEST
    assert found["unproved"] < 0.03 * count < found["infeasible"] < found["optimal"]


HARD_SEEDS = {"far bounds": 99, "rounded big-M": 1299, "near ties": 11348, "light customer": 14950}


@pytest.mark.parametrize("seed", HARD_SEEDS.values(), ids=HARD_SEEDS)
def test_hosts_that_can_mislead_highs(seed):
    assert hosts.draw_host(random.Random(seed)).verdict() == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("solver", [None, "scip"])
def test_formulations_alone_are_nearly_all_proved(solver):
    runs = (hosts.verdicts_alone(random.Random(seed), solver) for seed in range(80))
    found = Counter(verdict for run in runs for verdict, _ in run)
    assert set(found) <= HONEST
    assert found["unproved"] < 0.03 * found.total()


@pytest.mark.parametrize("factor", [1e-9, 1 / 2.5e9, 1, 1e9])
def test_a_budget_row_holds_whatever_its_factor(factor):
    m = host_of(lm.Route([50_000], [0], 100_000, slope=0))  # costs 2.5e9 + 1e5 |intercept|
    m.budget = pyo.Constraint(expr=factor * m.b.cost <= factor * 2.75e9)
    m.total.set_value(-m.b.x[1])
    assert_proved(m, -2500)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_an_objective_in_any_units(factor, solver):
    m = host_of(lm.Patrol([0.12, 0.3, 0.47, 0.51, 0.8], 0.05))
    m.total.set_value(factor * (m.b.cost + 0.01))
    assert_proved(m, factor * 0.1931, solver=solver)


@pytest.mark.parametrize("far", [1e3, 1e6, 1e10, 1e13])
def test_one_street_far_longer_than_the_rest(far):
    assert_proved(host_of(centres([(0, 1, 3), (1, 2, far), (0, 2, 4)])), 3.5)
    m = host_of(centres([(0, 1, 9), (1, 2, far), (0, 2, 6)], p=2))
    m.budget = pyo.Constraint(expr=m.b.cost <= 3.6)
    assert_proved(m, 3)
    m.b.on_edge[0, m.b.edges.index((1, 2, None))].fix(1)
    m.b.offset[0, m.b.edges.index((1, 2, None))].setlb(4)
    assert solve(m).solver.termination_condition == "infeasible"


def test_a_host_may_pull_a_facility_far_along_a_long_street():
    m = host_of(centres([(0, 1, 3), (1, 2, 1e10), (0, 2, 4)]))
    offset = m.b.offset[0, m.b.edges.index((1, 2, None))]
    m.out_of_town = pyo.Constraint(expr=pyo.inequality(1e6, offset, 1e9))
    assert_proved(m, 1e6 + 7)


def test_weights_and_lengths_of_several_magnitudes():
    problem = centres([(0, 1, 0.003), (1, 2, 3)], p=2, demand={0: 2, 1: 0.001, 2: 2})
    assert_proved(host_of(problem), 0.003 * 2 * 0.001 / 2.001)
    edges = [(0, 1, 0.0038), (1, 2, 67440.66), (0, 2, 9.4)]
    found = lm.solve(centres(edges, p=2, demand={0: 1, 1: 5, 2: 0.001}), "pyomo:bigm")
    assert (found.status, found.objective) == ("optimal", pytest.approx(0.0038 * 5 / 6))


@pytest.mark.parametrize("method", ["pyomo:bigm", "cvxpy:bigm"])
@pytest.mark.parametrize(
    ("to_start", "to_end", "lengths", "service", "least"),
    [
        ([[12, 30], [5, 9]], [[19, 9], [28, 6]], [1e8, 20], "all", 12),
        ([[26], [2]], [[5], [2]], [1e10], "nearest", 5),
        ([[3], [29]], [[9], [1]], [1e10], "nearest", 9),
    ],
)
def test_one_segment_far_longer_than_the_rest(method, to_start, to_end, lengths, service, least):
    problem = lm.SegmentMinMax.from_distances(to_start, to_end, lengths, service=service)
    found = lm.solve(problem, method)
    assert (found.status, found.objective) == ("optimal", pytest.approx(least))
    m = host_of(problem)
    assert_proved(m, least)
    m.budget = pyo.Constraint(expr=m.b.cost <= least / 2)
    assert solve(m).solver.termination_condition == "infeasible"


@pytest.mark.parametrize("length", [20, 1e3, 999_999, 1e10])
def test_error_bound_covers_what_a_stock_tolerance_can_hide(length):
    data = [[16, 30], [21, 17]], [[17, 7], [14, 9]], [length, 14]
    problem = lm.SegmentMinMax.from_distances(*data)
    part, m = embed(problem), host_of(problem, formulation="bigm")
    cp.Problem(cp.Minimize(part.cost), part.constraints).solve(solver="HIGHS")
    pyo.SolverFactory("highs").solve(m)
    for block in (part, m.b):
        assert (block.error_bound == 0) == (length == 20)
        assert block.cost.value >= block.solution().objective - block.error_bound - 1e-6


@pytest.mark.parametrize("mean", [1e-2, 1e-4, 1e-6])
def test_one_robust_unit_with_the_mean_near_an_end(mean):
    found = lm.solve(lm.RobustPosition(mean), "pyomo:grid")
    assert (found.status, found.objective) == ("optimal", pytest.approx(mean))


def test_the_patrol_lp_ignores_a_solvers_traces():
    problem = lm.Patrol([26.2, 1000050.1, 1000053.1, 1000057.9, 3000027, 3000056.3, 3000056.8], 5)
    assert lm.solve(problem, "pyomo:lp", solver="scip").x == pytest.approx(1000058, abs=1e-3)


@pytest.mark.parametrize("big_m", [1e3, 1e6, 1e9, 1e14])
def test_the_hosts_own_big_m(big_m):
    m = host_of(PATROL)
    m.far = pyo.Var(domain=pyo.Binary)
    m.limit = pyo.Constraint(expr=m.b.x <= 40 + big_m * m.far)
    m.total.expr += 5 * m.far
    assert_proved(m, 19.2)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("capacity", [None, 1e9])
def test_a_fixed_charge_flow_beside_the_block(unit, capacity):
    rng = np.random.default_rng(0)
    prices, rents, needs = rng.uniform(1, 9, (4, 6)), rng.uniform(5, 30, 4), rng.uniform(1, 5, 6)
    m = host_of(PATROL)
    m.open = pyo.Var(range(4), domain=pyo.Binary)
    m.flow = pyo.Var(range(4), range(6), bounds=(0, capacity and capacity * unit))
    m.rules = pyo.ConstraintList()
    for j, need in enumerate(needs):
        m.rules.add(sum(m.flow[:, j]) >= need * unit)
    for i, rent in enumerate(rents):
        m.rules.add(sum(m.flow[i, :]) <= 1e8 * unit * m.open[i])
        m.total.expr += rent * m.open[i] + sum(prices[i, j] / unit * m.flow[i, j] for j in range(6))
    plans = ([i for i in range(4) if plan >> i & 1] for plan in range(1, 16))
    assert_proved(m, 18.31 + min(rents[plan].sum() + prices[plan].min(0) @ needs for plan in plans))


@given(st.lists(st.tuples(st.floats(-1e3, 1e3), st.floats(-1e12, 1e12)), min_size=1, max_size=9))
def test_shifting_a_row_keeps_its_digits(entries):
    values, origin = np.transpose(entries)
    columns, side = np.arange(len(values)), np.array([values @ origin])
    shifted = Rows(0 * columns, columns, values, side, side).shifted(origin).low[0]
    exact = Fraction(side[0]) - sum(Fraction(a) * Fraction(b) for a, b in entries)
    assert abs(shifted - exact) <= 1e-22 * np.abs(values * origin).sum() + 1e-300


def test_a_follower_of_x_at_a_far_origin():
    m = host_of(lm.Patrol(PATROL.demand + 1e9, 5))
    m.depot = pyo.Var()
    m.near = pyo.Constraint(expr=pyo.inequality(-2, m.b.x - m.depot, 2))
    m.west = pyo.Constraint(expr=m.depot <= 1e9 + 38)
    assert_proved(m, 19.2)


@pytest.mark.parametrize("target", [0, 1e-3, -1e-7])
def test_an_objective_whose_optimum_is_near_zero(target):
    m = host_of(lm.Patrol([target + 1e6], 0))
    m.budget = pyo.Constraint(expr=m.b.cost <= 1e6)
    m.total.set_value(m.b.x)
    assert pyo.check_optimal_termination(solve(m))
    assert m.b.x.value == pytest.approx(target, abs=1e-8)
    m = host_of(PATROL)
    m.total.expr += target - 18.31
    assert pyo.check_optimal_termination(solve(m))
    assert pyo.value(m.total) == pytest.approx(target, abs=2e-9)


def test_an_unbounded_relaxation_is_looked_into():
    m = host_of(PATROL, tol=0.5)
    m.gain = pyo.Var()
    m.total.expr -= m.gain
    assert solve(m).solver.termination_condition == "unbounded"
    m = host_of(PATROL, tol=0.5)
    m.gain, m.budget = pyo.Var(), pyo.Constraint(expr=m.b.cost <= 18.3)
    m.total.expr -= m.gain
    assert solve(m).solver.termination_condition == "infeasible"
    m = host_of(PATROL)
    m.b.x.fix(40)
    m.total.sense = pyo.maximize
    with pytest.raises(lm.SolverError, match=r"rewards a high cost: b\.cost can grow"):
        solve(m)


def lying(monkeypatch, lie, times):
    original, told = Engine.solve_directly, []

    def solve_directly(self, run, *arguments, **keywords):
        outcome = original(self, run, *arguments, **keywords)
        told.append(outcome)
        return lie(run.__self__, outcome) if len(told) <= times else outcome

    monkeypatch.setattr(Engine, "solve_directly", solve_directly)


@pytest.mark.parametrize("end", [End.INFEASIBLE, End.UNBOUNDED, End.FAILED])
def test_a_wrong_verdict_gets_a_second_opinion(monkeypatch, end):
    lying(monkeypatch, lambda model, outcome: Outcome(end), 1)
    assert_proved(host_of(PATROL), 18.31)


@pytest.mark.parametrize("times", [1, 1000])
def test_a_bound_that_passes_an_audited_point_is_dropped(monkeypatch, times):
    def too_high(model, outcome):
        outcome.bound += 64
        return outcome

    lying(monkeypatch, too_high, times)
    results = solve(m := host_of(PATROL))
    assert m.b.cost.value == m.b.solution().objective
    if times == 1:
        assert pyo.check_optimal_termination(results)
        assert results.problem.lower_bound <= 18.31
    else:
        assert not pyo.check_optimal_termination(results)
        assert results.problem.lower_bound is None
        assert "passes a feasible point" in results.solver.termination_message


def test_a_point_that_fails_the_users_row_is_repaired_before_it_is_loaded(monkeypatch):
    def astray(model, outcome):
        model.steps[:] += 0.1
        return outcome

    lying(monkeypatch, astray, 1000)
    m = host_of(PATROL)
    m.depot = pyo.Var()
    m.balance = pyo.Constraint(expr=m.b.x + m.depot == 50)
    results = solve(m)
    assert results.solver.termination_condition == "minStepLength"
    assert m.b.x.value + m.depot.value == pytest.approx(50, rel=1e-8)


def test_the_users_components_are_as_they_were():
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(centres([(0, 1, 3), (1, 2, 1e10), (0, 2, 4)]))
    m.budget = pyo.Constraint(expr=1e-9 * m.b.cost <= 5e-9)
    m.total = pyo.Objective(expr=1e9 * m.b.cost)
    before = printed(m)
    solve(m, load_solutions=False)
    assert printed(m) == before


@pytest.mark.parametrize(("fixed", "ended"), [(0.2, "infeasible"), (0.3 - 1e-10, "optimal")])
@pytest.mark.parametrize("factor", [0, 1e-9])
def test_a_row_with_no_free_variable_still_counts(fixed, ended, factor):
    m = host_of(PATROL)
    m.y, m.nothing = pyo.Var(), pyo.Param(initialize=0, mutable=True)
    m.y.fix(fixed)
    m.enough = pyo.Constraint(expr=(factor or 1) * (m.y + m.nothing * m.b.x) >= (factor or 1) * 0.3)
    assert solve(m).solver.termination_condition == ended
