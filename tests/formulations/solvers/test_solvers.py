"""What we know about each solver, checked on the solver itself."""

import math
import signal
import subprocess
import sys

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import locmodels as lm
from formulations import solvers
from formulations.solvers.dialect import Request
from formulations.solvers.report import End, Report
from locmodels.bench.instances import families
from tests import oracles
from tests.embedding import PATROL, hard_host, host_of, solve
from tests.paths import ROOT
from tests.solvers import BOTH, NAMES, PYOMO, case

GAPS = {
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "cbc": "ratioGap",
    "glpk": "mipgap",
    "gurobi": "mipgap",
    "cplex": "mip.tolerances.mipgap",
    "xpress": "MIPRELSTOP",
    "scipy": "mip_rel_gap",
}


def tents(customers=20):
    return families()["segments-equal-tents"](np.random.default_rng(1), customers)


def in_a_process(code):
    return subprocess.Popen(
        [sys.executable, "-c", f"from tests.embedding import *\n{code}"],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.parametrize(("backend", "solver"), [*BOTH, case("cvxpy", "scipy", "cvxpy", "scipy")])
def test_the_users_own_gap_keeps_the_bound_valid(backend, solver):
    problem = tents(12)
    found = lm.solve(problem, f"{backend}:bigm", solver=solver, solver_options={GAPS[solver]: 0.5})
    least = lm.solve(problem).objective
    assert found.bound <= least
    assert found.status == ("optimal" if found.gap <= 1e-6 else "approximate")


@pytest.mark.parametrize("solver", PYOMO)
def test_a_host_is_not_optimal_at_the_users_own_gap(solver):
    m = hard_host(4, 30)
    gap = GAPS[solver].replace("mip.tolerances.", "")
    results = solve(m, solver=solver, solver_options={gap: 0.9 if solver != "scip" else 9})
    assert results.solver.termination_condition == "minStepLength"
    assert "gap above tol" in results.solver.termination_message
    assert results.problem.lower_bound <= 18.31 < pyo.value(m.total)


@pytest.mark.parametrize("solver", PYOMO)
def test_a_time_limit_ends_the_call_with_an_audited_point(solver):
    results = solve(m := hard_host(), solver=solver, time_limit=1.5)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert m.b.cost.value == m.b.solution().objective
    assert all(pyo.value(row.body) == pytest.approx(row.ub) for row in m.split.values())
    assert 18 < results.problem.lower_bound <= 18.31


@pytest.mark.parametrize(("backend", "solver"), BOTH)
def test_a_solver_that_is_cut_short_keeps_a_valid_bound(backend, solver):
    problem = tents(600 if solver in NAMES[:4] else 90)  # within the free licences
    found = lm.solve(problem, f"{backend}:bigm", solver=solver, time_limit=1)
    assert found.status in ("time_limit", "optimal")
    assert found.bound <= lm.solve(problem).objective <= found.objective


def test_any_time_limit_returns_the_incumbent():
    problem = lm.RobustPosition(30.5, units=2, support=(0, 100), max_variance=100)
    for step in range(10):
        results = solve(m := host_of(problem), time_limit=0.02 * 1.5**step)
        assert results.solver.termination_condition in ("maxTimeLimit", "optimal")
        assert m.b.cost.value is None or m.b.cost.value == m.b.solution().objective


def test_scips_log_cannot_block_it():
    """A flood of warnings from its LP solver fills any pipe."""
    process = in_a_process(
        "from formulations.solvers.scip import _LogsToAFile\n"
        "from pyomo.common.tee import capture_output\n"
        "import ctypes, types\n"
        "flood = lambda: ctypes.PyDLL(None).write(1, b'x' * 10**6, 10**6)\n"
        "with capture_output(capture_fd=True) as log:\n"
        "    _LogsToAFile(types.SimpleNamespace(optimize=flood)).optimize()\n"
        "print(len(log.getvalue()))"
    )
    try:
        assert process.communicate(timeout=120)[0] == "1000000\n"
    finally:
        process.kill()


@pytest.mark.parametrize("method", ["pyomo:qp", "pyomo:tangent", "cvxpy:tangent"])
def test_scip_ends_on_awkward_weights(method):
    for points, half, weights in (
        ([1464306.8, 84.2, 54.9, 7315.6, 93.1, 1464296], 1, [4, 1, 5, 1, 4, 3e-9]),
        ([10.6, 40.1, 3000030.7], 0.001, [1, 1e-6, 1]),
    ):
        found = lm.solve(lm.Patrol(points, half, weights=weights), method, solver="scip")
        assert found.objective == pytest.approx(oracles.patrol_optimum(points, weights, half)[0])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("solver", PYOMO)
def test_ctrl_c_never_restarts_a_solver(solver):
    process = in_a_process(
        "import signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"solve(host_of(PATROL), solver={solver!r})\n"
        "m = hard_host()\n"
        "print('ready', flush=True)\n"
        f"solve(m, solver={solver!r}, threads=1)"
    )
    try:
        while process.stdout.readline() not in ("ready\n", ""):
            pass
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1.5)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
        assert process.returncode == -signal.SIGINT
        assert "KeyboardInterrupt" in errors or solver == "xpress"  # it ends the process itself
    finally:
        process.kill()


@pytest.mark.parametrize(
    "run",
    [
        lambda: solve(host_of(PATROL)),
        lambda: lm.solve(PATROL, "pyomo:tangent"),
        lambda: lm.solve(PATROL, "cvxpy:tangent"),
    ],
    ids=["host", "pyomo", "cvxpy"],
)
def test_a_solvers_own_exception_is_a_solver_error(monkeypatch, run):
    def broken(self):
        raise Exception("error in LP solver!")

    monkeypatch.setattr(highspy.Highs, "run", broken)
    with pytest.raises(lm.SolverError, match="highs failed: error in LP solver"):
        run()


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        case("pyomo", name, name, options)
        for name, options in {
            "highs": {"mip_max_nodes": 1},
            "appsi_highs": {"mip_max_nodes": 1},
            "scip": {"limits/nodes": 1},
            "cbc": {"maxNodes": 1},
            "gurobi": {"NodeLimit": 1},
            "cplex": {"mip_limits_nodes": 1},
            "xpress": {"maxnode": 1},
        }.items()
    ],
)
def test_a_node_limit_keeps_the_incumbent(solver, options):
    results = solve(m := hard_host(4, 30), solver=solver, solver_options=options)
    assert results.solver.termination_condition == "maxIterations"
    assert all(pyo.value(row.body) == pytest.approx(row.ub) for row in m.split.values())
    problem = lm.RobustPosition(0.5, units=3, max_variance=0.05)
    found = lm.solve(problem, "pyomo:grid", solver=solver, solver_options=options, tol=1e-2)
    assert found.status in ("approximate", "optimal")


@pytest.mark.parametrize(
    "name",
    [
        case("pyomo", name, name)
        for name in [
            *("appsi_highs", "scip_direct", "scip_persistent", "appsi_cbc", "appsi_cplex"),
            *("cplex_direct", "cplex_persistent", "appsi_gurobi", "gurobi_direct"),
            *("gurobi_persistent", "gurobi_direct_minlp", "xpress_direct", "xpress_persistent"),
        ]
    ],
)
def test_every_name_of_a_solver(name):
    comparison = lm.compare(tents(5), ["specialized", "pyomo:bigm"], solver=name)
    assert comparison.solutions["pyomo:bigm"].status == "optimal"


@pytest.mark.parametrize("solver", PYOMO)
def test_duals_on_every_solver(solver):
    m = host_of(PATROL)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    m.spare = pyo.Var(bounds=(0, 1))
    m.near = pyo.Constraint(expr=1e6 * m.b.x + 1e6 * m.spare <= 40e6)
    m.total.set_value(-1e3 * m.b.cost)
    m.total.sense = pyo.maximize
    solve(m, solver=solver)
    assert (m.dual[m.near], m.rc[m.spare]) == pytest.approx((0.2e-3, -0.2e3))


@pytest.mark.parametrize("solver", [case("pyomo", name, name) for name in ("cbc", "glpk")])
def test_compare_skips_a_quadratic_that_the_solver_cannot_take(solver):
    comparison = lm.compare(PATROL, solver=solver)
    assert comparison.agree
    assert "quadratic" in comparison.skipped["pyomo:qp"]


@pytest.mark.parametrize(
    ("backend", "solver"), [each for each in BOTH if each.values[1] in NAMES[4:]]
)
def test_a_licence_that_is_too_small_is_a_limit(backend, solver):
    try:
        found = lm.solve(tents(1200), f"{backend}:bigm", solver=solver, time_limit=5)
    except lm.TooLargeError:
        return
    pytest.skip(f"{found.solver} has a full licence")


def test_scipy_is_not_scip():
    with pytest.raises(lm.InputError, match=r"'scipy'.*\"highs\" is always there"):
        lm.solve(PATROL, "pyomo:tangent", solver="scipy")


def test_highs_options_leave_a_milp_whole():
    m = host_of(PATROL)
    m.post = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    m.at_post = pyo.Constraint(expr=m.b.x == 10 * m.post)
    assert pyo.check_optimal_termination(solve(m, solver_options={"solver": "ipm"}))
    assert m.post.value == 5
    with pytest.raises(lm.InputError, match="option 'solve_relaxation' is refused"):
        solve(m, solver_options={"solve_relaxation": True})


@pytest.mark.parametrize(("backend", "solver"), [each for each in BOTH if each.values[1] != "glpk"])
def test_threads_can_change(backend, solver):
    known = solvers.find(solver)
    name = ((backend == "cvxpy" and known.cvxpy_dialect) or known.dialect).threads
    for threads in (2, 1):
        found = lm.solve(tents(5), f"{backend}:bigm", solver=solver, solver_options={name: threads})
        assert found.status == "optimal"


def test_a_loose_tolerance_of_the_users_is_given_up():
    found = lm.solve(tents(5), "pyomo:bigm", solver_options={"mip_feasibility_tolerance": 1e-3})
    assert found.status == "approximate"
    assert found.bound <= lm.solve(tents(5)).objective - 0.1


def test_the_earlier_time_limit_holds():
    dialect = solvers.find("gurobi").dialect
    assert dialect.options(Request(0, 5), {"timelimit": 60})["TimeLimit"] == 5
    assert dialect.options(Request(0, 60), {"timelimit": 5})["TimeLimit"] == 5


def test_nothing_is_claimed_for_a_solver_that_we_do_not_know():
    unknown = solvers.find("mosek")
    report = Report(End.SOLVED, has_point=True, bound=7.0)
    assert unknown.bound(report, 7.0, unknown.dialect, {}, integer=True) == -math.inf
    assert unknown.bound(report, 7.0, unknown.dialect, {}, integer=False) == 7.0


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        *(("cbc", name) for name in ("incr", "INCREM", "cutof", "objective", "rhsS", "incr=9")),
        *(("cbc", name) for name in ("primalT=0.5", "max", "direction")),
        *(("gurobi", name) for name in ("CUT_OFF", "cuto*", "cuto?f", "IntFeas*")),
        *(("cplex", name) for name in ("mip.tolerances.uppercutoff", "mip_tol_upp", "MIP TOL OBJ")),
        ("xpress", "MIPABSCUTOFF"),
        ("scipy", "objective_bound"),
    ],
)
def test_no_spelling_gets_a_refused_option_through(solver, option):
    with pytest.raises(lm.InputError, match=r"is refused|on which the proof depends"):
        solvers.check_options(solver, {option: 9.0})


@pytest.mark.parametrize(
    ("solver", "option"),
    [("cbc", "cuts"), ("cbc", "maxN"), ("cbc", "maxN=5"), ("gurobi", "Cuts"), ("gurobi", "Heur*")],
)
def test_a_harmless_option_with_a_similar_name_is_passed_on(solver, option):
    solvers.check_options(solver, {option: 1})
    assert solvers.find(solver).dialect.options(Request(0, 5), {option: 1})[option] == 1


@pytest.mark.parametrize("solver", [case("pyomo", "cbc", "cbc")])
@pytest.mark.parametrize(
    "options", [{"integerT": 0.2}, {"primalTol": 0.5}, {"ratioG": 0.5}, {"allowable": 1e9}], ids=str
)
def test_an_abbreviated_gap_or_tolerance_weakens_the_bound(solver, options):
    rng = np.random.default_rng(3)
    problem = lm.SetCover(rng.random((40, 30)), 0.2, prices=rng.integers(50, 99, 30))
    found = lm.solve(problem, "pyomo:cover", solver=solver, solver_options=options)
    assert found.bound <= lm.solve(problem).objective
