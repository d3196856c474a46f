"""Write what a solve has generated into the block's own rows, so that any solver can use it.

During a solve, cuts and covering rows are arrays, and a twin lies outside the block. Afterwards
they go into `block.rows.generated`. With them, the host as it stands has the optimum that was
proved. Every row is valid for any host. The next solve deletes them, and works with arrays again.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.lazy import AtLeast, Band
from locmodels.algorithms.numerics.frame import round_unit

_OVERLAP = 1e-3  # between bands, so that a radius at their border cannot escape from both


def write_rows(parent: Block, name: str, families: Iterable[AtLeast]) -> None:
    relations = (body >= low for family in families for body, low, _ in _rows(family, {}))
    constraints(parent, name, relations)


def move_into(parent: Block, name: str, source: Block) -> None:
    """Move the components of `source` into a new plain block."""
    parent.add_component(name, target := pyo.Block(concrete=True))
    for component in list(source.component_objects(descend_into=False)):
        own_name = component.local_name
        source.del_component(component)
        target.add_component(own_name, component)


def write_bands(
    parent: Block, band: Band, ranges: Iterable[tuple[float, float]], block: Block
) -> None:
    """Write the rows of each range of the radius, with binaries that switch them off outside it."""
    frame, most = block.recipe.frame, block.recipe.cost_range[1]
    parent.band = pyo.Block(range(len(ranges := sorted(ranges))))
    for own, (floor, cap) in zip(parent.band.values(), ranges, strict=True):
        floor *= 1 - _OVERLAP
        own.is_above, own.is_below = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
        own.above_cap = pyo.Constraint(
            expr=block.cost_scaled >= frame.scaled_cost(cap) * own.is_above
        )
        own.is_below.setub(int(floor > 0))
        if floor > 0:
            room = frame.scaled_cost(most - floor) * own.is_below
            own.below_floor = pyo.Constraint(
                expr=block.cost_scaled <= frame.scaled_cost(most) - room
            )
        own.uses = pyo.Var(range(len(band.own_variables)), domain=pyo.Binary)
        copies = dict(zip(map(id, band.own_variables), own.uses.values(), strict=True))
        rows = (row for family in band.rows(floor, cap) for row in _rows(family, copies))
        outside = own.is_above + own.is_below
        constraints(own, "holds", (body + big_m * outside >= low for body, low, big_m in rows))


def _rows(family: AtLeast, copies: Mapping[int, Var]) -> Iterable[tuple[Expression, float, float]]:
    """Each row's body and side, scaled to about one, and by how much it can be violated."""
    matrix, variables, sides = family
    variables = [copies.get(id(each), each) for each in variables]
    # Only the variables of a position have negative coefficients, and they are not negative.
    highs = np.array([1.0 if each.is_binary() else each.ub or 0.0 for each in variables])
    for (start, stop), low in zip(pairwise(matrix.indptr.tolist()), sides.tolist(), strict=True):
        values, used = matrix.data[start:stop], matrix.indices[start:stop]
        unit = min(round_unit(float(np.abs(values).max(initial=0))), 2.0**20)
        big_m = max(low - float(values.clip(None, 0) @ highs[used]), 0.0)
        body = linear(values / unit, map(variables.__getitem__, used.tolist()))
        yield body, low / unit, big_m / unit
