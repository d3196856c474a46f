"""The p-centre problem on a network."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from locmodels.algorithms.set_cover import reachability
from locmodels.core.details import LazyDetails
from locmodels.core.problem import Assessment, Problem
from locmodels.problems.network import feasibility
from locmodels.problems.network.demand import Customers, is_placed, node_weights, placed
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.spatial.roads import components
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.graph import EdgePoint, Roads, Site
from locmodels.spatial.roads.locating import Locator, farthest_snap
from locmodels.spatial.roads.subdivision import Split, split
from locmodels.support import checks, labels, limits
from locmodels.support.aliases import Floats, Graph, Integers, Sparse
from locmodels.support.errors import InputError

Placement = Iterable[Hashable] | Hashable


class NetworkCenter(Problem[tuple[EdgePoint, ...]]):
    """Place `p` facilities so that the greatest weighted distance to a demand node is least.

    `graph` is any networkx graph, whose edges have the attribute `length`, or a SciPy sparse
    matrix. `demand` is the nodes to serve, or `{node: weight}`; by default, all nodes. It may be
    coordinates instead, which move onto the nearest street, by `max_snap` at most. `existing`
    facilities are open already, and count neither in `p` nor in `x`.

    `sites` is "edges" or "nodes". Distance runs from the facility to the demand.
    `largest_component` drops everything outside the largest part whose nodes all reach each other.
    `pair_opposite` takes any two opposite arcs for one street. `x` is `p` of
    `EdgePoint(u, v, key, offset)`, and `evaluate` takes nodes too.

    >>> import networkx as nx
    >>> road = nx.Graph([("A", "B", {"length": 10})])
    >>> NetworkCenter(road).evaluate([EdgePoint("A", "B", None, 4)])
    6.0
    """

    kind = "network"
    counted = "p"
    split: Split
    roads: Roads
    """With a further node wherever demand lies inside a street."""
    eligible: int
    """How many of its nodes, from the first, may take a facility."""
    customers: Customers | None
    """If the demand was not given as nodes."""
    existing: tuple[EdgePoint, ...]
    existing_cost: Floats
    """Each demand node's weighted distance from the existing facilities."""
    snap_distance: float | None
    """The farthest that any coordinates were moved; in metres, if they are degrees."""
    p: int
    sites: str
    demand_nodes: Integers
    demand_weights: Floats
    dropped_nodes: int
    """How many nodes `largest_component` removed."""
    streets: Integers
    """The edges whose insides are worth searching."""
    _standing: list[Site]
    _sources: Integers
    """Whatever reaches these demand nodes reaches all that no existing facility does."""
    _reach: reachability.Reach

    def __init__(
        self,
        graph: Graph | Sparse,
        *,
        p: int = 1,
        length: Hashable = "length",
        demand: object = None,
        sites: str = "edges",
        ignore_oneway: bool = False,
        largest_component: bool = False,
        pair_opposite: bool = False,
        existing: object = (),
        max_snap: float | None = None,
    ) -> None:
        p = checks.count(p, "p", limit=limits.UNITS)
        sites = checks.choice(sites, "sites", ["edges", "nodes"])
        ignore_oneway = checks.flag(ignore_oneway, "ignore_oneway")
        roads = to_roads(graph, length, ignore_oneway, checks.flag(pair_opposite, "pair_opposite"))
        size, max_snap = len(roads.nodes), checks.optional_distance(max_snap, "max_snap")
        if isinstance(demand, Iterator):
            demand = list(demand)
        weights = None if is_placed(Locator(roads, graph), demand) else node_weights(roads, demand)
        if checks.flag(largest_component, "largest_component"):
            kept = components.largest_component(roads)
            roads, weights = roads.restricted_to(kept), None if weights is None else weights[kept]
            if weights is not None and not weights.any():
                raise InputError("no demand lies in the largest component")
        locator, cut, customers = Locator(roads, graph, max_snap), Split(roads, roads), None
        if weights is None:
            located, own = placed(locator, demand)
            cut, at = split(roads, located.node, located.edge, located.offset)
            np.maximum.at(weights := np.zeros(len(cut.roads.nodes)), at, own)
            customers = Customers(located, own, np.flatnonzero(weights).searchsorted(at))
        nodes, standing = np.flatnonzero(weights), locator.locate(existing, "existing")
        self.freeze(
            split=cut,
            roads=cut.roads,
            eligible=len((roads if sites == "nodes" else cut.roads).nodes),
            p=p,
            sites=sites,
            customers=customers,
            demand_nodes=nodes,
            demand_weights=weights[nodes],
            dropped_nodes=size - len(roads.nodes),
            streets=cut.roads.streets if sites == "edges" else np.empty(0, dtype=np.intp),
            existing=tuple(map(roads.point_at, standing.sites())),
            _standing=list(map(cut.inner, standing.sites())),
            snap_distance=farthest_snap(customers and customers.located, standing),
        )
        existing_cost = self.serve([])[0] if self.existing else np.broadcast_to(np.inf, len(nodes))
        stranded = nodes[np.isinf(existing_cost)]
        known = feasibility.sources_of(cut.roads, stranded if len(stranded) else nodes[:1])
        self.freeze(existing_cost=existing_cost, _sources=known.sites, _reach=known)
        self._fit_count()

    def _fit_count(self) -> None:
        if self.knows_a_point:
            return
        demand = feasibility.as_demand(self.roads, self._sources)
        effort = 30 * len(self._sources) * demand.sites
        self.freeze(_reach=reachability.checked(self._reach, self.p, demand, self._sources, effort))
        if self._reach.least > self.p:
            raise feasibility.too_few(self.roads, self._sources, self.p)

    @property
    def knows_a_point(self) -> bool:
        return len(self._reach.sites) <= self.p

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        enough, demand = 1 if fewest else self.p, feasibility.as_demand(self.roads, self._sources)
        found = reachability.searched(self._reach, self.p, enough, demand, self._sources, deadline)
        return self._changed(_reach=found)

    @property
    def origins(self) -> Integers:
        """Nodes that reach all the remaining demand. If `knows_a_point`, they are at most `p`."""
        junctions = map(self.split.junction_before, self._reach.sites.tolist())
        return np.array(list(dict.fromkeys(junctions)))

    def evaluate(self, x: Placement) -> float:
        """The radius of these facilities; infinity if some demand cannot be reached."""
        return float(self.serve(self.sites_of(x))[0].max())

    def sites_of(self, x: Placement) -> list[Site]:
        return list(map(self.split.inner, self._sites(self._points(x))))

    def serve(self, sites: Sequence[Site]) -> tuple[Floats, Integers]:
        """Each demand node's weighted distance, and what serves it; the existing come last."""
        distances, servers = self.roads.distances_from([*sites, *self._standing])
        return self.demand_weights * distances[self.demand_nodes], servers[self.demand_nodes]

    def assess(self, x: Placement) -> Assessment[tuple[EdgePoint, ...]]:
        points = self._points(x)
        sites = self._sites(points)
        if self.sites == "nodes" and any(site.edge >= 0 for site in sites):
            raise InputError('with sites="nodes", every facility must stand on a node')
        costs, servers = self.serve(list(map(self.split.inner, sites)))
        radius = float(costs.max())
        if math.isinf(radius):
            stranded = self.roads.nodes[self.demand_nodes[costs.argmax()]]
            raise InputError(f"no facility reaches node {stranded!r}")
        worst = costs.argmax()
        offset = sites[servers[worst]].offset if servers[worst] < self.p else 0.0
        rounding = 2 * math.ulp(offset) * float(self.demand_weights[worst])
        details = self._lazy_details(points)
        return Assessment(points, radius, 0.0, 64 * math.ulp(radius) + rounding, details)

    def with_idle_units(
        self, found: Assessment[tuple[EdgePoint, ...]]
    ) -> Assessment[tuple[EdgePoint, ...]]:
        points = found.x + found.x[-1:] * (self.p - len(found.x))
        return replace(found, x=points, details=self._lazy_details(points))

    def _lazy_details(self, points: tuple[EdgePoint, ...]) -> LazyDetails:
        return LazyDetails(("assignment", "critical"), partial(self._details, points))

    def _details(self, points: tuple[EdgePoint, ...]) -> dict[str, object]:
        (costs, servers), names = self.serve(self.sites_of(points)), self.roads.nodes
        if self.customers:
            located, weights, at = self.customers
            names, servers = located.labels, servers[at]
            costs = costs[at] * (weights / self.demand_weights[at])
        elif len(self.demand_nodes) < len(names):
            names = [names[node] for node in self.demand_nodes.tolist()]
        critical = np.flatnonzero(costs >= costs.max() * (1 - 1e-9)).tolist()
        return {
            "assignment": dict(zip(names, servers.tolist(), strict=True)),
            "critical": tuple(names[i] for i in critical),
        }

    def any_point(self) -> tuple[EdgePoint, ...]:
        origins = self.with_feasible_point(math.inf).origins
        return self.points_at([Site(node) for node in origins.tolist()])

    def points_at(self, sites: Sequence[Site]) -> tuple[EdgePoint, ...]:
        """`p` points; facilities that are not needed stand with the last one."""
        outer = map(self.split.outer, sites or [Site(int(self.origins[0]))])
        points = tuple(map(self.split.whole.point_at, outer))
        return points + points[-1:] * (self.p - len(points))

    def to_segments(
        self, edges: Iterable[Sequence[Hashable]], *, service: str = "all"
    ) -> SegmentMinMax:
        """One segment for each `(u, v)` or `(u, v, key)`, with offsets measured from `u`.

        The customers are the demand nodes, in the graph's order.
        """
        from scipy.sparse.csgraph import dijkstra

        if (self.demand_weights != 1).any():
            raise InputError("SegmentMinMax has no weights, so the demand must be unweighted")
        if self.existing or self.customers:
            raise InputError("to_segments needs demand at nodes, and no existing facilities")
        roads, columns = self.roads, []
        for index, named in enumerate(edges):
            if not isinstance(named, Sequence) or len(named) not in (2, 3):
                raise InputError(f"edges[{index}] must be (u, v) or (u, v, key), got {named!r}")
            u, v, key = (*named, None)[:3]
            edge, flipped = roads.find_edge(u, v, key, f"edges[{index}]")
            if roads.back_rate(edge) != 1:
                raise InputError(
                    f"the two directions of edges[{index}] = {named!r} differ in length, which a "
                    "segment cannot express; make them alike, or pass ignore_oneway=True"
                )
            ends = roads.arrival[[roads.tail[edge], roads.head[edge]]][:: -1 if flipped else 1]
            a, b = dijkstra(roads.forward, indices=ends)[:, roads.arrival[self.demand_nodes]]
            length = roads.length[edge]
            b, a = b + length, a if roads.two_way[edge] else np.full(len(a), np.inf)
            for customer in np.flatnonzero(np.isinf(a) & np.isinf(b))[:1]:
                stranded = roads.nodes[self.demand_nodes[customer]]
                raise InputError(f"edges[{index}] = {named!r} cannot reach node {stranded!r}")
            # A way that is closed gets a length at which it is never the shorter one.
            columns.append(
                (np.where(np.isinf(a), b, a), np.where(np.isinf(b), a + 2 * length, b), length)
            )
        if not columns:
            raise InputError("edges is empty")
        a, b, lengths = map(np.array, zip(*columns, strict=True))
        return SegmentMinMax(a.T, b.T, 0.0, lengths, service=service)

    def _points(self, x: Placement) -> tuple[EdgePoint, ...]:
        if labels.as_mapping(x) is not None and type(x).__name__ != "NodeView":
            raise InputError("x is a mapping; pass a list of the facilities' nodes")
        alone = isinstance(x, EdgePoint | str) or (self._is_single(x) and self._is_node(x))
        given = list(map(self._point, [x] if alone or not isinstance(x, Iterable) else x))
        if len(given) != self.p:
            raise InputError(f"x has {len(given)} points, but p is {self.p}")
        return tuple(
            point._replace(offset=checks.number(point.offset, f"x[{i}].offset", minimum=0))
            for i, point in enumerate(given)
        )

    def _is_single(self, x: object) -> bool:
        """A tuple may be one node of a grid. Looking up a tuple of points would index all nodes."""
        return self.p == 1 and not (isinstance(x, tuple) and x and isinstance(x[0], EdgePoint))

    def _is_node(self, name: object) -> bool:
        try:
            return not isinstance(name, list) and name in self.split.whole.index
        except TypeError:
            return False

    def _point(self, place: Any) -> EdgePoint:
        if isinstance(place, EdgePoint):
            return place
        if isinstance(place, bool | np.bool_):
            raise InputError("x holds True or False, but a mask is not a list of nodes")
        if self._is_node(place):
            return self.split.whole.point_at(Site(self.split.whole.index[place]))
        if isinstance(place, list | tuple | np.ndarray) and len(place) == 4:
            return EdgePoint(*place)
        raise InputError(
            f"x must hold nodes or EdgePoint(u, v, key, offset), but {place!r} is not in the "
            f"graph; its nodes look like {self.roads.nodes[0]!r}"
        )

    def _sites(self, points: Sequence[EdgePoint]) -> list[Site]:
        return [self.split.whole.site_at(point, f"x[{i}]") for i, point in enumerate(points)]

    def __repr__(self) -> str:
        size = f"{len(self.split.whole.nodes):,} nodes, {len(self.split.whole.tail):,} edges"
        more = f", {len(self.existing):,} existing" * bool(self.existing)
        more += f", snapped by at most {self.snap_distance:.4g}" if self.snap_distance else ""
        return f"<NetworkCenter: {size}, p = {self.p}, on {self.sites}{more}>"
