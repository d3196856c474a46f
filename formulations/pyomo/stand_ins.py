"""Tangents in place of `qp` blocks while the `locmodels` solver runs.

Nothing could check a solver's word on a quadratic host, and HiGHS's is unreliable. With tangents
the host is linear, so it may also have integers, or a budget on the cost.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from formulations.pyomo.block import LocationBlock


@contextmanager
def linear_stand_ins(blocks: list[Any], scratch: Any) -> Iterator[list[Any]]:
    """Yield `blocks` with a twin in `scratch` for each quadratic one, and restore them after."""
    quadratic = {i: block for i, block in enumerate(blocks) if block.formulation == "qp"}
    scratch.twin, scratch.same_x = LocationBlock(list(quadratic)), pyo.Constraint(list(quadratic))
    originals = {i: (block.cost_scaled.expr, block.rows.active) for i, block in quadratic.items()}
    try:
        for i, block in quadratic.items():
            twin = scratch.twin[i]
            twin.build(block.problem, "tangent")
            scratch.same_x[i] = twin.x_scaled == block.x_scaled
            block.cost_scaled.set_value(twin.cost / block._formulation.frame.cost_unit)
            block.rows.deactivate()
        yield [scratch.twin[i] if i in quadratic else block for i, block in enumerate(blocks)]
    finally:
        for i, (cost, active) in originals.items():
            quadratic[i].cost_scaled.set_value(cost)
            if active:
                quadratic[i].rows.activate()


def fill_in_split(blocks: list[Any], point: Any) -> None:
    """Add to `point` the values of the quadratic blocks' own variables."""
    for block in blocks:
        if block.formulation == "qp":
            point.update(block._formulation.split(block.rows, point[block.x]))
