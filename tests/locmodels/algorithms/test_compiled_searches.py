"""The compiled searches, made to run on problems that are small enough to check."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import locmodels as lm
from locmodels.algorithms.median import neighbourhood_search
from locmodels.algorithms.set_cover import hard_decision, oracle
from locmodels.algorithms.set_cover.reductions import ReducedCover
from locmodels.algorithms.set_cover.ryan_foster import RyanFosterTree
from locmodels.core.method import Settings
from locmodels.problems.network.kind import road_grid
from locmodels.problems.siting import lagrangian_method


def fewest(sets):
    ones = np.ones(len(sets))
    covers = optimize.LinearConstraint(sparse.csr_array(sets.T, dtype=float), lb=1)
    return round(optimize.milp(ones, constraints=covers, integrality=ones).fun)


def random_sets(seed, shape):
    rng = np.random.default_rng(seed)
    sites, customers = rng.random((shape[0], 1, 2)), rng.random((shape[1], 2))
    sets = np.linalg.norm(sites - customers, axis=2) < 0.2 if seed % 2 else rng.random(shape) < 0.1
    sets[rng.integers(shape[0], size=shape[1]), np.arange(shape[1])] = True
    return sets


@given(st.integers(0, 999), st.sampled_from([(1, 1), (3, 65), (64, 9), (70, 66)]), st.booleans())
def test_reductions_and_the_tree_keep_the_least_cover(seed, shape, by_columns):
    sets = random_sets(seed, shape)
    reduced, least = ReducedCover.of(np.asfortranarray(sets) if by_columns else sets), fewest(sets)
    assert (reduced.matrix.toarray() == sets[reduced.rows][:, reduced.columns]).all()
    assert hard_decision.lp_bound(reduced.matrix, least, Settings()) <= least
    trees = [RyanFosterTree(reduced.matrix, quota) for quota in (least - 1, least)]
    assert all(sum(tree.steps()) > 0 for tree in trees)
    assert trees[0].cover is None
    assert len(trees[1].cover) == least
    assert sets[reduced.rows[trees[1].cover]].any(axis=0).all()


def problems(seed):
    rng = np.random.default_rng(seed)
    near = lm.Distances.from_points(rng.integers(0, 3000, (70, 2)))
    table, weights = 10 ** rng.uniform(-3, 3, (40, 30)), rng.integers(0, 4, 40)
    return [
        lm.PCenter(near, 7, existing=[0]),
        lm.PCenter(table, 4, weights=weights),
        lm.NetworkCenter(road_grid(rng, 36), p=4),
        lm.PMedian(near, 9, existing=[0]),
        lm.PMedian(table, 5, weights=weights),
        lm.MaxCover(near, 500, 6),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_the_compiled_searches_agree_with_the_plain_ones(seed, monkeypatch):
    plain = [lm.solve(problem) for problem in problems(seed)]
    for module, name, value in (
        (oracle, "NUMPY_WORK", -1),
        (oracle, "_MANY", 50),
        (lagrangian_method, "RESTART_WORK", -1),
        (neighbourhood_search, "_SLICE", 100_000),
        (hard_decision, "_SLICE", 10 + 10_000 * seed),
    ):
        monkeypatch.setattr(module, name, value)
    for problem, expected in zip(problems(seed), plain, strict=True):
        found = lm.solve(problem, seed=seed)
        assert found.status == "optimal"
        assert found.objective == pytest.approx(expected.objective, rel=1e-8)
        assert lm.solve(problem, seed=seed).x == found.x


def test_a_search_that_is_cut_short_keeps_a_valid_bound(monkeypatch):
    problem = problems(0)[0]
    best, turns = lm.solve(problem).objective, []

    def out_of_time(self, *, heuristics):
        turns.append(heuristics)
        if len(turns) == 1:
            raise hard_decision.OutOfTimeError
        return decide(self, heuristics=heuristics)

    decide = hard_decision.HardCoverDecision.decide
    monkeypatch.setattr(oracle, "NUMPY_WORK", -1)
    monkeypatch.setattr(hard_decision.HardCoverDecision, "lp_refutes", lambda self: False)
    monkeypatch.setattr(hard_decision.HardCoverDecision, "decide", out_of_time)
    found = lm.solve(problem, time_limit=600)
    assert turns[:2] == [True, False]
    assert (found.objective, found.status) == (best, "optimal")


def test_a_loose_tol_moves_on_from_a_radius_that_is_undecided(monkeypatch):
    monkeypatch.setattr(oracle, "NUMPY_WORK", -1)
    monkeypatch.setattr(hard_decision.HardCoverDecision, "lp_refutes", lambda self: False)
    assert lm.solve(problems(0)[0], tol=0.05, time_limit=60).status == "optimal"


def test_small_problems_do_not_load_numba():
    code = """
import sys, numpy as np, locmodels as lm
from locmodels.core.registry import samples
table = np.random.default_rng(0).integers(1, 50, (30, 20))
for problem in [*samples().values(), lm.PCenter(table, 4), lm.PMedian(table, 4)]:
    lm.solve(problem)
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
