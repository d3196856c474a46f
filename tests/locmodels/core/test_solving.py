import json
import math
import os
import subprocess
import sys
import time

import pytest

import locmodels as lm
from locmodels.core.registry import samples
from locmodels.support import progress

PATROL = lm.Patrol([0, 1, 2, 10], 1, bounds=(-5, 20))
pytestmark = pytest.mark.usefixtures("clean_registry")


def boom(problem, settings):
    raise ZeroDivisionError("boom")


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (
            lambda problem, _: lm.Answer(7, problem.evaluate(7)),
            "suspect has the bound 5.25, but specialized reached 2.8125",
        ),
        (lambda problem, _: lm.Answer(7, 0), "suspect is exact, but left a gap"),
        (lambda problem, _: lm.Answer(1.5, 100), "claims the lower bound 100"),
        (lambda problem, _: lm.Answer(1.5, math.nan), "claims the lower bound nan"),
        (lambda problem, _: lm.Answer(50, 0), "outside the bounds"),
        (lambda problem, _: lm.Answer(None), "returned no point"),
        (lambda problem, _: 1.5, "must return an lm.Answer"),
        (boom, "ZeroDivisionError: boom"),
    ],
)
def test_compare_catches_a_wrong_method(run, reason):
    lm.register(lm.Method("suspect", lm.Patrol, run))
    comparison = lm.compare(PATROL, ["specialized", "suspect"])
    assert not comparison.agree
    assert reason in repr(comparison)


def test_an_honest_approximation_is_no_disagreement():
    lm.register(lm.Method("rough", lm.Patrol, lambda problem, _: lm.Answer(7, 1, discretised=True)))
    comparison = lm.compare(PATROL, ["specialized", "rough"])
    assert comparison.agree
    assert comparison.solutions["rough"].status == "approximate"


def test_a_large_model_is_skipped_or_refused_with_the_way_out():
    lm.register(
        lm.Method("big", lm.Patrol, boom, size=lambda problem: 99, compare_limit=5, limit=10)
    )
    comparison = lm.compare(PATROL)
    assert comparison.agree
    assert "too large: 99 variables" in comparison.skipped["big"]
    with pytest.raises(lm.TooLargeError, match="use specialized or"):
        lm.solve(PATROL, "big")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "pyomo:tangnet"}, "did you mean 'pyomo:tangent'"),
        ({"method": "pyomo:hull"}, "does not apply"),
        ({"method": "pyomo:lp", "solver": "nonesuch"}, "'nonesuch', or it is not installed"),
        ({"method": "cvxpy:huber", "solver": "nonesuch"}, "'nonesuch', or it is not installed"),
        ({"method": "pyomo:lp", "solver_options": {"presolv": "off"}}, "no option 'presolv'"),
        ({"method": "cvxpy:huber", "solver_options": {"max_itre": 5}}, "no option 'max_itre'"),
        ({"tol": 0}, "tol must be positive"),
        ({"time_limit": -1}, "time_limit"),
        ({"grid": 5}, "unknown option"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(lm.InputError, match=message):
        lm.solve(PATROL, **arguments)


def test_compare_refuses_a_solver_that_no_method_has():
    with pytest.raises(lm.InputError, match="nonesuch"):
        lm.compare(PATROL, solver="nonesuch")
    comparison = lm.compare(PATROL, solver="clarabel")
    assert (
        comparison.agree,
        "cvxpy:huber" in comparison.solutions,
        "pyomo:lp" in comparison.skipped,
    ) == (True,) * 3


def test_importing_and_listing_stay_light():
    code = "import sys, locmodels as lm, locmodels.cli\n"
    code += "print(lm.methods(lm.Patrol([1], 1)), *sys.modules)"
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "'pyomo:lp'," in words
    assert not {"pyomo", "cvxpy", "pandas", "matplotlib", "scipy", "networkx", "highspy"} & set(
        words
    )


@pytest.mark.parametrize("title", samples())
def test_solutions_display_and_convert(title):
    solution = lm.solve(samples()[title])
    assert (
        json.loads(json.dumps(solution.to_dict(), allow_nan=False))["objective"]
        == solution.objective
    )
    assert solution.to_frame()["bound"].tolist() == [solution.bound]
    assert f"{solution.objective:.10g}" in repr(solution)


def test_users_text_stays_text_in_a_notebook():
    lm.register(lm.Method("<b>\x1b", lm.Patrol, lambda problem, _: lm.Answer(1.5)))
    comparison = lm.compare(PATROL, ["specialized", "<b>\x1b"])
    assert "&lt;b&gt;" in comparison._repr_html_()
    assert "<b>" not in comparison._repr_html_() + comparison.solutions["<b>\x1b"]._repr_html_()
    assert "\x1b" not in repr(comparison)
    assert comparison.to_frame()["objective"].tolist() == [2.8125, 2.8125]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_the_gap_only_on_a_terminal(monkeypatch):
    import select

    reader, writer = os.openpty()
    seen = []

    def slow(problem, settings):
        settings.report(0.25)
        seen.append(settings.on_gap is not None)
        deadline = time.monotonic() + 30
        while settings.on_gap and b"25.000%" not in seen[-1:] and time.monotonic() < deadline:
            if select.select([reader], [], [], 1)[0]:
                seen.append(os.read(reader, 999).split()[-1])
        return lm.Answer(1.5)

    lm.register(lm.Method("slow", lm.Patrol, slow))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.05)
    lm.solve(PATROL, "slow")
    with os.fdopen(writer, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        lm.solve(PATROL, "slow")
    os.close(reader)
    assert (seen[:2], seen[-1]) == ([False, True], b"25.000%")
