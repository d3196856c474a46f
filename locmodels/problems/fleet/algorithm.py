"""The best fleet, by dynamic programming on an adaptively refined grid.

On a grid of centres, the best fleet is a shortest path with Monge costs. Moving a centre of an
optimal fleet to the better end of its cell adds at most that cell's discretisation error. So the
shortest path with those errors refunded is a lower bound. As in branch and bound, a cell is dropped
once every such path through it costs more than the incumbent. The other cells are split.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.fleet import monge
from locmodels.problems.fleet.cells import CandidateCells
from locmodels.problems.fleet.prefix_sums import Amounts, CostGrid, Places, PrefixSums, places
from locmodels.problems.fleet.problem import PatrolFleet, nearest
from locmodels.problems.fleet.shortest_path import LayeredPaths
from locmodels.support.aliases import Ends, Floats

_MOST_PIECES = 6
_CHEAP_STATES = 100_000  # with fewer states, the search goes on far below the default tol
_ROUNDING = 1e-14  # the relative error of converting to and from the prefix sums' unit


def solve(problem: PatrolFleet, settings: Settings) -> Answer:
    return sweep(problem, [problem.units], settings)[0]


def sweep(problem: PatrolFleet, counts: Sequence[int], settings: Settings) -> list[Answer]:
    """Solve for each of `counts` units.

    One search serves all, since they share their first layers.
    """
    ideal_centres = [
        _distinct(problem.closest(number, _occupied(road.positions, road.extent)))
        for number, road in enumerate(problem.roads)
    ]
    # No fleet beats a centre at the allowed place nearest to every incident.
    floor = problem.value(ideal_centres)
    enough = sum(map(len, ideal_centres))
    search = _Search(problem, ideal_centres, [k for k in counts if k < enough], settings)
    timed_out, lost = not search.run(), problem.rounding / 2

    def answer(count: int) -> Answer:
        if (found := search.found.get(count)) is None:
            return Answer(problem.named(ideal_centres), floor)
        bound = max(found.lower * (1 - _ROUNDING) - lost, floor)
        if found.centres is None:
            return Answer(None, bound, timed_out)
        centres = np.unique(found.centres)
        plan = np.split(centres.imag, np.flatnonzero(np.diff(centres.real)) + 1)
        if settings.seconds_left() or count == counts[-1]:
            plan = [_recentred(problem, *each) for each in enumerate(plan)]
        return Answer(problem.named(plan), bound, timed_out)

    return list(map(answer, counts))


@dataclass
class _Incumbent:
    centres: Places | None = None
    upper: float = math.inf
    lower: float = 0.0


class _Search:
    def __init__(
        self,
        problem: PatrolFleet,
        ideal_centres: list[Floats],
        counts: list[int],
        settings: Settings,
    ) -> None:
        self._problem, self._settings = problem, settings
        self._ideal_centres = np.concatenate([places(*own) for own in enumerate(ideal_centres)])
        self._slack = settings.tol / 2 if settings.tol > 1e-6 else min(1e-10, settings.tol / 2)
        self.found = {count: _Incumbent() for count in counts}

    def run(self) -> bool:
        """Refine the grid until every count is solved. Returns False if time runs out first."""
        if not (wanted := list(self.found)):
            return True
        cells = CandidateCells(self._problem, self._ideal_centres, max(wanted))
        span = cells.at if cells.allowed is None else cells.allowed
        prefix_sums = PrefixSums(self._problem, span, exact=False)
        while True:
            grid = CostGrid(prefix_sums, cells.at)
            refunds = grid.discretisation_errors(np.arange(len(cells.at)), cells.right)
            refunds[~(cells.remaining() & cells.have_room())] = 0
            paths = LayeredPaths(grid, grid.own - np.maximum(refunds, np.roll(refunds, 1)))
            for own in cells.layers:
                if self._settings.seconds_left() == 0:
                    return False
                paths.extend(cells.ends(own))
            rounds = monge.depth(max(len(layer.sites) for layer in paths.layers))
            error = prefix_sums.error * len(paths.layers) * (2 * rounds + 1)
            limits = self._update_bounds(grid, paths, wanted, error)
            if limits is None:
                return False
            least = min(self.found[count].upper for count in wanted)
            if not (prefix_sums.exact or error <= self._settings.tol / 8 * least):
                prefix_sums = PrefixSums(self._problem, span, exact=True)
                for count in wanted:
                    self.found[count].upper = math.inf
                continue
            if not (wanted := sorted(limits)) or not refunds.any():
                return True
            margin = 3 * error + _ROUNDING * max(self.found[count].upper for count in wanted)
            kept = []
            for sites in paths.within(limits, margin):
                if self._settings.seconds_left() == 0:
                    return False
                kept.append(sites)
            cells.keep(kept[::-1])
            sizes = np.asarray(np.abs(refunds) * cells.remaining())
            shares = np.asarray(sizes / (sizes.max() or 1), dtype=float)
            pieces = np.ceil(_MOST_PIECES * np.sqrt(shares)).astype(np.intp)
            cells.split(np.flatnonzero(pieces > 1), pieces[pieces > 1])

    def _update_bounds(
        self, grid: CostGrid, paths: LayeredPaths, wanted: list[int], error: float
    ) -> dict[int, Amounts] | None:
        """Record the incumbents and the bounds from these paths.

        Returns the cost to beat for each count that is still unsolved, or None if time runs out.
        """
        prefix_sums, limits, gaps = grid.prefix_sums, {}, list[float]()
        is_cheap = sum(len(layer.sites) for layer in paths.layers) < _CHEAP_STATES
        slack = self._slack if is_cheap else self._settings.tol / 2
        for count in reversed(wanted):
            if gaps and self._settings.seconds_left() == 0:
                return None
            found, (relaxed, path) = self.found[count], paths.cheapest(count)
            cost = grid.total(path)
            lower, upper = prefix_sums.distances(np.append(relaxed, cost)).tolist()
            if upper < found.upper or found.centres is None:
                found.centres, found.upper = grid.at[path], upper
            else:
                cost = CostGrid(prefix_sums, found.centres).total(np.arange(count))
            found.lower = max(found.lower, lower - error)
            gaps.append(relative_gap(found.upper, found.lower))
            if found.upper - lower > max(slack * found.upper, error / 16):
                limits[count] = cost
        self._settings.report(max(gaps))
        return limits


def _occupied(positions: Floats, extent: Ends) -> Floats:
    """The positions, or the road's middle if its incidents weigh nothing, since it needs a unit."""
    return positions if len(positions) else np.array([sum(extent) / 2])


def _distinct(ordered: Floats) -> Floats:
    return ordered[np.diff(ordered, prepend=-np.inf) > 0]


def _recentred(problem: PatrolFleet, number: int, centres: Floats) -> Floats:
    """Drop the idle units. If centres may stand anywhere, move each to its incidents' optimum."""
    road = problem.roads[number]
    if not len(road.positions):
        return centres[:1]
    units = nearest(centres, road.positions)
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    if problem.candidates is not None:
        return centres[units[starts]]
    runs = map(
        WeightedPoints, np.split(road.positions, starts[1:]), np.split(road.shares, starts[1:])
    )
    middles = [sum(run.best_centres(problem.half_length)) / 2 for run in runs]
    return np.unique(np.clip(middles, *problem.ranges[number]))
