"""Copy the bounds and the scaling of a fresh block into an old one, which keeps its variables."""

import reprlib
from collections.abc import Sequence
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression

from formulations.aliases import Block, ByComponent, Expression, Var
from locmodels import InputError


class Bound(NamedTuple):
    """One side of a variable: what we last wrote, and the user's own bound if there is one."""

    written: Expression
    users: Expression = None


def bounds_of(block: Block) -> ByComponent:
    variables = block.component_data_objects(pyo.Var, descend_into=False)
    return ComponentMap((v, tuple(map(Bound, _stated_bounds(v)))) for v in variables)


def _stated_bounds(variable: Var) -> list[Expression]:
    """The bounds as they were set. Pyomo joins each with the domain's, in a new expression."""
    sides = zip((variable.lower, variable.upper), variable.domain.bounds(), strict=True)
    return [
        side if of_domain is None else side.args[0] if hasattr(side, "args") else None
        for side, of_domain in sides
    ]


def require_same_variables(block: Block, fresh: Block, declared: Sequence[str]) -> None:
    """`declared` names the components of `block` that its formulation made."""
    if difference := _difference(block, fresh, declared):
        raise InputError(
            f"{block.name} cannot be rebuilt for {fresh.problem!r}, because {difference}. The "
            "host's rows would no longer mean what they did; use a new LocationBlock"
        )


def _difference(block: Block, fresh: Block, declared: Sequence[str]) -> str | None:
    kinds = [
        {name: each.component(name).ctype for name in names if name != "rows"}
        for each, names in ((block, declared), (fresh, fresh.component_map()))
    ]
    if kinds[0] != kinds[1]:
        return "its formulation has other variables"
    for name in fresh.recipe.layout.labels():
        if list(getattr(block, name)) != list(getattr(fresh, name)):
            return f"its {name} differ, or come in another order"
    for name, family in fresh.component_map(pyo.Var).items():
        old = block.component(name)
        if name == "open" and (new := [label for label in family if label not in old]):
            return f"the block has no variable for the candidates {reprlib.repr(new)}"
        if name == "open" and any(old[k].is_binary() != v.is_binary() for k, v in family.items()):
            return "a site can hold several units in only one of the two"
        if name != "open" and list(old) != list(family):
            return f"{name} has {len(family)} entries, not {len(old)}"
    return None


def transplant(block: Block, fresh: Block, bounds: ByComponent) -> None:
    """Give `block` the bounds and the top-level constraints of `fresh`.

    A bound that the user has set stays in force. A site that is no longer a candidate is shut.
    """
    originals = {}
    for name, family in fresh.component_map(pyo.Var).items():
        for key, variable in block.component(name).items():
            if key in family:
                originals[id(family[key])] = variable
                _bound(variable, family[key].bounds, bounds)
            else:
                _shut(variable, bounds)
    for name, family in fresh.component_map(pyo.Constraint).items():
        for key, link in family.items():
            block.component(name)[key].set_value(replace_expressions(link.expr, originals))
    if block.cost.ctype is pyo.Expression:
        block.cost.set_value(fresh.recipe.frame.cost_unit * block.cost_scaled)


def _shut(is_open: Var, bounds: ByComponent) -> None:
    """No row holds this variable any more, so a solver would leave its old value in place."""
    _bound(is_open, (0, 0), bounds)
    least = int(is_open.lb > 0)  # the user has forced it open
    _bound(is_open, (0, least), bounds)
    if not is_open.fixed:
        is_open.set_value(least)


def _bound(variable: Var, ours: tuple[float | None, float | None], bounds: ByComponent) -> None:
    """Set each side to the tighter of our bound and the user's, which may be a `Param`."""
    sides = []
    tighter = (max, NPV_MaxExpression), (min, NPV_MinExpression)
    for now, last, own, (plain, lasting) in zip(
        _stated_bounds(variable), bounds[variable], ours, tighter, strict=True
    ):
        is_number = isinstance(now, int | float | None)
        unchanged = now == last.written if is_number else now is last.written
        users = last.users if unchanged is True else now
        if users is None or own is None:
            sides.append((own if users is None else users, users))
        else:
            is_number = isinstance(users, int | float)
            sides.append((plain(users, own) if is_number else lasting((users, own)), users))
    variable.bounds = sides[0][0], sides[1][0]
    low, high = _stated_bounds(variable)
    bounds[variable] = Bound(low, sides[0][1]), Bound(high, sides[1][1])
