"""`open[label]` and `units`: the variables of every block that chooses among sites."""

from collections.abc import Hashable, Sequence

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.formulation import Formulation, constraints
from locmodels import InputError


def declare_open(block: Block, labels: Sequence[Hashable], most: int, surplus: int = 0) -> None:
    block.sites = pyo.Set(initialize=list(labels), dimen=None)
    if len(block.sites) < len(labels):
        raise InputError(
            "Pyomo flattens tuples, and so takes two of the sites' labels for one; rename them"
        )
    block.open = pyo.Var(block.sites, domain=pyo.Binary)
    block.units = pyo.Var(domain=pyo.Integers, bounds=(0, most))
    in_use = pyo.quicksum(block.open.values()) - surplus
    block.units_are_counted = pyo.Constraint(expr=block.units == in_use)
    block.within_p = pyo.Constraint(expr=block.units <= most)  # a fixed variable has no bounds


class OpenSites(Formulation):
    scaled_names, real_names = ("cost_scaled",), ()
    sites: dict[Hashable, int]
    most: int

    def declare_x(self, block: Block) -> None:
        declare_open(block, list(self.sites), self.most, self.surplus)

    def open(self, block: Block) -> dict[int, Var]:
        """By position among the problem's sites. A rebuilt block may have more, which stay shut."""
        return {j: block.open[label] for label, j in self.sites.items()}

    def position_variables(self, block: Block) -> list[Var]:
        return list(self.open(block).values())

    def point(self, block: Block) -> Point:
        marks = np.zeros(len(self.x_range[0]))
        marks[list(self.sites.values())] = [block.open[label].value for label in self.sites]
        return self.position(marks)

    def scaled_point(self, block: Block) -> Point:
        return self.point(block)

    def place(self, block: Block, x: Point) -> None:
        marks = self.coordinates(x)
        for j, is_open in self.open(block).items():
            is_open.fix(int(marks[j]))

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        constraints(rows, "same_sites", (twin.open[s] == block.open[s] for s in self.sites))
