"""The four siting problems, by every method, against enumeration and against each other."""

from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations import testing
from locmodels.algorithms.set_cover import minimum_cost
from locmodels.problems.network.kind import road_grid
from locmodels.problems.siting import lagrangian_method
from locmodels.support import limits
from tests import oracles, strategies

NAMES = ["PCenter", "PMedian", "SetCover", "MaxCover"]


def build(name, table, weights, prices, existing, p, radius):
    if name == "SetCover":
        return lm.SetCover(table, radius, prices=prices, existing=existing)
    numbers = (radius, p) if name == "MaxCover" else (p,)
    return getattr(lm, name)(table, *numbers, weights=weights, existing=existing)


def require_optimal(found, best):
    assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=1e-6, abs=0))
    assert found.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("name", NAMES)
@given(strategies.siting_data())
def test_every_method_matches_enumeration(name, data):
    plans = oracles.siting_plans(name, *data)
    if (best := min(plans.values())) == np.inf:
        with pytest.raises(lm.InputError, match=r"cannot reach|no site is within"):
            build(name, *data)
        return
    problem = build(name, *data)
    assert {x: problem.evaluate(x) for x in plans} == pytest.approx(plans, rel=1e-14, abs=0)
    assert plans[problem.any_point()] < np.inf
    for method in lm.methods(problem):
        require_optimal(found := lm.solve(problem, method), best)
        assert found.x in plans


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=settings().max_examples // 4)
@given(strategies.siting_data(), st.data())
def test_blocks_keep_the_contract_at_any_choice(name, data, more):
    plans = [x for x, cost in oracles.siting_plans(name, *data).items() if cost < np.inf]
    assume(plans and data[0][data[0] < np.inf].max() * max(data[1]) < 1e13)
    problem, x = build(name, *data), more.draw(st.sampled_from(plans))
    for method in lm.methods(problem)[1:]:
        testing.check_embedded(problem, method, x)


@pytest.mark.parametrize("method", ["pyomo:cover", "cvxpy:cover", "pyomo:cuts", "cvxpy:cuts"])
def test_a_block_can_pay_a_price_far_above_the_optimum(method):
    problem = lm.SetCover([[np.inf, np.inf, 0]], 0, prices=[0, 1e9, 1e-6])
    testing.check_embedded(problem, method, (1, 2))


def harder(name, seed):
    """Random tables have a wide duality gap, so the search must branch."""
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 60, (40, 13)) * rng.choice([1, 0.37])
    table[rng.random(table.shape) < 0.1 * (seed % 3)] = np.inf
    weights = rng.choice([[1, 1, 1], [1, 2, 5], [0, 0.3, 7.1], [1e-6, 1, 1e9]][seed % 4], 40)
    radius = table.min(axis=1).max() if name == "SetCover" else np.quantile(table, 0.2)
    return table, weights, weights[:13], [5][: seed % 2], 3 + seed % 3, radius


@cache
def harder_optimum(name, seed):
    table, weights, *rest = data = harder(name, seed)
    if name == "SetCover":
        return lm.solve(build(name, *data), "cvxpy:cover").objective
    return min(oracles.siting_plans(name, table.tolist(), weights.tolist(), *rest).values())


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("route", ["usual", "as if large", "HiGHS early"])
def test_every_route_of_the_specialised_methods(name, route, monkeypatch):
    if route == "as if large":
        monkeypatch.setattr(lagrangian_method, "SMALL", 0)
        monkeypatch.setattr(minimum_cost, "_FEW_CELLS", 0)
        monkeypatch.setattr(minimum_cost, "_BATCH", 1)
    elif route == "HiGHS early":
        monkeypatch.setattr(lagrangian_method, "TREE_EFFORT", 0)
    for seed in range(12):
        data, best = harder(name, seed), harder_optimum(name, seed)
        require_optimal(lm.solve(build(name, *data)), best)
        rough = lm.solve(build(name, *data), tol=0.2)
        assert rough.bound <= best * (1 + 1e-9) <= rough.objective * (1 + 2e-9)
        assert rough.status == "optimal"


def test_short_of_memory_the_median_is_honest_and_the_cover_is_refused(monkeypatch):
    table = np.random.default_rng(0).uniform(1, 9, (60, 12))
    best = lm.solve(lm.PMedian(table, 3)).objective
    monkeypatch.setattr(limits, "STORED_PAIRS", 60)
    found = lm.solve(lm.PMedian(table, 3))
    assert (found.status, found.bound < best <= found.objective) == ("approximate", True)
    with pytest.raises(lm.TooLargeError, match="covers it"):
        lm.solve(lm.MaxCover(table, 3, 2))


@pytest.mark.parametrize("p", [1, 4])
def test_centres_on_nodes_are_one_problem(p):
    roads, existing = road_grid(np.random.default_rng(0), 300), [7, 250]
    one = lm.solve(lm.NetworkCenter(roads, p=p, sites="nodes", existing=existing))
    other = lm.solve(lm.PCenter(lm.Distances.from_network(roads), p, existing=existing))
    require_optimal(other, one.objective)


def test_a_solution_names_who_serves_whom():
    distances = lm.Distances.from_points(
        {"a": (0, 0), "b": (4, 0), "c": (10, 0)}, {"old": (0, 0), "twin": (0, 0), "new": (9, 0)}
    )
    found = lm.solve(lm.PCenter(distances, 2, existing="old"))
    assert (found.x, found.objective, found.critical) == (("new",), 4, ("b",))
    assert found.assignment == {"a": "old", "b": "old", "c": "new"}
    found = lm.solve(lm.MaxCover(distances, 1, 2, existing=["old"]))
    assert (found.x, found.assignment) == (("new",), {"a": "old", "b": None, "c": "new"})
    assert lm.solve(lm.SetCover(distances, 10, existing=["old"])).x == ()
    assert lm.solve(lm.PMedian(distances, 0, existing=["old"])).objective == 14


@pytest.mark.parametrize("name", NAMES)
def test_with_no_time_a_large_problem_still_has_a_valid_answer(name):
    points = np.random.default_rng(0).uniform(0, 1000, (3000, 2))
    problem = build(name, lm.Distances.from_points(points), None, None, [], 10, 80)
    found = lm.solve(problem, time_limit=0)
    assert (found.status, found.objective) == ("time_limit", problem.evaluate(found.x))
