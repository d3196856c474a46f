"""The solvers to test. HiGHS and SCIP are required; the others run if they are installed."""

import cvxpy as cp
import pytest

import locmodels as lm
from formulations.solvers.pyomo_engine import Engine

NAMES = "highs", "scip", "cbc", "glpk", "gurobi", "cplex", "xpress"
_IN_CVXPY = {name.lower() for name in cp.installed_solvers()}


def installed(backend, solver):
    if solver in (None, "highs", "scip") or backend == "specialized":
        return True
    if backend == "cvxpy":
        return solver in _IN_CVXPY
    try:
        Engine(solver, {})
    except lm.InputError:
        return False
    return True


def case(backend, solver, *values):
    missing = pytest.mark.skipif(not installed(backend, solver), reason=f"no {solver} in {backend}")
    return pytest.param(*values, marks=missing)


PYOMO = [case("pyomo", name, name) for name in NAMES]
BOTH = [case(backend, name, backend, name) for backend in ("pyomo", "cvxpy") for name in NAMES]
