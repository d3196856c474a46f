"""The contract of a formulation, as checks to run on your own. A breach is an AssertionError.

>>> import locmodels as lm
>>> check(lm.Patrol([0, 4, 10], half_length=1), "pyomo:tangent", points=[-3, 7.5])
"""

import math
import pickle
import tempfile
import warnings
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import highspy
import numpy as np

import locmodels as lm
from formulations.base import BaseFormulation, Point
from formulations.declaration import Declared, LazyBlockWarning
from locmodels.core import registry
from locmodels.core.problem import as_cost

__all__ = ["check", "check_embedded", "check_export", "check_method"]

_TOL = 1e-6
_MOST_PLANS = 5000
_EXACTLY = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}


def check(
    problem: lm.Problem, name: str, *, points: Iterable[Point] = (), solver: str | None = None
) -> None:
    """Run every check that applies to a method, and raise `AssertionError` at a breach.

    Parameters
    ----------
    problem : Problem
        A small problem.
    name : str
        The method, such as "pyomo:tangent".
    points : iterable
        Feasible values of `x` at which to try the embedding, which should include far ones. The
        optimum and `problem.any_point()` are always tried.
    solver : str, optional
        The solver to use. The default is the method's own.

    Examples
    --------
    >>> check(lm.PMedian([[1, 5], [4, 2]], p=1), "cvxpy:assignment", points=[[1]])
    """
    best, method = check_method(problem, name, solver=solver), registry.find(problem, name)
    if isinstance(method, Declared) and method.formulation:
        for x in (best.x, problem.any_point(), *points):
            check_embedded(problem, name, x, solver=solver)
    if method.export and method.exports_optimum:
        check_export(problem, name)


def check_method(problem: lm.Problem, name: str, *, solver: str | None = None) -> lm.Solution:
    """Check that a method agrees with the preferred one, and is valid even when given no time.

    If the problem has `all_plans()`, as a siting model does, and they are at most 5,000, the bound
    is also checked against each of them.

    Parameters
    ----------
    problem : Problem
        A small problem.
    name : str
        The method, such as "pyomo:tangent".
    solver : str, optional
        The solver to use. The default is the method's own.

    Returns
    -------
    Solution
        The method's solution.

    Examples
    --------
    >>> check_method(lm.PMedian([[1, 5], [4, 2]], p=1), "pyomo:assignment").objective
    5.0
    """
    comparison = lm.compare(problem, ["auto", name], solver=solver, progress=False)
    _require(comparison.agree and name in comparison.solutions, f"{name}:\n{comparison!r}")
    _check_by_enumeration(problem, name, comparison.solutions[name].bound)
    hurried = lm.solve(problem, name, solver=solver, time_limit=0)
    least = min(as_cost(each.objective, problem.sense) for each in comparison.solutions.values())
    bound = hurried.bound if problem.sense == "min" else -hurried.bound
    _require(hurried.status != "approximate", f"{name} does not say that its time ran out")
    _require(bound <= least + _TOL * abs(least), f"with no time, {name}'s bound is false")
    return comparison.solutions[name]


def check_embedded(problem: lm.Problem, name: str, x: Point, *, solver: str | None = None) -> None:
    """Check that with `x` fixed, the least `cost` is the true one, less `error_bound` at most.

    A Pyomo block must also add no objective, survive copying, and be refined until it is exact.

    Parameters
    ----------
    problem : Problem
        A small problem.
    name : str
        The method, whose prefix "pyomo:" or "cvxpy:" says where to embed it.
    x : object
        A feasible point of the problem.
    solver : str, optional
        The inner solver with which a Pyomo block is refined. The default is HiGHS.

    Examples
    --------
    >>> check_embedded(lm.Patrol([0, 4, 10], half_length=1), "cvxpy:tangent", 25)
    """
    if name.startswith("pyomo:"):
        _check_block(problem, name, x, solver)
    else:
        _check_embedding(problem, name, x)


def check_export(problem: lm.Problem, name: str) -> None:
    """Check that plain HiGHS finds the problem's optimum in the exported file.

    Parameters
    ----------
    problem : Problem
        A small problem.
    name : str
        A Pyomo method, such as "pyomo:tangent".

    Examples
    --------
    >>> check_export(lm.PMedian([[1, 5], [4, 2]], p=1), "pyomo:assignment")
    """
    highs = highspy.Highs()
    for option, value in {"output_flag": False, **_EXACTLY}.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        registry.find(problem, name).write(problem, path := Path(folder, "model.mps"), _TOL, None)
        highs.readModel(str(path))
    highs.run()
    found, best = highs.getObjectiveValue(), lm.solve(problem, progress=False)
    slack = 2 * _TOL * abs(best.objective) + 1e-9
    low, high = sorted((best.bound, best.objective))
    _require(
        low - slack <= found <= high + slack,
        f"the file of {name} has the optimum {found:.10g}, not {best.objective:.10g}",
    )


def _check_by_enumeration(problem: lm.Problem, name: str, bound: float) -> None:
    """A new model often has only one formulation, which would otherwise be compared with itself."""
    plans = list(islice(getattr(problem, "all_plans", tuple)(), _MOST_PLANS + 1))
    if not 0 < len(plans) <= _MOST_PLANS:
        return
    best = (min if problem.sense == "min" else max)(plans, key=problem.evaluate)
    objective = problem.evaluate(best)
    _require(
        as_cost(bound - objective, problem.sense) <= _TOL * abs(objective),
        f"{name} claims the bound {bound:.10g}, but x = {best} has the objective {objective:.10g}",
    )


def _check_block(problem: lm.Problem, name: str, x: Point, solver: str | None) -> None:
    import pyomo.environ as pyo

    from formulations.pyomo import LocationBlock

    built = pyo.ConcreteModel()
    built.b = LocationBlock()
    with warnings.catch_warnings(action="ignore", category=LazyBlockWarning):
        built.b.build(problem, name)
    _require(not list(built.component_data_objects(pyo.Objective)), f"{name} adds an objective")
    m = pickle.loads(pickle.dumps(built.clone()))
    m.b.recipe.layout.place(m.b, x)
    m.least = pyo.Objective(expr=m.b.cost_scaled)
    results = pyo.SolverFactory("highs").solve(m, options=_EXACTLY, load_solutions=False)
    _require(pyo.check_optimal_termination(results), f"{name} has no least cost at x = {x}")
    m.solutions.load_from(results)
    _require_cost(problem, name, x, pyo.value(m.b.cost), m.b.error_bound, m.b.recipe)
    m.least.set_value(m.b.cost)
    results = pyo.SolverFactory("locmodels").solve(m, solver=solver or "highs")
    reason = results.solver.termination_message
    # A bound below zero is never within a relative gap of a cost that is exactly zero.
    is_unprovable = (results.problem.lower_bound or 0) < 0 == problem.evaluate(x)
    is_exact = pyo.check_optimal_termination(results) or is_unprovable
    _require(is_exact, f"{name} stays inexact at x = {x}: {reason}")
    _require_cost(problem, name, x, results.problem.lower_bound, 0.0, m.b.recipe)


def _check_embedding(problem: lm.Problem, name: str, x: Point) -> None:
    import cvxpy as cp

    from formulations.cvxpy import embed, solve

    with warnings.catch_warnings(action="ignore", category=LazyBlockWarning):
        part = embed(problem, name)
    values = part.recipe.layout.values_at(x).items()
    at = [part.position[family] == value for family, value in values if np.size(value)]
    unit = part.recipe.frame.cost_unit
    host = cp.Problem(cp.Minimize(part.cost / unit), [*part.constraints, *at])
    _require(host.is_dcp(), f"{name} is not DCP")
    cost = as_cost(problem.evaluate(x), problem.sense)
    if math.ulp(part.recipe.frame.scaled_cost(cost)) > _EXACTLY["mip_feasibility_tolerance"]:
        # Rounding alone breaks a stock solver's tolerance on a row this large, so scale the host.
        solve(host, [part], tol=_TOL / 10, progress=False)
    elif host.is_mixed_integer():
        host.solve(solver="HIGHS", **_EXACTLY)
    else:
        host.solve(solver="CLARABEL", tol_feas=1e-11, tol_gap_abs=1e-11)
    _require(host.status == cp.OPTIMAL, f"{name} has no least cost at x = {x}")
    _require_cost(problem, name, x, host.value * unit, part.error_bound, part.recipe)


def _require_cost(
    problem: lm.Problem, name: str, x: Point, cost: float, error: float, recipe: BaseFormulation
) -> None:
    found = problem.assess(x)
    true = as_cost(found.objective, problem.sense)
    slack = 2 * _TOL * (abs(true) or recipe.frame.cost_unit) + 4 * found.resolution
    claim = f"at x = {x}, {name} costs {cost:.10g} and the problem {true:.10g}"
    _require(cost <= true + slack, f"{claim}: it cuts off the true cost")
    _require(math.isfinite(error) or recipe.is_lazy, f"the error_bound of {name} is not finite")
    _require(cost >= true - error - slack, f"{claim}, beyond the error of {error:.3g}")


def _require(holds: object, breach: str) -> None:
    if not holds:
        raise AssertionError(breach)
