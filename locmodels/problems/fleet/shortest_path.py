"""A fleet on a grid as a shortest path, with one layer for each unit in order along the roads."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from locmodels.problems.fleet.monge import row_minima
from locmodels.problems.fleet.prefix_sums import Amounts, CostGrid
from locmodels.support.aliases import Integers


class Layer(NamedTuple):
    sites: Integers
    costs: Amounts
    """Of the cheapest paths that end at them."""
    before: Integers
    """Those paths' places in the layer before."""


class Paths:
    """A path may stay at a site, but skips no road. Each visit to a site costs its `tolls`."""

    def __init__(self, grid: CostGrid, tolls: Amounts) -> None:
        self._grid, self._tolls, self._last_road = grid, tolls, int(grid.road[-1])
        self._road_starts = grid.road.searchsorted(np.arange(-1, self._last_road + 3))
        self.layers: list[Layer] = []

    def extend(self, sites: Integers) -> None:
        """Add a layer, of those of these sites that a path can reach."""
        grid = self._grid
        if not self.layers:
            before = sites = sites[grid.road[sites] == 0]
            costs = grid.first(sites)
        else:
            old = self.layers[-1]
            low = old.sites.searchsorted(self._road_starts[grid.road[sites]])
            high = old.sites.searchsorted(sites, "right") - 1
            sites, low, high = (each[low <= high] for each in (sites, low, high))
            costs, before = row_minima(
                lambda row, column: old.costs[column] + grid.arcs(old.sites[column], sites[row]),
                low,
                high,
            )
        self.layers.append(Layer(sites, costs + self._tolls[sites], before))

    def cheapest(self, count: int) -> tuple[Amounts, Integers]:
        """The cost of the cheapest whole path through so many layers, and its sites."""
        layer = self.layers[count - 1]
        ends = np.flatnonzero(self._grid.road[layer.sites] == self._last_road)
        totals = layer.costs[ends] + self._grid.last(layer.sites[ends])
        place, path = ends[totals.argmin()], []
        for layer in self.layers[count - 1 :: -1]:
            path.append(layer.sites[place])
            place = layer.before[place]
        return totals.min(keepdims=True), np.array(path[::-1])

    def within(self, limits: Mapping[int, Amounts], margin: float) -> Iterator[Integers]:
        """By layer, from the last: the sites on a path that is within the limit for its count."""
        grid = self._grid
        ahead, to_go = self.layers[0].sites[:0], self._tolls[:0]
        for count in range(max(limits), 0, -1):
            sites, costs, _ = self.layers[count - 1]
            places, rest = self._going_on(sites, ahead, to_go)
            if count in limits:
                ends = np.flatnonzero(grid.road[sites] == self._last_road)
                places = np.append(places, ends)
                rest = np.append(rest, grid.last(sites[ends]) - limits[count])
            kept = np.flatnonzero(grid.ledger.distances(costs[places] + rest) <= margin)
            kept = kept[rest[kept].argsort()]
            places, first = np.unique(places[kept], return_index=True)
            yield (ahead := sites[places])
            to_go = rest[kept[first]] + self._tolls[ahead]

    def _going_on(
        self, sites: Integers, ahead: Integers, to_go: Amounts
    ) -> tuple[Integers, Amounts]:
        """The places of the sites that lead to one `ahead`, and the least that remains to pay."""
        grid, low = self._grid, ahead.searchsorted(sites)
        high = ahead.searchsorted(self._road_starts[grid.road[sites] + 3]) - 1
        if not len(places := np.flatnonzero(low <= high)):
            return places, to_go[:0]
        sites = sites[places]
        rest, _ = row_minima(
            lambda row, column: to_go[column] + grid.arcs(sites[row], ahead[column]),
            low[places],
            high[places],
        )
        return places, rest
