"""The cost of serving a run of consecutive incidents from a centre, from prefix sums.

A *place* is the complex number `road + position·i`, which NumPy orders by road and then by
position. Differences of prefix sums lose precision when the data mix magnitudes. So the sums are
kept either in floating point, with a known `error`, or exactly, in Python's integers.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.support.aliases import Booleans, Floats, Integers

Places = NDArray[np.complex128]
Amounts: TypeAlias = NDArray[Any]
"""Costs in the unit of a `PrefixSums`: floats, or Python integers in an array of objects."""


def places(road: ArrayLike, positions: Floats) -> Places:
    found = np.empty(len(positions), dtype=np.complex128)
    found.real, found.imag = road, positions
    return found


class PrefixSums:
    """The prefix sums of the incidents' weights and moments.

    Every centre must be one of the places `span`, or lie between two of them on one road.
    """

    def __init__(self, problem: PatrolFleet, span: Places, *, exact: bool) -> None:
        roads, half = problem.roads, problem.half_length
        sizes = [len(road.positions) for road in roads]
        self.exact, self.half_length = exact, half
        self.starts = np.cumsum([0, *sizes])
        positions = np.concatenate([road.positions for road in roads])
        shares = np.concatenate([road.shares for road in roads])
        self.points = places(np.arange(len(roads)).repeat(sizes), positions)
        self._origins = np.array([sum(road.extent) / 2 for road in roads])
        if exact:
            self._quantum = _quantum(np.concatenate([positions, span.imag, [half]]))
            weights = _as_integers(shares, weight_quantum := _quantum(shares))
            self._shift, self.error = self._quantum + weight_quantum, 0.0
        else:
            weights, self._shift = shares, 0
        self.half = self.lengths(np.array([half]))[0]
        self.unit = 2 * self.half if half else 1
        offsets = self.offsets(self.points)
        if not exact:
            farthest = max(np.abs(offsets).max(), np.abs(self.offsets(span)).max())
            # This overestimates the rounding errors in one unit's cost, and adds underflow.
            self.error = 2.0**-53 * (64 * float(farthest) + 1024 * half) + 1e-300 / float(self.unit)
        self.mass, self.moment = self._cumulative(weights), self._cumulative(weights * offsets)
        if half:
            self._firsts = _block_starts(self.points, 2 * half)
            self._positions = self.lengths(positions)
            near = self._positions - self._positions[self._firsts]
            self._near = self._cumulative(weights * near), self._cumulative(weights * near * near)

    def lengths(self, values: Floats) -> Amounts:
        return _as_integers(values, self._quantum) if self.exact else values

    def offsets(self, at: Places) -> Amounts:
        return self.lengths(at.imag - (0 if self.exact else self._origins[at.real.astype(np.intp)]))

    def squares(self, start: Integers, stop: Integers, centres: Amounts, side: int) -> Amounts:
        """`Σ w·(x − end)²` from one end of each patrol, for incidents in that half of it.

        They lie in at most two blocks, each measured from its own first incident, so that the
        rounding is of the order of the patrol's length and not of the road's.
        """
        total, middle = np.zeros_like(centres), np.maximum(self._firsts[stop - 1], start)
        for first, last in ((start, middle), (middle, stop)):
            end = centres - self._positions[self._firsts[first]] + side * self.half
            mass, moment, square = (sums[last] - sums[first] for sums in (self.mass, *self._near))
            total += square - end * (2 * moment - end * mass)
        return total

    def distances(self, amounts: Amounts) -> Floats:
        """Convert amounts to mean distances."""
        if not self.exact:
            return amounts / self.unit
        scaled = amounts * (1 << max(self._shift, 0)) / (self.unit << max(-self._shift, 0))
        return np.asarray(scaled, dtype=float)

    def _cumulative(self, terms: Amounts) -> Amounts:
        sums = np.zeros(len(terms) + 1, dtype=terms.dtype)
        terms.cumsum(out=sums[1:])
        if not self.exact:
            sums[1:] += _rounding_error(sums[:-1], terms, sums[1:]).cumsum()
        return sums


class CostGrid:
    """The costs of the shortest-path problem on the grid points `at`.

    A plan costs `first` at its first centre, `arcs` between neighbours, `last` at its last centre,
    and `own` at each centre. These are terms of differences of prefix sums, so only their total has
    a meaning.
    """

    def __init__(self, prefix_sums: PrefixSums, at: Places) -> None:
        self.prefix_sums, self.at, self.road = prefix_sums, at, at.real.astype(np.intp)
        self._offsets, position, half = prefix_sums.offsets(at), at.imag, prefix_sums.half_length
        # The incidents strictly inside each patrol.
        self._low = prefix_sums.points.searchsorted(
            places(at.real, _sum_rounded_down(position, -half)), "right"
        )
        self._high = prefix_sums.points.searchsorted(
            places(at.real, -_sum_rounded_down(-position, -half))
        )
        self._centres, every = prefix_sums.lengths(position), np.arange(len(at))
        middle = prefix_sums.points.searchsorted(at)
        self.own: Amounts = -(self._after(every, middle) + self._before(every, middle))

    def first(self, sites: Integers) -> Amounts:
        return self._before(sites, np.zeros_like(sites))

    def last(self, sites: Integers) -> Amounts:
        return self._after(sites, np.full_like(sites, len(self.prefix_sums.points)))

    def arcs(self, left: Integers, right: Integers) -> Amounts:
        """The costs between neighbouring centres.

        They divide the incidents at their midpoint, or where the next road starts.
        """
        prefix_sums, middle = self.prefix_sums, self.at[right]
        middle.imag = _sum_rounded_down(self.at.imag[left], middle.imag) / 2
        if len(prefix_sums.starts) > 2:
            middle.imag[self.road[left] != self.road[right]] = -np.inf
        split = prefix_sums.points.searchsorted(middle, "right")
        return np.asarray(self._after(left, split) + self._before(right, split))

    def total(self, path: Integers) -> Amounts:
        inner = self.own[path].sum() + self.arcs(path[:-1], path[1:]).sum()
        return np.asarray(self.first(path[:1]) + self.last(path[-1:]) + inner)

    def discretisation_errors(self, left: Integers, right: Integers) -> Amounts:
        """The most that moving a centre from inside each cell to its better end can cost.

        An incident's cost is convex in the centre, and linear unless the patrol covers it. Over a
        width `h`, its chord lies at most `min(h²/(8l), h/2)` above it.
        """
        prefix_sums, width = self.prefix_sums, self._offsets[right] - self._offsets[left]
        low = self._low[left]
        mass = prefix_sums.mass[np.maximum(self._high[right], low)] - prefix_sums.mass[low]
        fourfold = (
            mass * width * (np.minimum(width, 4 * prefix_sums.half) if prefix_sums.half else 2)
        )
        return np.asarray(-(-fourfold // 4) if prefix_sums.exact else fourfold / 4)

    def _after(self, sites: Integers, stop: Integers) -> Amounts:
        return self._sums(sites, stop, stop, self._high[sites], 1)

    def _before(self, sites: Integers, start: Integers) -> Amounts:
        return self._sums(sites, start, self._low[sites], start, -1)

    def _sums(
        self, sites: Integers, split: Integers, start: Integers, stop: Integers, side: int
    ) -> Amounts:
        """At an offset `u`, an incident costs `|u|`, and `(l − |u|)²/(2l)` more if it is inside.

        This is `Σ w·u` up to `split`, less the second term for those inside that lie past it.
        """
        prefix_sums = self.prefix_sums
        sums: Amounts = prefix_sums.moment[split] - self._offsets[sites] * prefix_sums.mass[split]
        if prefix_sums.half:
            sums *= prefix_sums.unit
            if len(some := np.flatnonzero(start < stop)):
                sums[some] -= prefix_sums.squares(
                    start[some], stop[some], self._centres[sites[some]], side
                )
        return sums


def _block_starts(points: Places, width: float) -> Integers:
    """For each point, the first of its block. Blocks are less than `width` long."""

    def firsts(is_first: Booleans) -> Integers:
        return np.maximum.accumulate(np.arange(len(points)) * np.append(True, is_first))

    steps = np.diff(points)
    apart = (steps.real != 0) | (steps.imag >= width)
    numbers = (points.imag - points.imag[firsts(apart)]) // width
    return firsts(apart | (np.diff(numbers) != 0))


def _rounding_error(one: Floats, other: Floats | float, total: Floats) -> Floats:
    """What rounding took from `total = one + other`, exactly (Knuth's two-sum)."""
    part = total - one
    return (one - (total - part)) + (other - part)


def _sum_rounded_down(one: Floats, other: Floats | float) -> Floats:
    """The sum, rounded down."""
    total = one + other
    return np.nextafter(total, -np.inf, out=total, where=_rounding_error(one, other, total) < 0)


def _quantum(values: Floats) -> int:
    """The exponent of a power of two of which all the values are multiples."""
    return math.frexp(float(np.abs(values).min(where=values != 0, initial=1.0)))[1] - 53


def _as_integers(values: Floats, quantum: int) -> Amounts:
    """The values, exactly, as multiples of `2 ** quantum`."""
    fractions, exponents = np.frexp(values)
    digits, shifts = np.ldexp(fractions, 53).astype(np.int64), exponents - 53 - quantum
    digits >>= np.clip(-shifts, 0, 63)
    return np.asarray(digits.astype(object) << np.maximum(shifts, 0).astype(object))
