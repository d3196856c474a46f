"""Blocks that choose among sites, in hosts that count and price them."""

import cvxpy as cp
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock, export
from tests import oracles, strategies
from tests.locmodels.problems.siting.test_methods import NAMES, build

LABELS = ["a b", "a_b", "北京", ("x", (1, 2)), 7, "old"]
TABLE = pd.DataFrame(
    np.random.default_rng(0).integers(1, 30, (9, 6)), columns=pd.Index(LABELS, tupleize_cols=False)
)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=settings().max_examples // 2)
@given(strategies.siting_data(), st.integers(0, 9), st.sampled_from([0, 1e-3, 1]))
def test_a_budgeted_host_matches_enumeration(name, data, budget, rent):
    plans = oracles.siting_plans(name, *data)
    assume(min(plans.values()) < np.inf)
    assume(data[0][data[0] < np.inf].max() * max(data[1]) < 1e13)
    totals = [c + rent * len(x) for x, c in plans.items() if sum(j + 1 for j in x) <= budget]
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(build(name, *data))
    m.budget = pyo.Constraint(expr=m.b.units + sum(j * m.b.open[j] for j in m.b.sites) <= budget)
    m.total = pyo.Objective(expr=m.b.cost + rent * m.b.units)
    results = pyo.SolverFactory("locmodels").solve(m)
    if min(totals) == np.inf:
        assert results.solver.termination_condition == "infeasible"
        return
    assert pyo.check_optimal_termination(results), results.solver.termination_message
    assert pyo.value(m.total) == pytest.approx(min(totals), rel=2e-6, abs=0)
    assert results.problem.lower_bound <= min(totals) * (1 + 1e-7)
    assert m.b.units.value == len(m.b.solution().x)


@pytest.mark.parametrize("name", NAMES)
def test_both_back_ends_offer_the_candidates_by_label(name):
    data = None, None, ["old"], 3, 15
    problem = build(name, TABLE, *data)
    plans = oracles.siting_plans(name, TABLE.to_numpy(), [1] * 9, [1] * 6, [5], 3, 15)
    best = min(cost + len(x) / 8 for x, cost in plans.items() if 3 in x)

    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem)
    m.b.open[LABELS[3]].fix(1)
    m.total = pyo.Objective(expr=m.b.cost + m.b.units / 8)
    pyo.SolverFactory("highs").solve(m)
    part = embed(problem)
    total = cp.Minimize(part.cost + part.units / 8)
    value = cp.Problem(total, [*part.constraints, part.open[LABELS[3]] == 1]).solve("HIGHS")

    assert (pyo.value(m.total), value) == pytest.approx((best, best))
    assert (list(part.open), m.b.error_bound, part.error_bound) == (LABELS[:-1], 0, 0)
    assert LABELS[3] in set(m.b.solution().x) & set(part.solution().x)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_any_labels_can_be_exported(suffix, tmp_path):
    problem, highs = lm.PMedian(TABLE, 2), highspy.Highs()
    export(problem, path := tmp_path / f"model.{suffix}")
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(lm.solve(problem).objective)


def test_only_siting_problems_have_open_sites():
    with pytest.raises(AttributeError, match="does not choose among sites"):
        _ = embed(lm.Patrol([1], 1)).open
