"""The main file of `locmodels site`, whatever it holds: distances, points or a network."""

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import ListedPlaces, PlaceList
from locmodels.spatial.distances import Distances
from locmodels.support.aliases import Floats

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
    may_omit: tuple[str, ...] = field(default=(), kw_only=True)
    """The roles of which a list may name more than this file has. Those are out of reach."""

    @abstractmethod
    def distances(self, customers: Places, sites: Places) -> Distances: ...

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        """Read the customers or the sites, as `role` says, from a further file."""
        known = NameFinder(self.places(role), self.options.match)
        label, whose = getattr(self.options, role), f"{self.options.file} has no {role}"
        is_allowed = role in self.may_omit and place_list.table.options.role != "existing"
        return place_list.with_names(role, label, amounts, known, whose, allows_unknown=is_allowed)

    def places(self, role: str) -> Places:
        return self.customers if role == "customer" else self.sites

    def place_of(self, label: Hashable, role: str) -> object:
        return self.places(role)[label]

    def place_at(self, xy: Floats, text: str) -> object:
        """The place that `--existing X,Y` names."""
        return xy
