"""Hosts with siting blocks whose numbers mix magnitudes, and the values that the blocks offer."""

import random

import cvxpy as cp
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import formulations.cvxpy
import locmodels as lm
from formulations.pyomo import LocationBlock
from formulations.refinement.inner import Run
from formulations.refinement.relaxations import Relaxations
from formulations.solvers.report import End
from tests import siting_hosts
from tests.embedding import PATROL, host_of, solve

UNEVEN = lm.PCenter([[0, 0, 1], [0, 20, 0]], 3, weights=[8e5, 1e-5])
TABLE = [[1, 5], [4, 2]]


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("p", [1, 3])
def test_a_host_with_no_rows_is_not_infeasible(solver, p):
    m = host_of(UNEVEN.with_count(p), formulation="cuts")
    m.total.expr += 1e7 * m.b.open[2]
    assert pyo.check_optimal_termination(solve(m, solver=solver))
    assert pyo.value(m.total) == 0


def test_a_cvxpy_host_with_no_rows_is_not_infeasible():
    part = formulations.cvxpy.embed(UNEVEN, "cuts")
    host = cp.Problem(cp.Minimize(part.cost + 1e7 * part.open[2]), part.constraints)
    assert (formulations.cvxpy.solve(host, [part]), host.status) == (0, "optimal")


ROAD = nx.Graph([(0, 1, {"length": 3}), (1, 2, {"length": 5})])


@pytest.mark.parametrize(
    ("problem", "formulation"),
    [
        (UNEVEN, "cuts"),
        (lm.SetCover(TABLE, 2), None),
        (PATROL, None),
        (lm.RobustPosition(0.3, units=2), None),
        (lm.NetworkCenter(ROAD, p=2), "bigm"),
        (lm.NetworkCenter(ROAD, sites="nodes"), "cuts"),
        (lm.Beats([1, 8], range(11), 2), None),
    ],
    ids=repr,
)
def test_a_blocks_own_point_refutes_a_solver_that_says_infeasible(
    problem, formulation, monkeypatch
):
    monkeypatch.setattr(Relaxations, "solve", lambda *_, **__: Run(End.INFEASIBLE))
    m = host_of(problem, formulation=formulation)
    results = solve(m)
    assert str(results.solver.termination_condition) == "minStepLength"
    assert m.b.cost.value == pytest.approx(problem.evaluate(problem.any_point()))
    assert not any(variable.fixed for variable in m.b.component_data_objects(pyo.Var))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_huge_price_that_is_not_paid_excuses_no_gap(solver):
    problem = lm.SetCover(np.ones((4, 6)), 1, prices=[3e11, 0, 9e11, 9e11, 0, 0])
    m = host_of(problem, formulation="cuts")
    m.room = pyo.Constraint(expr=np.dot([5, 5, 4, 1, 5, 1], list(m.b.open.values())) <= 23.5)
    m.total.expr += np.dot([2, 1, 5, 0, -1, -1], list(m.b.open.values())) + 7
    assert pyo.check_optimal_termination(solve(m, solver=solver))
    assert pyo.value(m.total) == pytest.approx(5)


def with_a_choice(problem, fee):
    """Either the block is used, and costs nothing, or a fee is paid."""
    m = pyo.ConcreteModel()
    m.own, m.hire, m.paid = Disjunct(), Disjunct(), pyo.Var(bounds=(0, fee))
    m.own.b = LocationBlock()
    m.own.b.build(problem, "cuts")
    m.hire.pay = pyo.Constraint(expr=m.paid >= fee)
    m.either = Disjunction(expr=[m.own, m.hire])
    m.total = pyo.Objective(expr=m.paid + 7)
    return m


def test_a_cost_that_is_dwarfed_by_a_big_m_still_loosens_its_row():
    table = [[0, 9, 1e6], [2, 0, 5e9], [7e9, 0, 8e9], [0, 1, 0]]
    m = with_a_choice(lm.PMedian(table, 2, weights=[1e-3, 1, 1, 1e-2]), fee=1.5)
    m.only_the_last = pyo.Constraint(expr=m.own.b.open[0] + m.own.b.open[1] <= 0)
    results = solve(m)
    assert pyo.check_optimal_termination(results)
    assert pyo.value(m.total) == pytest.approx(7)


def test_a_rebuilt_host_with_a_disjunction_is_cloned_whole(caplog):
    m = with_a_choice(lm.PMedian(TABLE, 1), fee=1)
    solve(m)
    m.own.b.rebuild(lm.PMedian(TABLE, 1, existing=[0]))
    assert m.clone().solutions is not None
    assert not caplog.records


@pytest.mark.parametrize("solver", ["locmodels", "highs"])
@pytest.mark.parametrize("solved_before", [True, False])
def test_open_follows_the_existing_sites_from_one_rebuild_to_the_next(solver, solved_before):
    m = host_of(lm.SetCover(TABLE, 2))
    if solved_before:
        pyo.SolverFactory(solver).solve(m)
    for existing in ([0], [1], [], [0, 1], []):
        m.b.rebuild(lm.SetCover(TABLE, 2, existing=existing))
        assert pyo.check_optimal_termination(pyo.SolverFactory(solver).solve(m))
        assert m.b.open.extract_values() == {j: j not in existing for j in (0, 1)}
        assert m.b.units.value == m.b.cost.value == 2 - len(existing)


def test_a_site_that_the_user_shut_stays_shut_through_rebuilds():
    m = host_of(lm.PMedian(TABLE, 2))
    m.b.open[1].setub(0)
    for existing in ([], [1], [0], []):
        m.b.rebuild(lm.PMedian(TABLE, 2, existing=existing))
    solve(m)
    assert m.b.open.extract_values() == {0: 1, 1: 0}


def test_scip_keeps_a_point_at_which_a_shifted_row_is_tight():
    assert siting_hosts.draw_host(random.Random(1564)).verdict("pyomo", "scip") == "optimal"


@pytest.mark.parametrize("formulation", ["bigm", "cuts"])
def test_a_facility_on_a_one_way_street_cannot_leave_by_its_tail(formulation):
    loop = nx.DiGraph()
    loop.add_weighted_edges_from([("A", "B", 2), ("B", "C", 3), ("C", "A", 5)], weight="length")
    m = host_of(problem := lm.NetworkCenter(loop), formulation=formulation)
    m.on_the_street = pyo.Constraint(expr=m.b.facility[0].on_edge["A", "B"] == 1)
    assert pyo.check_optimal_termination(solve(m))
    assert m.b.cost.value == pytest.approx(8)
    m.at_its_start = pyo.Constraint(expr=m.b.facility[0].offset["A", "B"] <= 0)
    assert pyo.check_optimal_termination(solve(m))
    assert m.b.cost.value == pytest.approx(10) == problem.evaluate(m.b.solution().x)


@pytest.mark.parametrize("formulation", ["assignment", "cuts"])
def test_a_huge_cost_that_no_good_plan_pays_can_be_embedded(formulation):
    table = [[0, 1, 1], [1, 0, 2], [2, 1, 0], [3, 1, 5]]
    m = host_of(lm.PMedian(table, 2, weights=[1e22, 1, 1, 1]), formulation=formulation)
    assert pyo.check_optimal_termination(solve(m))
    assert m.b.cost.value == 2


@pytest.mark.parametrize("weight", [1e9, 1e12, 1e15])
def test_a_stock_solver_sees_the_small_costs_beside_a_huge_one(weight):
    table = [[0, 1, 1], [1, 0, 2], [2, 1, 0], [3, 1, 5]]
    m = host_of(lm.PMedian(table, 2, weights=[weight, 1, 1, 1]), formulation="assignment")
    pyo.SolverFactory("highs").solve(m)
    assert m.b.solution().objective == 2
