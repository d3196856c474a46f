"""The k-median of weighted points on a line, by dynamic programming."""

import numpy as np

from locmodels.support.aliases import Floats


def k_median(points: Floats, masses: Floats, units: int) -> tuple[float, Floats]:
    """The least expected distance to the nearest of `units` positions, and rows of positions.

    Row `i` is the best placement that has a unit on `points[i]`, which must be sorted.
    """
    size = len(points)
    mass, moment = np.append(0, masses.cumsum()), np.append(0, (masses * points).cumsum())
    index = np.arange(size)
    left, right = index[:, None], index[None, :]
    split = points.searchsorted((points[left] + points[right]) / 2, "right").clip(left, right)
    # between[i, j]: the cost of the points from i to j, with units on both.
    between = moment[split] - moment[left] - points[left] * (mass[split] - mass[left])
    between += points[right] * (mass[right] - mass[split]) - (moment[right] - moment[split])
    between[left > right] = np.inf

    before, previous = _chains(points * mass[:-1] - moment[:-1], between, units)
    after, following = _chains(
        moment[-1] - moment[:-1] - points * (mass[-1] - mass[:-1]), between.T, units
    )
    totals = before + after[::-1]
    rank = totals.argmin(axis=0)
    rows = np.empty((size, units), dtype=np.intp)
    rows[index, rank] = index
    for unit in range(units - 1):
        known = rank <= unit
        rows[known, unit + 1] = following[units - 1 - unit, rows[known, unit]]
    for unit in range(units - 1, 0, -1):
        known = rank >= unit
        rows[known, unit - 1] = previous[unit, rows[known, unit]]
    return float(totals.min()), points[rows]


def _chains(first: Floats, step: Floats, units: int) -> tuple[Floats, np.ndarray]:
    """The forward pass, which returns two tables.

    `costs[n, j]` is the cost of the cheapest `n + 1` units whose last is on point `j`, and
    `links[n, j]` is the point of the unit before it.
    """
    costs, links = np.empty((units, len(first))), np.zeros((units, len(first)), dtype=np.intp)
    costs[0] = first
    for unit in range(1, units):
        options = costs[unit - 1][:, None] + step
        links[unit], costs[unit] = options.argmin(axis=0), options.min(axis=0)
    return costs, links
