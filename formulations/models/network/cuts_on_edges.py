"""`cuts` on edges: the absolute p-centre, with rows for only the demand nodes that prove to matter.

The block's own rows are those of `bigm`. While the radius lies in a band [L, U], far smaller ones
will do. A place is *safe* for a customer if all of it is within L, and *in doubt* if it is not,
but some of it is within U. Then for each facility, and each end of its edge:

    Σ safe places + Σ uses >= 1,      uses <= Σ places in doubt
    cost >= L + Σ_{places in doubt} (distance - L) - M (1 - uses)
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self, cast

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.costs import Costs, NearestCosts
from formulations.blocks.lazy import AtLeast, Radius
from formulations.models.network.base import LazyNetworkFormulation
from formulations.models.network.big_m import BigMRows, EdgeBigM, PieceBigM
from formulations.models.siting.bands import CoverBand
from locmodels import NetworkCenter
from locmodels.spatial.distance_sources import DistanceSource
from locmodels.support.aliases import Floats, Integers

_LONG = 100  # radii


class _LazyBigM(LazyNetworkFormulation, BigMRows, Radius):
    """The rows of `bigm`, for only the customers in `_active`."""

    def __init__(
        self,
        problem: NetworkCenter,
        tol: float | None,
        *,
        alone: bool = False,
        scale: float | None = None,
    ) -> None:
        super().__init__(problem, tol, scale=scale)
        self._active: dict[int, Floats] = {}
        reaching = self.costs.reaching()
        # A street may end at a zone, which no path passes through.
        all_reach = reaching is not None and reaching.all() and not problem.roads.zones.any()
        self.error_bound = self._dearest if all_reach else np.inf

    def at_scale(self, scale: float) -> Self:
        return cast(Self, _PieceCuts(self._problem, None, scale=scale))

    def _customers(self) -> list[int]:
        return list(self._active)

    def _cost_row(self, customer: int) -> Floats:
        return self._active[customer]

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        radius = self.frame.cost(block.cost_scaled.value)
        return bool(_add_farthest(self._problem, x, radius, self._active))

    def band(self, block: Block, scratch: Block) -> CoverBand:
        costs, roads = self.costs, self._roads
        ends = np.append(costs.sites, roads.tail), np.append(costs.sites, roads.head)
        costs = replace(costs, source=NearerEnd(costs.source, *ends), sites=np.arange(len(ends[0])))
        return _EdgeBand(costs, self, block, scratch)


class EdgeCuts(_LazyBigM, EdgeBigM):
    pass


class _PieceCuts(_LazyBigM, PieceBigM):
    pass


def _add_farthest(
    problem: NetworkCenter, x: Point, radius: float, known: dict[int, Floats]
) -> list[int]:
    """Add to `known` each facility's farthest customer beyond `radius`, and return the new ones."""
    costs, servers = problem.serve(problem.sites_of(x))
    worst = NearestCosts(costs, servers).farthest_of_each(costs * (1 - 1e-12) > radius, costs)
    new = [i for i in worst.tolist() if i not in known]
    for i in new:
        distances = problem.roads.distances_to(problem.demand_nodes[[i]])[0]
        known[i] = problem.demand_weights[i] * distances
    return new


class _EdgeBand(CoverBand):
    """Its covering rows take a whole edge to be as near as its nearer end.

    A customer who is still beyond the cap under those rows gets the exact ones.
    """

    def __init__(self, costs: Costs, model: _LazyBigM, block: Block, scratch: Block) -> None:
        super().__init__(costs, model.places(block))
        self._model, self._block, self._problem = model, block, block.problem
        self._exact: dict[int, Floats] = {}
        self._ways = list(product(range(self._problem.p), ("tail", "head")))
        self._uses = scratch.uses = pyo.VarList(domain=pyo.Binary)

    def watch(self, cap: float, *, fractional: bool) -> bool:
        if (added := super().watch(cap, fractional=fractional)) or fractional:
            return added
        new = _add_farthest(self._problem, self._block.point(), cap, self._exact)
        self.own_variables += [self._uses.add() for _ in range(len(new) * (len(self._ways) + 1))]
        return bool(new)

    def rows(self, floor: float, cap: float) -> list[AtLeast]:
        found, step = super().rows(floor, cap), len(self._ways) + 1
        for k, customer in enumerate(self._exact):
            uses = self.own_variables[k * step : (k + 1) * step]
            if self._problem.cost_from_existing[customer] > floor:
                found += self._exact_rows(customer, uses, floor, cap)
        return found

    def _exact_rows(self, i: int, uses: list[Var], floor: float, cap: float) -> list[AtLeast]:
        """The last of `uses` is for the existing facilities."""
        block, rows = self._block, []
        lines = {end: self._lines(i, end) for end in ("tail", "head")}
        # A street far longer than the radius would need a large M, so it is left to the block's
        # own rows.
        spared = [
            (most <= floor) | (least <= cap) & (most > _LONG * cap)
            for _, _, least, most in lines.values()
        ]
        safe = np.flatnonzero(np.logical_or(*spared))
        cost_from_existing, nodes = float(self._problem.cost_from_existing[i]), len(block.nodes)
        served = [each[place] for each in self._places for place in safe.tolist()] + uses[:-1]
        if cost_from_existing <= cap:
            served.append(uses[-1])
            rows.append(_row([block.cost, uses[-1]], [1, -cost_from_existing], 0))
        rows.append(_row(served, [1] * len(served), 1))
        for (f, end), use in zip(self._ways, uses, strict=False):
            start, slope, least, most = lines[end]
            doubt = np.setdiff1d(np.flatnonzero(least <= cap), safe)
            places, edges = [self._places[f][k] for k in doubt.tolist()], doubt[doubt >= nodes]
            offsets = [block.offset[f, e] for e in (edges - nodes).tolist()]
            big_m = float(most[doubt].max(initial=floor)) - floor
            values = [1, -big_m, *(floor - start[doubt]), *-slope[edges]]
            rows.append(_row([block.cost, use, *places, *offsets], values, floor - big_m))
            rows.append(_row([use, *places], [-1.0] + [1.0] * len(places), 0))
        return rows

    def _lines(self, i: int, end: str) -> tuple[Floats, Floats, Floats, Floats]:
        """For each place, the cost through this end: at offset zero, its slope, least and most."""
        roads, weight = self._problem.roads, self._problem.demand_weights[i]
        at_nodes, at_end = self._model.at_nodes_and_ends(self._exact[i], end)
        rate = weight * (roads.back_rate(slice(None)) if end == "tail" else np.ones(len(at_end)))
        least = np.append(at_nodes if end == "tail" else np.full(len(at_nodes), np.inf), at_end)
        level = np.zeros(len(at_nodes))
        slope, most = np.append(level, rate), least + np.append(level, rate * roads.length)
        return (least, slope, least, most) if end == "tail" else (most, -slope, least, most)


def _row(variables: list[Var], values: list[float], low: float) -> AtLeast:
    return AtLeast(sparse.csr_array(np.array([values], dtype=float)), variables, np.array([low]))


@dataclass(frozen=True, eq=False)
class NearerEnd(DistanceSource):
    """Places that each lie between two sites of `source`, and count as near as the nearer."""

    source: DistanceSource
    one: Integers
    other: Integers

    def __post_init__(self) -> None:
        self.__dict__["shape"] = self.source.shape[0], len(self.one)

    def rows(self, customers: Integers, limit: float = np.inf) -> Floats:
        rows = self.source.rows(customers, limit)
        return np.minimum(rows[:, self.one], rows[:, self.other])

    def columns(self, sites: Integers, limit: float = np.inf) -> Floats:
        one, other = (self.source.columns(end[sites], limit) for end in (self.one, self.other))
        return np.minimum(one, other)
