"""Fleets and beats as a path through the sites or cuts in use:

    Σ flow out of a node − Σ flow into it = 1 at the first joint, and 0 until the last
    Σ flow into site j = open[j]
    cost >= Σ arc cost × flow

If it is `layered`, a node is a site together with how many the path has passed, as is the first
index of `flow`. The model is then a plain network flow, whose LP has whole solutions.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.block import LocationBlock
from formulations.blocks.formulation import constraints, linear
from formulations.models.fleet.arcs import FlowData
from formulations.models.fleet.grid import on_grid, solve_on_grid
from formulations.pyomo.models.choice import OpenSites
from formulations.pyomo.standalone import solve_alone
from locmodels import PatrolFleet
from locmodels.support.aliases import Sparse


class Flow(FlowData, OpenSites):
    def write(self, rows: Block, block: Block) -> None:
        rows.flow = pyo.Var(list(map(tuple, self.arcs.tolist())), bounds=(0, 1))
        flow = list(rows.flow.values())
        balances = zip(_products(self.balance, flow), self.supply.tolist(), strict=True)
        constraints(rows, "flow_goes_on", (net == supply for net, supply in balances))
        visits = zip(_products(self.entering, flow), self.open(block).values(), strict=True)
        constraints(rows, "visited_if_open", (inflow == is_open for inflow, is_open in visits))
        rows.above_path = pyo.Constraint(expr=block.cost_scaled >= linear(self.costs, flow))


def _products(matrix: Sparse, variables: list[Var]) -> Iterator[Expression]:
    for start, stop in pairwise(matrix.indptr.tolist()):
        own = map(variables.__getitem__, matrix.indices[start:stop].tolist())
        yield linear(matrix.data[start:stop], own)


solve_anywhere = partial(solve_on_grid, partial(solve_alone, Flow))


def whole_model(problem: PatrolFleet) -> Block:
    model, among = pyo.ConcreteModel(name=problem.kind), on_grid(problem)[0]
    model.location = LocationBlock()
    model.location.install(among, "flow", Flow(among, None))
    model.cost = pyo.Objective(expr=model.location.cost)
    return model
