"""The main file of `locmodels site`: a table of distances, a list of points, or a network."""

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from locmodels.io.networks import arguments as networks
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.arguments import take_unit
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import CoordinateSystem, ListedPlaces, PlaceList
from locmodels.spatial.distances import Distances
from locmodels.spatial.points import LabelledPoints
from locmodels.spatial.roads import components
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.locating import Labelled
from locmodels.spatial.table_checks import checked_table
from locmodels.support.aliases import Floats, Graph
from locmodels.support.display import note
from locmodels.support.errors import InputError

Places = dict[Hashable, object]
"""Where each label is: its coordinates, its node, or its index in a table."""


@dataclass
class MainFile(ABC):
    """The customers and sites that the main file offers, and a way to measure between them."""

    options: Namespace
    customers: Places
    sites: Places
    amounts: dict[str, Mapping[Hashable, float]] = field(default_factory=dict, kw_only=True)
    """The file's own weights and prices, by the name of their option."""
    usual_p: int | None = field(default=None, kw_only=True)
    """The number of sites that an OR-Library file states."""

    @abstractmethod
    def distances(self, customers: Places, sites: Places) -> Distances: ...

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        """Read the customers or the sites, as `role` says, from a further file."""
        known = NameFinder(self.customers if role == "customer" else self.sites, self.options.match)
        whose = f"{self.options.file} has no {role}"
        return place_list.with_names(role, getattr(self.options, role), amounts, known, whose)

    def place_of(self, label: Hashable, role: str) -> object:
        return (self.customers if role == "customer" else self.sites)[label]


@dataclass
class TableFile(MainFile):
    table: Floats

    def distances(self, customers: Places, sites: Places) -> Distances:
        for label, place in sites.items():
            if not isinstance(place, int):
                raise InputError(f"--existing {label}: a table of distances has no coordinates")
        rows, columns = (np.array(list(each.values())) for each in (customers, sites))
        names = list(customers), list(sites)
        return Distances.of(checked_table(self.table[np.ix_(rows, columns)], *names), *names)


@dataclass
class PointFile(MainFile):
    system: CoordinateSystem
    metric: str

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        if place_list.axes() is None:
            place_list.require_no_coordinates(role, getattr(self.options, role), amounts)
            return super().listed(place_list, role, amounts)
        axes = place_list.axes(self.system.in_degrees)
        if axes and axes[1] and self.metric != "haversine" and not self.system.crs:
            raise InputError(
                f"{place_list.name} is in degrees, but {self.options.file} is on a plane"
            )
        return place_list.with_coordinates(role, getattr(self.options, role), amounts, self.system)

    def distances(self, customers: Places, sites: Places) -> Distances:
        crs = self.system.crs or (None if self.options.crs == "plane" else self.options.crs)
        points = (
            LabelledPoints(list(each), np.array(list(each.values())), self.system.in_degrees, crs)
            for each in (customers, sites)
        )
        trusted = self.options.trust_coordinates or self.options.crs == "plane"
        trusted |= bool(self.system.crs) and not self.system.in_degrees
        unit = ", in metres" if self.metric == "haversine" else ""
        note(
            f"{len(customers):,} customers and {len(sites):,} sites; {self.metric} distances{unit}"
        )
        return Distances.from_points(*points, metric=self.metric, check_degrees=not trusted)


class NetworkFile(MainFile):
    def __init__(self, graph: Graph, options: Namespace) -> None:
        roads = to_roads(graph, options.length, options.ignore_oneway, options.pair_opposite)
        if options.largest_component:
            roads = roads.restricted_to(components.largest_component(roads))
        note(networks.describe_size(roads, len(graph), options))
        nodes: Places = dict(zip(roads.nodes, roads.nodes, strict=True))
        super().__init__(options, nodes, nodes, usual_p=graph.graph.get("p"))
        self._graph, self._system = graph, networks.system_of(roads)
        take_unit(options, options.length)

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        label, match = getattr(self.options, role), self.options.match
        return networks.places_in(
            place_list, role, label, amounts, self._graph, self._system, match
        )

    def place_of(self, label: Hashable, role: str) -> object:
        return label

    def distances(self, customers: Places, sites: Places) -> Distances:
        keywords = ("length", "ignore_oneway", "largest_component", "pair_opposite", "max_snap")
        found = Distances.from_network(
            self._graph,
            *(Labelled(list(each), list(each.values())) for each in (customers, sites)),
            **{name: getattr(self.options, name) for name in keywords},
        )
        networks.note_snapping(found.snap_distance, self._system)
        return found
