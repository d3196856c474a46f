from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import optimize, stats

import locmodels as lm
from locmodels.problems.robust.formula import matching_mean
from locmodels.problems.robust.kmedian import k_median
from locmodels.problems.robust.parabola_cover import Parabolas
from locmodels.problems.robust.policy import systematic_policy
from tests import oracles

shares = st.integers(0, 100).map(lambda n: n / 100)


@pytest.mark.parametrize(
    ("mean", "value", "positions"),
    [
        (0.3, 0.3, [0]),
        (0.8, 0.2, [1]),
        (0.3, 0.21, [0.09, 0.51]),
        (0.8, 0.16, [0.64, 0.96]),
        (0.3, 0.1437662141, [0.073796, 0.311177, 0.692970]),
        (0.8, 0.0870834550, [0.301226, 0.649255, 0.850307, 0.966452]),
        (0.5, 0.1, [0.1, 0.3, 0.5, 0.7, 0.9]),
    ],
)
@pytest.mark.parametrize(("low", "width"), [(0, 1), (-40, 100)])
def test_known_optima(mean, value, positions, low, width):
    solution = lm.solve(
        lm.RobustPosition(low + width * mean, units=len(positions), support=(low, low + width))
    )
    assert solution.objective / width == pytest.approx(value, abs=1e-10)
    assert (solution.x - low) / width == pytest.approx(positions, abs=1e-6)
    assert solution.gap < 1e-12


def test_one_unit_may_stand_anywhere_when_the_mean_is_central():
    problem = lm.RobustPosition(0.15, support=(0.1, 0.2))
    assert lm.solve(problem).optimal_set == (0.1, 0.2)
    assert [problem.evaluate(x) for x in (0.1, 0.13, 0.2)] == pytest.approx([0.05] * 3)


def test_one_unit_in_a_box():
    problem = lm.RobustPosition([1, 7, 2], support=(0, [4, 10, 4]))
    solution = lm.solve(problem)
    assert solution.objective == pytest.approx(1 + 3 + 2)
    assert np.array(solution.optimal_set).tolist() == [[0, 10, 0], [0, 10, 4]]
    points, probabilities = solution.worst_case
    assert probabilities @ points == pytest.approx([1, 7, 2])
    assert probabilities @ np.abs(points - solution.x).sum(axis=1) == pytest.approx(6)


@given(
    shares, st.lists(shares, min_size=1, max_size=5), st.sampled_from([None, 0, 0.001, 0.02, 0.1])
)
@example(0.78, [0.01, 0.09, 0.16, 0.29, 0.3], None)  # ties along a slope of one
def test_evaluate_is_the_adversarys_lp(mean, positions, variance):
    problem = lm.RobustPosition(mean, units=len(positions), max_variance=variance)
    found = problem.assess(positions)
    on_grid = oracles.robust_cost(mean, positions, variance=variance)
    assert on_grid - 1e-7 <= found.objective <= on_grid + (1e-7 if variance is None else 2e-6)
    points, probabilities = found.details["worst_case"]
    assert (probabilities.sum(), probabilities @ points) == pytest.approx((1, mean))
    assert probabilities @ (points - mean) ** 2 <= (1 if variance is None else variance) + 1e-15
    assert probabilities @ np.abs(points[:, None] - positions).min(axis=1) == pytest.approx(
        found.objective
    )


def test_evaluate_is_the_highest_chord():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        mean, x = rng.integers(1, 40) / 40, np.sort(rng.integers(0, 41, rng.integers(2, 7))) / 40
        points = np.concatenate([[0, mean, 1], (x[1:] + x[:-1]) / 2])
        peaks = list(zip(points, np.abs(points[:, None] - x).min(axis=1), strict=True))
        highest = max(
            g + (h - g) * (mean - a) / (b - a) for a, g in peaks for b, h in peaks if a <= mean < b
        )
        assert lm.RobustPosition(mean, units=len(x)).evaluate(x) == pytest.approx(
            highest, rel=1e-12
        )


@pytest.mark.parametrize(("mean", "units"), [(0.1, 3), (0.65, 4)])
def test_no_global_search_beats_the_formula(mean, units):
    problem = lm.RobustPosition(mean, units=units)
    searched = optimize.differential_evolution(
        problem.evaluate, [(0, 1)] * units, seed=0, tol=1e-5, popsize=8, polish=False
    ).fun
    assert lm.solve(problem).bound <= searched <= lm.solve(problem).objective * (1 + 1e-3)


@pytest.mark.parametrize("units", [2, 3, 10, 10_000])
def test_the_search_is_monotone(units):
    means = [matching_mean(t / units, units) for t in np.geomspace(1e-7, 100, 500)]
    assert (np.diff(means) < 0).all()


@pytest.mark.parametrize("units", [1, 2, 3, 50, 10_000])
@pytest.mark.parametrize("mean", [0, 1e-300, 1e-9, 0.5 - 1e-12, 0.5, 0.5 + 1e-5, 1 - 1e-9, 1])
def test_stable_at_the_extremes(units, mean):
    solution = lm.solve(lm.RobustPosition(mean, units=units))
    assert solution.status == "optimal"
    assert (np.diff(solution.x) >= 0).all()
    assert solution.objective <= min(mean, 1 - mean, 0.5 / units) * (1 + 1e-9)


@given(shares, shares)
def test_theorem_2_2_only_the_mean_of_a_random_position_matters(mean, spot):
    problem, expected = lm.RobustPosition(mean), mean + spot * (1 - 2 * mean)
    assert problem.evaluate(lm.Policy([0, 1], [1 - spot, spot])) == pytest.approx(expected)
    assert problem.evaluate(stats.bernoulli(spot)) == pytest.approx(expected)
    assert problem.evaluate(stats.uniform(0.2, 0.4)) == pytest.approx(mean + 0.4 * (1 - 2 * mean))


@given(shares)
def test_waiting_at_the_last_incident(mean):
    problem = lm.RobustPosition(mean)
    cost, loss = problem.wait_at_last_incident()
    assert cost == pytest.approx(problem.evaluate(stats.bernoulli(mean)))
    assert loss == pytest.approx(cost - lm.solve(problem).objective)


def test_a_variance_cap_for_one_unit():
    problem = lm.RobustPosition(0.4, max_variance=0.01)
    solution = lm.solve(problem)
    assert solution.status == "optimal"
    assert solution.bound <= 0.1 <= solution.objective * (1 + 1e-12) <= 0.1000002
    assert problem.evaluate(0.5) == pytest.approx(0.02**0.5, rel=1e-12)


@pytest.mark.parametrize("mean", [0.4, 0.1])
def test_a_variance_cap_for_two_units_is_certified(mean):
    problem = lm.RobustPosition(mean, units=2, max_variance=0.01)
    solution = lm.solve(problem)
    nearby = optimize.minimize(
        problem.evaluate,
        [mean - 0.03, mean + 0.05],
        method="Nelder-Mead",
        options={"fatol": 1e-10, "xatol": 1e-6},
    )
    assert solution.status == "optimal"
    assert solution.bound <= nearby.fun == pytest.approx(solution.objective, rel=2e-6)


def test_counter_example_to_theorem_3_2():
    problem = lm.RobustPosition(0.5, units=2, randomized=True)
    assert problem.evaluate(lm.Policy([[0, 2 / 3], [1 / 3, 1]], [0.5, 0.5])) == pytest.approx(1 / 6)
    solution = lm.solve(problem)
    assert (solution.objective, solution.bound) == pytest.approx((1 / 6, 1 / 6))
    assert lm.solve(lm.RobustPosition(0.5, units=2)).objective == 0.25


@pytest.mark.parametrize(
    ("mean", "units", "variance"),
    [(0.3, 2, None), (0.3, 5, None), (0.4, 2, 0.01), (0.4, 1, 0.01), (0, 2, None)],
)
def test_the_game_is_certified(mean, units, variance):
    problem = lm.RobustPosition(mean, units=units, max_variance=variance, randomized=True)
    solution = lm.solve(problem, "specialized", tol=1e-3)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(
        oracles.robust_cost(mean, *solution.x, variance=variance), abs=2e-6
    )
    on_grid = lm.solve(problem, "pyomo:game", grid=31)
    assert on_grid.bound <= solution.objective + 1e-9
    assert solution.bound <= on_grid.objective


def test_two_random_units_at_three_tenths():
    solution = lm.solve(lm.RobustPosition(0.3, units=2, randomized=True))
    assert 0.1476 < solution.bound <= solution.objective < 0.14762


@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 5)), min_size=1, max_size=7),
    st.integers(1, 4),
)
def test_k_median_matches_brute_force(pairs, units):
    points, masses = np.array(sorted(dict(pairs).items()), dtype=float).T

    def cost(placement):
        return masses @ np.abs(points[:, None] - placement).min(axis=1)

    every = list(combinations_with_replacement(points, units))
    least, placements = k_median(points, masses, units)
    assert least == min(map(cost, every))
    assert list(map(cost, placements)) == [
        min(cost(each) for each in every if point in each) for point in points
    ]


def test_a_systematic_policy_has_the_given_presence():
    presence = np.array([0.25, 1.25, 0, 0.5, 1])
    positions, probabilities = systematic_policy(np.arange(5.0), presence, 3)
    assert np.bincount(positions.astype(int).ravel(), np.repeat(probabilities, 3)) == pytest.approx(
        presence
    )


@pytest.mark.parametrize(
    ("units", "value"), [(2, 0.070710678), (3, 0.056009687), (5, 0.040310496), (10, 0.024190627)]
)
def test_a_variance_cap_for_several_units(units, value):
    found = lm.solve(lm.RobustPosition(0.4, units=units, max_variance=0.01))
    assert (found.method, found.status) == ("specialized", "optimal")
    assert found.objective == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(("mean", "share"), [(0.3, 0.5), (1 - 1e-9, 0.1), (1e-6, 1e-12)])
def test_a_variance_cap_that_is_slack_or_near_an_end(mean, share):
    found = lm.solve(lm.RobustPosition(mean, units=7, max_variance=share * mean * (1 - mean)))
    assert found.status == "optimal"
    assert found.objective <= lm.solve(lm.RobustPosition(mean, units=7)).objective * (1 + 1e-8)


@pytest.mark.parametrize(("units", "low", "high"), [(1, -4, 6), (2, -0.3, 9), (5, -2, 2)])
def test_no_box_is_refuted_that_holds_a_parabola_above_some_plan(units, low, high):
    rng, refuted = np.random.default_rng(units), 0
    problem = lm.RobustPosition(0, units=units, support=(low, high), max_variance=1)
    best = lm.solve(problem).x
    for noise in np.geomspace(1e-5, 1, 12):
        x = (best + noise * rng.normal(size=units)).clip(low, high)
        alpha, beta, gamma = problem.certificate(x)[2]
        half = 10 ** rng.uniform(-6, 0, (2, 500))
        middle = [[beta], [gamma]] + half * rng.uniform([[-1], [0]], 1, half.shape)
        verdicts = (
            Parabolas((alpha + gamma) * factor, middle, half).test(units, low, high).refuted
            for factor in (1 + 1e-11, 0.99)
        )
        assert not next(verdicts).any()
        refuted += next(verdicts).sum()
    assert refuted > 100


def test_auto_takes_a_grid_with_a_variance_cap():
    assert lm.solve(lm.RobustPosition(0.4, max_variance=0.01), grid=11).method == "pyomo:grid"
