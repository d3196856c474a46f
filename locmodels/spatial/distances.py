"""The distances from candidate sites to customers."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from locmodels.spatial import degrees
from locmodels.spatial.distance_sources import (
    METRICS,
    DistanceSource,
    NetworkDistances,
    PointDistances,
    StoredDistances,
    whole_table,
)
from locmodels.spatial.points import as_points, in_one_system
from locmodels.spatial.roads import components
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.locating import Located, Locator, every_node, farthest_snap
from locmodels.spatial.roads.shortcut import shortcut
from locmodels.spatial.roads.subdivision import split
from locmodels.support import checks, column_names, display, labels, limits, live
from locmodels.support.aliases import Floats, Graph, Json, Sparse
from locmodels.support.errors import InputError
from locmodels.support.extras import optional
from locmodels.support.saved_labels import decode_name, encode_name

_ROUNDING = 1e-13  # of a sum of many lengths
_RECORD_ENTRIES = ("customers", "sites", "table", "points", "crs", "network", "snap_distance")


class Distances(live.Recorded):
    """A table of customers × sites, as an array or a DataFrame. `inf` is out of reach.

    `customers` and `sites` are the labels: a frame's, a network's nodes, or else positions.

    >>> Distances.from_points([(0, 0), (3, 4)], {"yard": (0, 4)}).to_array()
    array([[4.],
           [3.]])
    """

    customers: Sequence[Hashable]
    sites: Sequence[Hashable]
    snap_distance: float | None
    """The farthest that any coordinates moved onto a street; in metres, if they are degrees."""
    source: DistanceSource
    _bare: tuple[bool, bool]
    """Whether the customers, and the sites, came with no labels."""
    _precision: type[np.floating] = np.float64

    def __init__(self, table: Any) -> None:
        if hasattr(table, "tocoo") or hasattr(table, "is_multigraph"):
            raise InputError(
                "distances is a graph or a sparse matrix; use Distances.from_network, or pass a "
                "dense table in which inf is out of reach"
            )
        if len(shape := getattr(table, "shape", ())) == 2:
            require_storable(*shape)
        if labels.is_pandas(table) and table.ndim == 2:
            values, customers, sites = _from_frame(table)
        elif (mapping := labels.as_mapping(table)) is not None:
            cells, customers, sites = labels.by_pair(mapping, "distances")
            values = checks.floats(cells, "distances")
        else:
            values = checks.floats(table, "distances")
            customers, sites = map(range, (*values.shape, 0, 0)[:2])
        if values.ndim != 2 or not values.size:
            raise InputError(f"distances must be customers x sites, got shape {values.shape}")
        bare = _is_bare(table)
        self._set(checked_table(values, customers, sites), customers, sites, None, (bare, bare))
        kinds = getattr(table, "dtypes", [getattr(table, "dtype", None)])
        if {str(kind).lower() for kind in kinds} == {"float32"}:
            self.__dict__["_precision"] = np.float32

    @classmethod
    @live.reading
    def from_points(
        cls,
        customers: object,
        sites: object = None,
        *,
        metric: str = "euclidean",
        check_degrees: bool = True,
    ) -> Self:
        """Straight distances. By default every customer is a site too.

        `metric` is "euclidean", "manhattan", or "haversine" for longitude and latitude, which
        gives metres. `check_degrees` refuses degrees under another metric, and swapped ones.
        """
        on_globe = checks.choice(metric, "metric", METRICS) == "haversine"
        check = checks.flag(check_degrees, "check_degrees")
        bare = _is_bare(customers), _is_bare(customers if sites is None else sites)
        customers, sites = in_one_system(customers, sites, on_globe=on_globe, check=check)
        one = as_points(customers, "customers", prefer_degrees=on_globe)
        other = one if sites is None else as_points(sites, "sites", prefer_degrees=on_globe)
        if on_globe:
            degrees.require_lon_lat(one.xy, "customers", check=check and not one.in_degrees)
            degrees.require_lon_lat(other.xy, "sites", check=check and not other.in_degrees)
            if check:
                degrees.require_same_order(one.xy, other.xy)
        elif check and (
            any(each.in_degrees and degrees.fit(each.xy) for each in (one, other))
            or degrees.look_like_degrees(np.vstack([one.xy, other.xy]))
        ):
            raise degrees.refuse_on_a_plane(metric)
        crs = None if on_globe else one.crs or other.crs
        return cls.of(
            PointDistances(one.xy, other.xy, metric, crs), one.labels, other.labels, bare=bare
        )

    @classmethod
    @live.reading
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
        """Shortest paths from site to customer, in a graph as `NetworkCenter` takes it.

        Each is all nodes by default, or some nodes, `EdgePoint`s or coordinates. Coordinates
        move onto the nearest street, by `max_snap` at most.
        """
        both_ways = checks.flag(ignore_oneway, "ignore_oneway")
        roads = to_roads(graph, length, both_ways, checks.flag(pair_opposite, "pair_opposite"))
        if checks.flag(largest_component, "largest_component"):
            roads = roads.restricted_to(components.largest_component(roads))
        locator = Locator(roads, graph, checks.optional_distance(max_snap, "max_snap"))
        one, other = _located(locator, customers, "customers"), _located(locator, sites, "sites")
        node, edge = np.append(one.node, other.node), np.append(one.edge, other.edge)
        cut, nodes = split(roads, node, edge, np.append(one.offset, other.offset))
        ends, starts = np.split(nodes, [len(one.node)])
        quicker = shortcut(cut, starts, ends) if (one.edge >= 0).any() else None
        source = NetworkDistances(cut.roads, ends, starts, quicker)
        bare = _is_bare(customers), _is_bare(sites)
        return cls.of(source, one.labels, other.labels, farthest_snap(one, other), bare)

    @classmethod
    def of(
        cls,
        source: DistanceSource,
        customers: Sequence[Hashable],
        sites: Sequence[Hashable],
        snap_distance: float | None = None,
        bare: tuple[bool, bool] = (False, False),
    ) -> Self:
        """From parts that have been checked."""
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
        return self.source.shape

    @cached_property
    def site_index(self) -> dict[Hashable, int]:
        return {label: j for j, label in enumerate(self.sites)}

    def per_customer(self, values: object, name: str) -> Floats:
        bare = self._bare[0] and isinstance(self.customers, range)
        return checks.by_label(values, self.customers, name, "customer", bare=bare)

    def per_site(self, values: object, name: str, optional: Sequence[Hashable]) -> Floats:
        bare = self._bare[1] and isinstance(self.sites, range)
        return checks.by_label(values, self.sites, name, "site", optional=optional, bare=bare)

    def as_in_table(self, radius: float) -> float:
        """In single precision 0.2 is a little more than 0.2, and must still be covered."""
        fits = radius <= float(np.finfo(self._precision).max)
        return max(radius, float(self._precision(radius))) if fits else radius

    def reach(self, radius: float) -> float:
        """The greatest distance that counts as within `radius`, as 0.1 + 0.2 is within 0.3."""
        return radius * (1 + _ROUNDING * self.source.is_computed)

    def to_array(self) -> Floats:
        """The whole table, customers × sites."""
        require_storable(*self.shape)
        return whole_table(self.source)

    def to_frame(self) -> display.DataFrame:
        """The same as a pandas DataFrame, with the labels."""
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
            source = cls(rows).source
        saved = record.get("customers"), record.get("sites")
        customers, sites = map(_saved_labels, saved, source.shape)
        snapped = checks.optional_distance(record.get("snap_distance"), "snap_distance")
        return cls.of(source, customers, sites, snapped)

    def describe(self) -> str:
        snapped = f", snapped by at most {self.snap_distance:.4g}" if self.snap_distance else ""
        return f"{self.shape[0]:,} customers x {self.shape[1]:,} sites{snapped}"

    def __repr__(self) -> str:
        return f"<Distances: {self.describe()}>"


def require_storable(customers: int, sites: int) -> None:
    advice = "Distances.from_points and from_network need no table"
    limits.require_at_most(customers * sites, limits.TABLE_CELLS, "customers x sites", advice)


def checked_table(
    values: Floats, customers: Sequence[Hashable], sites: Sequence[Hashable]
) -> StoredDistances:
    good = (values >= 0) & ((values <= limits.MAGNITUDE) | (values == np.inf))
    if not good.all():
        i, j = map(int, np.unravel_index(good.argmin(), good.shape))
        rule = "be a number" if np.isnan(values[i, j]) else "lie between 0 and 1e100"
        raise checks.error_for(values[i, j])(
            f"distances must {rule}, but that of customer {customers[i]!r} from site {sites[j]!r} "
            f"is {values[i, j]}; write inf for a pair that is out of reach"
        )
    return StoredDistances(values)


def _is_bare(values: object) -> bool:
    return values is not None and not labels.is_pandas(values) and labels.as_mapping(values) is None


def _from_frame(frame: Any) -> tuple[Floats, Sequence[Hashable], Sequence[Hashable]]:
    customers = labels.of_axis(frame.index, "the index of distances")
    sites = labels.of_axis(frame.columns, "the columns of distances")
    for j in (j for j, kind in enumerate(frame.dtypes) if kind.kind not in "fiu"):
        if frame.dtypes.iloc[j].kind == "m":
            raise InputError("distances holds durations; divide it by pandas.Timedelta(minutes=1)")
        for label, value in frame.iloc[:, j].dropna().items():
            if isinstance(value, bool) or not isinstance(value, int | float | np.number):
                raise InputError(
                    f"distances must be numbers, but column {sites[j]!r} has {value!r} in row "
                    f"{label!r}; put the customers' names in the index, or pivot a long table"
                )
    for site in (site for site in sites if isinstance(site, str)):
        key = column_names.key(site)
        others = (
            column_names.PEOPLE,
            column_names.ROW_NUMBERS,
            column_names.ROW_NAMES,
            column_names.ABOUT_A_ROW,
        )
        if key in ("weight", "weights") or any(other.fullmatch(key) for other in others):
            raise InputError(
                f"each column of distances is a site, but {site!r} looks like none; make it the "
                "index, pass it as the weights, or drop it. If it is a site, rename it"
            )
    return np.array(frame.to_numpy(float, na_value=np.nan)), customers, sites


def _located(locator: Locator, places: object, name: str) -> Located:
    found = every_node(locator.roads) if places is None else locator.locate(places, name)
    if not len(found.node):
        raise InputError(f"{name} is empty")
    return found


def _saved_labels(names: list[Json] | None, size: int) -> Sequence[Hashable]:
    if not size or (names is not None and len(names) != size):
        raise InputError("distances must have customers and sites, and one label for each")
    return range(size) if names is None else list(map(decode_name, names))
