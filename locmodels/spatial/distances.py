"""The distances from candidate sites to customers."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from locmodels.spatial.distance_sources import (
    METRICS,
    DistanceSource,
    NetworkDistances,
    PointDistances,
    whole_table,
)
from locmodels.spatial.points import in_one_system
from locmodels.spatial.roads import components
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.locating import Located, Locator, every_node, farthest_snap
from locmodels.spatial.roads.shortcut import shortcut
from locmodels.spatial.roads.subdivision import split
from locmodels.spatial.table_checks import (
    checked_table,
    from_array,
    from_frame,
    require_roles,
    require_storable,
)
from locmodels.support import checks, display, labels, live
from locmodels.support.aliases import Floats, Graph, Json, Sparse
from locmodels.support.errors import InputError
from locmodels.support.extras import optional
from locmodels.support.saved_labels import decode_name, encode_name

_ROUNDING = 1e-13  # of a sum of many lengths
_RECORD_ENTRIES = ("customers", "sites", "table", "points", "crs", "network", "snap_distance")


class Distances(live.Recorded):
    """The distances from candidate sites to customers, with the labels of both.

    Make one from a table, from coordinates with `from_points`, or from a road network with
    `from_network`. The last two compute distances when they are needed, so they suit problems
    whose table would not fit in memory. A `Distances` cannot be changed.

    Parameters
    ----------
    table : array_like, DataFrame or mapping
        A row for each customer and a column for each site, or a mapping or Pyomo `Param` indexed
        by `(customer, site)`. `inf` means out of reach.
    check_roles : bool
        Whether to refuse a table that seems to hold something else: coordinates, a row for each
        pair, or a column or row such as a population, judged by its name and by its numbers.

    Attributes
    ----------
    customers, sites : sequence
        The labels: a DataFrame's index and columns, a mapping's keys, or a network's nodes. Data
        with no labels get the positions 0, 1, and so on.
    snap_distance : float or None
        The farthest that any point was moved onto a street, in metres if the coordinates are
        degrees. It is None if no coordinates were snapped.

    Examples
    --------
    >>> minutes = Distances({("Ashby", "Mill"): 7, ("Brook", "Mill"): 12})
    >>> minutes.customers, minutes.sites, minutes.shape
    (('Ashby', 'Brook'), ('Mill',), (2, 1))
    """

    customers: Sequence[Hashable]
    sites: Sequence[Hashable]
    snap_distance: float | None
    source: DistanceSource
    _bare: tuple[bool, bool]
    """Whether the customers, and the sites, came with no labels."""
    _precision: type[np.floating] = np.float64

    def __init__(self, table: Any, *, check_roles: bool = True) -> None:
        if hasattr(table, "tocoo") or hasattr(table, "is_multigraph"):
            raise InputError(
                "distances is a graph or a sparse matrix; use Distances.from_network, or pass a "
                "dense table in which inf is out of reach"
            )
        if len(shape := getattr(table, "shape", ())) == 2:
            require_storable(*shape)
        if labels.is_pandas(table) and table.ndim == 2:
            values, customers, sites = from_frame(table)
        elif (mapping := labels.as_mapping(table)) is not None:
            cells, customers, sites = labels.by_pair(mapping, "distances")
            values = checks.floats(cells, "distances")
        else:
            values = from_array(table)
            shape = (*values.shape, 0, 0)  # a wrong shape is refused below
            customers, sites = range(shape[0]), range(shape[1])
        if values.ndim != 2 or not values.size:
            raise InputError(f"distances must be customers x sites, got shape {values.shape}")
        if checks.flag(check_roles, "check_roles") and labels.as_mapping(table) is None:
            require_roles(values, customers, sites)
        bare = _is_bare(table)
        self._set(checked_table(values, customers, sites), customers, sites, None, (bare, bare))
        kinds = getattr(table, "dtypes", [getattr(table, "dtype", None)])
        if {str(getattr(kind, "numpy_dtype", kind)) for kind in kinds} == {"float32"}:
            self.__dict__["_precision"] = np.float32

    @classmethod
    @live.accepts_parameters
    def from_points(
        cls,
        customers: object,
        sites: object = None,
        *,
        metric: str = "euclidean",
        check_degrees: bool = True,
    ) -> Self:
        """Distances between coordinates, on a plane or on the globe.

        Parameters
        ----------
        customers : array_like, mapping, DataFrame or GeoDataFrame
            Pairs of coordinates, `{name: pair}`, or a DataFrame with the columns `x` and `y`, or
            `lon` and `lat`. The keys or the index are the labels. GeoDataFrames in different
            coordinate systems are converted to one. A polygon stands for a point inside it.
        sites : array_like, mapping, DataFrame or GeoDataFrame, optional
            The sites, in any of the same forms. By default every customer is a site too.
        metric : {"euclidean", "manhattan", "haversine"}
            "haversine" takes longitude and then latitude, and gives metres on a sphere.
        check_degrees : bool
            Whether to refuse coordinates that look like degrees under a planar metric, longitudes
            and latitudes that look swapped, a projection that is not true to scale, and two tables
            in unknown systems that lie far apart.

        Returns
        -------
        Distances

        Examples
        --------
        >>> Distances.from_points([(0, 0), (3, 4)], {"yard": (0, 4)}).to_array()
        array([[4.],
               [3.]])
        """
        checks.choice(metric, "metric", METRICS)
        check = checks.flag(check_degrees, "check_degrees")
        bare = _is_bare(customers), _is_bare(customers if sites is None else sites)
        demand, supply = in_one_system(customers, sites, metric, check=check)
        crs = None if metric == "haversine" else demand.system.crs
        return cls.of(
            PointDistances(demand.xy, supply.xy, metric, crs),
            demand.labels,
            supply.labels,
            bare=bare,
        )

    @classmethod
    @live.accepts_parameters
    def from_network(
        cls,
        graph: Graph | Sparse,
        customers: object = None,
        sites: object = None,
        *,
        length: Hashable = "length",
        ignore_oneway: bool = False,
        largest_component: bool = False,
        pair_opposite: bool = False,
        max_snap: float | None = None,
    ) -> Self:
        """The lengths of the shortest paths from each site to each customer.

        Parameters
        ----------
        graph : networkx graph or SciPy sparse matrix
            The road network, as `NetworkCenter` takes it.
        customers, sites : iterable, mapping or DataFrame, optional
            Nodes, `EdgePoint`s, or coordinates in any form that `from_points` takes. Coordinates
            are snapped onto the nearest street. The default is every node.
        length : hashable
            The edge attribute that holds the lengths.
        ignore_oneway : bool
            Whether every street may be driven both ways.
        largest_component : bool
            Whether to keep only the largest set of nodes that can all reach each other.
        pair_opposite : bool
            Whether any two opposite arcs are one two-way street, even if their lengths differ.
        max_snap : float, optional
            The farthest that a point may be moved onto a street, in metres if the coordinates
            are degrees. The default is half the diagonal of the network.

        Returns
        -------
        Distances

        Examples
        --------
        >>> import networkx as nx
        >>> graph = nx.Graph([("a", "b", {"length": 2}), ("b", "c", {"length": 3})])
        >>> Distances.from_network(graph, sites=["a"]).to_array().ravel()
        array([0., 2., 5.])
        """
        both_ways = checks.flag(ignore_oneway, "ignore_oneway")
        roads = to_roads(graph, length, both_ways, checks.flag(pair_opposite, "pair_opposite"))
        if checks.flag(largest_component, "largest_component"):
            roads = roads.restricted_to(components.largest_component(roads))
        locator = Locator(roads, graph, checks.optional_distance(max_snap, "max_snap"))
        demand, supply = (
            _located(locator, customers, "customers"),
            _located(locator, sites, "sites"),
        )
        node, edge = np.append(demand.node, supply.node), np.append(demand.edge, supply.edge)
        cut, nodes = split(roads, node, edge, np.append(demand.offset, supply.offset))
        ends, starts = np.split(nodes, [len(demand.node)])
        coarser = shortcut(cut, starts, ends) if (demand.edge >= 0).any() else None
        source = NetworkDistances(cut.roads, ends, starts, coarser)
        bare = _is_bare(customers), _is_bare(sites)
        return cls.of(source, demand.labels, supply.labels, farthest_snap(demand, supply), bare)

    @classmethod
    def of(
        cls,
        source: DistanceSource,
        customers: Sequence[Hashable],
        sites: Sequence[Hashable],
        snap_distance: float | None = None,
        bare: tuple[bool, bool] = (False, False),
    ) -> Self:
        """Assemble one from a source and its labels, which the caller has checked already."""
        made = cls.__new__(cls)
        made._set(source, customers, sites, snap_distance, bare)
        return made

    def _set(
        self,
        source: DistanceSource,
        customers: Sequence[Hashable],
        sites: Sequence[Hashable],
        snap_distance: float | None,
        bare: tuple[bool, bool],
    ) -> None:
        customers, sites = labels.distinct(customers, "customers"), labels.distinct(sites, "sites")
        self.__dict__.update(
            source=source, customers=customers, sites=sites, snap_distance=snap_distance, _bare=bare
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Distances is immutable; build a new one")

    @property
    def shape(self) -> tuple[int, int]:
        """The number of customers and the number of sites."""
        return self.source.shape

    @cached_property
    def site_index(self) -> dict[Hashable, int]:
        """The column of each site, by its label."""
        return {label: j for j, label in enumerate(self.sites)}

    def per_customer(self, values: object, name: str) -> Floats:
        """Check an argument that gives a number for each customer, and put it in their order."""
        bare = self._bare[0] and isinstance(self.customers, range)
        return checks.by_label(values, self.customers, name, "customer", bare=bare)

    def per_site(self, values: object, name: str, optional: Sequence[Hashable]) -> Floats:
        """Check an argument that gives a number for each site, and put it in their order.

        The sites in `optional` may be left out, and then get zero.
        """
        bare = self._bare[1] and isinstance(self.sites, range)
        return checks.by_label(values, self.sites, name, "site", optional=optional, bare=bare)

    def as_in_table(self, radius: float) -> float:
        """`radius`, raised if necessary to the value that it would have in the table.

        In a single-precision table, 0.2 is stored as slightly more than 0.2. A radius of 0.2 must
        still cover that entry.
        """
        fits = radius <= float(np.finfo(self._precision).max)
        return max(radius, float(self._precision(radius))) if fits else radius

    def reach(self, radius: float) -> float:
        """The greatest distance that counts as within `radius`.

        Computed distances are allowed a rounding error, so that 0.1 + 0.2 is within 0.3.
        """
        return radius * (1 + _ROUNDING * self.source.is_computed)

    def to_array(self) -> Floats:
        """The whole table as an array.

        Returns
        -------
        numpy.ndarray
            A row for each customer and a column for each site.

        Raises
        ------
        TooLargeError
            If the table would have more than 200 million entries.

        Examples
        --------
        >>> Distances.from_points([(0, 0), (3, 4)], metric="manhattan").to_array()
        array([[0., 7.],
               [7., 0.]])
        """
        require_storable(*self.shape)
        return whole_table(self.source)

    def to_frame(self) -> display.DataFrame:
        """The whole table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            Its index holds the customers' labels, and its columns the sites' labels.

        Examples
        --------
        >>> Distances.from_points({"farm": (3, 4)}, {"yard": (0, 0)}).to_frame()
              yard
        farm   5.0
        """
        pandas = optional("pandas", "pandas", "a DataFrame")
        index, columns = (
            pandas.Index(each, tupleize_cols=False) for each in (self.customers, self.sites)
        )
        return pandas.DataFrame(self.to_array(), index, columns)

    def to_record(self) -> dict[str, Json]:
        """Plain values for a problem file. Points and networks are kept as such, not as tables."""
        record: dict[str, Json] = {}
        for name, own in (("customers", self.customers), ("sites", self.sites)):
            record[name] = None if own == range(len(own)) else list(map(encode_name, own))
        record |= self.source.to_record()
        return record | ({"snap_distance": self.snap_distance} if "network" in record else {})

    @classmethod
    def from_record(cls, record: dict[str, Json]) -> Self:
        """The reverse of `to_record`. The record is checked as any other input is."""
        for name in record:
            checks.choice(name, "entry of distances", _RECORD_ENTRIES)
        if len(record.keys() & {"table", "points", "network"}) != 1:
            raise InputError("distances must have one of table, points and network")
        source: DistanceSource
        if "points" in record:
            source = cls.from_points(**record["points"], check_degrees=False).source
            assert isinstance(source, PointDistances)
            source = replace(source, crs=str(record.get("crs") or "") or None)
        elif "network" in record:
            source = NetworkDistances.from_record(record["network"])
        else:
            rows = [[np.inf if cell is None else cell for cell in row] for row in record["table"]]
            source = cls(rows, check_roles=False).source
        saved = record.get("customers"), record.get("sites")
        customers, sites = map(_saved_labels, saved, source.shape)
        snapped = checks.optional_distance(record.get("snap_distance"), "snap_distance")
        return cls.of(source, customers, sites, snapped)

    def describe(self) -> str:
        """The size, and how far any points were snapped, in a few words."""
        snapped = f", snapped by at most {self.snap_distance:.4g}" if self.snap_distance else ""
        return f"{self.shape[0]:,} customers x {self.shape[1]:,} sites{snapped}"

    def __repr__(self) -> str:
        return f"<Distances: {self.describe()}>"


def _is_bare(values: object) -> bool:
    """Whether the data were given in a container that has no labels."""
    return values is not None and not labels.is_pandas(values) and labels.as_mapping(values) is None


def _located(locator: Locator, places: object, name: str) -> Located:
    found = every_node(locator.roads) if places is None else locator.locate(places, name)
    if not len(found.node):
        raise InputError(f"{name} is empty")
    return found


def _saved_labels(names: list[Json] | None, size: int) -> Sequence[Hashable]:
    if not size or (names is not None and len(names) != size):
        raise InputError("distances must have customers and sites, and one label for each")
    return range(size) if names is None else list(map(decode_name, names))
