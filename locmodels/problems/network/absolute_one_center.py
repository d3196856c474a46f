"""The absolute 1-centre of a network (Hakimi, 1964), without all-pairs distances.

The absolute centre is the best of the edges' local centres. It is found for a few active demand
nodes, which gives a lower bound. The demand node farthest from that centre gives an upper bound,
and becomes active. A node or an edge whose own bound reaches the upper bound is dropped for good,
with its distances. So it takes a few shortest-path runs, and memory linear in the graph.
"""

import math

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.network.local_centers import local_centres
from locmodels.problems.network.problem import NetworkCenter
from locmodels.spatial.roads.graph import NetworkPoint
from locmodels.support.aliases import Floats

_FIRST_BATCH = 64


def absolute_one_centre(problem: NetworkCenter, settings: Settings) -> Answer[list[NetworkPoint]]:
    candidates = _Candidates(problem)
    site = best = NetworkPoint(int(problem.origins[0]))
    upper, lower, active = math.inf, 0.0, set()
    while True:
        costs = problem.serve([site])[0]
        farthest = int(costs.argmax())
        if costs[farthest] < upper:
            best, upper = site, float(costs[farthest])
        gap = relative_gap(upper, lower)
        settings.report(gap)
        if farthest in active or gap <= (settings.tol if settings.tol > 1e-6 else 1e-14):
            return Answer([best], lower)
        if settings.seconds_left() == 0:
            return Answer([best], lower, timed_out=True)
        active.add(farthest)
        candidates.add_customer(farthest, upper)
        lower, site = candidates.best(upper, best)
        if lower >= upper:
            return Answer([best], upper)


class _Candidates:
    """The nodes and edges that may still hold the centre, each with a lower bound."""

    def __init__(self, problem: NetworkCenter) -> None:
        self._problem, self._roads = problem, problem.roads
        self._nodes = np.arange(len(problem.roads.nodes))
        self._node_bounds = np.zeros(len(self._nodes))
        self._edges = problem.streets
        self._edge_bounds = np.zeros(len(self._edges))
        self._weights: list[float] = []
        self._distances: list[Floats] = []
        # For each edge's two ends, their columns in the distances.
        ends = np.array([problem.roads.tail[self._edges], problem.roads.head[self._edges]])
        self._ends = problem.roads.arrival[ends]
        self._vertices = np.arange(problem.roads.forward.shape[0])

    def add_customer(self, customer: int, upper: float) -> None:
        """Raise the bounds for a new active customer, and drop what cannot beat `upper`."""
        weight = float(self._problem.demand_weights[customer])
        distances = self._roads.distances_to(self._problem.demand_nodes[customer])
        bounds = np.maximum(self._node_bounds, weight * distances[self._nodes])
        self._nodes, self._node_bounds = self._nodes[bounds < upper], bounds[bounds < upper]

        self._weights.append(weight)
        self._distances.append(distances[self._vertices])
        bounds = np.maximum(self._edge_bounds, weight * self._distances[-1][self._ends].min(axis=0))
        alive = bounds < upper
        self._edges, self._edge_bounds = self._edges[alive], bounds[alive]
        ends = self._ends[:, alive]
        used = np.zeros(len(self._vertices), dtype=bool)
        used[ends] = True
        self._ends, self._vertices = (used.cumsum() - 1)[ends], self._vertices[used]
        if not used.all():
            self._distances = [row[used] for row in self._distances]

    def best(self, radius: float, site: NetworkPoint) -> tuple[float, NetworkPoint]:
        """The radius and the centre for the active customers, or those given if they are better."""
        if len(self._nodes):
            node = self._node_bounds.argmin()
            radius, site = float(self._node_bounds[node]), NetworkPoint(int(self._nodes[node]))
        promising = np.flatnonzero(self._edge_bounds < radius)
        promising = promising[self._edge_bounds[promising].argsort()]
        size = _FIRST_BATCH
        while len(promising):
            batch, promising, size = promising[:size], promising[size:], 2 * size
            ends, edges = self._ends[:, batch], self._edges[batch]
            from_tail, from_head = np.stack([row[ends] for row in self._distances], axis=2)
            lengths, weights = self._roads.length[edges], np.array(self._weights)
            rates = self._roads.back_rate(edges)
            radii, offsets = local_centres(from_tail, from_head, lengths, rates, weights)
            self._edge_bounds[batch] = radii
            if radii[least := radii.argmin()] < radius:
                radius = float(radii[least])
                site = self._roads.site_on(edges[least], offsets[least])
            promising = promising[self._edge_bounds[promising] < radius]
        return radius, site
