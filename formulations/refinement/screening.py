"""Refuse, by name, any part of a host that the `locmodels` solver would ignore or misread."""

from collections.abc import Iterable, Sequence

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct

from formulations.aliases import Block, Component, Var
from formulations.blocks.block import LocationBlockData
from formulations.refinement.host import EVERYWHERE, lineage
from locmodels import InputError

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_disjunction",
    "ContinuousSet": "dae.finite_difference",
}


def require_model(model: object) -> None:
    """Refuse anything but a constructed `pyomo.environ` model."""
    if type(model).__module__.startswith("pyomo.core.kernel"):
        raise InputError(
            "the locmodels solver takes no pyomo.kernel models, which cannot hold a "
            "LocationBlock; use a pyomo.environ.ConcreteModel"
        )
    if not isinstance(model, BlockData):
        raise InputError(f"expected a Pyomo model, got {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError(f"{model.name} is abstract; solve what create_instance() returns")


def require_understood(model: Block) -> None:
    """Refuse active components of other kinds. Disjunctions must have been transformed already."""
    for kind in model.collect_ctypes(active=True).difference(_UNDERSTOOD):
        for component in model.component_objects(kind, active=True):
            if _would_be_ignored(component):
                known = _TRANSFORMATIONS.get(kind.__name__)
                advice = f'apply TransformationFactory("{known}")' if known else "transform it"
                if kind is Disjunct:
                    advice = "put it in a Disjunction"
                raise InputError(
                    f"{component.name} is an active {kind.__name__}, which the locmodels solver "
                    f"cannot take as it is; {advice} or deactivate it"
                )
    objectives = [each.name for each in model.component_data_objects(pyo.Objective, active=True)]
    if len(objectives) > 1:
        raise InputError(f"only one objective may be active, but {', '.join(objectives)} are")


def _would_be_ignored(component: Component) -> bool:
    if component.ctype.__name__ == "ContinuousSet":
        return not component.get_discretization_info()
    return isinstance(component, ActiveComponent) and any(d.active for d in component.values())


def require_intact(model: Block, blocks: Sequence[Block]) -> None:
    """Refuse a block that has not been built, or that a transformation has renamed or rescaled."""
    factors = getattr(model.model(), "component_scaling_factor_map", ComponentMap())
    for block in blocks:
        if not block.built:
            raise InputError(f"{block.name} is empty; call build(problem) first")
        variables = block.component_data_objects(pyo.Var, descend_into=EVERYWHERE)
        if block.component("cost") is None or any(factors.get(v, 1) != 1 for v in variables):
            raise InputError(
                f"{block.name} was renamed or rescaled, as by core.scale_model, so its x and cost "
                "no longer mean what they did; solve the original model, which the locmodels "
                "solver scales itself"
            )


def require_seen(variables: Iterable[Var], model: Block, blocks: Sequence[Block]) -> None:
    """Refuse a block's variable if the block itself is not part of the model.

    Its `cost` would mean nothing. A block that the user has deactivated is allowed.
    """
    seen = set(map(id, blocks))
    for variable in variables:
        owner = variable.parent_block()
        if id(owner) in seen or "recipe" not in getattr(owner, "__dict__", {}):
            continue
        if not isinstance(owner, LocationBlockData):
            where = "was moved out of its LocationBlock"
        elif not any(parent is model for parent in lineage(owner)):
            where = "belongs to a LocationBlock outside the model that is being solved"
        else:
            continue
        raise InputError(
            f"{variable.name} {where}, so its cost cannot be made exact; add a new LocationBlock "
            "to the model, and call build(problem) on it"
        )
