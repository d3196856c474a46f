"""Questions about the model that hosts the blocks."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.disjunct import DisjunctData

from formulations.pyomo.block import LocationBlockData
from locmodels import InputError

EVERYWHERE = (pyo.Block, Disjunct)
_FEASIBILITY = 1e-9


def location_blocks(model: Any) -> list[Any]:
    """The LocationBlocks that the solver will see, in transformed disjuncts too."""
    return [
        block
        for block in model.block_data_objects(descend_into=EVERYWHERE)
        if isinstance(block, LocationBlockData) and all(map(_in_force, _lineage(block, model)))
    ]


def without_disjunctions(model: Any) -> Any:
    """`model` itself, or if it has disjunctions, a copy in which big-M stands for them."""
    if not list(model.component_data_objects(Disjunction, active=True, descend_into=EVERYWHERE)):
        return model
    try:
        return pyo.TransformationFactory("gdp.bigm").create_using(model)
    except GDP_Error as error:
        raise InputError(
            "the disjunctions could not be transformed; a Patrol in one needs bounds=, and a "
            f"Route needs intercepts=. Pyomo says: {error}"
        ) from None


def in_disjunct(block: Any) -> bool:
    return bool(switches([block]))


def switches(blocks: Sequence[Any]) -> list[Any]:
    """The binary indicators of the disjuncts that hold these blocks."""
    parents = (parent for block in blocks for parent in _lineage(block))
    return [parent.binary_indicator_var for parent in parents if isinstance(parent, DisjunctData)]


def is_chosen(block: Any) -> bool:
    return all(switch.value > 0.5 for switch in switches([block]))


def values(model: Any) -> Any:
    """Every variable's value, with those that the model uses but does not hold."""
    variables = list(model.component_data_objects(pyo.Var, descend_into=EVERYWHERE))
    if model.parent_block() is not None:
        variables += model.model().component_data_objects(pyo.Var, descend_into=EVERYWHERE)
    return ComponentMap((variable, variable.value) for variable in variables)


def own_rows_hold(model: Any, blocks: Sequence[Any], scratch: Any) -> bool:
    """Whether the costs' present values meet the host's bounds and constraints on them."""
    costs = {id(block.cost): block.cost for block in blocks}
    for cost in costs.values():
        if cost.value is not None and not _between(cost.lb, cost.value, cost.ub):
            return False
    ours = {id(scratch), *(id(block.rows) for block in blocks)}
    for part in model.block_data_objects(active=True):
        if ours.isdisjoint(map(id, _lineage(part))):
            for row in part.component_data_objects(pyo.Constraint, active=True, descend_into=False):
                touched = any(id(variable) in costs for variable in identify_variables(row.body))
                if touched and not _between(row.lb, pyo.value(row.body), row.ub):
                    return False
    return True


def _between(low: float | None, value: float, high: float | None) -> bool:
    return (low is None or value >= low - _FEASIBILITY * (abs(low) or 1)) and (
        high is None or value <= high + _FEASIBILITY * (abs(high) or 1)
    )


def _lineage(block: Any, top: Any = None) -> Iterator[Any]:
    while block is not None and block is not top:
        yield block
        block = block.parent_block()


def _in_force(block: Any) -> bool:
    return bool(block.active) or (
        isinstance(block, DisjunctData) and block.transformation_block is not None
    )
