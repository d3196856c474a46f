"""Queries on the host, which is the user's Pyomo model: its blocks, disjuncts and suffixes."""

from collections.abc import Iterator, Sequence

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.disjunct import DisjunctData

from formulations.aliases import Block, Component, Var
from formulations.blocks.block import LocationBlockData
from locmodels import InputError

EVERYWHERE = (pyo.Block, Disjunct)


def location_blocks(model: Block) -> list[Block]:
    """The LocationBlocks that the solver will see, in transformed disjuncts too."""
    return [
        block
        for block in model.block_data_objects(descend_into=EVERYWHERE)
        if isinstance(block, LocationBlockData) and all(map(_in_force, lineage(block, model)))
    ]


def without_logic(model: Block) -> Block:
    """`model`, or a copy with its disjunctions and logical constraints reformulated by big-M."""
    kinds = Disjunction, pyo.LogicalConstraint
    if not list(model.component_data_objects(kinds, active=True, descend_into=EVERYWHERE)):
        return model
    try:
        return pyo.TransformationFactory("gdp.bigm").create_using(model)
    except GDP_Error as error:
        raise InputError(
            "the disjunctions could not be transformed; a Patrol in one needs bounds=, and a "
            f"Route needs intercepts=. Pyomo says: {error}"
        ) from None


def in_disjunct(block: Block) -> bool:
    return bool(switches([block]))


def switches(blocks: Sequence[Block]) -> list[Var]:
    """The binary indicators of the disjuncts that hold these blocks."""
    parents = (parent for block in blocks for parent in lineage(block))
    return [parent.binary_indicator_var for parent in parents if isinstance(parent, DisjunctData)]


def is_chosen(block: Block) -> bool:
    """Whether every disjunct around `block` is selected at the loaded point."""
    return all(switch.value > 0.5 for switch in switches([block]))


def variables(model: Block) -> Iterator[Var]:
    yield from model.component_data_objects(pyo.Var, descend_into=EVERYWHERE)


def is_attached(component: Component, model: Block) -> bool:
    """Whether `component` is still part of the user's model.

    It is not if the solver made it for its own use, or if it is a row that has been replaced.
    """
    if component.parent_component() is None:
        return False
    *_, top = None, *lineage(component.parent_block())
    return top is model.model() or isinstance(top, pyo.Model)


def import_suffixes(model: Block) -> dict[str, Component]:
    """The model's `dual` and `rc` suffixes, if they ask for values from the solver."""
    found = {name: model.component(name) for name in ("dual", "rc")}
    return {
        name: s for name, s in found.items() if isinstance(s, pyo.Suffix) and s.import_enabled()
    }


def lineage(block: Block, top: Block = None) -> Iterator[Block]:
    """`block` and the blocks that contain it, from the inside out, and stopping before `top`."""
    while block is not None and block is not top:
        yield block
        block = None if block.parent_component() is None else block.parent_block()


def _in_force(block: Block) -> bool:
    """Whether the block is active, or is a disjunct that a transformation has deactivated."""
    return bool(block.active) or (
        isinstance(block, DisjunctData) and block.transformation_block is not None
    )
