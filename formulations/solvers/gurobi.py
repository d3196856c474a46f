"""Gurobi. The names and codes are those of `GRB.Param`, `GRB.Status` and `GRB.Attr`."""

from fnmatch import fnmatchcase

from formulations.solvers.dialect import Dialect, plain
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

_ENDS = {
    2: End.SOLVED,
    3: End.INFEASIBLE,
    4: End.INFEASIBLE_OR_UNBOUNDED,
    5: End.UNBOUNDED,
    9: End.TIME_LIMIT,
    11: End.INTERRUPTED,
} | dict.fromkeys((7, 8, 10, 15, 16, 17), End.OTHER_LIMIT)


class Gurobi(Solver):
    family = "gurobi"
    dialect = Dialect(
        gap="MIPGap",
        absolute_gap="MIPGapAbs",
        time_limit="TimeLimit",
        threads="Threads",
        tolerances=("FeasibilityTol", "IntFeasTol", "OptimalityTol"),
        loosest=1e-5,
        no_presolve={"Presolve": 0},
    )
    interfaces = ("gurobi_persistent", "gurobi")  # no other direct interface takes quadratics
    refused = ("Cutoff",)
    bounds_nonlinear = True

    def hides(self, given: str, name: str) -> bool:
        """Gurobi allows wildcards in an option's name."""
        return plain(given) != plain(name) and fnmatchcase(plain(name), plain(given))

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        model = raw["model"]
        if model.Status == 1:  # still "loaded": cvxpy swallowed an exception, so raise it again
            model.optimize()
        end = _ENDS.get(model.Status, End.FAILED)
        if not model.IsMIP:
            return Report(end, general.has_point and model.SolCount > 0)
        bound = getattr(model, "ObjBound", None)
        return Report(end, general.has_point and model.SolCount > 0, bound, int(model.NodeCount))
