"""Facilities and the customers whom they serve, for a table or a map."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from locmodels.core.account import Cell, Sheet, cell_of
from locmodels.support.aliases import Booleans, Floats, Integers


@dataclass(frozen=True)
class Allocation:
    """Which facility serves each customer.

    The first `new` of `names` are new, and the rest are open already.
    """

    names: Sequence[Hashable]
    new: int
    customers: Sequence[Hashable]
    weights: Floats
    server: Integers
    """The index in `names` of the facility that serves each customer."""
    distance: Floats
    served: Booleans
    worst: int
    """The index of the customer who is served worst."""
    places: Callable[[], tuple[Floats, Floats] | None]
    """Returns the coordinates of the facilities and of the customers, or None if there are none."""
    shares: tuple[Floats, Floats] | None = None
    """If the allocation was given, each row's share of its customer, and the demand in that share.

    A customer may then have several rows.
    """
    positions: Integers | slice = field(default_factory=lambda: slice(None))
    """Which of the problem's customers each row is."""

    @property
    def mean_distance(self) -> float:
        weights = self.weights[self.served]
        return float(weights @ self.distance[self.served] / (weights.sum() or 1))

    def units(self, **more: Sequence[Cell]) -> Sheet:
        """The table of facilities, numbered from 1, with any `more` columns."""
        size, counts = len(self.names), self.served & (self.weights > 0)
        server, weights, distance = self.server[counts], self.weights[counts], self.distance[counts]
        load, total = (np.bincount(server, weights * each, size).tolist() for each in (1, distance))
        np.maximum.at(longest := np.zeros(size), server, distance)
        columns: dict[str, Sequence[Cell]] = {
            "number": range(1, size + 1),
            "name": list(map(cell_of, self.names)),
            "status": ["new" if each else "spare" for each in load[: self.new]]
            + ["existing"] * (size - self.new),
            **more,
            "customers": np.bincount(server, minlength=size).tolist(),
            "weight": load,
            "mean_distance": [t / w if w else None for t, w in zip(total, load, strict=True)],
            "longest_distance": [
                d if w else None for d, w in zip(longest.tolist(), load, strict=True)
            ],
        }
        if self.shares:
            columns["load"] = np.bincount(self.server, self.shares[1] * self.served, size).tolist()
        return Sheet(columns, (found := self.places()) and found[0])

    def assignments(self) -> Sheet:
        """The table of customers, each with the facility that serves it."""
        names: list[Cell] = [*map(cell_of, self.names), None]
        server = np.where(self.served, self.server, -1).tolist()
        columns: dict[str, Sequence[Cell]] = {
            "name": list(map(cell_of, self.customers)),
            "weight": self.weights.tolist(),
            "number": [None if each < 0 else each + 1 for each in server],
            "served_by": [names[each] for each in server],
            "distance": [each if each < np.inf else None for each in self.distance.tolist()],
        }
        if self.shares:
            columns["share"] = self.shares[0].tolist()
        return Sheet(columns, (found := self.places()) and found[1])
