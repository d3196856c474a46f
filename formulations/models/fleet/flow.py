"""`flow`: fleets and beats as a shortest path through the sites or cuts in use, in order.

    Σ flow out of a node − Σ flow into it = 1 at the first joint, and 0 until the last
    Σ flow into site j = open[j]
    cost >= Σ arc cost × flow

An arc carries the cost of the incidents between its ends; see `arcs.py`. If the model is
`layered`, a node is a site together with the number of sites that the path has passed, which is
the first index of `flow`. The model is then a plain network flow, whose LP has integral optima.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.block import LocationBlock
from formulations.blocks.formulation import Formulation
from formulations.blocks.layout import OpenSites
from formulations.magnitudes import GROWTH, Focusable, cost_unit
from formulations.models.fleet.arcs import Arcs, arcs_of, bottleneck
from formulations.models.fleet.grid import on_grid, solve_on_grid
from formulations.pyomo.standalone import solve_alone
from locmodels import Beats, PatrolFleet
from locmodels.algorithms.numerics.frame import Frame
from locmodels.problems.fleet.roads import ByRoad
from locmodels.support import checks, limits
from locmodels.support.aliases import Floats, Sparse

_MOST_LAYERED_ARCS = 50_000


class SitesOnRoads(OpenSites):
    """A site's label is its place on the road, or `(road, place)` if the roads have names."""

    def __init__(self, problem: PatrolFleet | Beats) -> None:
        assert problem.candidates is not None
        self._problem, self._places = problem, problem.candidates
        pairs = zip(problem.roads, self._places, strict=True)
        labels = [(road.name, place) for road, own in pairs for place in own.tolist()]
        has_roads, size = problem.road_numbers is not None, len(labels)
        sites = {label if has_roads else label[1]: j for j, label in enumerate(labels)}
        surplus = len(problem.roads) if isinstance(problem, Beats) else 0
        super().__init__(sites, size, min(problem.units, size - surplus), surplus)

    def point_from(self, values: Mapping[str, Floats]) -> ByRoad:
        marks = np.split(values["x"] > 0.5, np.cumsum(list(map(len, self._places)))[:-1])
        return self._problem.named([own[m] for own, m in zip(self._places, marks, strict=True)])

    def values_at(self, x: ByRoad) -> dict[str, Floats]:
        plan = self._problem.listed(self._problem.assess(x).x)
        return {"x": np.concatenate(list(map(np.isin, self._places, plan))).astype(float)}


class Flow(Focusable, Formulation):
    layout: SitesOnRoads

    def __init__(
        self,
        problem: PatrolFleet | Beats,
        tol: float | None,
        *,
        layered: bool | None = None,
        scale: float | None = None,
    ) -> None:
        self.problem, self.layout = problem, SitesOnRoads(problem)
        arcs, most, roads = arcs_of(problem), self.layout.most, len(problem.roads)
        self.scale = scale or bottleneck(arcs, most + self.layout.surplus + roads)
        if scale and GROWTH * scale < arcs.cost.max():
            self.ceiling = GROWTH * scale
        arcs = arcs._replace(cost=np.minimum(arcs.cost, self.ceiling))
        self.big_m = float(arcs.cost.max())
        self.cost_range = 0.0, (1 + 1e-9) * self.big_m * (most + 2 * roads)
        self.frame = Frame(0.0, 1.0, 0.0, cost_unit(self.big_m, self.scale))
        # A fleet's cost is convex in its units, so one row that counts them loses nothing.
        wanted = isinstance(problem, Beats) and len(arcs.cost) * most <= _MOST_LAYERED_ARCS
        self.layered = wanted if layered is None else checks.flag(layered, "layered")
        self._connect(arcs)

    def at_scale(self, scale: float) -> Self:
        return type(self)(self.problem, None, layered=self.layered, scale=scale)

    def write(self, rows: Block, block: Block) -> None:
        rows.flow = pyo.Var(list(map(tuple, self.arcs.tolist())), bounds=(0, 1))
        flow = list(rows.flow.values())
        balances = zip(_products(self.balance, flow), self.supply.tolist(), strict=True)
        constraints(rows, "flow_is_conserved", (net == supply for net, supply in balances))
        visits = zip(_products(self.entering, flow), self.layout.variables(block), strict=True)
        constraints(rows, "visited_if_open", (inflow == is_open for inflow, is_open in visits))
        rows.above_path = pyo.Constraint(expr=block.cost_scaled >= linear(self.costs, flow))

    def _connect(self, arcs: Arcs) -> None:
        """Make the node-arc matrices, so that `balance @ flow == supply` and
        `entering @ flow == open`.
        """
        size, layers = (
            self.layout.size,
            self.layout.most + self.layout.surplus + 1 if self.layered else 1,
        )
        limits.require_at_most(len(arcs.cost) * layers, 1e7, "arcs", "give layered=False")
        sink, is_site = size + len(self.problem.roads), arcs.head < size
        kept, reached = [], np.arange(sink + 1) == size
        for layer in range(layers):
            for joint in range(size + 1, sink) if self.layered else ():
                reached[joint] = reached[arcs.tail[arcs.head == joint]].any()
            usable = reached[arcs.tail] & ~(is_site & (layer == layers - 1))
            kept.append(np.flatnonzero(usable | (not self.layered)))
            reached = np.isin(np.arange(sink + 1), arcs.head[usable & is_site])
        arc, passed = np.concatenate(kept), np.arange(layers).repeat(list(map(len, kept)))
        tail, head, is_site = arcs.tail[arc], arcs.head[arc], is_site[arc]
        self.arcs = np.column_stack([passed, tail, head])[:, 1 - self.layered :]
        self.costs = arcs.cost[arc] / self.frame.cost_unit

        inner, every = np.flatnonzero(head != sink), np.arange(len(arc))
        into = (passed + is_site * self.layered) * sink + head
        nodes, row = np.unique(np.append(passed * sink + tail, into[inner]), return_inverse=True)
        signs = np.repeat([1.0, -1.0], [len(arc), len(inner)])
        self.balance: Sparse = sparse.csr_array((signs, (row, np.append(every, inner))))
        self.supply = (nodes == size).astype(float)
        ones = np.ones(is_site.sum())
        self.entering: Sparse = sparse.csr_array(
            (ones, (head[is_site], every[is_site])), (size, len(arc))
        )


def _products(matrix: Sparse, variables: list[Var]) -> Iterator[Expression]:
    for start, stop in pairwise(matrix.indptr.tolist()):
        own = map(variables.__getitem__, matrix.indices[start:stop].tolist())
        yield linear(matrix.data[start:stop], own)


solve_anywhere = partial(solve_on_grid, partial(solve_alone, Flow))


def whole_model(problem: PatrolFleet) -> Block:
    """For export: the model of a fleet that may stand anywhere, on the default grid."""
    model, among = pyo.ConcreteModel(name=problem.kind), on_grid(problem)[0]
    model.location = LocationBlock()
    model.location.install(among, "flow", Flow(among, None))
    model.cost = pyo.Objective(expr=model.location.cost)
    return model
