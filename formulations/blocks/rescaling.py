"""Scale rows that were written in a problem's own units, so that their numbers are near one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from formulations.aliases import Component, Expression, Var
from formulations.blocks.algebra import DeferredModule, expr, linear
from locmodels import InputError
from locmodels.algorithms.numerics.frame import round_unit
from locmodels.support.aliases import Floats

_repn = DeferredModule("pyomo.repn")


def terms(expression: Expression, name: str) -> tuple[Floats, list[Var], float]:
    """The coefficients, the variables and the constant. `name` is for the error message."""
    found = _repn.generate_standard_repn(expression, quadratic=False)
    if not found.is_linear():
        raise InputError(f"{name} is not linear, but a siting formulation must be")
    return np.array(found.linear_coefs, dtype=float), list(found.linear_vars), float(found.constant)


def bounds_of(variable: Var) -> tuple[float, float]:
    low, high = variable.bounds
    if low is None or high is None:
        raise InputError(
            f"the variable {variable.local_name} needs both bounds, from which its scale and the "
            "range of the cost are found"
        )
    return float(low), float(high)


@contextmanager
def unfixed(variables: Iterable[Var]) -> Iterator[None]:
    """Pyomo reads a fixed variable as a constant, but a host may free the variable later."""
    fixed = [variable for variable in variables if variable.fixed]
    for variable in fixed:
        variable.unfix()
    try:
        yield
    finally:
        for variable in fixed:
            variable.fixed = True


def rescale(
    variables: Iterable[Var], rows: Iterable[Component], others: list[Expression]
) -> list[Expression]:
    """Measure each continuous variable in a unit of its own, and divide each row by its size.

    The variables and the rows are changed in place. Returns `others` in the scaled variables.
    """
    units, substitutes = dict[int, float](), dict[int, Expression]()
    for variable in variables:
        if variable.is_continuous() and not variable.fixed:
            low, high = bounds_of(variable)
            if (unit := round_unit(max(-low, high))) != 1:
                variable.bounds, variable.value = (low / unit, high / unit), None
                units[id(variable)], substitutes[id(variable)] = unit, unit * variable
    for row in rows:
        coefficients, used, constant = terms(row.body, f"the constraint {row.local_name}")
        if used:
            coefficients *= [units.get(id(variable), 1.0) for variable in used]
            size = round_unit(float(np.abs(coefficients).max()))
            body = linear(coefficients / size, used)
            lb, ub = (None if e is None else (e - constant) / size for e in (row.lb, row.ub))
            row.set_value(body == lb if lb == ub else (lb, body, ub))
    return [expr.replace_expressions(each, substitutes) for each in others] if units else others
