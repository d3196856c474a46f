"""A road network as the main file of `locmodels site`."""

from argparse import Namespace
from collections.abc import Hashable, Sequence

from locmodels.io.networks import arguments as networks
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.arguments import take_unit
from locmodels.io.tables.place_lists import ListedPlaces, PlaceList
from locmodels.spatial.distances import Distances
from locmodels.spatial.roads import components
from locmodels.spatial.roads.conversion import to_roads
from locmodels.spatial.roads.locating import Labelled
from locmodels.support.aliases import Floats, Graph
from locmodels.support.display import note


class NetworkFile(MainFile):
    def __init__(self, graph: Graph, options: Namespace) -> None:
        roads = to_roads(graph, options.length, options.ignore_oneway, options.pair_opposite)
        if options.largest_component:
            roads = roads.restricted_to(components.largest_component(roads))
        note(networks.describe_size(roads, len(graph), options))
        nodes: Places = dict(zip(roads.nodes, roads.nodes, strict=True))
        super().__init__(options, nodes, nodes, usual_p=graph.graph.get("p"))
        self._graph, self._network = graph, networks.NetworkPlaces(graph, roads, options)
        take_unit(options, options.length)

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        return self._network.listed(place_list, role, getattr(self.options, role), amounts)

    def place_of(self, label: Hashable, role: str) -> object:
        return label

    def place_at(self, xy: Floats, text: str) -> object:
        return self._network.place_at(xy, text)

    def distances(self, customers: Places, sites: Places) -> Distances:
        keywords = ("length", "ignore_oneway", "largest_component", "pair_opposite", "max_snap")
        found = Distances.from_network(
            self._graph,
            *(Labelled(list(each), list(each.values())) for each in (customers, sites)),
            **{name: getattr(self.options, name) for name in keywords},
        )
        self._network.note_snapping(found.snap_distance)
        return found
