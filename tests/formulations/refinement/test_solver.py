"""SolverFactory("locmodels")."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.gdp import Disjunction
from scipy import optimize, stats

import locmodels as lm
from formulations.pyomo import LocationBlock
from formulations.refinement.outer_approximation import OuterApproximation
from formulations.solvers.pyomo_engine import Engine
from tests.embedding import solve

PATROL = lm.Patrol(stats.norm(10, 3), 2, bounds=(0, 30))
BEST = lm.solve(PATROL).objective


def host(problem=PATROL, **options):
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem, **options)
    return m


@pytest.mark.parametrize("solver", ["highs", "scip", "appsi_highs"])
@pytest.mark.parametrize("seed", range(3))
def test_a_milp_host_matches_enumeration(seed, solver):
    rng = np.random.default_rng(seed)
    demands = [rng.normal(rng.uniform(20, 80), 15, 300) for _ in range(2)]
    depots, rents, reach = rng.uniform(0, 100, 4), rng.uniform(0, 3, 4), 4
    m = pyo.ConcreteModel()
    m.open, m.uses = (
        pyo.Var(range(4), domain=pyo.Binary),
        pyo.Var(range(2), range(4), domain=pyo.Binary),
    )
    m.road, m.rules = LocationBlock(range(2)), pyo.ConstraintList()
    for r, demand in enumerate(demands):
        m.road[r].build(lm.Patrol(demand, 5), tol=0.5)
        m.rules.add(sum(m.uses[r, :]) == 1)
        m.rules.add(
            pyo.inequality(
                -reach, m.road[r].x - sum(depots[d] * m.uses[r, d] for d in range(4)), reach
            )
        )
        for d in range(4):
            m.rules.add(m.uses[r, d] <= m.open[d])
    m.total = pyo.Objective(expr=sum(m.road[:].cost) + sum(rents[d] * m.open[d] for d in range(4)))
    results = solve(m, solver=solver)
    costs = [
        [lm.solve(lm.Patrol(demand, 5, bounds=(at - reach, at + reach))).objective for at in depots]
        for demand in demands
    ]
    best = min(
        costs[0][i] + costs[1][j] + rents[list({i, j})].sum()
        for i, j in product(range(4), repeat=2)
    )
    assert pyo.check_optimal_termination(results)
    assert results.problem.lower_bound <= best * (1 + 1e-9)
    assert pyo.value(m.total) == results.problem.upper_bound == pytest.approx(best, rel=1e-6)


def test_cost_under_a_budget():
    m = host(tol=0.5)
    m.budget = pyo.Constraint(expr=m.b.cost <= 4)
    m.far = pyo.Objective(expr=m.b.x, sense=pyo.maximize)
    results = solve(m)
    edge = optimize.brentq(lambda c: PATROL.evaluate(c) - 4, 10, 30)
    assert m.b.x.value == pytest.approx(edge, rel=1e-6)
    assert results.problem.upper_bound >= edge


def test_robust_units_with_a_minimum_spacing():
    problem = lm.RobustPosition(0.3, units=2)
    m = host(problem)
    m.apart = pyo.Constraint(expr=m.b.x[1] - m.b.x[0] >= 0.6)
    m.total = pyo.Objective(expr=m.b.cost)
    solve(m)
    searched = min(
        problem.evaluate([a, b])
        for a in np.linspace(0, 0.4, 41)
        for b in np.linspace(a + 0.6, 1, 9)
    )
    assert searched - 1e-3 <= m.b.solution().objective <= searched * (1 + 1e-6)


@pytest.mark.parametrize("metric", ["rectilinear", "sqeuclidean"])
def test_a_route_that_the_host_forces_to_tilt(metric):
    problem = lm.Route(
        [2, 7, 12], stats.norm([3, 10, 15], [1, 3, 4]), 15, weights=[1, 4, 2], metric=metric
    )
    m = host(problem)
    m.starts_low = pyo.Constraint(expr=m.b.x[1] == 2)
    m.total = pyo.Objective(expr=m.b.cost)
    solve(m)
    best = optimize.minimize_scalar(
        lambda slope: problem.evaluate((slope, 2)), bounds=(-3, 3), options={"xatol": 1e-9}
    )
    assert best.x > 0.2
    assert pyo.value(m.total) == pytest.approx(best.fun, rel=1e-6)


def test_a_host_that_rewards_a_high_cost_is_told_so():
    m = host()
    m.total = pyo.Objective(expr=-m.b.cost + m.b.x)
    with pytest.raises(lm.SolverError, match=r"rewards a high cost: b\.cost"):
        solve(m)
    assert m.b.cost.value is None


def test_a_floor_under_the_cost_is_a_reward_too():
    m = host()
    m.floor = pyo.Constraint(expr=m.b.cost >= 9)
    m.b.x.fix(10)
    m.total = pyo.Objective(expr=m.b.cost)
    with pytest.raises(lm.SolverError, match=r"rewards a high cost: b\.cost is 9, but"):
        solve(m)


def test_harmless_slack_is_brought_down(monkeypatch):
    m = host()
    m.b.x.fix(10)
    m.twice, m.y = pyo.Var(), pyo.Var(bounds=(0, 1))
    m.follows = pyo.Constraint(expr=m.twice == 2 * m.b.cost)
    m.total = pyo.Objective(expr=m.y)
    original, calls = Engine.solve, []

    def slack_at_first(self, model, *arguments, **options):
        outcome = original(self, model, *arguments, **options)
        if not calls:
            m.b.cost.value, m.twice.value = 9, 18
        calls.append(outcome)
        return outcome

    monkeypatch.setattr(Engine, "solve", slack_at_first)
    assert pyo.check_optimal_termination(solve(m))
    assert m.twice.value == pytest.approx(2 * BEST, rel=1e-6)


def test_infeasible_and_unbounded_hosts():
    m = host(tol=0.5)
    m.budget = pyo.Constraint(expr=m.b.cost <= 0.999 * BEST)
    m.total = pyo.Objective(expr=m.b.x)
    assert solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible
    assert m.b.x.value is None
    with pytest.raises(NoOptimalSolutionError):
        SolverFactory("locmodels").solve(m)
    m = host(lm.Patrol([1], 1))
    m.total = pyo.Objective(expr=m.b.cost - 2 * m.b.x)
    assert "unbounded" in solve(m).solver.termination_condition.value.lower()


def test_load_solutions_false_and_the_users_components():
    m = host(tol=0.5)
    m.total = pyo.Objective(expr=m.b.cost)
    m.b.x.value, names = 25, list(m.component_map())
    results = SolverFactory("locmodels").solve(m, load_solutions=False, tol=1e-7)
    assert (m.b.x.value, m.b.cost.value, list(m.component_map())) == (25, None, names)
    assert results.solution_status == SolutionStatus.optimal
    assert results.objective_bound <= BEST <= results.incumbent_objective <= BEST * (1 + 1e-7)
    assert results.timing_info.wall_time > 0 < results.extra_info.rounds
    legacy = solve(m, load_solutions=False)
    assert m.b.x.value == 25
    m.solutions.load_from(legacy)
    assert m.b.x.value == pytest.approx(10, abs=0.01)
    m.b.x.value = 25
    results.solution_loader.load_vars()
    assert m.b.x.value == pytest.approx(10, abs=0.01)


def test_at_the_time_limit_the_incumbent_is_honest(monkeypatch):
    m = host(lm.Patrol(stats.gamma(2), 1), tol=0.5)
    m.total = pyo.Objective(expr=m.b.cost)
    original = OuterApproximation._add_cuts

    def then_time_is_up(self, *arguments):
        self._relaxations.deadline = 0.0
        return original(self, *arguments)

    monkeypatch.setattr(OuterApproximation, "_add_cuts", then_time_is_up)
    results = SolverFactory("locmodels").solve(
        m, time_limit=100, raise_exception_on_nonoptimal_result=False
    )
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert results.objective_bound < results.incumbent_objective == m.b.solution().objective
    assert (
        solve(host(), timelimit=0).solver.termination_condition
        == pyo.TerminationCondition.maxTimeLimit
    )


def test_tee_and_bad_options(capfd):
    m = host()
    m.total = pyo.Objective(expr=m.b.cost)
    solve(m)
    assert capfd.readouterr().out == ""
    solve(m, tee=True)
    assert "locmodels: round 1" in capfd.readouterr().out
    with pytest.raises(lm.InputError, match="no option 'presolv'"):
        solve(m, options={"presolv": "off"})
    with pytest.raises(lm.InputError, match="not installed"):
        solve(m, solver="nonesuch")


CRASHES = np.array([12, 30, 33, 47, 51, 52, 58, 80])


@pytest.mark.parametrize("scale", [1, 1e3, 1e5])
def test_a_qp_block_is_certified_even_among_integers(scale):
    problem = lm.Patrol(scale * CRASHES, 5 * scale)
    m = host(problem, formulation="qp")
    m.step = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.near = pyo.Constraint(expr=m.b.x / scale <= 10 * m.step)
    m.total = pyo.Objective(expr=m.b.cost)
    best = lm.solve(problem).objective
    assert solve(m).problem.lower_bound <= best * (1 + 1e-9)
    assert pyo.value(m.b.cost) == pytest.approx(best, rel=1e-6)
    assert (m.b.rows.active, m.b.cost.polynomial_degree()) == (True, 2)


def test_a_fixed_cost_is_never_overwritten():
    m = host()
    m.b.cost.fix(4)
    m.far = pyo.Objective(expr=m.b.x, sense=pyo.maximize)
    solve(m)
    assert m.b.solution().objective == pytest.approx(4, rel=1e-6)
    m.b.x.fix(10)
    with pytest.raises(lm.SolverError, match="high cost"):
        solve(m)
    assert m.b.cost.value == 4


def test_an_unbounded_block_in_a_disjunction_is_explained():
    m = host(lm.Patrol([1], 1))
    m.side = Disjunction(expr=[[m.b.x <= 2], [m.b.x >= 12]])
    with pytest.raises(lm.InputError, match="needs bounds="):
        solve(m)


def test_boolean_variables_are_loaded():
    m = host()
    m.side = Disjunction(expr=[[m.b.x <= 2], [m.b.x >= 12]])
    m.west = pyo.BooleanVar(initialize=True)
    m.means = pyo.LogicalConstraint(expr=m.west.equivalent_to(m.side.disjuncts[0].indicator_var))
    m.total = pyo.Objective(expr=m.b.cost)
    solve(m)
    assert (m.b.x.value, m.west.value) == (pytest.approx(12), False)


def test_threads_may_change_and_keywords_may_go_to_the_factory():
    m = host()
    m.total = pyo.Objective(expr=m.b.cost)
    assert all(pyo.check_optimal_termination(solve(m, threads=threads)) for threads in (2, 1))
    with pytest.raises(lm.InputError, match="nonesuch"):
        pyo.SolverFactory("locmodels", solver="nonesuch").solve(m)


def test_a_squared_route_may_be_pushed_far_away():
    m = host(lm.Route([1, 2, 3], [0, 0.1, 0.2], 2, metric="sqeuclidean", slope=0))
    m.away = pyo.Constraint(expr=m.b.x[1] >= 500)
    m.total = pyo.Objective(expr=m.b.cost)
    solve(m)
    assert m.b.cost.value == pytest.approx(m.b.problem.evaluate((0, 500)), rel=1e-6)


def test_a_min_max_host():
    problems = [lm.Patrol(np.random.default_rng(j).normal(50, 10 + j, 30), 5) for j in range(3)]
    m = pyo.ConcreteModel()
    m.b, m.worst = (
        LocationBlock(range(3), rule=lambda block, j: block.build(problems[j])),
        pyo.Var(),
    )
    m.covers = pyo.Constraint(range(3), rule=lambda m, j: m.worst >= m.b[j].cost)
    m.total = pyo.Objective(expr=m.worst)
    solve(m)
    assert m.worst.value == pytest.approx(
        max(lm.solve(each).objective for each in problems), rel=1e-6
    )
    assert all(
        block.cost.value == pytest.approx(block.solution().objective, rel=1e-6)
        for block in m.b.values()
    )
