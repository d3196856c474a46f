"""Roads cut into beats."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from locmodels.core.problem import Assessment
from locmodels.problems.fleet.roads import ByRoad, OnRoads, Road, in_order
from locmodels.support import checks
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError


class Beats(OnRoads):
    """Cut a road into at most `units` beats, so that the mean distance to an incident is least.

    Each unit is uniform on its own beat. `x` is the boundaries, chosen among `cuts`, from the
    first cut to the last, and no more than `longest` apart. An incident on a boundary belongs to
    the beat on its right, if there is one. If `road` gives each incident's road, the roads share
    the units, and `x` and `cuts` are dicts by road.

    >>> Beats([1, 8], cuts=range(11), units=2).evaluate([0, 2, 10])
    1.5
    """

    kind = "beats"
    candidates: tuple[Floats, ...]
    """The cuts on each road."""
    longest: float | None
    earliest: tuple[Integers, ...]
    """For each cut, the first at which a beat that ends there may start."""
    fewest: tuple[Floats, ...]
    """A plan with as few beats as there can be."""

    def __init__(
        self,
        positions: ArrayLike,
        cuts: ArrayLike | Mapping[Any, ArrayLike],
        units: int,
        *,
        weights: ArrayLike | None = None,
        road: ArrayLike | Sequence[Hashable] | None = None,
        longest: float | None = None,
    ) -> None:
        self._set(positions, units, weights, road)
        longest = checks.optional_distance(longest, "longest")
        candidates = self.by_road(cuts, "cuts", in_order)
        self._require_spanned(candidates, "cuts")
        self.freeze(candidates=tuple(candidates), longest=None if longest == math.inf else longest)
        self.freeze(earliest=tuple(map(self._earliest, candidates)))
        self.freeze(fewest=tuple(map(self._fewest, self.roads, candidates, self.earliest)))
        self._fit_count()

    @property
    def cuts(self) -> ByRoad:
        return self.named(self.candidates)

    def _require_spanned(self, plan: Sequence[Floats], name: str) -> None:
        for number, (road, own) in enumerate(zip(self.roads, plan, strict=True)):
            if len(own) < 2:
                raise InputError(f"{name}{self.on(road)} must hold at least the two ends")
            if own[0] <= road.extent[0] and road.extent[1] <= own[-1]:
                continue
            outside = (self.positions < own[0]) | (self.positions > own[-1])
            here = True if self.road_numbers is None else self.road_numbers == number
            first, *others = np.flatnonzero(outside & here).tolist()
            raise InputError(
                f"the incident at {self.positions[first]:.15g}{self.on(road)} (positions[{first}]) "
                f"lies outside {'the cuts' if name == 'cuts' else name}, from {own[0]:.15g} to "
                f"{own[-1]:.15g}" + f" (and {len(others):,} more)" * bool(others)
            )

    def _earliest(self, cuts: Floats) -> Integers:
        if self.longest is None:
            return np.zeros(len(cuts), dtype=np.intp)
        # Three steps of 0.1 are not too long for 0.3.
        rounding = 2 * np.spacing(np.abs(cuts) + self.longest)
        return np.asarray(cuts.searchsorted(cuts - self.longest - rounding))

    def _fewest(self, road: Road, cuts: Floats, earliest: Integers) -> Floats:
        for end in np.flatnonzero(earliest[1:] == np.arange(1, len(cuts)))[:1] + 1:
            raise InfeasibleError(
                f"no beats can tile the road: the cuts {cuts[end - 1]:.15g} and {cuts[end]:.15g}"
                f"{self.on(road)} are more than longest = {self.longest:g} apart, with none between"
            )
        chosen = [len(cuts) - 1]
        while chosen[-1]:
            chosen.append(int(earliest[chosen[-1]]))
        return cuts[chosen[::-1]]

    def _fit_count(self) -> None:
        if len(self.roads) < (least := sum(len(own) - 1 for own in self.fewest)) > self.units:
            raise InfeasibleError(
                f"no {self.units} beat(s) of at most longest = {self.longest:g} can tile the "
                f"road{'s' * (len(self.roads) > 1)}; that takes {least} units"
            )
        super()._fit_count()

    def listed(self, x: object) -> list[Floats]:
        plan = self.by_road(x, "x", in_order)
        self._require_spanned(plan, "x")
        self._require_at_most(sum(len(own) - 1 for own in plan), "beats")
        return plan

    def serve(self, own: Floats, positions: Floats) -> tuple[Integers, Floats]:
        unit = np.minimum(own.searchsorted(positions, "right") - 1, len(own) - 2)
        behind, ahead = positions - own[unit], own[unit + 1] - positions
        length = np.diff(own)[unit]
        return unit, (behind / length * behind + ahead / length * ahead) / 2

    def stretches(self, own: Floats) -> tuple[Floats, Floats]:
        return own[:-1], own[1:]

    def assess(self, x: object) -> Assessment[ByRoad]:
        plan = self.listed(x)
        for road, own, cuts, earliest in zip(
            self.roads, plan, self.candidates, self.earliest, strict=True
        ):
            for boundary in np.setdiff1d(own, cuts)[:1].tolist():
                raise InputError(f"the boundary {boundary}{self.on(road)} is not one of the cuts")
            if (own[0], own[-1]) != (cuts[0], cuts[-1]):
                raise InputError(f"x{self.on(road)} must run from {cuts[0]} to {cuts[-1]}")
            places = cuts.searchsorted(own)
            for i in np.flatnonzero(places[:-1] < earliest[places[1:]])[:1].tolist():
                raise InputError(
                    f"the beat from {own[i]} to {own[i + 1]}{self.on(road)} is longer than "
                    f"{self.longest:g}"
                )
        objective = self.value(plan)
        return Assessment(self.named(plan), objective, 0.0, 64 * math.ulp(objective))

    def any_point(self) -> ByRoad:
        return self.named(self.fewest)

    def __repr__(self) -> str:
        longest = "" if self.longest is None else f"longest {self.longest:g}"
        return self._described(f"{sum(map(len, self.candidates)):,} cuts", longest)
