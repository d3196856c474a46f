"""The absolute p-centre of a network, by a search over the radius (Minieka, 1970).

For a trial radius, it is enough to consider the nodes, and the points on edges whose weighted
distance from an active customer equals the radius. Those points are the candidates of a set
covering problem. Only the active customers' distances are computed.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from locmodels.algorithms.active_customers import ActiveCustomers, one_centre
from locmodels.algorithms.radius_search import search
from locmodels.algorithms.set_cover.decision import distinct_rows
from locmodels.algorithms.set_cover.oracle import CoverOracle
from locmodels.algorithms.vertex_p_center import margin
from locmodels.core.method import Answer, Settings
from locmodels.problems.network.local_centers import local_centres
from locmodels.problems.network.problem import NetworkCenter
from locmodels.spatial.roads.graph import NetworkPoint
from locmodels.support.aliases import Booleans, Floats, Integers

_CELLS = 4_000_000


def absolute_p_centre(
    problem: NetworkCenter, active: ActiveCustomers, start: list[NetworkPoint], settings: Settings
) -> Answer[list[NetworkPoint]]:
    oracle = CoverOracle(problem.p, settings)
    covering = _EdgeCovering(problem, active, oracle, settings)
    return search(covering, start, 0.0, settings, oracle=oracle)


class _EdgeCovering:
    def __init__(
        self,
        problem: NetworkCenter,
        active: ActiveCustomers,
        oracle: CoverOracle,
        settings: Settings,
    ) -> None:
        self._problem, self._roads, self._settings = problem, problem.roads, settings
        self._active, self._oracle = active, oracle

    def activate(self, customers: Integers) -> bool:
        # Each active customer adds candidate points, so the rest join only when most are active.
        everyone = len(self._problem.demand_nodes)
        if len(customers) and self._oracle.is_hard and 2 * len(self._active.customers) > everyone:
            customers = np.arange(everyone)
        return self._active.activate(customers)

    def margin(self, radius: float) -> float:
        return margin(radius, self._settings)

    def serve(self, x: Sequence[NetworkPoint]) -> tuple[Floats, Integers]:
        costs, servers = self._problem.serve(x)
        self._active.limit_radius(costs.max())
        return costs, servers

    def cover(self, radius: float) -> list[NetworkPoint] | None:
        self._distances, self._weights, customers = self._active.beyond(radius)
        if not len(self._weights):
            return []
        reach = radius / self._weights
        at_nodes = self._distances[: len(self._roads.nodes)] <= reach
        found = [(at_nodes, np.full(len(at_nodes), -1)), *self._inside_edges(reach)]
        sets, edges = map(np.concatenate, zip(*found, strict=True))
        if (chosen := self._oracle.cover(sets, customers)) is None:
            return None
        # Each facility moves to the centre of the customers that it is best placed to serve.
        placed = [self._centre(sets[i], edges[i]) for i in chosen]
        nearest = np.argmin([self._distances_from(site) for site in placed], axis=0)
        return [
            self._centre(nearest == i, site.edge) for i, site in enumerate(placed) if i in nearest
        ]

    def _inside_edges(self, reach: Floats) -> Iterator[tuple[Booleans, Integers]]:
        """The candidate points inside edges, as the customers that each covers and its edge.

        A candidate is the last point at which some customer is still covered through the tail.
        """
        streets, step = self._problem.streets, max(1, _CELLS // len(reach))
        # Such a point is useful only if the edge's two ends together can cover its length.
        spare = reach - self._distances
        most = spare.max(axis=1)
        tails, heads = self._ends(streets)
        from_tail = most[tails] / self._roads.back_rate(streets)
        streets = streets[from_tail + most[heads] >= self._roads.length[streets]]
        for start in range(0, len(streets), step):
            edges = streets[start : start + step]
            tails, heads = self._ends(edges)
            length = self._roads.length[edges, None]
            until = spare[tails] / self._roads.back_rate(edges)[:, None]
            beyond = length - spare[heads]
            split = until < beyond
            first_gain = np.where(split & (beyond > 0), beyond, np.inf).min(axis=1, keepdims=True)
            rows, customers = (split & (until >= first_gain) & (until < length)).nonzero()
            for part in range(0, len(rows), step):
                row = rows[part : part + step]
                offset = until[row, customers[part : part + step], None]
                sets = (offset <= until[row]) | (offset >= beyond[row])
                distinct = distinct_rows(sets)
                yield sets[distinct], edges[row[distinct]]

    def _ends(self, edges: Integers | int) -> tuple[Integers, Integers]:
        roads = self._roads
        return roads.arrival[roads.tail[edges]], roads.arrival[roads.head[edges]]

    def _distances_from(self, site: NetworkPoint) -> Floats:
        if site.edge < 0:
            return self._distances[site.node, :]
        tail, head = self._ends(site.edge)
        ahead = self._roads.length[site.edge] - site.offset
        back = site.offset * self._roads.back_rate(site.edge)
        distances: Floats = np.minimum(self._distances[tail] + back, self._distances[head] + ahead)
        return distances

    def _centre(self, served: Booleans, edge: int) -> NetworkPoint:
        """The best node for these customers, or the best point of `edge` if that is better."""
        distances, own = self._distances, np.flatnonzero(served)
        node, least = one_centre(distances[: len(self._roads.nodes)], self._weights, own)
        if edge >= 0:
            edges = np.array([edge])
            tails, heads = self._ends(edges)
            street = self._roads.length[edges], self._roads.back_rate(edges)
            ends = distances[tails][:, own], distances[heads][:, own]
            radius, offset = local_centres(*ends, *street, self._weights[own])
            if radius[0] < least:
                return self._roads.site_on(edge, offset[0])
        return NetworkPoint(node)
