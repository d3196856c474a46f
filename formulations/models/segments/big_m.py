"""Service points on segments (Hudec and Zimmermann), as mixed-integer programs.

`bigm`, the textbook split of each min():

    cost >= a + x - M (1 - by_start),    cost >= b - x - M' by_start

For service from the nearest point, each customer picks one way among all the segments.

`hull`: each segment's envelope is a row of V-shaped valleys, and `x` lies in exactly one.
The model is the convex hull of that disjunction.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation, constraints, linear
from formulations.models.segments.base import SegmentsData

# The LP relaxation is already tight, so whatever HiGHS does before solving it is wasted.
_HULL_HINTS = {
    "highs": {
        "presolve": "off",
        "mip_detect_symmetry": False,
        "mip_heuristic_run_feasibility_jump": False,
    }
}


class _Segments(SegmentsData, Formulation):
    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        """The offsets on the real and the shortened segment lie equally far into the same piece."""
        assert self._shortened
        rows.segment = pyo.Block(range(len(self._shortened.knots)))
        for (j, part), knots in zip(rows.segment.items(), self._shortened.knots, strict=True):
            real, short = (np.resize(each, max(len(each), 2)) for each in knots)
            pieces = range(len(real) - 1)
            part.in_piece = pyo.Var(pieces, domain=pyo.Binary)
            part.share = pyo.Var(pieces, bounds=(0, 1))
            part.one_piece = pyo.Constraint(expr=pyo.quicksum(part.in_piece.values()) == 1)
            constraints(part, "within_piece", (part.share[k] <= part.in_piece[k] for k in pieces))
            every = [*part.in_piece.values(), *part.share.values()]
            along = [linear(np.append(each[:-1], np.diff(each)), every) for each in (real, short)]
            part.real_offset = pyo.Constraint(expr=block.x[j] - self._original.lower[j] == along[0])
            part.short_offset = pyo.Constraint(expr=twin.x[j] == along[1])


class BigM(_Segments):
    def write(self, rows: Block, block: Block) -> None:
        write = self._write_all if self._service == "all" else self._write_nearest
        write(rows, block.x_scaled, block.cost_scaled)

    def _write_all(self, rows: Block, x: Var, cost: Var) -> None:
        data = self._data
        a, b, over_start, over_end = (table.tolist() for table in (data.a, data.b, *data.big_m()))
        pairs = range(len(a)), range(len(data.span))
        rows.by_start = pyo.Var(*pairs, domain=pyo.Binary)
        rows.via_start, rows.via_end = pyo.Constraint(*pairs), pyo.Constraint(*pairs)
        for (i, j), by_start in rows.by_start.items():
            rows.via_start[i, j] = cost >= a[i][j] + x[j] - over_start[i][j] * (1 - by_start)
            rows.via_end[i, j] = cost >= b[i][j] - x[j] - over_end[i][j] * by_start

    def _write_nearest(self, rows: Block, x: Var, cost: Var) -> None:
        ways = list(zip(*(column.tolist() for column in self._data.nearest_ways()), strict=True))
        keys = [(i, j, "start" if sign > 0 else "end") for i, j, sign, _, _ in ways]
        rows.uses, rows.via = pyo.Var(keys, domain=pyo.Binary), pyo.Constraint(keys)
        choices: dict[int, list[Var]] = {}
        for key, (i, j, sign, constant, big_m) in zip(keys, ways, strict=True):
            rows.via[key] = cost >= constant + sign * x[j] - big_m * (1 - rows.uses[key])
            choices.setdefault(i, []).append(rows.uses[key])
        rows.is_served = pyo.Constraint(list(choices))
        for i, options in choices.items():
            rows.is_served[i] = pyo.quicksum(options) == 1


class Hull(_Segments):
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
