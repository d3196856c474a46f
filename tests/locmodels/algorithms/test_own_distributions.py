"""Distributions that users define themselves, and small masses far away."""

import math
import pickle
from typing import ClassVar

import numpy as np
import pytest
from scipy import stats

import locmodels as lm


class Ramp(stats.rv_continuous):
    """SciPy cannot freeze it, because of its constructor."""

    def __init__(self, end):
        super().__init__(a=0, b=end)

    def _pdf(self, x):
        return 2 * x / self.b**2


class Tilted(stats.rv_continuous):
    def _pdf(self, x, power):
        return power * x ** (power - 1)


def own(components, shares=(1,), gives=("pdf",)):
    """A mixture of SciPy's distributions, as a subclass that defines only these methods."""

    def mixed(name):
        pairs = list(zip(components, shares, strict=True))
        return lambda self, x: sum(share * getattr(each, name)(x) for each, share in pairs)

    ends = [end for each in components for end in each.support()]
    kind = type("Own", (stats.rv_continuous,), {f"_{name}": mixed(name) for name in gives})
    return kind(a=min(ends), b=max(ends))


def assert_same(demand, twin, weights=None, rel=1e-8):
    for half in (0, 0.7):
        one, other = lm.Patrol(demand, half), lm.Patrol(twin, half, weights=weights)
        for centre in (-2, 0.3, 5):
            assert one.evaluate(centre) == pytest.approx(other.evaluate(centre), rel=rel)
        found = lm.solve(one)
        assert found.status == "optimal"
        assert found.objective == pytest.approx(lm.solve(other).objective, rel=rel)


def test_a_subclass_with_its_own_constructor():
    problem = pickle.loads(pickle.dumps(lm.Patrol(Ramp(10), 1)))
    # The mean of x²/100 over [x - 1, x + 1] is (x² + 1/3)/100, and it is 1/2 at the best centre.
    assert lm.solve(problem).x == pytest.approx(math.sqrt(50 - 1 / 3), rel=1e-10)


def test_a_subclass_with_a_shape_a_location_and_a_scale():
    assert_same(Tilted(a=0, b=1)(3, loc=-1, scale=4), stats.beta(3, 1, loc=-1, scale=4))


@pytest.mark.parametrize("gives", [("pdf",), ("cdf",), ("pdf", "cdf", "sf")], ids="-".join)
@pytest.mark.parametrize(
    "twin",
    [
        stats.triang(0.3, 1, 7),
        stats.laplace(1 / 3),
        stats.trapezoid(0.2, 0.7, 1000, 1e-2),
        stats.gamma(0.3),
        stats.beta(2, 0.5),
        stats.norm(500, 2),
        stats.t(3),
        stats.pareto(1.5),
    ],
    ids=lambda twin: twin.dist.name,
)
def test_kinks_poles_and_heavy_tails(twin, gives):
    # 1 - F follows a heavy tail only so far, and the rest is extrapolated.
    heavy = gives == ("cdf",) and math.isinf(twin.var())
    assert_same(own([twin], gives=gives), twin, rel=1e-7 if heavy else 1e-8)


@pytest.mark.parametrize("gives", [("pdf",), ("cdf",), ("pdf", "cdf", "sf")], ids="-".join)
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("far", [stats.uniform, stats.norm])
def test_a_small_mass_far_away_counts(far, side, gives):
    parts, shares = [stats.uniform(), far(side * 1e9, 1e7)], [1 - 1e-10, 1e-10]
    # In 1 - F, a mass of 1e-10 has six digits.
    assert_same(own(parts, shares, gives), parts, shares, 1e-6 if gives == ("cdf",) else 1e-8)


@pytest.mark.parametrize("mass", [1e-10, 1e-20])
def test_a_small_bin_far_away_counts(mass):
    edges = [0, 1, 0.1 / mass, 0.1 / mass * (1 + 1e-9)]
    demand = stats.rv_histogram(([1, 0, mass], edges), density=False)
    assert lm.Patrol(demand(), 0).evaluate(0) == pytest.approx(0.6, rel=1e-9)
    assert lm.solve(lm.Patrol(demand, 0)).objective == pytest.approx(0.35, rel=1e-9)


@pytest.mark.parametrize("gives", [("pdf",), ("cdf",)], ids="-".join)
def test_moments_come_from_the_mesh(gives):
    def squares(demand):
        return lm.solve(lm.Route([0], demand, 1, metric="sqeuclidean")).objective

    for twin in (stats.laplace(2), stats.triang(0.3), stats.t(5)):
        assert squares(own([twin], gives=gives)) == pytest.approx(squares(twin), rel=1e-7)
    with pytest.raises(lm.InputError, match="no finite variance"):
        squares(own([stats.t(2)], gives=gives))
    with pytest.raises(lm.InputError, match="no finite mean"):
        lm.Patrol(own([stats.cauchy()], gives=gives), 1)


def test_mass_that_cannot_be_found_is_reported():
    parts = [stats.norm(), stats.norm(1.234e9, 1)]
    with pytest.raises(lm.InputError, match=r"integrates to 0\.9.*define _cdf"):
        lm.Patrol(own(parts, [0.9, 0.1]), 1)
    with pytest.warns(UserWarning, match="the rest is left out"):
        lm.Patrol(own(parts, [1 - 1e-10, 1e-10]), 1)
    with pytest.raises(lm.InputError, match="negative at"):
        lm.Patrol(own([stats.norm(), stats.norm(0, 0.1)], [2, -1]), 1)


def test_a_discrete_mass_far_away_is_counted_or_reported():
    def spiked(at):
        def pmf(self, k):
            return np.where(k == 0, 1 - 1e-7, np.where(k == at, 1e-7, 0))

        return type("Spiked", (stats.rv_discrete,), {"_pmf": pmf})(a=0, b=at)

    assert lm.Patrol(spiked(10**5), 0).evaluate(0) == pytest.approx(1e-2)
    with pytest.raises(lm.InputError, match="unaccounted for"):
        lm.Patrol(spiked(10**9), 0)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_density_given_to_make_distribution():
    class Tent:
        __make_distribution_version__ = "1.16.0"
        parameters: ClassVar = {"peak": (0, 1)}
        support: ClassVar = {"endpoints": (0, 1)}

        def pdf(self, x, peak):
            return 2 * np.minimum(x / peak, (1 - x) / (1 - peak))

    assert_same(stats.make_distribution(Tent())(peak=0.3), stats.triang(0.3))
