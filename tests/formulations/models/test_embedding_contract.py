"""Fix `x` anywhere feasible and minimise `cost`: it is within `error_bound` of the truth."""

import cvxpy as cp
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import locmodels as lm
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock
from tests import strategies

MIXTURES = st.sampled_from([lm.Patrol(stats.expon(3, 2), 0.5), lm.Patrol([stats.t(3), 4], 0)])
BOXES = st.just(lm.RobustPosition([0.2, 30], support=([0, 10], [1, 35])))
PROBLEMS = {
    "patrol": strategies.patrols() | MIXTURES,
    "segments": strategies.segments(),
    "robust": strategies.robust_problems(3) | BOXES,
    "route": strategies.routes().filter(lambda route: 1e-12 < lm.solve(route).objective < 1e13),
}
PRECISE_HIGHS = {
    "solver": "HIGHS",
    "mip_rel_gap": 0,
    "mip_abs_gap": 0,
    "mip_feasibility_tolerance": 1e-9,
}
PRECISE_CLARABEL = {"solver": "CLARABEL", "tol_feas": 1e-11, "tol_gap_abs": 1e-11}
fewer = settings(max_examples=settings().max_examples // 2)


def feasible_point(problem, data):
    def between(low, high):
        return min(low + data.draw(st.integers(0, 16)) / 16 * (high - low), high)

    if isinstance(problem, lm.Patrol):
        best = lm.solve(problem)
        reach = data.draw(st.sampled_from([1, 30])) * best.objective
        return between(*(problem.bounds or (best.x - reach, best.x + reach)))
    if isinstance(problem, lm.SegmentMinMax):
        return np.array(list(map(between, problem.lower, problem.upper)))
    if isinstance(problem, lm.RobustPosition):
        return np.concatenate(
            [
                sorted(between(axis.low, axis.high) for _ in range(problem.units))
                for axis in problem.axes
            ]
        )
    slope = between(-2, 2) if problem.slope is None else problem.slope
    return np.array([slope, lm.solve(problem).x[1] + between(-1, 1) * problem.length])


def noise(problem, x):
    """What solver tolerances and the rounding of a far-off x may add."""
    rounding = 8 * np.spacing(np.abs(x).max())
    if isinstance(problem, lm.SegmentMinMax):
        return 2e-6 * ((problem.upper - problem.lower).max() + abs(problem.evaluate(x))) + rounding
    if isinstance(problem, lm.RobustPosition):
        return 2e-6 * sum(axis.width for axis in problem.axes) + rounding
    return 2e-6 * problem.evaluate(x) + rounding


def names(problem, backend):
    return [name for name in lm.methods(problem) if name.startswith(backend) and name != "pyomo:lp"]


@pytest.mark.parametrize("kind", PROBLEMS)
@fewer
@given(data=st.data())
def test_pyomo_blocks(kind, data):
    problem = data.draw(PROBLEMS[kind])
    x = feasible_point(problem, data)
    true, slack = problem.evaluate(x), noise(problem, x)
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem, data.draw(st.sampled_from(names(problem, "pyomo"))))
    for variable, value in zip(m.b.x.values(), np.atleast_1d(x).tolist(), strict=True):
        variable.fix(value)
    # The host scales its own objective, as any model with such numbers must.
    m.least = pyo.Objective(expr=m.b.cost_scaled)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0, "mip_abs_gap": 0})
    assert true - m.b.error_bound - slack <= pyo.value(m.b.cost) <= true + slack
    results = pyo.SolverFactory("locmodels").solve(m)
    assert pyo.check_optimal_termination(results)
    assert pyo.value(m.b.cost) == pytest.approx(true, rel=0, abs=slack)
    assert m.b.solution().objective == true


@pytest.mark.parametrize("kind", PROBLEMS)
@fewer
@given(data=st.data())
def test_cvxpy_embeddings(kind, data):
    problem = data.draw(PROBLEMS[kind])
    x = feasible_point(problem, data)
    true, slack = problem.evaluate(x), noise(problem, x)
    assume(1e-3 < slack * 1e6 < 1e7 and np.abs(x).max() < 1e6)  # a cvxpy host sees only real units
    part = embed(problem, data.draw(st.sampled_from(names(problem, "cvxpy"))))
    host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, part.x == x])
    assert host.is_dcp()
    host.solve(**(PRECISE_HIGHS if host.is_mixed_integer() else PRECISE_CLARABEL))
    assert true - part.error_bound - slack <= part.cost.value <= true + slack
    assert part.solution().objective == pytest.approx(true, abs=slack)


@fewer
@given(strategies.graphs(), st.sampled_from(["edges", "nodes"]), st.data())
def test_network_blocks(drawn, sites, data):
    graph, weights = drawn
    graph = nx.MultiGraph(graph)
    problem = (
        lm.NetworkCenter(graph, p=2, demand=weights | {0: 1}, sites=sites, largest_component=True)
        if nx.is_connected(graph)
        else None
    )
    assume(problem)
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem)
    if sites == "nodes":
        chosen = [data.draw(st.sampled_from(m.b.nodes)) for _ in range(2)]
        x = [lm.EdgePoint(node, node, None, 0) for node in chosen]
        for v, node in enumerate(m.b.nodes):
            m.b.at_node[v].fix(chosen.count(node))
    else:
        x = []
        for f in range(2):
            e = data.draw(st.integers(0, len(m.b.edges) - 1))
            x.append(
                lm.EdgePoint(*m.b.edges[e], data.draw(st.integers(0, 4)) / 4 * m.b.offset[f, e].ub)
            )
            m.b.on_edge[f, e].fix(1)
            m.b.offset[f, e].fix(x[-1].offset)
    m.least = pyo.Objective(expr=m.b.cost_scaled)
    pyo.SolverFactory("locmodels").solve(m)
    assert m.b.cost.value == pytest.approx(problem.evaluate(x), rel=1e-6, abs=1e-8 * m.b.cost.ub)


@pytest.mark.parametrize(
    "problem",
    [
        lm.Patrol(stats.norm(5, 2), 1),
        lm.RobustPosition(0.3, units=2),
        lm.RobustPosition(0.3, max_variance=0.02),
        lm.Route([1], [2], 3, slope=1),
    ],
    ids=repr,
)
@pytest.mark.parametrize("tol", [1e-2, 1e-4])
def test_tol_bounds_the_error_relative_to_the_least_cost(problem, tol):
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem, tol=tol)
    m.least = pyo.Objective(expr=m.b.cost)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    best = lm.solve(problem).objective
    assert 0 < m.b.error_bound <= tol * best
    assert best * (1 - 2e-6) - m.b.error_bound <= m.b.cost.value <= best * (1 + 1e-6)
