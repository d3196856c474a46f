"""Incidents on roads that share some units: what `PatrolFleet` and `Beats` have in common."""

import math
import reprlib
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from locmodels.algorithms.distributions.parsing import is_distribution
from locmodels.algorithms.distributions.weighted import dot
from locmodels.core.problem import Assessment, Problem
from locmodels.support import checks, labels, limits
from locmodels.support.aliases import Ends, Floats, Integers
from locmodels.support.errors import InfeasibleError, InputError

_T = TypeVar("_T")
ByRoad: TypeAlias = Floats | dict[Hashable, Floats]


class Road(NamedTuple):
    """The incidents on one road.

    `positions` are distinct and sorted. `shares` are their positive weights, which sum to 1 over
    all roads.
    """

    name: Hashable
    positions: Floats
    shares: Floats
    extent: Ends
    """The positions of its first and last incidents, even if those weigh nothing."""


class Unit(NamedTuple):
    """One unit, which drives from `start` to `end` and takes this `share` of all incidents."""

    number: int
    road: Hashable
    start: float
    end: float
    share: float
    mean_distance: float | None
    """None if it takes no incident."""


class OnRoads(Problem[ByRoad]):
    """The base class of the problems whose units share some roads.

    Internally, a plan is a list with an array for each road. Without `road`, there is one road.
    """

    counted = "units"
    positions: Floats
    weights: Floats | None
    units: int
    roads: tuple[Road, ...]
    road_numbers: Integers | None
    """The index in `roads` of each incident's road, or None without `road`."""

    def _set(self, positions: Any, units: object, weights: object, road: object) -> None:
        if is_distribution(positions) or labels.as_mapping(positions) is not None:
            raise InputError(
                f"positions must be a list of numbers, got {type(positions).__name__}; "
                "give the incidents' weights as weights=, and their roads as road="
            )
        weights = labels.counts_by_position(positions, weights)
        positions, weights, road = labels.aligned(positions=positions, weights=weights, road=road)
        at = checks.array(positions, "positions", (0, 1)).reshape(-1)
        given = None if weights is None else checks.weights(weights, len(at), "incident")
        names, numbers = ([None], None) if road is None else _numbered(road, len(at))
        self.freeze(positions=at, weights=given, road_numbers=numbers)
        total = len(at) if given is None else float(given.sum())
        roads = (
            _road(name, at[own], None if given is None else given[own], total)
            for name, own in zip(names, self._members(), strict=True)
        )
        self.freeze(roads=tuple(roads), units=checks.count(units, "units", limit=limits.UNITS))

    def _members(self) -> Sequence[Integers | slice]:
        """For each road, the indices of its incidents."""
        if (numbers := self.road_numbers) is None:
            return [slice(None)]
        return np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])

    @property
    def road(self) -> list[Hashable] | None:
        """The name of each incident's road, or None if no roads were given."""
        if self.road_numbers is None:
            return None
        return [self.roads[number].name for number in self.road_numbers.tolist()]

    @abstractmethod
    def listed(self, x: object) -> list[Floats]:
        """Turn `x` into a sorted array for each road. Raises InputError if it has no cost."""

    @abstractmethod
    def serve(self, own: Floats, positions: Floats) -> tuple[Integers, Floats]:
        """Each position's unit and its mean distance from it, under one road's plan `own`."""

    @abstractmethod
    def stretches(self, own: Floats) -> tuple[Floats, Floats]:
        """Where each unit of one road starts, and where it ends."""

    def evaluate(self, x: object) -> float:
        """The objective of a given plan.

        Parameters
        ----------
        x : array or mapping
            The centres of the patrols or the boundaries of the beats, by road if there are roads.
            It may use at most `units` units, but need not keep to the allowed places.

        Returns
        -------
        float
            The weighted mean distance over all incidents.
        """
        return self.value(self.listed(x))

    def value(self, plan: Sequence[Floats]) -> float:
        """The same as `evaluate`, from a sorted array for each road."""
        return math.fsum(
            dot(road.shares, self.serve(own, road.positions)[1])
            for road, own in zip(self.roads, plan, strict=True)
        )

    def workloads(self, x: object) -> list[Unit]:
        """The stretch and the workload of each unit of a plan.

        Parameters
        ----------
        x : array or mapping
            A plan, as for `evaluate`.

        Returns
        -------
        list of named tuples
            One for each unit, with its `number` (from 1), `road`, `start`, `end`, `share` of all
            incidents, and `mean_distance`. The last is None for a unit with no incident.

        Examples
        --------
        >>> import locmodels as lm
        >>> [unit.share for unit in lm.PatrolFleet([0, 1, 2, 9], 1, 2).workloads([1, 9])]
        [0.75, 0.25]
        """
        rows: list[Unit] = []
        for road, own in zip(self.roads, self.listed(x), strict=True):
            (starts, ends), (unit, distance) = self.stretches(own), self.serve(own, road.positions)
            sums = (np.bincount(unit, road.shares * each, len(starts)) for each in (1, distance))
            for start, end, share, cost in np.column_stack([starts, ends, *sums]).tolist():
                mean = cost / share if share else None
                rows.append(Unit(len(rows) + 1, road.name, start, end, share, mean))
        return rows

    def assignment(self, x: object) -> tuple[Integers, Floats]:
        """Which unit serves each incident under a plan.

        Parameters
        ----------
        x : array or mapping
            A plan, as for `evaluate`.

        Returns
        -------
        units : array of int
            For each incident, the number of its unit in `workloads(x)`.
        distances : array of float
            For each incident, its mean distance from that unit.
        """
        units, distances = np.empty(len(self.positions), np.intp), np.empty(len(self.positions))
        before = 1
        for members, own in zip(self._members(), self.listed(x), strict=True):
            unit, distances[members] = self.serve(own, self.positions[members])
            units[members], before = before + unit, before + len(self.stretches(own)[0])
        return units, distances

    def named(self, values: Sequence[_T]) -> _T | dict[Hashable, _T]:
        """Turn a value for each road into a dict by road, or into the one value without `road`."""
        if self.road_numbers is None:
            return values[0]
        return {road.name: value for road, value in zip(self.roads, values, strict=True)}

    def by_road(
        self, values: Any, name: str, read: Callable[[Any, str], _T], default: _T | None = None
    ) -> list[_T]:
        """The reverse of `named`. A road may be left out only if there is a `default`."""
        if self.road_numbers is None:
            if isinstance(values, dict) and any(map(np.ndim, values.values())):
                raise InputError(f"{name} is given by road, but the incidents have no road=")
            return [read(values, name)]
        if (mapping := labels.as_labelled(values, name)) is None:
            raise InputError(f"the incidents have roads, so {name} must be a dict by road")
        known = dict.fromkeys(road.name for road in self.roads)
        if unknown := [key for key in mapping if key not in known]:
            raise InputError(
                f"{name} has the road {unknown[0]!r}, on which there is no incident; the roads are "
                f"{reprlib.repr(list(known))}"
            )
        found = []
        for key in known:
            if mapping.get(key) is not None:
                found.append(read(mapping[key], f"{name}[{key!r}]"))
            elif default is not None:
                found.append(default)
            else:
                raise InputError(f"{name} has nothing for the road {key!r}")
        return found

    def on(self, road: Road) -> str:
        """Words that name the road in a message; empty without `road`."""
        return "" if self.road_numbers is None else f" on the road {road.name!r}"

    def with_idle_units(self, found: Assessment[ByRoad]) -> Assessment[ByRoad]:
        return found

    def _fit_count(self) -> None:
        if self.units < len(self.roads):
            raise InfeasibleError(
                f"each of the {len(self.roads):,} roads needs a unit, but units is {self.units}; "
                "raise it, or leave some roads out"
            )

    def _require_at_most(self, used: int, what: str) -> None:
        if used > self.units:
            raise InputError(f"x has {used:,} {what}, but units is {self.units}")

    def _described(self, *more: str) -> str:
        roads = f" on {len(self.roads):,} road(s)" if self.road_numbers is not None else ""
        parts = f"{len(self.positions):,} incidents{roads}", f"{self.units:,} unit(s)", *more
        return f"<{type(self).__name__}: {', '.join(filter(None, parts))}>"


def in_order(values: object, name: str) -> Floats:
    """The distinct positions, sorted and read-only."""
    values = list(values) if isinstance(values, set | frozenset) else values
    found = np.unique(checks.array(values, name, (0, 1))) + 0.0  # no negative zero
    found.flags.writeable = False
    return found


def _road(name: Hashable, at: Floats, weights: Floats | None, total: float) -> Road:
    if weights is None:
        positions, counts = np.unique(at, return_counts=True)
        shares = counts / total
    else:
        positions, which = np.unique(at, return_inverse=True)
        shares = np.bincount(which, weights) / total
    extent = float(positions[0]), float(positions[-1])
    return Road(name, positions[shares > 0], shares[shares > 0], extent)


def _numbered(road: Any, size: int) -> tuple[list[Hashable], Integers]:
    """The roads' names, sorted if they can be, and each incident's place among them."""
    if (mapping := labels.as_mapping(road)) is not None:
        road = labels.by_position(mapping, "road")
    if isinstance(road, str | bytes | set) or not isinstance(road, Iterable):
        raise InputError(f"road must list each incident's road, got {reprlib.repr(road)}")
    given = road.tolist() if hasattr(road, "tolist") else list(road)
    if len(given) != size:
        raise InputError(f"road has {len(given)} entries, but needs one per incident ({size})")
    try:
        names = [n.item() if isinstance(n, np.generic) else n for n in dict.fromkeys(given)]
    except TypeError:
        raise InputError("each entry of road must be a name, such as text or a number") from None
    if missing := list(filter(_is_missing, names)):
        first = next(i for i, each in enumerate(given) if _is_missing(each))
        raise InputError(f"road[{first}] is {missing[0]!r}; give every incident a road, or drop it")
    if len(spelt := Counter(map(str, names))) < len(names):
        twice = spelt.most_common(1)[0][0]
        raise InputError(f"road has {twice} both as text and as a number; give it one way")
    with suppress(TypeError):
        names = sorted(names)
    number = {name: place for place, name in enumerate(names)}
    return names, np.fromiter(map(number.__getitem__, given), np.intp, size)


def _is_missing(name: object) -> bool:
    return name is None or type(name).__name__ == "NAType" or name != name
