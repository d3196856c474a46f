"""The beats problem: cut roads into stretches, each of which one unit patrols."""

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

    Each unit's position is uniform on its own beat. `x` is the boundaries of the beats, from the
    first cut to the last. An incident on a boundary belongs to the beat on its right, if there is
    one.

    Parameters
    ----------
    positions : array
        The incidents' positions along their road.
    cuts : array or mapping
        The places where a beat may start or end. They must span the incidents. With `road`, this is
        a dict by road.
    units : int
        The most beats that may be used. One more beat can cost more, so the optimum may use fewer.
    weights : array, optional
        The weight of each incident. By default they are equal.
    road : array, optional
        The name of each incident's road. The roads then share the units, each gets at least one,
        and `x` is a dict by road.
    longest : float, optional
        The greatest length of a beat. By default there is no limit.

    Examples
    --------
    >>> Beats([1, 8], cuts=range(11), units=2).evaluate([0, 2, 10])
    1.5
    """

    kind = "beats"
    candidates: tuple[Floats, ...]
    """The cuts on each road."""
    longest: float | None
    earliest: tuple[Integers, ...]
    """For each cut, the index of the first cut at which a beat that ends there may start."""
    fewest: tuple[Floats, ...]
    """A feasible plan with the fewest beats."""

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
        """The sorted cuts, or a dict of them by road."""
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
            more = f" (and {len(others):,} more)" if others else ""
            raise InputError(
                f"the incident at {self.positions[first]:.15g}{self.on(road)} (positions[{first}]) "
                f"lies outside {'the cuts' if name == 'cuts' else name}, from {own[0]:.15g} to "
                f"{own[-1]:.15g}{more}"
            )

    def _earliest(self, cuts: Floats) -> Integers:
        if self.longest is None:
            return np.zeros(len(cuts), dtype=np.intp)
        # Allow for rounding, so that three steps of 0.1 fit within 0.3.
        rounding = 2 * np.spacing(np.abs(cuts) + self.longest)
        return np.asarray(cuts.searchsorted(cuts - self.longest - rounding))

    def _fewest(self, road: Road, cuts: Floats, earliest: Integers) -> Floats:
        unreachable = np.flatnonzero(earliest[1:] == np.arange(1, len(cuts))) + 1
        if len(unreachable):
            end = unreachable[0]
            raise InfeasibleError(
                f"no beats can tile the road: the cuts {cuts[end - 1]:.15g} and {cuts[end]:.15g}"
                f"{self.on(road)} are more than longest = {self.longest:g} apart, with none between"
            )
        chosen = [len(cuts) - 1]
        while chosen[-1]:
            chosen.append(int(earliest[chosen[-1]]))
        return cuts[chosen[::-1]]

    def _fit_count(self) -> None:
        least = sum(len(own) - 1 for own in self.fewest)
        if least > max(self.units, len(self.roads)):
            raise InfeasibleError(
                f"no {self.units} beat(s) of at most longest = {self.longest:g} can tile the "
                f"{'roads' if len(self.roads) > 1 else 'road'}; that takes {least} units"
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
        """Check that `x` keeps to the cuts and to `longest`, and return its objective.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        plan = self.listed(x)
        for road, own, cuts, earliest in zip(
            self.roads, plan, self.candidates, self.earliest, strict=True
        ):
            if stray := np.setdiff1d(own, cuts).tolist():
                raise InputError(f"the boundary {stray[0]}{self.on(road)} is not one of the cuts")
            if (own[0], own[-1]) != (cuts[0], cuts[-1]):
                raise InputError(f"x{self.on(road)} must run from {cuts[0]} to {cuts[-1]}")
            places = cuts.searchsorted(own)
            if too_long := np.flatnonzero(places[:-1] < earliest[places[1:]]).tolist():
                i = too_long[0]
                raise InputError(
                    f"the beat from {own[i]} to {own[i + 1]}{self.on(road)} is longer than "
                    f"{self.longest:g}"
                )
        objective = self.value(plan)
        return Assessment(self.named(plan), objective, 0.0, 64 * math.ulp(objective))

    def any_point(self) -> ByRoad:
        """Return a feasible plan with the fewest beats.

        Returns
        -------
        array or dict
            A value of `x`, which need not be a good one.
        """
        return self.named(self.fewest)

    def __repr__(self) -> str:
        longest = "" if self.longest is None else f"longest {self.longest:g}"
        return self._described(f"{sum(map(len, self.candidates)):,} cuts", longest)
