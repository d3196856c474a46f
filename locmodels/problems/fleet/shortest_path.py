"""The best fleet on a grid as a shortest path, with a layer for each unit in order along the roads.

The costs between two layers form a Monge matrix, so only a few of them are computed.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from locmodels.problems.fleet.monge import row_minima
from locmodels.problems.fleet.prefix_sums import Amounts, CostGrid
from locmodels.support.aliases import Integers


class Layer(NamedTuple):
    sites: Integers
    costs: Amounts
    """The cost of the cheapest path that ends at each site."""
    before: Integers
    """The position, in the previous layer, of the site before it on that path."""


class LayeredPaths:
    """A path may stay at a site, but may not skip a road.

    Each visit adds the `site_costs` there.
    """

    def __init__(self, grid: CostGrid, site_costs: Amounts) -> None:
        self._grid, self._site_costs, self._last_road = grid, site_costs, int(grid.road[-1])
        self._road_starts = grid.road.searchsorted(np.arange(-1, self._last_road + 3))
        self.layers: list[Layer] = []

    def extend(self, sites: Integers) -> None:
        """Add a layer that holds those of `sites` that a path can reach."""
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
        self.layers.append(Layer(sites, costs + self._site_costs[sites], before))

    def cheapest(self, count: int) -> tuple[Amounts, Integers]:
        """The cost and the sites of the cheapest complete path through `count` layers."""
        layer = self.layers[count - 1]
        ends = np.flatnonzero(self._grid.road[layer.sites] == self._last_road)
        totals = layer.costs[ends] + self._grid.last(layer.sites[ends])
        place, path = ends[totals.argmin()], []
        for layer in self.layers[count - 1 :: -1]:
            path.append(layer.sites[place])
            place = layer.before[place]
        return totals.min(keepdims=True), np.array(path[::-1])

    def within(self, limits: Mapping[int, Amounts], margin: float) -> Iterator[Integers]:
        """For each layer, the last first, the sites on some path that may still be optimal.

        That is a path of `count` layers that costs at most `limits[count]`, plus `margin`.
        """
        grid = self._grid
        ahead, to_go = self.layers[0].sites[:0], self._site_costs[:0]
        for count in range(max(limits), 0, -1):
            sites, costs, _ = self.layers[count - 1]
            places, rest = self._cost_to_go(sites, ahead, to_go)
            if count in limits:
                ends = np.flatnonzero(grid.road[sites] == self._last_road)
                places = np.append(places, ends)
                rest = np.append(rest, grid.last(sites[ends]) - limits[count])
            kept = np.flatnonzero(grid.prefix_sums.distances(costs[places] + rest) <= margin)
            kept = kept[rest[kept].argsort()]
            places, first = np.unique(places[kept], return_index=True)
            ahead = sites[places]
            yield ahead
            to_go = rest[kept[first]] + self._site_costs[ahead]

    def _cost_to_go(
        self, sites: Integers, ahead: Integers, to_go: Amounts
    ) -> tuple[Integers, Amounts]:
        """The positions of the sites that lead to one of `ahead`, and their least cost to go."""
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
