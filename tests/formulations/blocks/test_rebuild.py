"""Parameters as data, and other data on the same variables."""

import pickle

import cvxpy as cp
import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import formulations.cvxpy
import locmodels as lm
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock
from tests.embedding import host_of, printed, solve

TABLE = pd.DataFrame([[1, 9, 5], [8, 2, 4], [7, 6, 1.0]], list("xyz"), list("abc"))


def road(*lengths, **keywords):
    graph = nx.Graph((k, k + 1, {"length": length}) for k, length in enumerate(lengths))
    return lm.NetworkCenter(graph, **keywords)


def segments(scale):
    return lm.SegmentMinMax.from_distances([[scale], [9]], [[4], [2 * scale]], [5 * scale])


PAIRS = {
    "patrol": (lm.Patrol([1, 5], 1, bounds=(0, 9)), lm.Patrol([1e6, 3e6, 4e6], 1e5), None),
    "quadratic": (lm.Patrol([1, 5], 1), lm.Patrol([70, 90, 200], 30), "qp"),
    "segments": (segments(1), segments(40), None),
    "robust": (lm.RobustPosition(0.3), lm.RobustPosition(70, support=(50, 150)), None),
    "route": (lm.Route([1], [2], 3, slope=0), lm.Route([1, 4], [20, 70], 5, slope=1), None),
    "edges": (road(1, 2), road(50, 20), None),
    "lazy edges": (road(1, 2), road(50, 20, demand={0: 3, 2: 1}), "cuts"),
    "nodes": (road(1, 2, sites="nodes"), road(50, 20, p=2, sites="nodes"), "cuts"),
    "median": (lm.PMedian(TABLE, 1), lm.PMedian(100 * TABLE.iloc[:2, ::-1], 2), "cuts"),
    "another question": (lm.PCenter(TABLE, 1), lm.PMedian(TABLE, 1, existing=["a"]), None),
}


@pytest.mark.parametrize("title", PAIRS)
def test_the_variables_stay_and_the_answer_follows_the_data(title):
    *problems, formulation = PAIRS[title]
    m = host_of(problems[0], formulation=formulation)
    variables = list(map(id, m.b.component_data_objects(pyo.Var, descend_into=False)))
    for problem in problems[::-1]:
        m.b.rebuild(problem)
        assert pyo.check_optimal_termination(solve(m))
        assert pyo.value(m.total) == pytest.approx(lm.solve(problem).objective, rel=2e-6)
    assert variables == list(map(id, m.b.component_data_objects(pyo.Var, descend_into=False)))


def test_a_rolling_horizon_with_one_plain_solver():
    m, solver, standing = host_of(lm.PMedian(TABLE, 3)), pyo.SolverFactory("highs"), []
    m.yearly = pyo.Constraint(expr=sum(m.b.open.values()) <= 1)
    for cost in (10, 6, 4):
        m.b.rebuild(lm.PMedian(TABLE, 3, existing=standing))
        solver.solve(m)
        standing += m.b.solution().x
        assert m.b.cost.value == pytest.approx(cost)
    assert standing == ["c", "a", "b"]


def test_the_users_bounds_outlast_ours():
    m = host_of(lm.Patrol([5], 0, bounds=(0, 9)))
    m.floor = pyo.Param(initialize=2, mutable=True)
    m.b.x.bounds = m.floor, 7
    for bounds, expected in (((3, 6), (3, 6)), ((-50, 50), (2, 7))):
        m.b.rebuild(lm.Patrol([40], 0, bounds=bounds))
        assert m.b.x.bounds == expected
    m.floor = 4
    assert m.b.x.bounds == (4, 7)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (lm.Patrol([1], 1), lm.PMedian(TABLE, 1), "other variables"),
        (lm.RobustPosition(0.3), lm.RobustPosition(0.3, units=2), "x has 2 entries, not 1"),
        (lm.PMedian(TABLE, 1, existing="a"), lm.PMedian(TABLE, 1), r"candidates \['a'\]"),
        (road(1, 2), road(1, 2, 3), "nodes differ"),
        (road(1, 2), road(1, 2, p=2), "entries"),
        (lm.Patrol([1], 1), [1], "expected a locmodels problem"),
    ],
)
def test_a_refused_rebuild_changes_nothing(first, second, message):
    before = printed(m := host_of(first))
    with pytest.raises(lm.InputError, match=message):
        m.b.rebuild(second)
    assert (printed(m), m.b.problem) == (before, first)


def test_rows_that_cannot_be_replaced_are_refused():
    m = host_of(lm.Patrol([1], 1))
    m.b.rows.mine = pyo.Constraint(expr=m.b.x <= 0)
    m.one, m.other, m.empty = Disjunct(), Disjunct(), LocationBlock()
    m.one.b = LocationBlock(rule=lambda block: block.build(lm.Patrol([1], 1, bounds=(0, 2))))
    m.either = Disjunction(expr=[m.one, m.other])
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    for block, message in ((m.b, "lose the changes"), (m.one.b, "transformed"), (m.empty, "empty")):
        with pytest.raises(lm.InputError, match=message):
            block.rebuild()


def test_params_are_read_when_the_block_is_built_and_a_copy_reads_its_own():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=1, mutable=True)
    m.people = pyo.Param(list("xyz"), default=1, mutable=True)
    m.time = pyo.Param(list("xyz"), list("abc"), initialize=TABLE.stack().to_dict(), mutable=True)
    problem = lm.PMedian(lm.Distances(m.time), m.p, weights=m.people)
    m.people["x"] = 10
    m.b = LocationBlock()
    m.b.build(problem)
    m.total = pyo.Objective(expr=m.b.cost)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        copy.p, copy.time["x", "a"] = 2, 0
        copy.b.rebuild()
        solve(copy)
        assert copy.b.cost.value == 5
    solve(m)
    assert (lm.solve(problem).objective, m.b.cost.value) == (10, 25)
    assert b"pyomo" not in pickle.dumps(problem)


def test_params_in_lists_and_expressions():
    m = pyo.ConcreteModel()
    m.at, m.half = pyo.Param([1, 2], initialize={1: 4, 2: 8}, mutable=True), pyo.Param(initialize=3)
    m.far = pyo.Expression(expr=2 * m.at[2])
    problem = lm.Patrol([*m.at.values(), m.far], m.half, bounds=(m.at[1] - 1, None))
    assert (problem.demand.tolist(), problem.half_length) == ([4, 8, 16], 3)
    assert problem.bounds == (3, np.inf)
    assert lm.SegmentMinMax.from_distances([[m.at[1]]], [[1]], [m.at[2]]).upper.tolist() == [8]


def test_parameters_in_cvxpy():
    crashes, half = cp.Parameter(3, value=[0, 4, 10]), cp.Parameter(nonneg=True, value=1)
    patrol = embed(lm.Patrol(crashes, half))
    near = patrol.x <= 2
    host = cp.Problem(cp.Minimize(patrol.cost), [*patrol.constraints, near])
    assert formulations.cvxpy.solve(host, patrol) == pytest.approx(4)
    crashes.value = np.array([100, 104, 110])
    patrol.rebuild()
    assert formulations.cvxpy.solve(host, patrol) == pytest.approx(314 / 3 - 2)
    plain = cp.Problem(host.objective, [*patrol.constraints, near])
    assert plain.solve("CLARABEL") == pytest.approx(314 / 3 - 2)


def test_an_embedding_keeps_its_sites():
    part = embed(lm.PMedian(TABLE, 1))
    part.rebuild(lm.PMedian(TABLE, 1, existing="c"))
    host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, part.open["a"] == 0])
    assert (host.solve("HIGHS"), part.open["c"].value) == pytest.approx((8, 0))
    for other in (
        lm.PMedian(TABLE.iloc[:, ::-1], 1),
        lm.Patrol([1], 1),
        lm.RobustPosition(0.5, units=3),
    ):
        with pytest.raises(lm.InputError, match="cannot be rebuilt"):
            part.rebuild(other)


def test_a_variable_is_no_data():
    m = pyo.ConcreteModel()
    m.y, m.w = pyo.Var(initialize=2), pyo.Var([0, 1], initialize=1)
    m.y.fix()
    for make in (
        lambda: lm.Patrol([1, 2], m.y),
        lambda: lm.Patrol([1, 2 * m.y + 1], 1),
        lambda: lm.Patrol([1, 2], 1, weights=m.w),
        lambda: lm.PMedian(TABLE, 1, weights={"x": 1, "y": m.y, "z": 1}),
        lambda: lm.Distances.from_points([(0, 0), (1, m.y)]),
        lambda: lm.Patrol(cp.Variable(2) + 1, 1),
    ):
        with pytest.raises(lm.InputError, match=r"depends on the variable .* rebuild"):
            make()
    m.unset = pyo.Param(mutable=True)
    for unset in (m.unset, cp.Parameter()):
        with pytest.raises(lm.InputError, match="half_length is a parameter that has no value"):
            lm.Patrol([1], unset)
