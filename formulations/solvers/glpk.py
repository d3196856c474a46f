"""GLPK 5, which Pyomo runs as `glpsol` and cvxpy through CVXOPT.

The options' names are those of `glpsol --help` and of `glp_iocp`.
"""

import math
import re

from formulations.solvers.dialect import TIGHT, Dialect, Options
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

_PROGRESS = re.compile(r"^\+\s*\d+: .*?(\S+) >=\s+(\S+) .*\(\d+; (\d+)\)$", re.MULTILINE)


class Glpk(Solver):
    family = "glpk"
    # glpsol takes no tolerances. Its fixed 1e-7 on rows only relaxes a model, which the audit
    # catches. The error that it can cause in a bound is covered by `pruning`.
    dialect = Dialect(
        gap="mipgap",
        time_limit="tmlim",
        clock=math.ceil,
        loosest=TIGHT,
        no_presolve={"nopresol": "", "nointopt": ""},
    )
    cvxpy_dialect = Dialect(
        gap="mip_gap",
        time_limit="tm_lim",
        clock=lambda seconds: math.ceil(1000 * seconds),
        tolerances=("tol_int",),
        loosest=1e-5,
        aliases={"mipgap": "mip_gap"},
    )
    interfaces = ("glpk",)
    refused = ("nomip", "objbnd")
    objective_weight = 2.0**10
    pruning = 1e-7  # tol_obj
    takes_ordered_sets = takes_quadratic_objective = takes_nonlinear = False

    def cvxpy_keywords(self, options: Options, *, integer: bool) -> dict[str, object]:
        return dict(options) if integer else {"glpk": dict(options)}

    def lp_error(self, tolerance: float, options: Options) -> float:
        return 1e-7 if "interior" in options else 0.0

    def read_pyomo(self, interface: Native, general: Report) -> Report:
        """Read the log, since Pyomo says "feasible" for both the gap limit and the time limit."""
        log, end = interface._log, general.end
        if "RELATIVE MIP GAP TOLERANCE REACHED" in log:
            end = End.SOLVED
        elif "TIME LIMIT EXCEEDED" in log:
            end = End.TIME_LIMIT
        elif re.search(r"HAS NO (PRIMAL|INTEGER) FEASIBLE SOLUTION", log):
            end = End.INFEASIBLE
        elif re.search(r"HAS (UNBOUNDED|NO DUAL FEASIBLE)", log):
            end = End.INFEASIBLE_OR_UNBOUNDED
        if not (lines := _PROGRESS.findall(log)):
            return Report(end, general.has_point)
        best, least, nodes = lines[-1]
        if least == "tree" and not general.has_point:  # "tree is empty"
            return Report(end, has_point=False)
        bound = float(best if least == "tree" else least)
        return Report(end, general.has_point, bound - 1e-9 * abs(bound), int(nodes))
