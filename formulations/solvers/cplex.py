"""CPLEX. The options are named as in `Cplex.parameters`, the codes as in `solution.status`."""

import re

from formulations.solvers.dialect import Dialect, same_letters
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

_CODES = {
    End.SOLVED: (1, 101, 102),
    End.INFEASIBLE: (3, 103),
    End.UNBOUNDED: (2, 118),
    End.INFEASIBLE_OR_UNBOUNDED: (4, 119),
    End.TIME_LIMIT: (11, 107, 108),
    End.OTHER_LIMIT: (10, 25, 104, 105, 106, 111, 112, 131, 132),
    End.INTERRUPTED: (13, 113, 114),
}
_SKIPPING = ("uppercutoff", "lowercutoff", "objdifference", "relobjdifference")


def _abbreviates(given: str, name: str) -> bool:
    """CPLEX's executable lets each word of an option's name be cut to its first letters."""
    short, full = (re.split("[_. ]+", each.lower()) for each in (given, name))
    is_cut = len(short) == len(full) and all(map(str.startswith, full, short))
    return (is_cut and all(short)) or same_letters(given, name)


def _dialect(separator: str) -> Dialect:
    def spelt(name: str) -> str:
        return name.replace(".", separator)

    tolerances = "simplex.tolerances.feasibility", "simplex.tolerances.optimality"
    return Dialect(
        gap=spelt("mip.tolerances.mipgap"),
        absolute_gap=spelt("mip.tolerances.absmipgap"),
        time_limit="timelimit",
        threads="threads",
        tolerances=tuple(map(spelt, (*tolerances, "mip.tolerances.integrality"))),
        loosest=1e-5,
        no_presolve={spelt("preprocessing.presolve"): 0},
        aliases={"mipgap": spelt("mip.tolerances.mipgap")},
        stands_for=_abbreviates,
    )


class Cplex(Solver):
    family = "cplex"
    dialect, cvxpy_dialect = _dialect("_"), _dialect(".")
    cvxpy_group = "cplex_params"
    interfaces = ("cplex_direct", "cplex")
    refused = tuple(f"mip_tolerances_{name}" for name in _SKIPPING)
    bounds_nonlinear = True  # it refuses what is not convex

    def read_pyomo(self, interface: Native, general: Report) -> Report:
        model = getattr(interface, "_solver_model", None)
        return general if model is None else _read(model)

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        model = raw["model"]
        if model.solution.get_status() == 0:  # cvxpy swallowed an exception, so raise it again
            model.solve()
        return _read(model)


def _read(model: Native) -> Report:
    solution = model.solution
    end = next((end for end in _CODES if solution.get_status() in _CODES[end]), End.FAILED)
    has_point = solution.get_solution_type() != solution.type.none and solution.is_primal_feasible()
    if not (has_point and model.problem_type[model.get_problem_type()].startswith("MI")):
        return Report(end, has_point)
    nodes = solution.progress.get_num_nodes_processed()
    return Report(end, has_point, solution.MIP.get_best_objective(), nodes)
