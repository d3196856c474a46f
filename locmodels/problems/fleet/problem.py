"""The fleet problem: several patrols of one length, on one road or on several."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from locmodels.algorithms.distributions.points import mean_distances
from locmodels.algorithms.distributions.weighted import dot
from locmodels.core.problem import Assessment
from locmodels.problems.fleet.roads import ByRoad, OnRoads, in_order
from locmodels.support import checks
from locmodels.support.aliases import Ends, Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError

_FREE = -math.inf, math.inf


class PatrolFleet(OnRoads):
    """Centre at most `units` patrols, so that the mean distance to an incident is least.

    Each incident goes to the nearest centre on its road. That unit's position is uniform within
    `half_length` of its centre. `x` is the sorted centres.

    Parameters
    ----------
    positions : array
        The incidents' positions along their road.
    half_length : float
        Half of each patrol's length. With 0, this is the weighted k-median problem on a line.
    units : int
        The most patrols that may be used. Spare ones are left out of `x`.
    weights : array, optional
        The weight of each incident. By default they are equal.
    road : array, optional
        The name of each incident's road. The roads then share the units, and each gets at least
        one. `x`, `sites` and `bounds` are then dicts by road.
    sites : array or mapping, optional
        The places where a centre may stand. By default it may stand anywhere.
    bounds : (lower, upper) or mapping, optional
        Limits on the centres. None leaves a side free, and a dict may leave roads out.

    Examples
    --------
    >>> PatrolFleet([0, 4, 10], half_length=1, units=2).evaluate([2, 10])
    1.5
    """

    kind = "fleet"
    half_length: float
    ranges: tuple[Ends, ...]
    """The bounds on each road."""
    candidates: tuple[Floats, ...] | None
    """The sites within those bounds, or None if centres may stand anywhere."""

    def __init__(
        self,
        positions: ArrayLike,
        half_length: float,
        units: int,
        *,
        weights: ArrayLike | None = None,
        road: ArrayLike | Sequence[Hashable] | None = None,
        sites: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        bounds: Sequence[float | None] | Mapping[Any, Sequence[float | None]] | None = None,
    ) -> None:
        self.freeze(half_length=checks.number(half_length, "half_length", minimum=0))
        self._set(positions, units, weights, road)
        ranges = [_FREE] * len(self.roads)
        if bounds is not None:
            ranges = self.by_road(bounds, "bounds", _ends, _FREE)
        self.freeze(ranges=tuple(ranges), candidates=None)
        if sites is not None:
            given = self.by_road(sites, "sites", in_order)
            kept = [own[own == own.clip(*ends)] for own, ends in zip(given, ranges, strict=True)]
            for each, own, ends in zip(self.roads, kept, ranges, strict=True):
                if not len(own):
                    raise InfeasibleError(f"no site{self.on(each)} lies within the bounds {ends}")
            self.freeze(candidates=tuple(kept))
        self._fit_count()

    @property
    def sites(self) -> ByRoad | None:
        """The sorted sites within the bounds, or a dict of them by road; None if there are none."""
        return None if self.candidates is None else self.named(self.candidates)

    @property
    def bounds(self) -> Ends | dict[Hashable, Ends] | None:
        """The limits on the centres, or a dict of them by road; None if there are none."""
        return None if set(self.ranges) == {_FREE} else self.named(self.ranges)

    def listed(self, x: object) -> list[Floats]:
        plan = self.by_road(x, "x", in_order)
        self._require_at_most(sum(map(len, plan)), "centres")
        return plan

    def serve(self, own: Floats, positions: Floats) -> tuple[Integers, Floats]:
        unit = nearest(own, positions)
        return unit, mean_distances(np.abs(positions - own[unit]), self.half_length)

    def stretches(self, own: Floats) -> tuple[Floats, Floats]:
        return own - self.half_length, own + self.half_length

    def closest(self, number: int, positions: Floats) -> Floats:
        """On the road `number`, the nearest place to each position at which a centre may stand."""
        if self.candidates is None:
            return positions.clip(*self.ranges[number])
        return self.candidates[number][nearest(self.candidates[number], positions)]

    @property
    def rounding(self) -> float:
        """Twice the most that rounding the centres to floating point can add to the optimum."""
        if (half := self.half_length) == 0 or self.candidates is not None:
            return 0.0
        steps = (np.spacing(np.abs(road.positions) + half).clip(0, half) for road in self.roads)
        return math.fsum(
            dot(road.shares, step / half * step)
            for road, step in zip(self.roads, steps, strict=True)
        )

    def assess(self, x: object) -> Assessment[ByRoad]:
        """Check that the centres `x` keep to the sites and bounds, and return their objective.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        plan = self.listed(x)
        for number, (road, own) in enumerate(zip(self.roads, plan, strict=True)):
            if stray := own[self.closest(number, own) != own].tolist():
                rule = "one of the sites" if self.candidates else f"within {self.ranges[number]}"
                raise InputError(f"the centre {stray[0]}{self.on(road)} is not {rule}")
        objective = self.value(plan)
        resolution = self.rounding + (64 * math.ulp(objective) if objective else 0.0)
        return Assessment(self.named(plan), objective, 0.0, resolution)

    def any_point(self) -> ByRoad:
        """Return a feasible plan, with one patrol near the middle of each road.

        Returns
        -------
        array or dict
            A value of `x`, which need not be a good one.
        """
        middles = (np.array([sum(road.extent) / 2]) for road in self.roads)
        return self.named([self.closest(*each) for each in enumerate(middles)])

    def __repr__(self) -> str:
        sites = f"{sum(map(len, self.candidates)):,} sites" if self.candidates else ""
        return self._described(f"half-length {self.half_length:g}", sites)


def nearest(centres: Floats, positions: Floats) -> Integers:
    """For each position, the index of the nearest of the sorted centres.

    A tie goes to the right.
    """
    right = centres.searchsorted(positions).clip(0, len(centres) - 1)
    left = np.maximum(right - 1, 0)
    return np.where(positions - centres[left] < centres[right] - positions, left, right)


def _ends(ends: object, name: str) -> Ends:
    return checks.interval(ends, name, open_ended=True)
