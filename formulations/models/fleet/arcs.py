"""Fleets and beats as one unit of flow along the roads, for both back ends.

The flow passes through the sites or cuts that are in use, in order, and an arc carries the cost of
the incidents between its ends. The roads lie end to end, with a *joint* before, between and after
them. The costs come from the problem's definition, and share no sums with the specialised methods.
"""

import math
from bisect import bisect_left
from collections.abc import Hashable
from typing import NamedTuple, Self

import numpy as np

from formulations.base import BaseFormulation
from formulations.magnitudes import GROWTH
from locmodels import Beats, PatrolFleet
from locmodels.algorithms.distributions.points import mean_distances
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.problems.fleet.roads import ByRoad, Road
from locmodels.support import checks, limits
from locmodels.support.aliases import Floats, Integers, Sparse

_MOST_LAYERED_ARCS = 50_000


class Arcs(NamedTuple):
    """Sites are numbered from zero, and the joints after them."""

    tail: Integers
    head: Integers
    cost: Floats


class FlowData(BaseFormulation):
    """`x` marks the sites in use. `balance @ flow == supply`, and `entering @ flow == x`."""

    sites: dict[Hashable, int]
    cost_range: tuple[float, float]

    def __init__(
        self,
        problem: PatrolFleet | Beats,
        tol: float | None,
        *,
        layered: bool | None = None,
        scale: float | None = None,
    ) -> None:
        assert problem.candidates is not None
        self.problem, self._places = problem, problem.candidates
        pairs = zip(problem.roads, self._places, strict=True)
        labels = [(road.name, place) for road, own in pairs for place in own.tolist()]
        has_roads, size = problem.road_numbers is not None, len(labels)
        self.sites = {label if has_roads else label[1]: j for j, label in enumerate(labels)}
        self._starts = np.cumsum([0, *map(len, self._places)])
        self.surplus = len(problem.roads) if isinstance(problem, Beats) else 0
        self.most = min(problem.units, size - self.surplus)
        self.x_range = np.zeros(size), np.ones(size)

        arcs = self._arcs()
        self.scale = scale or _bottleneck(arcs, self.most + self.surplus + len(problem.roads))
        if scale and GROWTH * scale < arcs.cost.max():
            self.ceiling = GROWTH * scale
        arcs = arcs._replace(cost=np.minimum(arcs.cost, self.ceiling))
        self.big_m = float(arcs.cost.max())
        self.cost_range = 0.0, (1 + 1e-9) * self.big_m * (self.most + 2 * len(problem.roads))
        self.frame = Frame(0.0, 1.0, 0.0, round_unit(min(self.big_m, GROWTH * self.scale) / 8))
        # A fleet's cost is convex in its units, so one row that counts them loses nothing.
        affordable = len(arcs.cost) * self.most <= _MOST_LAYERED_ARCS
        wanted = isinstance(problem, Beats) and affordable
        self.layered = wanted if layered is None else checks.flag(layered, "layered")
        self._connect(arcs)

    def at_scale(self, scale: float) -> Self:
        return type(self)(self.problem, None, layered=self.layered, scale=scale)

    def coordinates(self, x: ByRoad) -> Floats:
        plan = self.problem.listed(self.problem.assess(x).x)
        return np.concatenate(list(map(np.isin, self._places, plan))).astype(float)

    def position(self, x: Floats) -> ByRoad:
        marks = np.split(np.asarray(x) > 0.5, self._starts[1:-1])
        return self.problem.named([own[m] for own, m in zip(self._places, marks, strict=True)])

    def _arcs(self) -> Arcs:
        found, problem = [], self.problem
        for number, (road, own) in enumerate(zip(problem.roads, self._places, strict=True)):
            if isinstance(problem, Beats):
                tail, head, cost = _beat_arcs(road, own, problem.earliest[number])
            else:
                tail, head, cost = _patrol_arcs(road, own, problem.half_length)
            joint = self._starts[-1] + number
            nodes = np.append(self._starts[number] + np.arange(len(own)), [joint + 1, joint])
            found.append((nodes[tail], nodes[head], cost))
        return Arcs(*map(np.concatenate, zip(*found, strict=True)))

    def _connect(self, arcs: Arcs) -> None:
        """With layers, a node is a site together with how many sites the flow has passed."""
        from scipy import sparse

        size, layers = len(self.sites), self.most + self.surplus + 1 if self.layered else 1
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


def _summed_outwards(terms: Floats, middle: int) -> Floats:
    """Entry k sums the terms between k and `middle`, starting at `middle` so that none cancels."""
    return np.concatenate([terms[:middle][::-1].cumsum()[::-1], [0.0], terms[middle:].cumsum()])


def _patrol_arcs(road: Road, sites: Floats, half_length: float) -> Arcs:
    """The joints are -1 and `len(sites)`."""
    size, at = len(sites), road.positions
    shares = np.zeros((size, size + 2))  # what a site takes, on the side of each neighbour
    for j, site in enumerate(sites.tolist()):
        terms = road.shares * mean_distances(np.abs(at - site), half_length)
        split = (at - site).searchsorted(np.append(sites - site, [np.inf, -np.inf]) / 2)
        shares[j] = _summed_outwards(terms, int(at.searchsorted(site)))[split]
    tail, head = np.triu_indices(size, 1)
    every = np.arange(size)
    return Arcs(
        np.concatenate([np.full(size, -1), tail, every]),
        np.concatenate([every, head, np.full(size, size)]),
        np.concatenate([shares[:, -1], shares[tail, head] + shares[head, tail], shares[:, -2]]),
    )


def _beat_arcs(road: Road, cuts: Floats, earliest: Integers) -> Arcs:
    size, at = len(cuts), road.positions
    split, span = np.append(at.searchsorted(cuts[:-1]), len(at)), cuts[-1] - cuts[0]
    squares = np.zeros((size, size))  # from a cut, of the incidents as far as each other cut
    for j, cut in enumerate(cuts.tolist()):
        terms = road.shares * ((at - cut) / span) ** 2
        squares[j] = _summed_outwards(terms, split[j])[split]
    tail, head = np.nonzero(np.triu(np.arange(size)[:, None] >= earliest, 1))
    cost = (squares[tail, head] + squares[head, tail]) / (2 * (cuts[head] - cuts[tail]) / span)
    return Arcs(
        np.append(tail, [-1, size - 1]), np.append(head, [0, size]), np.append(cost * span, [0, 0])
    )


def _bottleneck(arcs: Arcs, most: int) -> float:
    """The least that the dearest arc of a path of `most` arcs can cost, but more than nothing."""
    from scipy import sparse
    from scipy.sparse import csgraph

    sink, source = int(arcs.head.max()), int(np.setdiff1d(arcs.tail, arcs.head).min())

    def suffices(level: float) -> bool:
        tail, head = (end[arcs.cost <= level] for end in arcs[:2])
        graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), (sink + 1, sink + 1))
        return bool(csgraph.dijkstra(graph, indices=source, unweighted=True)[sink] <= most)

    levels = np.unique(arcs.cost[arcs.cost > 0])
    return float(levels[bisect_left(levels, True, key=suffices)]) if len(levels) else math.inf
