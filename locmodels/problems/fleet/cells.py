"""The cells of the grid in which each centre of an optimal fleet may still lie."""

from collections.abc import Sequence

import numpy as np

from locmodels.problems.fleet.monge import ranges
from locmodels.problems.fleet.prefix_sums import Places, places
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.support.aliases import Booleans, Integers

_FIRST_CELLS = 4  # for each unit


class CandidateCells:
    """Cell `i` runs from `at[i]` to just before `at[right[i]]`. A road's last cell is one point.

    `layers` holds the cells that remain for the first centre, for the second, and so on.
    """

    def __init__(self, problem: PatrolFleet, ideal_centres: Places, units: int) -> None:
        """`ideal_centres` are the allowed places nearest to the incidents.

        No optimal centre lies beyond the outermost of them.
        """
        self.allowed: Places | None = ideal_centres if problem.half_length == 0 else None
        if problem.candidates is not None:
            self.allowed = np.concatenate([places(*own) for own in enumerate(problem.candidates)])
        lasts = np.flatnonzero(np.diff(ideal_centres.real, append=np.inf))
        some = np.linspace(0, len(ideal_centres) - 1, _FIRST_CELLS * units + 1).astype(np.intp)
        self._set(ideal_centres[np.unique(np.concatenate([some, lasts, lasts[:-1] + 1]))])
        # Each road needs a unit, so the first units cannot be on the last roads, or the reverse.
        road, spare = self.at.real, units - len(problem.roads)
        every = np.arange(len(self.at))
        self.layers = [
            every[road.searchsorted(unit - spare) : road.searchsorted(unit, "right")]
            for unit in range(units)
        ]

    def _set(self, at: Places) -> None:
        self.at = at
        self.right = np.arange(len(at)) + (np.diff(at.real, append=np.inf) == 0)

    def ends(self, cells: Integers) -> Integers:
        """The grid points at the ends of these cells, in order and without repeats."""
        both = np.column_stack([cells, self.right[cells]]).ravel()
        return both[np.diff(both, prepend=-1) > 0]

    def remaining(self) -> Booleans:
        """Which cells remain for at least one centre."""
        found = np.zeros(len(self.at), dtype=bool)
        for cells in self.layers:
            found[cells] = True
        return found

    def have_room(self) -> Booleans:
        """Which cells have another allowed place inside them, and so can be split."""
        start, end = self.at, self.at[self.right]
        if self.allowed is None:
            return np.asarray(np.nextafter(start.imag, np.inf) < end.imag)
        return np.asarray(
            self.allowed.searchsorted(start, "right") < self.allowed.searchsorted(end)
        )

    def keep(self, sites: Sequence[Integers]) -> None:
        """In each layer, keep only the cells that have one of that layer's `sites` as an end."""
        self.layers = [
            cells[_among(cells, own) | _among(self.right[cells], own)]
            for cells, own in zip(self.layers, sites, strict=False)
        ]

    def split(self, cells: Integers, pieces: Integers) -> None:
        """Cut each cell into its number of `pieces`, as evenly as the allowed places permit."""
        which, step, _ = ranges(np.ones_like(pieces), pieces)
        start, end = self.at[cells[which]], self.at[self.right[cells[which]]]
        cuts = places(start.real, start.imag + (end.imag - start.imag) * (step / pieces[which]))
        if (allowed := self.allowed) is not None:
            inside = allowed.searchsorted(start, "right"), allowed.searchsorted(end) - 1
            after = allowed.searchsorted(cuts)
            one, other = (allowed[each.clip(*inside)] for each in (after - 1, after))
            cuts = np.where(np.abs(one - cuts) < np.abs(other - cuts), one, other)
        old, right = self.at, self.right
        self._set(np.union1d(old[self.ends(np.flatnonzero(self.remaining()))], cuts))
        first = self.at.searchsorted(old)
        stop = np.maximum(first[right], first + 1)
        self.layers = [ranges(first[own], stop[own])[1] for own in self.layers]


def _among(values: Integers, ordered: Integers) -> Booleans:
    return ordered.searchsorted(values, "right") > ordered.searchsorted(values)
