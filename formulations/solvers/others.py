"""Solvers that come with cvxpy, and that Pyomo does not know."""

from formulations.solvers.dialect import TIGHT, Dialect, Options
from formulations.solvers.highs import Highs
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver


class _Interior(Solver):
    """An interior-point or first-order solver, which stops near the optimum, on either side."""

    def lp_error(self, tolerance: float, options: Options) -> float:
        return 20 * tolerance


class Clarabel(_Interior):
    family = "clarabel"
    dialect = Dialect(
        time_limit="time_limit",
        threads="max_threads",
        tolerances=("tol_feas", "tol_gap_abs", "tol_gap_rel"),
        loosest=1e-8,
    )

    def accepts(self, option: str, value: object) -> bool:
        import clarabel

        try:
            setattr(clarabel.DefaultSettings(), option, value)
        except (AttributeError, TypeError, ValueError):
            return False
        return True


class Scs(_Interior):
    family = "scs"
    dialect = Dialect(time_limit="time_limit_secs", tolerances=("eps_abs", "eps_rel"), loosest=1e-4)


class Osqp(_Interior):
    family = "osqp"
    dialect = Dialect(time_limit="time_limit", tolerances=("eps_abs", "eps_rel"), loosest=1e-5)


class SciPy(Solver):
    """HiGHS through `scipy.optimize.milp`, which takes neither tolerances nor an absolute gap."""

    family = "scipy"
    dialect = Dialect(
        gap="mip_rel_gap", time_limit="time_limit", loosest=TIGHT, no_presolve={"presolve": False}
    )
    cvxpy_group = "scipy_options"
    refused = Highs.refused  # it passes on the options that it does not know
    objective_weight = 2.0**10  # HiGHS prunes to within 1e-6

    def accepts(self, option: str, value: object) -> bool:
        """Refuse a tolerance that is looser than HiGHS's default, as the bound would ignore it."""
        is_tolerance = option in Highs.dialect.tolerances
        return not is_tolerance or (isinstance(value, float) and value <= Highs.dialect.loosest)

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        bound = raw.get("mip_dual_bound")
        end = End.TIME_LIMIT if "Time limit" in raw["message"] else general.end
        return Report(end, general.has_point, bound and bound - 1e-6, raw.get("mip_node_count"))
