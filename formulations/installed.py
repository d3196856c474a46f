"""Check the name of a solver, and find the version that is installed."""

import difflib
from functools import cache
from importlib import metadata
from importlib.util import find_spec

from formulations import solvers
from locmodels import InputError

_CVXPY_PACKAGES = {
    "highs": "highspy",
    "cbc": "cylp",
    "glpk": "cvxopt",
    "gurobi": "gurobipy",
    "ecos_bb": "ecos",
}


def require_known(name: str) -> None:
    """Refuse a name that neither Pyomo nor cvxpy knows. The solver need not be installed."""
    if name.lower() == solvers.find(name).family:
        return
    import cvxpy as cp
    import pyomo.environ as pyo

    known = {each.lower() for each in (*pyo.SolverFactory, *cp.settings.SOLVERS)}
    if name.lower() not in known:
        close = difflib.get_close_matches(name.lower(), sorted(known), n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"neither Pyomo nor cvxpy knows the solver {name!r}{hint}")


@cache
def version(method: str, name: str) -> str | None:
    """The version of the solver that `method` would call. For cvxpy it is mostly a package's."""
    family = solvers.find(name).family or name.lower()
    if family == "scip" and find_spec("pyscipopt"):  # Pyomo gives the package's version
        import pyscipopt

        scip = pyscipopt.Model()
        return f"scip {scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
    if method.startswith("pyomo:"):
        from formulations.solvers.pyomo_engine import version_of

        return (found := version_of(name.lower())) and f"{family} {found}"
    package = _CVXPY_PACKAGES.get(family, family)
    return next(
        (f"{package} {each.version}" for each in metadata.distributions(name=package)), None
    )
