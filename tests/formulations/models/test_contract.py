"""One contract for every registered method, on every solver that is installed."""

import signal
import sys

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations import testing
from formulations.solvers.solver import LicenceError
from locmodels.bench.instances import families
from locmodels.core import registry
from locmodels.core.registry import samples
from tests import solvers, strategies

PROBLEMS = samples() | {
    "median": lm.Patrol([1, 2, 3, 4], 0, weights=[2.5, 2.4, 3.8, 1.1]),
    "bounded patrol": lm.Patrol([1e9, 1e9 + 3, 1e9 + 50], 2, bounds=(1e9 + 10, None)),
    "pinned patrol": lm.Patrol([1e-5], 0, bounds=(0, 0)),
    "free fleet": lm.PatrolFleet([1, 2, 2, 7, 9], 0, 2),
    "most of the demand": lm.PCenter([[1, 5], [4, 2], [9, 7]], 1, demand=[5, 4, 1], share=0.9),
    "one unit": lm.RobustPosition(7, support=(0, 10)),
    "box": lm.RobustPosition([0.2, 30], support=([0, 10], [1, 35])),
    "variance": lm.RobustPosition(0.4, max_variance=0.01),
    "sloped": lm.Route([1, 4], [2, 7], 5, slope=-0.5),
    "squares": lm.Route([1, 4], [2, 7], 5, metric="sqeuclidean", slope=0.3),
}
CASES = [(title, name) for title, problem in PROBLEMS.items() for name in lm.methods(problem)]
QUADRATIC, LINEAR_ANYWAY = {"pyomo:qp", "cvxpy:huber", "cvxpy:qp"}, {"median", "pinned patrol"}
MAY_BE_APPROXIMATE = {"pyomo:qp", "pyomo:game"}


def test_the_cases_cover_every_method():
    covered = {id(registry.find(PROBLEMS[title], name)) for title, name in CASES}
    assert covered >= {id(method) for method in registry.every_method()}


@pytest.mark.parametrize(
    ("title", "name", "solver"),
    [
        solvers.case(name.partition(":")[0], solver, title, name, solver)
        for title, name in CASES
        for solver in (None, *(solvers.NAMES if name != "specialized" else ()))
        if not (solver in ("cbc", "glpk") and name in QUADRATIC and title not in LINEAR_ANYWAY)
    ],
)
def test_contract(title, name, solver):
    problem, best = PROBLEMS[title], lm.solve(PROBLEMS[title])
    try:
        solution = lm.solve(problem, name, solver=solver)
    except LicenceError as error:
        pytest.skip(str(error))
    assert solution.method == name
    assert solution.objective == problem.evaluate(solution.x)
    sign = 1 if problem.sense == "min" else -1
    assert sign * solution.bound <= sign * best.objective * (1 + sign * 1e-9)
    assert sign * solution.objective >= sign * best.bound * (1 - sign * 1e-9)
    assert (solution.status == "optimal") == (solution.gap <= 1e-6)
    assert solution.status == "optimal" or name in MAY_BE_APPROXIMATE
    assert 0 <= solution.build_seconds <= solution.seconds
    assert name == "specialized" or solution.size.columns > 0


@pytest.mark.parametrize(("title", "name"), CASES)
def test_the_contract_that_outsiders_run(title, name):
    testing.check(PROBLEMS[title], name)


@pytest.mark.parametrize("name", ["pyomo:lp", "pyomo:tangent", "cvxpy:tangent"])
def test_the_lps_find_the_exact_centre(name):
    problem = families()["patrol-clusters"](np.random.default_rng(0), 50_000)
    assert lm.solve(problem, name).x == pytest.approx(lm.solve(problem).x, abs=1e-8)


@pytest.mark.parametrize("name", ["pyomo:grid", "cvxpy:grid"])
def test_a_chosen_grid_is_a_lower_bound_that_tightens(name):
    problem = lm.RobustPosition(0.3, units=3)
    coarse, fine = (lm.solve(problem, name, grid=size) for size in (6, 21))
    assert coarse.bound < fine.bound < 0.1437662141 < fine.objective
    assert (coarse.status, fine.status) == ("approximate", "approximate")


@pytest.mark.parametrize(
    "problems",
    [
        strategies.patrols(),
        strategies.segments(),
        strategies.routes(),
        strategies.robust_problems(1),
    ],
    ids=["patrol", "segments", "route", "robust"],
)
@pytest.mark.slow
@given(data=st.data())
def test_all_methods_agree_on_awkward_data(problems, data):
    comparison = lm.compare(data.draw(problems))
    assert comparison.agree, comparison
    for name, found in comparison.solutions.items():
        # No solver's bound comes within a relative gap of an optimum that is exactly zero.
        cannot_be_proved = found.solver and found.objective == 0 > found.bound
        assert found.status == "optimal" or name == "pyomo:qp" or cannot_be_proved, comparison


@settings(max_examples=settings().max_examples // 5)
@given(strategies.robust_problems(3))
def test_several_robust_units_agree(problem):
    comparison = lm.compare(problem, tol=1e-3)
    assert comparison.agree, comparison
    for name in ("pyomo:grid", "cvxpy:grid"):
        assert comparison.solutions[name].status == "optimal", comparison


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_inside_highs_is_not_taken_for_a_failed_solve(monkeypatch):
    original = highspy.Highs.run

    def run(self):
        self.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return original(self)

    monkeypatch.setattr(highspy.Highs, "run", run)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            lm.solve(families()["segments-equal-tents"](np.random.default_rng(0), 40), "pyomo:bigm")
    finally:
        signal.signal(signal.SIGINT, previous)
