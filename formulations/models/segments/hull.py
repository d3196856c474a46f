"""`hull`: service points on segments (Hudec and Zimmermann), by a convex hull formulation.

Each segment's upper envelope is a row of V-shaped valleys, and `x` lies in exactly one of them.
The model is the convex hull of that disjunction (Balas, 1979):

    Σ_k in_valley[k] = 1,    left[k] <= L[k] in_valley[k],    right[k] <= R[k] in_valley[k]
    x = Σ_k (bottom[k] in_valley[k] - left[k] + right[k])
    cost >= Σ_k (height[k] in_valley[k] + left[k] + right[k])
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.base import Tuned
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.formulation import Formulation
from formulations.models.segments.base import SegmentsData

# The LP relaxation is already tight, so whatever HiGHS does before solving it is wasted.
_HULL_HINTS = {
    "highs": {
        "presolve": "off",
        "mip_detect_symmetry": False,
        "mip_heuristic_run_feasibility_jump": False,
    }
}


class Hull(Tuned, SegmentsData, Formulation):
    hints = _HULL_HINTS

    def write(self, rows: Block, block: Block) -> None:
        rows.segment = pyo.Block(range(len(self._data.span)))
        for j, part in rows.segment.items():
            valleys = self._data.valleys(j)
            bottoms, heights = valleys.lowest()
            index, ones = range(len(bottoms)), np.ones(len(bottoms))
            # A segment that lies wholly below the others never sets the cost.
            heights = heights.clip(-2)
            part.in_valley = pyo.Var(index, domain=pyo.Binary)
            part.left, part.right = pyo.Var(index, bounds=(0, 1)), pyo.Var(index, bounds=(0, 1))
            for name, side, room in (
                ("left_slope_ends", part.left, bottoms - valleys.start),
                ("right_slope_ends", part.right, valleys.stop - bottoms),
            ):
                constraints(
                    part,
                    name,
                    (side[k] <= r * part.in_valley[k] for k, r in enumerate(room.tolist())),
                )
            every = [*part.in_valley.values(), *part.left.values(), *part.right.values()]
            offset, height = (
                np.concatenate([bottoms, -ones, ones]),
                np.concatenate([heights, ones, ones]),
            )
            part.one_valley = pyo.Constraint(expr=pyo.quicksum(part.in_valley.values()) == 1)
            part.offset = pyo.Constraint(expr=block.x_scaled[j] == linear(offset, every))
            part.above_envelope = pyo.Constraint(expr=block.cost_scaled >= linear(height, every))
