"""What we know about each solver, for both Pyomo and cvxpy. Importing this loads neither.

Each solver has a module with a subclass of `solver.Solver`. `dialect` translates our settings into
a solver's options, `report` describes how a run ended, and `pyomo_engine` runs a Pyomo model.
"""

from collections.abc import Mapping

from formulations.solvers.cbc import Cbc
from formulations.solvers.cplex import Cplex
from formulations.solvers.glpk import Glpk
from formulations.solvers.gurobi import Gurobi
from formulations.solvers.highs import Highs
from formulations.solvers.others import Clarabel, Osqp, SciPy, Scs
from formulations.solvers.scip import Scip
from formulations.solvers.solver import Solver
from formulations.solvers.xpress import Xpress

_KNOWN = {
    kind.family: kind
    for kind in (Highs, Scip, Cbc, Glpk, Gurobi, Cplex, Xpress, Clarabel, Scs, Osqp, SciPy)
}


def find(name: str) -> Solver:
    """The solver behind any of its names: "appsi_highs" and "HIGHS" are both HiGHS."""
    words = name.lower().split("_")
    return next((_KNOWN[word] for word in words if word in _KNOWN), Solver)(name.lower())


def check_options(name: str, options: Mapping[str, object]) -> None:
    """Raise InputError for an option that the solver lacks, or that would spoil the proof."""
    find(name).check(options)
