import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import locmodels as lm
from tests import strategies

EXAMPLE_3 = {
    "u": [2, 7, 12],
    "v": stats.norm([3, 10, 15], [1, 3, 4]),
    "length": 15,
    "weights": [1, 4, 2],
}


@pytest.mark.parametrize("method", ["specialized", "pyomo:tangent", "cvxpy:tangent"])
@pytest.mark.parametrize(
    ("problem", "height"),
    [
        (
            lm.Route(
                stats.uniform([1, 2, 4, 7], [2, 4, 3, 3]),
                stats.uniform([3, 1, 0, 5], [2, 3, 2, 3]),
                15,
                weights=[1, 2, 2, 1],
            ),
            2.5,
        ),
        (
            lm.Route(
                [0, 0, 0],
                [stats.expon(scale=1 / rate) for rate in (1, 5, 2)],
                15,
                weights=[2, 1, 2],
            ),
            0.3682697594,
        ),
        (lm.Route(**EXAMPLE_3), 10.4598342658),
        (lm.Route(**EXAMPLE_3, metric="sqeuclidean"), 73 / 7),
    ],
    ids=["example 1", "example 2", "example 3", "theorem 3"],
)
def test_the_papers_examples(problem, height, method):
    assert lm.solve(problem, method).x == pytest.approx((0, height), abs=1e-9)


def test_example_3_costs():
    problem = lm.Route(**EXAMPLE_3)
    assert lm.solve(problem).objective == pytest.approx(874.2649458215, abs=1e-9)
    assert problem.evaluate((0.3, 8)) == pytest.approx(929.4463428197, abs=1e-9)


@pytest.mark.parametrize(("metric", "power"), [("rectilinear", 1), ("sqeuclidean", 2)])
@pytest.mark.parametrize("line", [(0, 2), (-0.7, 5)])
def test_evaluate_is_the_integral_along_the_route(metric, power, line):
    u, v, weights = [1.0, stats.uniform(2, 3)], [stats.gamma(3), 4.0], [2, 3]

    def distance(t, coordinate):
        if isinstance(coordinate, float):
            return abs(t - coordinate) ** power
        low, high = coordinate.ppf([0, 1 - 1e-15])
        pieces = (low, np.clip(t, low, high)), (np.clip(t, low, high), high)
        return sum(
            integrate.fixed_quad(lambda a: abs(t - a) ** power * coordinate.pdf(a), *ends, n=60)[0]
            for ends in pieces
        )

    def total(t):
        return sum(
            w * (distance(t, a) + distance(line[0] * t + line[1], b))
            for a, b, w in zip(u, v, weights, strict=True)
        )

    expected = np.hypot(1, line[0]) * integrate.quad(total, 0, 6, points=[1, 1 / 0.7, 2, 5])[0]
    assert lm.Route(u, v, 6, weights=weights, metric=metric).evaluate(line) == pytest.approx(
        expected, rel=1e-9
    )


@given(strategies.routes(), st.floats(-3, 3), st.floats(-3, 3))
def test_no_other_line_is_better(problem, slope, step):
    solution = lm.solve(problem)
    other = slope if problem.slope is None else problem.slope, solution.x[1] + step * problem.length
    assert solution.status == "optimal"
    assert problem.evaluate(other) >= solution.bound * (1 - 1e-12)


def test_a_discrete_heavy_tail_keeps_its_variance():
    tail = stats.zipf(3.05)
    assert lm.solve(lm.Route([1], tail, 2, metric="sqeuclidean")).objective == pytest.approx(
        2 * (1 / 3 + tail.var())
    )
    with pytest.raises(lm.InputError, match="no finite variance"):
        lm.Route([1], stats.zipf(2.5), 2, metric="sqeuclidean")
