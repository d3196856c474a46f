"""Hosts of robust blocks with several units, against brute force and the specialised method."""

from itertools import combinations_with_replacement

import cvxpy as cp
import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import locmodels as lm
from formulations import cvxpy
from formulations.pyomo import LocationBlock
from formulations.refinement import benders, spatial_branching
from tests import robust_hosts

THREE = lm.RobustPosition(0.3, units=3, max_variance=0.03)
TWO = lm.RobustPosition(0.3, units=2, max_variance=0.03)
NO_CAP = lm.RobustPosition(0.3, units=2)


def host_of(*problems):
    m = pyo.ConcreteModel()
    m.b, m.rules = LocationBlock(range(len(problems))), pyo.ConstraintList()
    for block, problem in zip(m.b.values(), problems, strict=True):
        block.build(problem)
    m.total = pyo.Objective(expr=sum(block.cost for block in m.b.values()))
    return m


def proved(m, **keywords):
    results = pyo.SolverFactory("locmodels").solve(m, **keywords)
    assert pyo.check_optimal_termination(results)
    return results


def positions(block):
    return np.array([x.value for x in block.x.values()])


def assert_unbeaten(results, objective, x):
    """No point of a grid, nor any near `x`, is below the bound. `objective` may be infinite."""
    rng, bound = np.random.default_rng(0), results.problem.lower_bound
    grid = np.array(list(combinations_with_replacement(np.linspace(0, 1, 13), len(x))))
    near = x + rng.normal(size=(200, len(x))) * 10.0 ** rng.uniform(-5, -1, (200, 1))
    assert bound <= min(map(objective, [*grid, *np.sort(near.clip(0, 1))]))
    assert bound <= objective(x) <= bound + 1e-6 * abs(objective(x))


@pytest.mark.parametrize("low", [0.15, 0.25])
def test_a_limit_on_the_first_unit_takes_one_round(low):
    m = host_of(THREE)
    m.rules.add(m.b[0].x[0] >= low)
    results, least = proved(m), robust_hosts.least_cost(THREE, low, 1)
    assert results.solver.rounds == 1
    assert results.problem.lower_bound <= least
    assert pyo.value(m.total) == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("is_linear", [True, False])
def test_a_cvxpy_host(is_linear):
    problem = THREE if is_linear else NO_CAP
    part = cvxpy.embed(problem)
    rows = [part.x[0] >= 0.15, *([] if is_linear else [cp.square(part.x[1]) <= 1])]
    host = cp.Problem(cp.Minimize(part.cost), part.constraints + rows)
    least = robust_hosts.least_cost(problem, 0.15, 1)
    assert cvxpy.solve(host, [part]) == pytest.approx(least, rel=1e-6)
    assert host.status == "optimal"


@pytest.mark.parametrize("is_tied", [False, True])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-6), (1e9, 1e3), (-5e8, 1e9)])
@pytest.mark.parametrize(("units", "variance"), [(2, 0.001), (3, None), (3, 0.05), (5, None)])
def test_a_free_block_agrees_with_the_specialised_method(units, variance, shift, scale, is_tied):
    problem = lm.RobustPosition(
        shift + 0.8 * scale,
        units=units,
        support=(shift, shift + scale),
        max_variance=variance and variance * scale**2,
    )
    m, best = host_of(problem), lm.solve(problem)
    if is_tied:
        m.depot = pyo.Var()
        m.rules.add(m.depot == m.b[0].x[1])
    assert proved(m).problem.lower_bound <= best.objective
    assert pyo.value(m.total) == pytest.approx(best.objective, rel=1e-6)


@pytest.mark.parametrize("problem", [TWO, THREE], ids=repr)
def test_prices_and_a_spacing(problem):
    m = host_of(problem)
    x = m.b[0].x
    m.rules.add(x[1] - x[0] >= 0.3)
    m.total.expr = 2 * m.b[0].cost + 0.2 * x[0] - 0.1 * x[1]

    def objective(x):
        is_spaced = x[1] - x[0] >= 0.3 - 1e-12
        return 2 * problem.evaluate(x) + 0.2 * x[0] - 0.1 * x[1] if is_spaced else np.inf

    assert_unbeaten(proved(m), objective, positions(m.b[0]))


def test_a_budget_on_the_cost():
    m = host_of(THREE)
    m.rules.add(m.b[0].cost <= 0.11)
    m.total.expr = -m.b[0].x[0]
    assert_unbeaten(
        proved(m),
        lambda x: -x[0] if THREE.evaluate(x) <= 0.11 * (1 + 1e-8) else np.inf,
        positions(m.b[0]),
    )


@pytest.mark.parametrize("is_tied", [False, True])
@pytest.mark.parametrize(("share", "verdict"), [(0.99999, "infeasible"), (1.00001, "optimal")])
def test_a_budget_near_the_least_cost(share, verdict, is_tied):
    m = host_of(THREE)
    m.rules.add(m.b[0].cost <= share * lm.solve(THREE).objective)
    m.total.expr = m.b[0].x[2] if is_tied else 0
    assert pyo.SolverFactory("locmodels").solve(m).solver.termination_condition == verdict


@pytest.mark.parametrize("is_tied", [False, True])
def test_an_objective_that_magnifies_the_blocks_gap(is_tied):
    m, best = host_of(TWO), lm.solve(TWO).objective
    m.regret, m.depot = pyo.Var(), pyo.Var()
    m.rules.add(m.regret >= m.b[0].cost - 0.95 * best)
    m.rules.add(m.depot == (m.b[0].x[0] if is_tied else 0))
    m.total.expr = m.regret
    assert proved(m).problem.lower_bound <= 0.05 * best * (1 + 1e-12)
    assert m.regret.value == pytest.approx(0.05 * best, rel=1e-6)


def test_two_scenarios_on_the_same_positions():
    other = lm.RobustPosition(0.6, units=2)
    m = host_of(TWO, other)
    for j in range(2):
        m.rules.add(m.b[0].x[j] == m.b[1].x[j])
    assert_unbeaten(proved(m), lambda x: TWO.evaluate(x) + other.evaluate(x), positions(m.b[0]))


@pytest.mark.parametrize("count", [3, 9, 20])
def test_units_on_priced_sites(count):
    """These take Benders cuts, a search of the whole host, and the block's own rows in turn."""
    sites, m = np.linspace(0.05, 0.9, count), host_of(NO_CAP)
    rents = np.random.default_rng(count).uniform(0, 0.02, count)
    m.at = pyo.Var(range(2), range(count), domain=pyo.Binary)
    for j, x in m.b[0].x.items():
        chosen = list(m.at[j, :])
        m.rules.add(sum(chosen) == 1)
        m.rules.add(x == np.dot(sites, chosen))
        m.total.expr += np.dot(rents, chosen)
    pairs = map(list, combinations_with_replacement(range(count), 2))
    least = min(NO_CAP.evaluate(sites[pair]) + rents[pair].sum() for pair in pairs)
    assert proved(m).problem.lower_bound <= least
    assert pyo.value(m.total) == pytest.approx(least, rel=1e-6)


def test_a_block_in_a_disjunct():
    m = pyo.ConcreteModel()
    m.spent, m.own, m.hired = pyo.Var(bounds=(0, 1)), Disjunct(), Disjunct()
    m.own.b = LocationBlock()
    m.own.b.build(NO_CAP)
    m.own.pays = pyo.Constraint(expr=m.spent >= m.own.b.cost)
    m.hired.pays = pyo.Constraint(expr=m.spent >= 0.22)
    m.either, m.total = Disjunction(expr=[m.own, m.hired]), pyo.Objective(expr=m.spent)
    proved(m)
    assert m.spent.value == pytest.approx(0.21, rel=1e-6)


@pytest.mark.parametrize("name", ["x", "x_scaled"])
@pytest.mark.parametrize("how", ["bounded", "fixed", "freed"])
def test_bounds_that_the_host_changes(name, how):
    m = host_of(NO_CAP)
    first, at = m.b[0].component(name)[0], 0.2 if name == "x" else -0.1
    if how == "fixed":
        first.fix(at)
    else:
        first.bounds = (at, 1) if how == "bounded" else (None, None)
    least = robust_hosts.least_cost(NO_CAP, 0 if how == "freed" else 0.2, 1)
    proved(m)
    assert pyo.value(m.total) == pytest.approx(least, rel=1e-6)


def test_the_blocks_rows_finish_what_a_search_gives_up(monkeypatch):
    monkeypatch.setattr(spatial_branching, "_MOST_LPS", 5)
    monkeypatch.setattr(benders, "_MOST_CHOICES", 1)
    m = host_of(NO_CAP)
    assert proved(m).problem.lower_bound <= 0.21
    assert pyo.value(m.total) == pytest.approx(0.21, rel=1e-6)


def test_a_time_limit_leaves_an_audited_point_and_a_valid_bound():
    problem = lm.RobustPosition(0.3, units=8, max_variance=0.03)
    m = host_of(problem)
    results = pyo.SolverFactory("locmodels").solve(m, time_limit=1)
    assert results.problem.lower_bound <= lm.solve(problem).objective
    if m.b[0].cost.value is not None:
        assert m.b[0].cost.value == m.b[0].solution().objective


def test_a_host_that_rewards_the_cost_is_refused():
    m = host_of(NO_CAP)
    m.total.expr = -m.b[0].cost + m.b[0].x[0] / 10
    m.rules.add(m.b[0].x[1] >= 0.5)
    with pytest.raises(lm.SolverError, match="rewards"):
        pyo.SolverFactory("locmodels").solve(m)


def test_there_are_no_duals():
    m = host_of(NO_CAP)
    m.rules.add(m.b[0].x[0] >= 0.2)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    proved(m)
    assert not len(m.dual)


@pytest.mark.parametrize("is_tied", [False, True])
def test_a_file_written_after_the_proof_has_the_same_optimum(is_tied, tmp_path):
    m = host_of(TWO)
    m.depot = pyo.Var(bounds=(0.25, 1))
    m.rules.add(m.b[0].x[0] >= (m.depot if is_tied else 0.25))
    proved(m)
    proved(m := m.clone())
    m.write(str(tmp_path / "host.mps"))
    highs = highspy.Highs()
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(tmp_path / "host.mps"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(pyo.value(m.total), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_random_hosts(seed):
    assert robust_hosts.draw_host(seed).verdict() in ("optimal", "infeasible")
