import numpy as np
import pytest
from hypothesis import given

import locmodels as lm
from locmodels.problems.segments.envelope import staircase
from locmodels.problems.segments.kind import planar_segments
from tests import oracles, strategies

PAPER = lm.SegmentMinMax(
    np.transpose([[-3, 3, 6, -7, -8, -7], [10, 14, 11, 2, 0, 6]]),
    np.transpose([[18, 17, 16, 27, 35, 22], [10, 11, 20, 24, 28, 23]]),
    [4, -3],
    [20, 15],
)


def test_the_papers_example():
    solution = lm.solve(PAPER)
    assert (solution.objective, solution.bound) == (11, 11)
    assert solution.segment_optima.tolist() == [5.5, 11]
    assert [tied.tolist() for tied in solution.optimal_set] == [[12.5], [-3, 0]]


@pytest.mark.parametrize("method", ["pyomo:hull", "pyomo:bigm", "cvxpy:bigm"])
def test_the_papers_example_by_formulation(method):
    solution = lm.solve(PAPER, method)
    assert (solution.objective, solution.bound) == pytest.approx((11, 11))


@given(strategies.segments())
def test_matches_brute_force(problem):
    solution, best = lm.solve(problem), oracles.segment_optimum(problem)
    rounding = 8 * np.spacing(np.abs([problem.a, problem.b]).max())
    assert solution.status == "optimal"
    assert solution.objective == oracles.segment_cost(problem, solution.x)
    assert solution.objective == pytest.approx(best, rel=0, abs=rounding)
    assert solution.bound <= best + rounding


@given(strategies.segments(services=["all"]))
def test_every_tied_minimiser_is_listed(problem):
    rounding = 8 * np.spacing(np.abs([problem.a, problem.b]).max())
    for j, tied in enumerate(lm.solve(problem).optimal_set):
        x = np.array(oracles.segment_candidates(problem, j))
        heights = np.minimum(problem.a[:, [j]] + x, problem.b[:, [j]] - x).max(axis=0)
        apart = np.abs(x[heights <= heights.min() + rounding, None] - tied)
        assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) <= rounding


@pytest.mark.parametrize("correlation", [1, 0, -1])
def test_the_filter_keeps_exactly_the_undominated(correlation):
    rng = np.random.default_rng(1)
    a = rng.integers(0, 300, 4000).astype(float)
    b = correlation * a + rng.integers(0, 30, 4000)
    pairs = np.unique(np.column_stack([a, b]), axis=0)
    undominated = pairs[(pairs[:, None] <= pairs).all(axis=2).sum(axis=1) == 1]
    assert np.column_stack(staircase(a, b))[::-1].tolist() == undominated.tolist()


@pytest.mark.parametrize("service", ["all", "nearest"])
def test_evaluate_across_chunks(service):
    problem = planar_segments(np.random.default_rng(0), 40_000, 3, service)
    x = problem.upper / 3
    distances = np.minimum(problem.a + x, problem.b - x)
    assert problem.evaluate(x) == (
        distances.max() if service == "all" else distances.min(axis=1).max()
    )
    assert problem.nearest_points(x).tolist() == distances.argmin(axis=1).tolist()


@pytest.mark.parametrize("seed", range(4))
def test_nearest_agrees_with_the_milp(seed):
    problem = planar_segments(np.random.default_rng(seed), 40, 6, "nearest")
    assert lm.solve(problem).objective == pytest.approx(
        lm.solve(problem, "pyomo:bigm").objective, rel=1e-6
    )


def test_nearest_out_of_time_keeps_a_point_and_a_valid_bound():
    problem = planar_segments(np.random.default_rng(0), 2000, 25, "nearest")
    rushed, full = lm.solve(problem, time_limit=0), lm.solve(problem)
    assert rushed.status == "time_limit"
    assert rushed.bound <= full.objective < rushed.objective == problem.evaluate(rushed.x)
