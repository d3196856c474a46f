"""What we know about particular solvers: their names, tolerances and option checks."""

import math
from collections.abc import Mapping
from typing import Any

from locmodels.errors import InputError
from locmodels.extras import optional

# The options for the relative gap, the time limit, and feasibility or integrality tolerances.
_NAMES: dict[str, tuple[str | None, str | None, tuple[str, ...]]] = {
    "highs": (
        "mip_rel_gap",
        "time_limit",
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "mip_feasibility_tolerance"),
    ),
    "scip": ("limits/gap", "limits/time", ("numerics/feastol",)),
    "gurobi": ("MIPGap", "TimeLimit", ("FeasibilityTol", "IntFeasTol")),
    "cbc": ("ratioGap", "seconds", ("primalTolerance", "integerTolerance")),
    "glpk": ("mipgap", "tmlim", ()),
    "scipy": ("mip_rel_gap", "time_limit", ()),
    "clarabel": (None, "time_limit", ("tol_feas", "tol_gap_abs", "tol_gap_rel")),
    "scs": (None, "time_limit_secs", ("eps_abs", "eps_rel")),
    "osqp": (None, "time_limit", ("eps_abs", "eps_rel")),
}
FEASIBILITY = 1e-9


def family(solver: str) -> str:
    """One name for all the interfaces to a solver: "appsi_highs" and "HIGHS" are "highs"."""
    words = solver.lower().split("_")
    return next((word for word in words if word in _NAMES), solver.lower())


def sets_gap(solver: str) -> bool:
    return _NAMES.get(family(solver), (None,))[0] is not None


def tuning(solver: str, gap: float, seconds: float, *, tight: bool = True) -> dict[str, Any]:
    """The solver's own options for this gap and time; if `tight`, tolerances that suit big-M."""
    name = family(solver)
    gap_name, time_name, tolerances = _NAMES.get(name, (None, None, ()))
    options: dict[str, Any] = dict.fromkeys(tolerances if tight else (), FEASIBILITY)
    if gap_name:
        options[gap_name] = gap
    if time_name and math.isfinite(seconds):
        options[time_name] = math.ceil(seconds) if name == "glpk" else max(seconds, 1e-4)
    if name == "highs":
        # Its active-set QP method can cycle, and its absolute gap would override ours.
        options |= {"mip_abs_gap": 0.0, "qp_iteration_limit": 50_000}
    if name == "cbc":
        options["increment"] = 1e-10  # by default it skips improvements below 1e-5
    return options


def check_options(solver: str, options: Mapping[str, Any]) -> None:
    """Refuse an option that the solver does not take. Pyomo would drop it for HiGHS unsaid."""
    name = family(solver)
    for option, value in options.items():
        if not _accepts(name, option, value):
            raise InputError(f"{name} has no option {option!r} that takes the value {value!r}")


def _accepts(name: str, option: str, value: Any) -> bool:
    try:
        if name == "highs":
            import highspy

            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            return bool(highs.setOptionValue(option, value) == highspy.HighsStatus.kOk)
        if name == "scip":
            model = optional("pyscipopt", "scip", "the solver SCIP").Model()
            if option not in model.getParams():
                return False
            model.setParam(option, value)
        if name == "clarabel":
            import clarabel

            setattr(clarabel.DefaultSettings(), option, value)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        return False
    return True
