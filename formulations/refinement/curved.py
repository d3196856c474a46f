"""The parts of a host that are not linear rows: nonlinear expressions and special ordered sets.

The inner solver gets them in scaled variables, but they are never approximated.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import SumExpression
from pyomo.repn import generate_standard_repn

from formulations.aliases import Component, Expression
from formulations.refinement.reading import Columns, Curved
from formulations.solvers.solver import Solver
from locmodels import InputError
from locmodels.algorithms.numerics.frame import Numbers
from locmodels.extension import Floats


class OrderedSet(NamedTuple):
    """A special ordered set (SOS): at most `level` neighbouring columns may be nonzero."""

    component: Component
    level: int
    columns: list[int]

    def violation(self, point: Floats) -> float:
        """The share of the columns' total size that lies outside the best window of `level`."""
        sizes = np.abs(point[self.columns])
        inside = np.convolve(sizes, np.ones(self.level)).max(initial=0)
        return float(1 - inside / sizes.sum()) if sizes.any() else 0.0


def value_of(expression: Expression) -> float:
    """The expression's value at the loaded point, or NaN outside its domain."""
    try:
        return float(pyo.value(expression, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def least_size(movement: Callable[[float], Numbers]) -> Numbers:
    """The size to assume for a row whose terms are all near zero.

    `movement(share)` is how much the row changes over that share of a unit step. A small share is
    tried too, because a whole step can change a steep row, such as an exponential, by more than any
    violation.
    """
    return np.minimum(1e-3 * movement(1.0), 1e3 * movement(1e-6))


def violation(row: Curved, columns: Columns, point: Floats, unit: Floats) -> float:
    """The row's violation at `point`, which must be loaded, relative to its largest term."""
    at, terms = value_of(row.body), row.body.args if isinstance(row.body, SumExpression) else []
    if math.isnan(at):
        return math.inf
    side = min(max(at, row.low), row.high)
    own = max(abs(side), *(abs(value_of(term)) for term in [row.body, *terms]))
    least = least_size(lambda share: movement(row, columns, point, share * unit))
    return abs(at - side) / max(own, float(least))


def movement(row: Curved, columns: Columns, origin: Floats, unit: Floats) -> float:
    """The most that a unit step in one column, from `origin`, changes `row`; 1 if none does."""
    variables, changes = [columns.variables[j] for j in row.columns], [0.0]
    loaded = [variable.value for variable in variables]
    for variable, j in zip(variables, row.columns, strict=True):
        variable.set_value(origin[j], skip_validation=True)
    start = value_of(row.body)
    for variable, j in zip(variables, row.columns, strict=True):
        for step in (unit[j], 0):
            variable.set_value(origin[j] + step, skip_validation=True)
            changes += [abs(value_of(row.body) - start)] if step else []
    for variable, value in zip(variables, loaded, strict=True):
        variable.set_value(value, skip_validation=True)
    return max(change for change in changes if math.isfinite(change)) or 1.0


def require_solvable(
    solver: Solver, rows: Sequence[Curved], objective: Curved | None, integer: bool
) -> None:
    """Refuse a row or an objective that `solver` cannot take. `objective` is minimised."""
    if solver.takes_nonlinear:
        return
    advice = 'use solver="scip", which takes any such model'
    if rows:
        raise InputError(
            f"{rows[0].component.name} is nonlinear, and {solver.name} takes only linear "
            f"constraints; {advice}"
        )
    if objective is None:
        return
    if not solver.takes_quadratic_objective:
        problem = "is nonlinear, and {} takes only linear objectives"
    elif objective.body.polynomial_degree() != 2:
        problem = "is nonlinear and not quadratic, which {} cannot take"
    elif integer:
        problem = "is quadratic and the model has integers, but {} has no MIQP method"
    elif not _convex(objective.body):
        problem = "is quadratic and not convex, which {} cannot take"
    else:
        return
    raise InputError(f"{objective.component.name} {problem.format(solver.name)}; {advice}")


def _convex(quadratic: Expression) -> bool:
    """Whether the Hessian is positive semidefinite."""
    found, numbers = generate_standard_repn(quadratic), dict[int, int]()
    pairs = [[numbers.setdefault(id(v), len(numbers)) for v in vs] for vs in found.quadratic_vars]
    if all(i == j for i, j in pairs):
        return all(coefficient >= 0 for coefficient in found.quadratic_coefs)
    hessian = np.zeros((len(numbers), len(numbers)))
    np.add.at(hessian, tuple(np.transpose(pairs)), found.quadratic_coefs)
    hessian += hessian.T
    if not (hessian.diagonal() > 0).all():
        return False
    scale = np.sqrt(hessian.diagonal())
    return bool(np.linalg.eigvalsh(hessian / np.outer(scale, scale)).min() > -1e-12)
