"""The three sources of distances: a stored table, coordinates, and a road network.

Customers and sites are identified by index here. `Distances` adds their labels.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from locmodels.spatial import degrees
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.graph import NetworkPoint, Roads
from locmodels.spatial.roads.records import graph_record, indices, roads_from
from locmodels.spatial.roads.shortcut import Shortcut
from locmodels.support.aliases import Floats, Integers, Json

METRICS = ("euclidean", "manhattan", "haversine")
_CELLS = 2_000_000
_TREE_ABOVE = 24  # sites


def blocks(indices: Integers, width: int) -> list[Integers]:
    """Split `indices` into blocks that fit in memory, given that each needs `width` numbers."""
    step = max(1, _CELLS // max(width, 1))
    return [indices[start : start + step] for start in range(0, len(indices), step)]


class Span(NamedTuple):
    """What is known about all the distances without computing them."""

    longest: float
    """An upper bound on every finite distance."""
    is_complete: bool
    """True if every site is known to reach every customer."""


class DistanceSource:
    """A matrix of customers × sites, whose rows and columns are produced on demand."""

    is_computed: ClassVar[bool] = True
    """Whether the distances are computed, and so carry rounding errors."""
    shape: tuple[int, int]

    @property
    def effort(self) -> tuple[int, int]:
        """Roughly how many operations it takes to compute one row, and one column."""
        return self.shape[1], self.shape[0]

    @cached_property
    def span(self) -> Span:
        """A cheap bound on the distances. Only a source that computes them has one."""
        raise NotImplementedError

    def rows(self, customers: Integers, limit: float = np.inf) -> Floats:
        """The matrix of these customers × all sites. Distances above `limit` may be infinite."""
        raise NotImplementedError

    def columns(self, sites: Integers, limit: float = np.inf) -> Floats:
        """The matrix of these sites × all customers. Distances above `limit` may be infinite."""
        raise NotImplementedError

    def to_record(self) -> dict[str, Json]:
        """The source's entries in a problem file. JSON has no infinity, so null stands for it."""
        rows = whole_table(self).tolist()
        return {"table": [[each if each < np.inf else None for each in row] for row in rows]}

    def nearest(self, sites: Integers) -> tuple[Floats, Integers]:
        """Each customer's distance from the nearest of these sites, and the index of that site."""
        least, which = np.full(self.shape[0], np.inf), np.full(self.shape[0], sites[0])
        for block in blocks(sites, self.shape[0]):
            columns = self.columns(block)
            nearer = (own := columns.min(axis=0)) < least
            least, which = np.minimum(least, own), np.where(nearer, block[columns.argmin(0)], which)
        return least, which


def whole_table(source: DistanceSource) -> Floats:
    """The full matrix, computed by rows or by columns, whichever is cheaper."""
    table = np.empty(source.shape)
    by_rows = source.shape[0] * source.effort[0] < source.shape[1] * source.effort[1]
    out, compute = (table, source.rows) if by_rows else (table.T, source.columns)
    for block in blocks(np.arange(len(out)), out.shape[1]):
        out[block] = compute(block)
    return table


@dataclass(frozen=True, eq=False)
class StoredDistances(DistanceSource):
    """Distances that are given as a table."""

    is_computed = False
    table: Floats

    def __post_init__(self) -> None:
        self.table.flags.writeable = False
        self.__dict__["shape"] = self.table.shape

    def rows(self, customers: Integers, limit: float = np.inf) -> Floats:
        return self.table[customers]

    def columns(self, sites: Integers, limit: float = np.inf) -> Floats:
        return self.table.T[sites]


class KeptDistances(StoredDistances):
    """Computed distances that are kept in a table."""

    is_computed = True


@dataclass(frozen=True, eq=False)
class PointDistances(DistanceSource):
    """Distances between points on a plane, or on the globe under the haversine metric."""

    customers: Floats
    sites: Floats
    metric: str
    crs: str | None = None

    def __post_init__(self) -> None:
        self.__dict__["shape"] = len(self.customers), len(self.sites)

    def to_record(self) -> dict[str, Json]:
        places = {"customers": self.customers.tolist(), "sites": self.sites.tolist()}
        crs = {"crs": self.crs} if self.crs else {}
        return {**crs, "points": {"metric": self.metric, **places}}

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        space = degrees.on_sphere if self.metric == "haversine" else np.asarray
        return space(self.customers).T.copy(), space(self.sites).T.copy()

    @cached_property
    def span(self) -> Span:
        hub = self._axes[0][:, :1]
        return Span(sum(float(self._between(hub, each).max()) for each in self._axes), True)

    def _between(self, one: Floats, other: Floats) -> Floats:
        size = np.abs if self.metric == "manhattan" else np.square
        total: Floats = size(one[0] - other[0])
        for a, b in zip(one[1:], other[1:], strict=True):
            total += size(a - b)
        if self.metric != "manhattan":
            np.sqrt(total, out=total)
        return degrees.along_surface(total) if self.metric == "haversine" else total

    def rows(self, customers: Integers, limit: float = np.inf) -> Floats:
        return self._between(self._axes[0][:, customers, None], self._axes[1])

    def among(self, customers: Integers, sites: Integers) -> Floats:
        return self._between(self._axes[0][:, customers, None], self._axes[1].take(sites, axis=1))

    def columns(self, sites: Integers, limit: float = np.inf) -> Floats:
        return self._between(self._axes[0], self._axes[1][:, sites, None])

    def nearest(self, sites: Integers) -> tuple[Floats, Integers]:
        if len(sites) <= _TREE_ABOVE or len(sites) * self.shape[0] < _CELLS / 10:
            return super().nearest(sites)
        from scipy.spatial import KDTree

        customers, places = self._axes
        norm = 1 if self.metric == "manhattan" else 2
        which = sites[KDTree(places[:, sites].T).query(customers.T, p=norm)[1]]
        return self._between(customers, places[:, which]), which


@dataclass(frozen=True, eq=False)
class NetworkDistances(DistanceSource):
    """Shortest paths from sites to customers, both of which are indices of nodes in `roads`."""

    roads: Roads
    customers: Integers
    sites: Integers
    shortcut: Shortcut | None = None

    def __post_init__(self) -> None:
        self.__dict__["shape"] = len(self.customers), len(self.sites)

    def to_record(self) -> dict[str, Json]:
        bare = replace(self.roads, nodes=range(len(self.roads.nodes)), keys=None, opposite=None)
        nodes = {"customers": self.customers.tolist(), "sites": self.sites.tolist()}
        return {"network": {"graph": graph_record(bare), **nodes}}

    @classmethod
    def from_record(cls, network: dict[str, Json]) -> Self:
        roads = to_roads(roads_from(network["graph"]), None, False, False)
        ends = (indices(network[name], name, len(roads.nodes)) for name in ("customers", "sites"))
        return cls(roads, next(ends), next(ends))

    @property
    def effort(self) -> tuple[int, int]:
        return (30 * len(self.roads.nodes),) * 2

    @cached_property
    def span(self) -> Span:
        """Bound the distances by the paths through one hub, which must not be a zone.

        If there are no such paths, the bound is the total length of the streets.
        """
        roads, hub = self.roads, int(self.roads.zones.argmin())
        to_hub = roads.distances_to(np.array([hub]))[0, self.sites].max()
        longest = float(to_hub + roads.distances_from([NetworkPoint(hub)])[0][self.customers].max())
        if longest < np.inf and not roads.zones[hub]:
            return Span(longest, True)
        return Span(float(roads.length.sum()), False)

    def rows(self, customers: Integers, limit: float = np.inf) -> Floats:
        if len(customers) > len(self.sites):  # fewer searches, from the other end
            parts = blocks(np.arange(len(self.sites)), len(self.customers))
            return np.vstack([self.columns(part, limit)[:, customers] for part in parts]).T
        parts = blocks(self.customers[customers], len(self.roads.nodes))
        return np.vstack([self.roads.distances_to(part, limit)[:, self.sites] for part in parts])

    def columns(self, sites: Integers, limit: float = np.inf) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        if self.shortcut:
            parts = blocks(sites, len(self.roads.nodes))
            return np.vstack([self.shortcut.distances(part, limit) for part in parts])
        roads, ends = self.roads, self.roads.arrival[self.customers]
        parts = blocks(self.sites[sites], len(roads.nodes))
        return np.vstack(
            [dijkstra(roads.forward, indices=part, limit=limit)[:, ends] for part in parts]
        )

    def nearest(self, sites: Integers) -> tuple[Floats, Integers]:
        least, which = self.roads.distances_from(
            list(map(NetworkPoint, self.sites[sites].tolist()))
        )
        return least[self.customers], sites[which[self.customers]]
