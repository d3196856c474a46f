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
from locmodels.spatial.roads.graph import EdgePoint, NetworkPoint, Roads
from locmodels.spatial.roads.locating import Locator, farthest_snap
from locmodels.spatial.roads.subdivision import Split, split
from locmodels.support import checks, labels, limits
from locmodels.support.aliases import Floats, Graph, Integers, Sparse
from locmodels.support.errors import InputError

Placement = Iterable[Hashable] | Hashable


class NetworkCenter(Problem[tuple[EdgePoint, ...]]):
    """Place `p` facilities on a network so that the greatest weighted distance is least.

    This is the absolute p-centre problem (Hakimi, 1964), or with `sites="nodes"` the vertex
    p-centre problem. Distance runs from the facility to the demand. `x` is a tuple of `p` points
    `EdgePoint(u, v, key, offset)`.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse matrix
        The roads. An undirected edge is a two-way street, and so are two opposite arcs of nearly
        equal length. Any other arc is one-way.
    p : int
        The number of new facilities. Any that are not needed stand with the last one.
    length : hashable
        The name of the edge attribute that holds the lengths.
    demand : list, mapping or table, optional
        The nodes to serve, or `{node: weight}`. The default is every node, with weight 1. It may
        also be `EdgePoint`s, or coordinates, which are moved onto the nearest street.
    sites : {"edges", "nodes"}
        Whether facilities may stand anywhere along the edges, or only on nodes.
    ignore_oneway : bool
        Treat every street as two-way.
    largest_component : bool
        Keep only the largest set of nodes that can all reach each other.
    pair_opposite : bool
        Treat any two opposite arcs as one street, even if their lengths differ.
    existing : list, optional
        The facilities that are open already, as nodes, `EdgePoint`s or coordinates. They count
        neither in `p` nor in `x`.
    max_snap : float, optional
        The farthest that coordinates may be moved onto a street. A point that is farther away is
        refused. The default is half of the network's diagonal.

    Attributes
    ----------
    dropped_nodes : int
        How many nodes `largest_component` removed.
    snap_distance : float or None
        The farthest that any coordinates were moved. It is in metres if they are degrees.

    Examples
    --------
    >>> import networkx as nx
    >>> road = nx.Graph([("A", "B", {"length": 10})])
    >>> NetworkCenter(road).evaluate([EdgePoint("A", "B", None, 4)])
    6.0
    """

    kind = "network"
    counted = "p"
    split: Split
    roads: Roads
    """The network, with an extra node wherever demand lies inside a street."""
    eligible: int
    """A facility may stand on the first `eligible` nodes of `roads`."""
    customers: Customers | None
    """The customers, if the demand was not given as nodes."""
    existing: tuple[EdgePoint, ...]
    cost_from_existing: Floats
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
    """The edges that may have a facility in their interior."""
    _existing_sites: list[NetworkPoint]
    _sources: Integers
    """Facilities that reach these demand nodes reach all that the existing facilities do not."""
    _cover: reachability.CoverBounds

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
            weights = np.zeros(len(cut.roads.nodes))
            np.maximum.at(weights, at, own)
            customers = Customers(located, own, np.flatnonzero(weights).searchsorted(at))
        nodes, opened = np.flatnonzero(weights), locator.locate(existing, "existing")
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
            existing=tuple(map(roads.point_at, opened.sites())),
            _existing_sites=list(map(cut.inner, opened.sites())),
            snap_distance=farthest_snap(customers and customers.located, opened),
        )
        cost_from_existing = (
            self.serve([])[0] if self.existing else np.broadcast_to(np.inf, len(nodes))
        )
        stranded = nodes[np.isinf(cost_from_existing)]
        known = feasibility.sources_of(cut.roads, stranded if len(stranded) else nodes[:1])
        self.freeze(cost_from_existing=cost_from_existing, _sources=known.sites, _cover=known)
        self._fit_count()

    def _fit_count(self) -> None:
        if self.knows_a_point:
            return
        demand = feasibility.as_demand(self.roads, self._sources)
        effort = 30 * len(self._sources) * demand.sites
        self.freeze(
            _cover=reachability.quick_check(self._cover, self.p, demand, self._sources, effort)
        )
        if self._cover.least > self.p:
            raise feasibility.too_few(self.roads, self._sources, self.p)

    @property
    def knows_a_point(self) -> bool:
        return len(self._cover.sites) <= self.p

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        enough, demand = 1 if fewest else self.p, feasibility.as_demand(self.roads, self._sources)
        found = reachability.search(self._cover, self.p, enough, demand, self._sources, deadline)
        return self._changed(_cover=found)

    @property
    def origins(self) -> Integers:
        """Nodes that reach all the remaining demand. If `knows_a_point`, they are at most `p`."""
        junctions = map(self.split.junction_before, self._cover.sites.tolist())
        return np.array(list(dict.fromkeys(junctions)))

    def evaluate(self, x: Placement) -> float:
        """The objective for given facilities, together with the existing ones.

        Parameters
        ----------
        x : list
            `p` facilities, each a node or an `EdgePoint`.

        Returns
        -------
        float
            The greatest weighted distance to a demand node, or infinity if one cannot be reached.
        """
        return float(self.serve(self.sites_of(x))[0].max())

    def sites_of(self, x: Placement) -> list[NetworkPoint]:
        """The facilities `x` as sites on `roads`."""
        return list(map(self.split.inner, self._sites(self._points(x))))

    def serve(self, sites: Sequence[NetworkPoint]) -> tuple[Floats, Integers]:
        """Each demand node's weighted distance, and the index of the facility that serves it.

        The existing facilities are numbered after `sites`.
        """
        distances, servers = self.roads.distances_from([*sites, *self._existing_sites])
        return self.demand_weights * distances[self.demand_nodes], servers[self.demand_nodes]

    def assess(self, x: Placement) -> Assessment[tuple[EdgePoint, ...]]:
        """Check that the facilities `x` are allowed and reach all demand, and evaluate them.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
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
        """Return `p` facilities that reach all demand.

        Returns
        -------
        tuple of EdgePoint
            A value of `x`, which need not be a good one.
        """
        origins = self.with_feasible_point(math.inf).origins
        return self.points_at([NetworkPoint(node) for node in origins.tolist()])

    def points_at(self, sites: Sequence[NetworkPoint]) -> tuple[EdgePoint, ...]:
        """These sites as `p` points. Facilities that are not needed stand with the last one."""
        outer = map(self.split.outer, sites or [NetworkPoint(int(self.origins[0]))])
        points = tuple(map(self.split.whole.point_at, outer))
        return points + points[-1:] * (self.p - len(points))

    def to_segments(
        self, edges: Iterable[Sequence[Hashable]], *, service: str = "all"
    ) -> SegmentMinMax:
        """The problem of placing one service point on each of some edges.

        The demand must be at nodes and unweighted, and there must be no existing facilities.

        Parameters
        ----------
        edges : iterable
            Each is `(u, v)` or `(u, v, key)`. Its two directions must not differ in length.
        service : {"all", "nearest"}
            Whether every point must reach a customer, or only the nearest.

        Returns
        -------
        SegmentMinMax
            Its offsets are measured from `u`. Its customers are the demand nodes, in the graph's
            order.

        Examples
        --------
        >>> import networkx as nx
        >>> road = nx.Graph([("A", "B", {"length": 10})])
        >>> NetworkCenter(road).to_segments([("A", "B")]).evaluate([4])
        6.0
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
            if (unreachable := np.isinf(a) & np.isinf(b)).any():
                stranded = roads.nodes[self.demand_nodes[unreachable.argmax()]]
                raise InputError(f"edges[{index}] = {named!r} cannot reach node {stranded!r}")
            # If one end cannot reach a customer, give it a distance that is never the shorter.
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
        """Whether `x` could be one node, such as a grid's tuple, and not a list of facilities.

        A tuple of points is ruled out first, because looking it up would build the index of all
        nodes.
        """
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
            return self.split.whole.point_at(NetworkPoint(self.split.whole.index[place]))
        if isinstance(place, list | tuple | np.ndarray) and len(place) == 4:
            return EdgePoint(*place)
        raise InputError(
            f"x must hold nodes or EdgePoint(u, v, key, offset), but {place!r} is not in the "
            f"graph; its nodes look like {self.roads.nodes[0]!r}"
        )

    def _sites(self, points: Sequence[EdgePoint]) -> list[NetworkPoint]:
        return [self.split.whole.site_at(point, f"x[{i}]") for i, point in enumerate(points)]

    def __repr__(self) -> str:
        size = f"{len(self.split.whole.nodes):,} nodes, {len(self.split.whole.tail):,} edges"
        more = f", {len(self.existing):,} existing" if self.existing else ""
        more += f", snapped by at most {self.snap_distance:.4g}" if self.snap_distance else ""
        return f"<NetworkCenter: {size}, p = {self.p}, on {self.sites}{more}>"
