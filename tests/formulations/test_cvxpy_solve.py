"""`formulations.cvxpy.solve`."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize

import locmodels as lm
from formulations.cvxpy import embed, solve
from formulations.refinement import search
from locmodels.core.registry import samples
from tests.embedding import PATROL

EMBEDDABLE = {
    title: problem
    for title, problem in samples().items()
    if any(name.startswith("cvxpy") for name in lm.methods(problem))
    and not getattr(problem, "randomized", False)
}


def least(function, low, high):
    return optimize.minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).fun


def patrol_host(aim, rows=lambda part: [], sense=cp.Minimize):
    part = embed(PATROL, "tangent", tol=0.5)
    return cp.Problem(sense(aim(part)), [*part.constraints, *rows(part)]), part


@pytest.mark.parametrize("title", EMBEDDABLE)
def test_every_embedding_becomes_exact(title):
    part = embed(problem := EMBEDDABLE[title])
    host = cp.Problem(cp.Minimize(1e-9 * part.cost), part.constraints)
    value, sign = solve(host, [part]), 1 if problem.sense == "min" else -1
    assert value == host.value == pytest.approx(sign * 1e-9 * lm.solve(problem).objective, rel=2e-6)
    assert (host.status, part.cost.value) == ("optimal", sign * part.solution().objective)
    assert host.solution.attr["bound"] <= value


@pytest.mark.parametrize("solver", [None, "CLARABEL", "SCIP"])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_budget_holds_at_the_true_cost(solver, factor):
    host, part = patrol_host(lambda b: b.x, lambda b: [factor * b.cost <= factor * 20], cp.Maximize)
    edge = optimize.brentq(lambda x: PATROL.evaluate(x) - 20, 50, 80)
    assert (solve(host, part, solver=solver), host.status) == (pytest.approx(edge), "optimal")


@pytest.mark.parametrize("solver", [None, "HIGHS", "SCIP"])
def test_a_quadratic_objective(solver):
    host, part = patrol_host(lambda b: b.cost + cp.square(b.x - 20) / 100)
    best = least(lambda x: PATROL.evaluate(x) + (x - 20) ** 2 / 100, 0, 80)
    assert (solve(host, part, solver=solver), host.status) == (pytest.approx(best), "optimal")


@pytest.mark.parametrize(
    "row",
    [
        lambda v: cp.norm(v) <= 5,
        lambda v: cp.SOC(cp.Constant(5), v),
        lambda v: cp.exp(v[0]) <= np.exp(4),
    ],
)
def test_cones(row):
    height = cp.Variable(bounds=[3, None])
    host, part = patrol_host(lambda b: b.cost, lambda b: [row(cp.hstack([b.x - 20, height]))])
    assert (solve(host, part), host.status) == (pytest.approx(PATROL.evaluate(24)), "optimal")


def test_lazy_siting_in_a_quadratic_host():
    table = np.random.default_rng(0).random((30, 8))
    part, extra = embed(problem := lm.PMedian(table, 8), "cuts"), cp.Variable(nonneg=True)
    aim = cp.Minimize(part.cost + cp.square(extra) / 3)
    host = cp.Problem(aim, [*part.constraints, part.units <= 2 + extra])
    plans = (x for size in range(2, 9) for x in combinations(range(8), size))
    best = min(problem.evaluate(x) + (len(x) - 2) ** 2 / 3 for x in plans)
    assert (solve(host, {"fire": part}), host.status) == (pytest.approx(best), "optimal")


def test_integers_beside_a_square_of_free_variables():
    part, y = embed(lm.PMedian([[1, 5, 9], [6, 2, 7], [9, 8, 1]], 2)), cp.Variable(2)
    host = cp.Problem(cp.Minimize(part.cost + cp.sum_squares(y) - 100 * y[0]), part.constraints)
    assert (solve(host, part, time_limit=30), host.status) == (pytest.approx(-2492), "optimal")


def test_integers_beside_a_norm():
    part, y = embed(lm.PMedian([[1, 5, 9], [6, 2, 7], [9, 8, 1]], 2), "cuts"), cp.Variable()
    aim = part.cost + cp.norm(cp.hstack([y - 4 * part.units, 3])) + y * 0.8
    host = cp.Problem(cp.Minimize(aim), part.constraints)
    assert (solve(host, part, time_limit=30), host.status) == (pytest.approx(16.2), "optimal")


def test_the_hosts_variables_keep_their_attributes_and_shapes():
    some = cp.Variable((2, 3), integer=[(0, 1), (2, 0)], nonneg=True)
    on, price = cp.Variable(boolean=True), cp.Parameter(value=2)
    host, part = patrol_host(
        lambda b: b.cost + cp.sum(some) + price * on, lambda b: [some >= 0.5, on >= 0.1]
    )
    assert solve(host, part) == pytest.approx(18.31 + 4 + 2)
    assert some.value.tolist() == [[0.5, 0.5, 1], [1, 0.5, 0.5]]


def test_a_route_that_the_host_tilts():
    part = embed(problem := lm.Route([2, 7, 12], [3, 10, 15], 15))
    host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, part.x[1] == 2])
    best = least(lambda slope: problem.evaluate((slope, 2)), -3, 3)
    assert solve(host, part) == pytest.approx(best, rel=2e-6)


def test_an_embedding_that_pyomo_cannot_stand_in_for():
    part = embed(problem := lm.Route([1, 4], [2, 7], 5, metric="sqeuclidean", slope=0))
    host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, part.x[1] >= 40])
    assert (solve(host, part), host.status) == (
        pytest.approx(problem.evaluate((0, 40))),
        "optimal",
    )


def test_verdicts():
    host, part = patrol_host(lambda b: b.x, lambda b: [b.cost <= 18.3], cp.Maximize)
    assert (solve(host, part), host.status, part.x.value) == (-np.inf, "infeasible", None)
    assert solve(*patrol_host(lambda b: b.cost, lambda b: [0 * b.x >= 1])) == np.inf
    host, part = patrol_host(lambda b: b.x)
    assert (solve(host, part), host.status) == (-np.inf, "unbounded")
    with pytest.raises(lm.SolverError, match="rewards a high cost"):
        solve(*patrol_host(lambda b: -b.cost))
    with pytest.raises(lm.SolverError, match="time limit"):
        solve(*patrol_host(lambda b: b.cost), time_limit=0)


def test_a_value_that_is_not_proved_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 1)
    host, part = patrol_host(lambda b: b.cost)
    with pytest.warns(UserWarning, match="not proved optimal"):
        value = solve(host, part)
    assert host.solution.attr["bound"] < 18.31 < value == PATROL.evaluate(part.x.value.item())
    assert host.status == "user_limit"


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda host, part: solve(host, []), "not among the embeddings"),
        (lambda host, part: solve(part, host), "must be a cvxpy.Problem"),
        (lambda host, part: solve(host, [PATROL]), "what embed returns"),
        (lambda *_: solve(*patrol_host(lambda b: b.x, lambda b: [b.x == np.inf])), "infinite"),
        (
            lambda *_: solve(*patrol_host(lambda b: cp.transforms.indicator([b.x <= 1]))),
            "indicator",
        ),
        (
            lambda *_: solve(*patrol_host(lambda b: b.x, lambda b: [cp.FiniteSet(b.x, [1])])),
            "Finite",
        ),
        (lambda host, part: solve(host, part, tol=0), "tol"),
        (lambda host, part: solve(host, part, mip_gap=0), "no option 'mip_gap'"),
        (lambda host, part: solve(host, part, solver="nobody"), "does not know"),
        (lambda _, part: solve(cp.Problem(cp.Maximize(cp.abs(part.x))), part), "DCP"),
        (lambda _, part: solve(cp.Problem(cp.Minimize(cp.Parameter())), part), "no value"),
        (
            lambda _, part: solve(
                cp.Problem(cp.Minimize(cp.Variable((2, 2), PSD=True)[0, 0])), part
            ),
            "declared PSD",
        ),
    ],
)
def test_misuse(act, message):
    with pytest.raises(lm.InputError, match=message):
        act(*patrol_host(lambda b: b.cost))
