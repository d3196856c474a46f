import math
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import locmodels as lm
from locmodels.algorithms.distributions import prune_and_search, sampling
from tests import oracles, strategies


@given(strategies.patrols(bounded=False))
def test_matches_exact_arithmetic(problem):
    data = problem.demand, problem.weights, problem.half_length
    cost, first, last = oracles.patrol_optimum(*data)
    solution = lm.solve(problem)
    rounding = 4 * math.ulp(max(abs(first), abs(last)))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(
        float(oracles.patrol_cost(*data, solution.x)), rel=1e-14, abs=0
    )
    assert solution.objective == pytest.approx(cost, rel=1e-13, abs=rounding)
    assert solution.bound <= cost * (1 + 1e-14)
    assert solution.optimal_set == pytest.approx((first, last), rel=0, abs=rounding + 1e-12 * cost)


@given(strategies.patrols(), st.floats(0, 1))
def test_the_certificate_is_valid_at_any_point(problem, share):
    low, high = problem.bounds or (problem.demand.min(), problem.demand.max())
    found = problem.assess(min(low + share * (high - low), high))
    assert found.bound <= lm.solve(problem).objective + 1e-14 * found.objective


@pytest.mark.parametrize(
    ("problem", "optimal_set", "cost"),
    [
        (lm.Patrol([1, 2, 3, 4], 0, weights=[2.5, 2.4, 3.8, 1.1]), (2, 3), 8.5 / 9.8),
        (lm.Patrol([0] * 4 + [10] * 4, 1), (1, 9), 5),  # the printed algorithm never ends here
        (lm.Patrol([0, 10], 1, bounds=(4, None)), (4, 9), 5),
        (lm.Patrol([0, 10], 1, bounds=(20, 30)), (20, 20), 15),
        (lm.Patrol([0, 5, 10], 1, weights=[1, 0, 1]), (1, 9), 5),
        (lm.Patrol([3], 2), (3, 3), 1),
        (lm.Patrol([0, 10], 1, weights=[1e-320, 1e-320]), (1, 9), 5),
    ],
)
def test_whole_optimal_interval(problem, optimal_set, cost):
    solution = lm.solve(problem)
    assert solution.optimal_set == optimal_set
    assert solution.objective == pytest.approx(cost, rel=1e-14)


def unkind(size):
    rng = np.random.default_rng(3)
    points, weights = rng.normal(0, 20, size), rng.uniform(0.5, 2, size)
    dwarfing = weights.copy()
    dwarfing[points.argmax()] = 0.9 * weights.sum()
    return {
        "plain": (points, weights, 5),
        "sorted": (np.sort(points), weights, 5),
        "reversed": (np.sort(points)[::-1], None, 5),
        "all equal": (np.full(size, 4.0), weights, 5),
        "few values": (np.round(points / 20), weights, 1),
        "few values, median": (np.round(points / 20), weights, 0),
        "one heavy": (points, dwarfing, 5),
        "tiny half-length": (points, weights, 1e-12),
        "huge half-length": (points, weights, 1e12),
        "shifted": (points + 1e9, weights, 5),
        "outlier": (np.append(points[1:], 1e18), weights, 5),
    }


def root_of_the_derivative(points, weights, half):
    def slope(c):
        return np.average(
            np.clip(c - points, -half, half) if half else np.sign(c - points), weights=weights
        )

    return brentq(slope, points.min() - 1, points.max() + 1, xtol=1e-13, maxiter=500)


@pytest.mark.parametrize("case", unkind(10))
@pytest.mark.parametrize(
    "guess", [None, (-1e3, -900.0), (70.0, 71.0)], ids=["sampled", "low", "high"]
)
def test_the_filter_never_changes_the_answer(case, guess, monkeypatch):
    points, weights, half = unkind(70_001)[case]
    if guess:
        monkeypatch.setattr(
            sampling.KnotSample,
            "guess",
            lambda _: tuple(np.clip(guess, points.min(), points.max())),
        )
    problem = lm.Patrol(points, half, weights=weights)
    solution = lm.solve(problem)
    assert solution.status == "optimal"
    assert solution.x == pytest.approx(
        root_of_the_derivative(points, weights, half), rel=2e-15, abs=1e-10
    )
    assert problem.path([half])[0] == pytest.approx(solution.x, rel=2e-15, abs=1e-9)


@pytest.mark.parametrize("half", [0, 0.1, 3])
def test_a_flat_stretch_is_found_behind_the_filter(half):
    side = np.random.default_rng(0).uniform(10, 20, 10 * prune_and_search.FILTER_ABOVE)
    problem = lm.Patrol(np.append(-side, side), half, weights=np.full(2 * len(side), 0.1))
    assert lm.solve(problem).optimal_set == (-side.min() + half, side.min() - half)


@pytest.mark.parametrize("half", [0, 1, 0.3])
def test_heavy_ties_need_less_extra_memory_than_the_input(half):
    rng = np.random.default_rng(0)
    problem = lm.Patrol(rng.integers(0, 5, 10**6), half, weights=rng.uniform(1, 2, 10**6))
    tracemalloc.start()
    lm.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem.demand.nbytes


def test_repeatable_and_leaves_global_randomness_alone():
    problem = lm.Patrol(*unkind(50_000)["plain"][::2])
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    assert len({lm.solve(problem).x for _ in range(3)}) == 1
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


@given(strategies.patrols())
def test_path_equals_separate_solves(problem):
    spread = np.ptp(problem.demand) or 1
    halves = spread * np.array([0, 1e-9, 0.05, 0.3, 1, 1e3])
    each = [
        lm.solve(lm.Patrol(problem.demand, h, weights=problem.weights, bounds=problem.bounds)).x
        for h in halves
    ]
    assert problem.path(halves) == pytest.approx(each, rel=1e-15, abs=1e-11 * spread)


def test_grouped_median_is_the_textbook_interpolation():
    assert lm.solve(lm.Patrol.from_groups([0, 5, 10, 15, 20], [3, 7, 12, 4])).x == pytest.approx(
        10 + 5 * 3 / 12
    )


@given(strategies.patrols(bounded=False), st.floats(1, 5), st.floats(-1, 1))
def test_theorem_1_a_longer_patrol_never_costs_less(problem, factor, step):
    longer = lm.Patrol(problem.demand, factor * problem.half_length, weights=problem.weights)
    centre = problem.demand[0] + step * problem.half_length
    assert longer.evaluate(centre) >= problem.evaluate(centre) * (1 - 1e-14)


@given(strategies.patrols(bounded=False))
def test_theorem_4_a_long_patrol_centres_on_the_mean(problem):
    mean = np.average(problem.demand, weights=problem.weights)
    assert problem.path([100 * np.ptp(problem.demand)])[0] == pytest.approx(mean, rel=1e-12, abs=0)


@given(strategies.patrols(bounded=False))
def test_theorem_5_the_centre_is_within_a_half_length_of_a_median(problem):
    low, high = lm.solve(lm.Patrol(problem.demand, 0, weights=problem.weights)).optimal_set
    first, last = lm.solve(problem).optimal_set
    assert low - problem.half_length <= first <= last <= high + problem.half_length


@given(
    st.lists(st.integers(0, 4), max_size=4),
    st.lists(st.tuples(st.integers(5, 50), st.integers(5, 50)), min_size=1),
)
def test_theorem_6_local_symmetry_about_a_median_is_enough(near, far):
    points = [*near, *(-x for x in near), *(x for left, right in far for x in (-left, right))]
    first, last = lm.solve(lm.Patrol(points, 4)).optimal_set
    assert first - 1e-12 <= 0 <= last + 1e-12
