import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from formulations.solvers.safe_lp import SafeLP


@given(st.integers(0, 2**32), st.sampled_from([1, 4096]))
def test_the_bound_meets_the_optimum_from_below_as_the_rows_change(seed, magnified):
    rng, lp = np.random.default_rng(seed), SafeLP(2.0, magnified)
    prices, matrix, sides = rng.normal(size=4), rng.normal(size=(5, 4)), rng.normal(size=5)
    columns = lp.add_columns(np.full(4, -3.0), np.full(4, 3.0), prices)
    rows = [lp.add_row(dict(enumerate(a)), b) for a, b in zip(matrix, sides, strict=True)]
    for row in rows:
        matrix[row, 1], sides[row] = rng.normal(size=2)
        lp.change_row(row, {columns[1]: matrix[row, 1]}, sides[row])
        solved, peer = lp.solve(math.inf), linprog(prices, -matrix, -sides, bounds=(-3, 3))
        if peer.status == 2:
            assert solved.bound == math.inf
            continue
        for bound in (solved.bound, lp.sharpened(solved)):
            assert peer.fun + 2 - 1e-9 <= bound <= peer.fun + 2 + 1e-13


def test_a_free_column_keeps_a_finite_bound_and_an_unbounded_lp_gets_none():
    lp = SafeLP()
    (x,) = lp.add_columns(np.array([-math.inf]), np.array([math.inf]), 1.0)
    row = lp.add_row({x: 3}, 1)
    assert lp.solve(math.inf).bound == pytest.approx(1 / 3, rel=1e-13)
    lp.change_row(row, {x: -3}, 1)
    assert lp.solve(math.inf).bound == -math.inf
