import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import formulations.cvxpy
import locmodels as lm
from formulations.pyomo import LocationBlock
from locmodels.core import registry
from locmodels.core.method import Settings
from tests import fleets

SPOTS = [1, 2.5, 3, 9, 11.5, 12, 19, 2, 6.5, 7]
ROADS, POSTS = ["a"] * 7 + ["b"] * 3, {"a": range(0, 21, 4), "b": range(0, 10, 3)}


@settings(max_examples=settings().max_examples // 3)
@given(fleets.fleets() | fleets.beats(), st.booleans())
def test_the_flow_agrees_with_the_dynamic_programmes(problem, layered):
    options = {"layered": layered} if problem.candidates else {"grid": 9}
    comparison = lm.compare(problem, **options)
    assert comparison.agree, comparison
    if problem.candidates or problem.half_length == 0:
        assert {each.status for each in comparison.solutions.values()} == {"optimal"}, comparison


def test_a_grid_is_within_its_bound():
    problem = lm.PatrolFleet([0, 1, 2, 7, 8], 2, 2)
    found = lm.solve(problem, "pyomo:flow", grid=5)
    assert found.status == "approximate"
    assert found.objective - found.bound == pytest.approx(2**2 / (8 * 2), rel=1e-6)
    assert found.bound < lm.solve(problem).objective < found.objective


def test_layers_make_the_relaxation_exact_for_beats():
    problem = lm.Beats([1.5, 2.5, 4.5], range(7), 4, weights=[1, 5, 3])
    run = registry.find(problem, "pyomo:flow").load()
    plain, layered = (
        run(problem, Settings(options={"layered": on})).relax() for on in (False, True)
    )
    assert plain < 0.99 * layered
    assert layered == pytest.approx(lm.solve(problem).objective)


@pytest.mark.parametrize(
    "problem",
    [lm.PatrolFleet(SPOTS, 1, 8, road=ROADS, sites=POSTS), lm.Beats(SPOTS, POSTS, 8, road=ROADS)],
    ids=repr,
)
def test_a_host_that_pays_for_units(problem):
    totals = {k: each.objective + 0.35 * k for k, each in lm.tradeoff(problem).items()}
    count = min(totals, key=totals.get)
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem)
    m.total = pyo.Objective(expr=m.b.cost + 0.35 * m.b.units)
    pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    assert (pyo.value(m.total), m.b.units.value) == pytest.approx((totals[count], count))
    x = m.b.solution().x
    assert {key for key in m.b.open if m.b.open[key].value} == {(r, s) for r in x for s in x[r]}

    part = formulations.cvxpy.embed(problem)
    host = cp.Problem(cp.Minimize(part.cost + 0.35 * part.units), part.constraints)
    assert formulations.cvxpy.solve(host, [part]) == pytest.approx(totals[count])
    assert part.open["b", x["b"][0]].value == pytest.approx(1)


def test_a_block_takes_other_incidents():
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(lm.PatrolFleet([1, 9], 1, 2, sites=range(10)))
    m.b.open[5].fix(0)
    m.least = pyo.Objective(expr=m.b.cost)
    m.b.rebuild(lm.PatrolFleet([5.25, 1e-6], 0, 2, weights=[1, 1e6], sites=range(10)))
    pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    assert np.array_equal(m.b.solution().x, [0, 6])


def test_a_free_fleet_asks_for_sites():
    with pytest.raises(lm.InputError, match="give it sites="):
        formulations.cvxpy.embed(lm.PatrolFleet([1, 9], 1, 2))
