"""`bigm`: service points on segments (Hudec and Zimmermann), by the textbook big-M model.

A binary says which side of each `min(a + x, b - x)` counts:

    cost >= a + x - M (1 - by_start),    cost >= b - x - M' by_start

For service from the nearest point, each customer picks one way among all the segments.
"""

import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation
from formulations.models.segments.base import SegmentsData


class BigM(SegmentsData, Formulation):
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
