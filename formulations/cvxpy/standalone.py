"""cvxpy models on their own, as the driver sees them."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from formulations.cvxpy.formulation import Formulation
from formulations.driver import Result, solve_to_tol
from locmodels import Answer, InputError, ModelSize, Settings, SolverError, solver_options
from locmodels.problem import Problem

# These return vertices. The others stop near the optimum, on either side of it.
_VERTEX_SOLVERS = ("HIGHS", "SCIP", "GUROBI", "CPLEX", "XPRESS", "GLPK", "GLPK_MI", "SCIPY")
_INTERIOR_ERROR = 2e-8
_NESTED_OPTIONS = {"SCIP": "scip_params", "HIGHS": "highs_options", "SCIPY": "scipy_options"}


class CvxpyModel:
    def __init__(
        self,
        formulation: Formulation,
        settings: Settings,
        *,
        refines: bool = False,
        scaled: bool = False,
    ) -> None:
        """If `scaled`, results hold the scaled x."""
        self._formulation, self._settings = formulation, settings
        self._refines, self._scaled, self.frame = refines, scaled, formulation.frame
        self._build()
        self._name = _installed(settings.solver or ("HIGHS" if self._linear else "CLARABEL"))
        self.solver = self._name.lower()
        solver_options.check_options(self.solver, settings.solver_options)

    def _build(self) -> None:
        self._x = cp.Variable(np.shape(self._formulation.x_range[0]), name="x")
        cost, constraints = self._formulation.epigraph(self._x)
        self._problem = cp.Problem(
            cp.Minimize(cost), constraints + self._formulation.within_range(self._x)
        )
        self._linear = bool(cost.is_pwl())

    def solve(self, gap: float) -> Result:
        seconds, problem = self._settings.seconds_left(), self._problem
        if not seconds:
            return Result(None, -math.inf, timed_out=True)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # we certify it
                problem.solve(solver=self._name, **self._options(gap, seconds))
        except (cp.SolverError, ValueError) as error:  # the latter for an unknown status
            if not self._settings.seconds_left():
                return Result(None, -math.inf, timed_out=True)
            if "failed" in str(error) or isinstance(error, ValueError):
                raise SolverError(f"{self.solver} failed on this model") from error
            raise InputError(f"{self.solver} cannot solve this model: {error}") from None
        timed_out = problem.status != cp.OPTIMAL and not self._settings.seconds_left()
        if self._x.value is None and not timed_out:
            raise SolverError(f"{self.solver} ended with {problem.status}, and no point")
        bound, nodes = self._bound(gap)
        x = self._x.value
        if x is not None and not self._scaled:
            x = np.clip(self.frame.x(x), *self._formulation.x_range)
        return Result(x if x is None or np.ndim(x) else float(x), bound, timed_out, nodes)

    def _options(self, gap: float, seconds: float) -> dict[str, Any]:
        options = (
            {}
            if self._name in ("CBC", "GLPK", "GLPK_MI")
            else solver_options.tuning(self._name, gap, seconds)
        )
        options |= self._settings.solver_options
        nested = _NESTED_OPTIONS.get(self._name)
        return {nested: options} if nested else options

    def _bound(self, gap: float) -> tuple[float, int | None]:
        problem = self._problem
        stats: Any = problem.solver_stats.extra_stats
        integer = problem.is_mixed_integer()
        if integer and self._name == "HIGHS":
            return stats.mip_dual_bound, stats.mip_node_count
        if integer and self._name == "SCIP":
            if stats["model"].getStatus() == "userinterrupt":
                raise KeyboardInterrupt
            return stats["model"].getDualbound(), stats["model"].getNNodes()
        if problem.status != cp.OPTIMAL or not self._linear:
            return -math.inf, None  # quadratic models are certified by convexity instead
        value = float(problem.value)
        if integer:
            return value - (gap if self._name in ("GUROBI", "SCIPY") else 1e-4) * abs(value), None
        return value - (
            0 if self._name in _VERTEX_SOLVERS else _INTERIOR_ERROR * (1 + abs(value))
        ), None

    def refine(self) -> bool:
        refined = self._refines and self._formulation.refine(self._x.value)
        if refined:
            self._build()
        return refined

    def _data(self) -> Any:
        return self._problem.get_problem_data(self._name)[0]

    def measure(self) -> ModelSize:
        data = self._data()
        matrices = [data[key] for key in ("A", "F") if data.get(key) is not None]
        return ModelSize(
            sum(matrix.shape[0] for matrix in matrices),
            max((matrix.shape[1] for matrix in matrices), default=self._x.size),
            sum(matrix.nnz for matrix in matrices),
            sum(v.size for v in self._problem.variables() if v.attributes["boolean"]),
        )

    def relax(self) -> float | None:
        if not self._linear:
            return None
        problem: Any = self._problem
        free = {
            id(v): cp.Variable(v.shape, bounds=[0, 1])
            for v in problem.variables()
            if v.attributes["boolean"]
        }
        relaxed = cp.Problem(
            problem.objective.tree_copy(free), [row.tree_copy(free) for row in problem.constraints]
        )
        return float(self.frame.cost(relaxed.solve(solver="HIGHS")))


def _installed(name: str) -> str:
    for candidate in (name.upper(), solver_options.family(name).upper()):
        if candidate in _installed_solvers():
            return candidate
    raise InputError(
        f"cvxpy does not know the solver {name!r}, or it is not installed; "
        f"choose from {', '.join(_installed_solvers()).lower()}"
    )


def _installed_solvers() -> list[str]:
    from cvxpy.reductions.solvers.defines import INSTALLED_SOLVERS  # cp.installed_solvers() is slow

    return list(INSTALLED_SOLVERS)


def exact_method(kind: Callable[[Any, None], Formulation]) -> Callable[[Any, Settings], Answer]:
    """The method that solves an exact formulation once."""

    def solve(problem: Problem, settings: Settings) -> Answer:
        return solve_to_tol(problem, settings, lambda: CvxpyModel(kind(problem, None), settings))

    return solve
