"""The linear estimators of a robust cost must lie below `evaluate`, and close in on it."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations.models.robust.estimator import PeakEstimator
from formulations.models.robust.grid import GridDual
from formulations.models.robust.product_bounds import McCormick, Squares
from formulations.pyomo import LocationBlock
from formulations.refinement.spatial_branching import SpatialBranching
from formulations.solvers.safe_lp import SafeLP
from locmodels.problems.robust.grid import AdversaryGrid

fewer = settings(max_examples=settings().max_examples // 2)
seeds = st.integers(0, 2**32)


@st.composite
def problems(draw, means=(0, 1e-6, 1e-3, 0.3, 0.5, 0.9, 1)):
    shift, scale = draw(st.sampled_from([(0, 1), (1e9, 1), (1e9, 1e3), (0, 1e-6), (-5, 1e9)]))
    mean = draw(st.sampled_from(means))
    share = draw(st.sampled_from([None, 0.9, 0.1, 1e-3]))
    return lm.RobustPosition(
        shift + scale * mean,
        units=draw(st.integers(2, 4)),
        support=(shift, shift + scale),
        max_variance=share and (share * mean * (1 - mean) * scale**2 or None),
    )


def random_positions(problem, rng):
    """Some are spread over the support, and some crowd round the mean or an end."""
    low, mean, high = problem.axes[0]
    spread = (high - low) * 10.0 ** -rng.choice([0, 0, 0, 1, 3, 6], problem.units)
    return np.sort((mean + spread * rng.uniform(-1, 1, problem.units)).clip(low, high))


def estimated(problem, kind):
    """An LP that minimises the scaled cost over all positions."""
    grid, lp = AdversaryGrid.even(problem, problem.axes[0], 33), SafeLP()
    x = lp.add_columns(*np.outer(grid.points[[0, -1]], np.ones(problem.units)))
    (cost,) = lp.add_columns(np.zeros(1), np.ptp(grid.points, keepdims=True), 1.0)
    return grid, lp, x, PeakEstimator(grid, kind, lp, x, cost)


@pytest.mark.parametrize("kind", [McCormick, Squares])
@fewer
@given(problems(), seeds)
def test_the_bound_at_fixed_positions_meets_the_true_cost_from_below(kind, problem, seed):
    rng, (grid, lp, columns, estimator) = np.random.default_rng(seed), estimated(problem, kind)
    root = lp.box[:, estimator.branched]
    for _ in range(4):  # the cuts of earlier points stay, and must hold at later ones
        x = random_positions(problem, rng)
        for column, at in zip(columns, (x - problem.mean) / grid.unit, strict=True):
            lp.change_bounds(column, at, at)
        for column, ends in zip(estimator.branched, root.T, strict=True):
            lp.change_bounds(column, *ends)
            estimator.confine(column)
        bound = grid.unit * SpatialBranching(lp, [estimator], [], 1e-7).run(1e-7, math.inf).bound
        true, width = problem.evaluate(x), problem.axes[0].width
        assert true * (1 - 1e-6) - 1e-8 * width <= bound <= true * (1 + 1e-13) + 1e-15 * width


@pytest.mark.parametrize("kind", [McCormick, Squares])
@fewer
@given(problems(), seeds)
def test_a_cell_holds_every_position_whose_own_multipliers_lie_in_it(kind, problem, seed):
    rng, (grid, lp, columns, estimator) = np.random.default_rng(seed), estimated(problem, kind)
    root = dict(zip(estimator.branched, lp.box.T[estimator.branched], strict=True))
    for _ in range(10):
        x = random_positions(problem, rng)
        scaled, majorant = (x - problem.mean) / grid.unit, problem.certificate(x)[2]
        middles = (scaled[1:] + scaled[:-1]) / 2
        slopes = (majorant.beta + 2 * majorant.gamma * grid.unit * middles).clip(-1, 1)
        for column, at in zip(columns, scaled, strict=True):
            lp.change_bounds(column, at, at)
        for product, slope, middle in zip(estimator.products, slopes, middles, strict=True):
            values = [-middle - slope] if kind is Squares else [slope, middle]
            for column, at in zip(product.branched, values, strict=True):
                ends = at + 10.0 ** rng.uniform(-6, 1, 2) * [-1, 1]
                lp.change_bounds(column, *ends.clip(*root[column]))
                estimator.confine(column)
        solved = lp.solve(math.inf)
        room = 1e-12 * problem.axes[0].width
        assert grid.unit * solved.bound <= problem.evaluate(x) + room
        if solved.point is not None:
            cost = estimator.errors(solved.point.tolist()).cost
            assert grid.unit * cost >= problem.evaluate(x) - 1e3 * room
            estimator.cut(1e-9)


@fewer
@given(problems(means=(0.01, 0.3, 0.5, 1)), st.sampled_from([None, 0.5]), st.booleans(), seeds)
@pytest.mark.slow
def test_the_rows_keep_the_contract_after_a_solve(problem, tol, is_branched, seed):
    m, rng = pyo.ConcreteModel(), np.random.default_rng(seed)
    m.b = LocationBlock()
    m.b.build(problem, tol=tol)
    m.least = pyo.Objective(expr=m.b.cost_scaled)
    for solver in ("locmodels", "highs"):
        x = random_positions(problem, rng)
        m.b.recipe.layout.place(m.b, x)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(GridDual, "is_worth_branching", is_branched)
            options = {"mip_rel_gap": 0, "mip_abs_gap": 0} if solver == "highs" else {}
            pyo.SolverFactory(solver).solve(m, options=options)
        true, slack = (
            problem.evaluate(x),
            2e-6 * problem.axes[0].width + 8 * np.spacing(abs(x).max()),
        )
        claimed = m.b.recipe.frame.cost(m.b.cost_scaled.value)
        assert true - m.b.error_bound - slack <= claimed <= true + slack
