"""The best fleet, by dynamic programming on a grid that is refined only where an optimum can be.

Move each centre of an optimal fleet to the better end of its cell: that costs at most the cell's
loss. So the cheapest path through the grid, with those losses refunded, is a lower bound. A cell
is dropped once every such path through it is dearer than a known fleet, and the rest are split.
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
from locmodels.problems.fleet.shortest_path import Paths
from locmodels.support.aliases import Ends, Floats

_MOST_PIECES = 6
_CHEAP_STATES = 100_000  # with fewer, the search goes on far below the default tol
_ROUNDING = 1e-14  # of the conversions to and from a ledger


def solve(problem: PatrolFleet, settings: Settings) -> Answer:
    return sweep(problem, [problem.units], settings)[0]


def sweep(problem: PatrolFleet, counts: Sequence[int], settings: Settings) -> list[Answer]:
    """One search serves all the counts, because they share their paths' beginnings."""
    nearest_candidate = [
        _distinct(problem.closest(number, _occupied(road.positions, road.extent)))
        for number, road in enumerate(problem.roads)
    ]
    floor = problem.value(nearest_candidate)
    search = _Search(
        problem,
        nearest_candidate,
        [k for k in counts if k < sum(map(len, nearest_candidate))],
        settings,
    )
    timed_out, lost = not search.run(), problem.rounding / 2

    def answer(count: int) -> Answer:
        if (found := search.found.get(count)) is None:
            return Answer(problem.named(nearest_candidate), floor)
        bound = max(found.lower * (1 - _ROUNDING) - lost, floor)
        if found.centres is None:
            return Answer(None, bound, timed_out)
        centres = np.unique(found.centres)
        plan = np.split(centres.imag, np.flatnonzero(np.diff(centres.real)) + 1)
        if settings.seconds_left() or count == counts[-1]:
            plan = [_polished(problem, *each) for each in enumerate(plan)]
        return Answer(problem.named(plan), bound, timed_out)

    return list(map(answer, counts))


@dataclass
class _Found:
    centres: Places | None = None
    upper: float = math.inf
    lower: float = 0.0


class _Search:
    def __init__(
        self,
        problem: PatrolFleet,
        nearest_candidate: list[Floats],
        counts: list[int],
        settings: Settings,
    ) -> None:
        self._problem, self._settings = problem, settings
        self._nearest_candidate = np.concatenate(
            [places(*own) for own in enumerate(nearest_candidate)]
        )
        self._slack = settings.tol / 2 if settings.tol > 1e-6 else min(1e-10, settings.tol / 2)
        self.found = {count: _Found() for count in counts}

    def run(self) -> bool:
        """False if time runs out."""
        if not (wanted := list(self.found)):
            return True
        cells = CandidateCells(self._problem, self._nearest_candidate, max(wanted))
        reach = cells.at if cells.allowed is None else cells.allowed
        ledger = PrefixSums(self._problem, reach, exact=False)
        while True:
            grid = CostGrid(ledger, cells.at)
            losses = grid.losses(np.arange(len(cells.at)), cells.right)
            losses[~(cells.left() & cells.have_room())] = 0
            paths = Paths(grid, grid.own - np.maximum(losses, np.roll(losses, 1)))
            for own in cells.layers:
                if self._settings.seconds_left() == 0:
                    return False
                paths.extend(cells.ends(own))
            rounds = monge.depth(max(len(layer.sites) for layer in paths.layers))
            error = ledger.error * len(paths.layers) * (2 * rounds + 1)
            limits = self._learn(grid, paths, wanted, error)
            if limits is None:
                return False
            least = min(self.found[count].upper for count in wanted)
            if not (ledger.exact or error <= self._settings.tol / 8 * least):
                ledger = PrefixSums(self._problem, reach, exact=True)
                for count in wanted:
                    self.found[count].upper = math.inf
                continue
            if not (wanted := sorted(limits)) or not losses.any():
                return True
            margin = 3 * error + _ROUNDING * max(self.found[count].upper for count in wanted)
            kept = []
            for sites in paths.within(limits, margin):
                if self._settings.seconds_left() == 0:
                    return False
                kept.append(sites)
            cells.keep(kept[::-1])
            sizes = np.asarray(np.abs(losses) * cells.left())
            shares = np.asarray(sizes / (sizes.max() or 1), dtype=float)
            pieces = np.ceil(_MOST_PIECES * np.sqrt(shares)).astype(np.intp)
            cells.split(np.flatnonzero(pieces > 1), pieces[pieces > 1])

    def _learn(
        self, grid: CostGrid, paths: Paths, wanted: list[int], error: float
    ) -> dict[int, Amounts] | None:
        """Note the bounds. Returns the cost to beat for each unsettled count, if time allows."""
        ledger, limits, gaps = grid.ledger, {}, list[float]()
        is_cheap = sum(len(layer.sites) for layer in paths.layers) < _CHEAP_STATES
        slack = self._slack if is_cheap else self._settings.tol / 2
        for count in reversed(wanted):
            if gaps and self._settings.seconds_left() == 0:
                return None
            found, (relaxed, path) = self.found[count], paths.cheapest(count)
            cost = grid.total(path)
            lower, upper = ledger.distances(np.append(relaxed, cost)).tolist()
            if upper < found.upper or found.centres is None:
                found.centres, found.upper = grid.at[path], upper
            else:
                cost = CostGrid(ledger, found.centres).total(np.arange(count))
            found.lower = max(found.lower, lower - error)
            gaps.append(relative_gap(found.upper, found.lower))
            if found.upper - lower > max(slack * found.upper, error / 16):
                limits[count] = cost
        self._settings.report(max(gaps))
        return limits


def _occupied(positions: Floats, extent: Ends) -> Floats:
    """A road whose incidents weigh nothing still gets a unit."""
    return positions if len(positions) else np.array([sum(extent) / 2])


def _distinct(ordered: Floats) -> Floats:
    return ordered[np.diff(ordered, prepend=-np.inf) > 0]


def _polished(problem: PatrolFleet, number: int, centres: Floats) -> Floats:
    """Without idle units; and if they are free, each exactly where `Patrol` would put it."""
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
