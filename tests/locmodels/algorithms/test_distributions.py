from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import locmodels as lm

EXAMPLE_2 = [stats.norm(-1, 1), stats.norm(1, 1), stats.norm(3, 0.25)]


def point_cost(u, half):
    return np.where(np.abs(u) >= half, np.abs(u), (u * u + half * half) / (2 * half or 1))


@cache
def density(dist, at):
    """SciPy's is slow for one point, and the same points recur."""
    return dist.pdf(at)


def by_quadrature(dist, half, centre):
    low, high = dist.support()
    cuts = np.unique(
        np.clip([low, centre - half, centre + half, *dist.ppf([0.01, 0.5, 0.99]), high], low, high)
    )
    return sum(
        integrate.quad(
            lambda a: point_cost(centre - a, half) * density(dist, a),
            *ends,
            epsabs=1e-13,
            epsrel=1e-12,
            limit=300,
        )[0]
        for ends in zip(cuts[:-1], cuts[1:], strict=True)  # noqa: RUF007
    )


@pytest.mark.parametrize(
    ("demand", "half", "centre", "digits"),
    [
        (stats.expon(), 0.5, 0.7344720352, 1e-10),
        (stats.expon(), 2, 0.9475309025, 1e-10),
        (EXAMPLE_2, 0.5, 1.062063, 1e-6),
        (EXAMPLE_2, 1, 1.100189, 1e-6),
        (EXAMPLE_2, 2, 1.146786, 1e-6),
        (EXAMPLE_2, 4, 1.002852, 1e-6),
        (stats.norm([-1, 1, 1], [1, 1, 0.25]), 0, 0.735934, 1e-6),
        (stats.norm([-1, 1, 2], [1, 1, 0.25]), 0, 1.050382, 1e-6),
        (stats.norm([-1, 1, 1], np.sqrt([0.5, 0.5, 1 / 32])), 0, 0.79297, 1e-5),
        (stats.norm([-1, 1, 2], np.sqrt([0.5, 0.5, 1 / 32])), 0, 1.00407, 1e-5),
    ],
)
def test_examples_1_and_2(demand, half, centre, digits):
    assert lm.solve(lm.Patrol(demand, half)).x == pytest.approx(centre, abs=digits)


def test_example_1_closed_forms():
    short, long = lm.Patrol(stats.expon(), 0).path([0.3, 3])
    assert short == pytest.approx(np.log(np.expm1(0.6) / 0.3) - 0.3)
    assert long == pytest.approx(special.lambertw(-np.exp(-4)).real + 1)


@pytest.mark.parametrize(
    "dist",
    [
        stats.norm(2, 3),
        stats.expon(-1, 2),
        stats.uniform(1, 2),
        stats.gamma(0.7, scale=2),
        stats.lognorm(1.5),
        stats.beta(2, 5),
        stats.triang(0.3),
        stats.laplace(1),
        stats.t(2.5),
        stats.truncnorm(1, np.inf),
        stats.gumbel_l(),
    ],
    ids=lambda dist: dist.dist.name,
)
@pytest.mark.parametrize("half", [0, 1e-9, 0.1, 1.5, 30])
def test_cost_is_the_defining_integral(dist, half):
    problem = lm.Patrol(dist, half)
    for centre in (-4.0, 0.3, 1.2, 9.0):
        assert problem.evaluate(centre) == pytest.approx(
            by_quadrature(dist, half, centre), rel=1e-9
        )
    assert lm.solve(problem).gap < 1e-10


@pytest.mark.parametrize("b", [1.01, 1.1, 1.5, 3])
def test_heavy_tails(b):
    solution = lm.solve(lm.Patrol(stats.pareto(b), 0))
    median = 2 ** (1 / b)
    assert solution.x == pytest.approx(median, rel=1e-12)
    assert solution.objective == pytest.approx(b / (b - 1) * (median - 1), rel=1e-9)


def test_two_heavy_tails():
    df = 1.05
    mean_distance = (
        2 * np.sqrt(df / np.pi) * special.gamma((df + 1) / 2) / ((df - 1) * special.gamma(df / 2))
    )
    assert lm.Patrol(stats.t(df), 0).evaluate(0) == pytest.approx(mean_distance, rel=1e-9)


def test_a_narrow_peak_inside_one_distribution():
    edges = np.array([0, 30, 30 + 1e-7, 100])
    spiky = stats.rv_histogram(([3, 4, 3], edges), density=False)
    same = lm.Patrol(stats.uniform(edges[:-1], np.diff(edges)), 2, weights=[3, 4, 3])
    for centre in (10, 29, 31.5):
        assert lm.Patrol(spiky, 2).evaluate(centre) == pytest.approx(
            same.evaluate(centre), rel=1e-11
        )


@pytest.mark.parametrize(
    ("new", "classic", "weights"),
    [
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2), None),
        (stats.Uniform(a=[0, 2], b=[1, 5]), [stats.uniform(0, 1), stats.uniform(2, 3)], None),
        (3 * stats.Normal() + 1, stats.norm(1, 3), None),
        (stats.exp(stats.Normal()), stats.lognorm(1), None),
        (stats.make_distribution(stats.gamma)(a=[2, 3]), stats.gamma([2, 3]), None),
        (
            stats.Mixture([stats.Normal(), stats.Normal(mu=4)], weights=[0.3, 0.7]),
            stats.norm([0, 4]),
            [3, 7],
        ),
        *(
            [(stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3), None)]
            if hasattr(stats, "Binomial")  # since SciPy 1.16
            else []
        ),
    ],
)
def test_newer_objects_equal_their_classic_twins(new, classic, weights):
    one, other = lm.solve(lm.Patrol(new, 0.8)), lm.solve(lm.Patrol(classic, 0.8, weights=weights))
    assert (one.x, one.objective) == pytest.approx((other.x, other.objective), rel=1e-10)


@pytest.mark.parametrize(
    "dist",
    [
        stats.poisson(3.5, loc=2),
        stats.geom(0.01),
        stats.dlaplace(0.5),
        stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.3, 0.5]))(loc=1),
    ],
)
def test_discrete_distributions(dist):
    values = np.arange(-200, 6000, 0.5)
    assert lm.Patrol(dist, 1.5).evaluate(4.2) == pytest.approx(
        dist.pmf(values) @ point_cost(4.2 - values, 1.5), rel=1e-12
    )


def test_a_discrete_heavy_tail_keeps_its_mean():
    assert lm.Patrol(stats.zipf(2.2), 0).evaluate(1) == pytest.approx(
        stats.zipf(2.2).mean() - 1, rel=1e-12
    )


@pytest.mark.parametrize("half", [0, 1])
def test_a_gap_in_the_support_is_an_optimal_interval(half):
    assert lm.solve(lm.Patrol([stats.uniform(0, 1), 10], half)).optimal_set == (1 + half, 10 - half)


def test_an_atom_can_be_the_median():
    assert lm.solve(lm.Patrol([stats.norm(), 0.3], 0)).x == 0.3


@given(
    st.sampled_from([stats.norm, stats.expon, stats.uniform, stats.logistic]),
    st.sampled_from([0, 1e9]),
    st.sampled_from([1e-3, 1, 1e9]),
    st.floats(0, 5),
)
def test_shift_and_scale(family, loc, scale, half):
    unit, moved = (
        lm.solve(lm.Patrol(family(), half)),
        lm.solve(lm.Patrol(family(loc, scale), scale * half)),
    )
    assert moved.status == "optimal"
    assert moved.x == pytest.approx(loc + scale * unit.x, rel=1e-15, abs=1e-9 * scale)
    assert moved.objective == pytest.approx(scale * unit.objective, rel=1e-7)


@given(st.floats(0.3, 8), st.floats(0.01, 5))
def test_theorems_1_4_and_5_for_skewed_demand(shape, half):
    dist = stats.gamma(shape)
    problem = lm.Patrol(dist, half)
    centre, far = problem.path([half, 1e3])
    assert abs(centre - dist.median()) <= half
    assert far == pytest.approx(dist.mean(), rel=1e-8)
    assert problem.evaluate(centre) <= lm.Patrol(dist, 1.1 * half).evaluate(centre)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (stats.cauchy(), "no finite mean"),
        (stats.pareto(1), "no finite mean"),
        (stats.t(1), "no finite mean"),
        ([stats.norm(), stats.levy()], r"demand\[1\] \(levy\) has no finite mean"),
        (stats.zipf(1.5), "no finite mean"),
        (stats.make_distribution(stats.cauchy)(), "no finite mean"),
        (stats.gamma, "needs its parameters"),
        (stats.gamma(-1), "invalid parameters"),
        (stats.norm(0, -1), "scale"),
        (stats.norm(np.nan), "location"),
        (stats.Normal, "needs its parameters"),
        (stats.multivariate_normal([0, 0]), "on the line"),
        (stats.poisson(1e13), "continuous distribution in its place"),
        (stats.randint(0, 10**9), "over the limit"),
        ([stats.norm(), "x"], r"demand\[1\] must be a number"),
    ],
)
def test_refusals(demand, message):
    with pytest.raises(lm.InputError, match=message):
        lm.Patrol(demand, 1)
