"""HiGHS. The names are those of `HighsOptions`, `HighsModelStatus` and `HighsInfo`."""

import math

from formulations.solvers.dialect import Dialect, Options
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

_ENDS = {
    "kOptimal": End.SOLVED,
    "kInfeasible": End.INFEASIBLE,
    "kUnbounded": End.UNBOUNDED,
    "kUnboundedOrInfeasible": End.INFEASIBLE_OR_UNBOUNDED,
    "kTimeLimit": End.TIME_LIMIT,
    "kIterationLimit": End.OTHER_LIMIT,
    "kSolutionLimit": End.OTHER_LIMIT,
    "kObjectiveTarget": End.OTHER_LIMIT,
    "kInterrupt": End.INTERRUPTED,
}
_FEASIBLE = 2


class Highs(Solver):
    family = "highs"
    dialect = Dialect(
        gap="mip_rel_gap",
        absolute_gap="mip_abs_gap",
        time_limit="time_limit",
        threads="threads",
        tolerances=(
            "primal_feasibility_tolerance",
            "dual_feasibility_tolerance",
            "mip_feasibility_tolerance",
        ),
        always={
            "qp_iteration_limit": 50_000,  # its active-set method can cycle
            "small_matrix_value": 1e-12,  # what presolve drops must be far below the tolerances
        },
        no_presolve={"presolve": "off"},
    )
    cvxpy_group = "highs_options"
    interfaces = ("highs",)
    refused = ("solve_relaxation", "objective_bound")
    takes_ordered_sets = takes_nonlinear = False

    def accepts(self, option: str, value: object) -> bool:
        """Ask HiGHS itself, because Pyomo would silently drop a misspelt option."""
        import highspy

        from locmodels.algorithms.highs import empty_model

        highs: Native = empty_model()
        try:
            return bool(highs.setOptionValue(option, value) == highspy.HighsStatus.kOk)
        except TypeError:
            return False

    def prepare(self, options: Options) -> None:
        if "threads" in options:
            import highspy

            highspy.Highs.resetGlobalScheduler(True)  # or it refuses a new number of threads

    def lp_error(self, tolerance: float, options: Options) -> float:
        if "pdlp" in str(options.get("solver")):
            return math.inf  # a first-order method, with tolerances of its own
        return 0.0 if options.get("run_crossover", "on") == "on" else 1e-7

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        return read(raw["model_status"], raw["info"])


def read(status: str, info: Native) -> Report:
    """The report for the name of a `HighsModelStatus`, and a `HighsInfo`."""
    end = _ENDS.get(status, End.FAILED)
    has_point = end is End.SOLVED or info.primal_solution_status == _FEASIBLE
    nodes = info.mip_node_count if info.mip_node_count >= 0 else None
    return Report(end, has_point, info.mip_dual_bound, nodes)
