"""What a run of incidents costs from a centre, out of running sums.

A *place* is the complex number `road + position·i`, which NumPy orders by road and then by
position. Differences of running sums lose digits when the data mix magnitudes, so a ledger is kept
either in floating point, with a known `error`, or in Python's integers, exactly.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from locmodels.fleet.problem import PatrolFleet
from locmodels.support.aliases import Floats, Integers

Places = NDArray[np.complex128]
Amounts: TypeAlias = NDArray[Any]
"""In a ledger's own unit: floats, or integers as objects."""


def places(road: ArrayLike, positions: Floats) -> Places:
    found = np.empty(len(positions), dtype=np.complex128)
    found.real, found.imag = road, positions
    return found


class Ledger:
    """Centres must lie among `reach`, or between two of them on one road."""

    def __init__(self, problem: PatrolFleet, reach: Places, *, exact: bool) -> None:
        roads, half = problem.roads, problem.half_length
        sizes = [len(road.positions) for road in roads]
        self.exact, self.half_length = exact, half
        self.starts = np.cumsum([0, *sizes])
        positions = np.concatenate([road.positions for road in roads])
        shares = np.concatenate([road.shares for road in roads])
        self.points = places(np.arange(len(roads)).repeat(sizes), positions)
        self._origins = np.array([sum(road.extent) / 2 for road in roads])
        if exact:
            self._quantum = _quantum(np.concatenate([positions, reach.imag, [half]]))
            weights = _whole(shares, weight_quantum := _quantum(shares))
            self.half = _whole(np.array([half]), self._quantum)[0]
            self._unit = 2 * self.half if half else 1
            self._shift, self.error = self._quantum + weight_quantum, 0.0
            offsets = self.offsets(self.points)
        else:
            weights, self.half, self._unit, self._shift = shares, half, 2 * half or 1, 0
            offsets = self.offsets(self.points)
            farthest = max(np.abs(offsets).max(), np.abs(self.offsets(reach)).max())
            self.size = 2 * float(farthest) + half
            # The roundings for one unit, counted operation by operation, come to less than 32.
            squared = self.size * self.size if half else self.size
            self.error = (32 * 2.0**-53 * squared + 1e-300) / self._unit
        self.mass, self.moment = self._running(weights), self._running(weights * offsets)
        self.squares = self._running(weights * offsets * offsets) if half else self.mass[:0]

    def offsets(self, at: Places) -> Amounts:
        if self.exact:
            return _whole(at.imag, self._quantum)
        return np.asarray(at.imag - self._origins[at.real.astype(np.intp)])

    def distances(self, amounts: Amounts) -> Floats:
        """As mean distances."""
        if not self.exact:
            return amounts / self._unit
        scaled = amounts * (1 << max(self._shift, 0)) / (self._unit << max(-self._shift, 0))
        return np.asarray(scaled, dtype=float)

    def _running(self, terms: Amounts) -> Amounts:
        sums = np.zeros(len(terms) + 1, dtype=terms.dtype)
        terms.cumsum(out=sums[1:])
        if not self.exact:
            sums[1:] += _lost(sums[:-1], terms, sums[1:]).cumsum()
        return sums


class Grid:
    """Places for centres. A plan costs its `first`, its `arcs`, its `last`, and each one's `own`.

    The parts have no meaning alone: they are the terms of differences of running sums.
    """

    def __init__(self, ledger: Ledger, at: Places) -> None:
        self.ledger, self.at, self.road = ledger, at, at.real.astype(np.intp)
        self._offsets, position, half = ledger.offsets(at), at.imag, ledger.half_length
        # The incidents strictly inside each patrol.
        self._low = ledger.points.searchsorted(places(at.real, _floor(position, -half)), "right")
        self._high = ledger.points.searchsorted(places(at.real, -_floor(-position, -half)))
        sums = self._beyond(self._offsets, self._low) + self._beyond(self._offsets, self._high)
        self.own: Amounts = -sums

    def first(self, sites: Integers) -> Amounts:
        return self._from(sites, np.zeros_like(sites))

    def last(self, sites: Integers) -> Amounts:
        return self._until(sites, np.full_like(sites, len(self.ledger.points)))

    def arcs(self, left: Integers, right: Integers) -> Amounts:
        """Neighbours share their incidents at the middle, or where the next road starts."""
        ledger, middle = self.ledger, self.at[right]
        middle.imag = _floor(self.at.imag[left], middle.imag) / 2
        if len(ledger.starts) > 2:
            middle.imag[self.road[left] != self.road[right]] = -np.inf
        split = ledger.points.searchsorted(middle, "right")
        return np.asarray(self._until(left, split) + self._from(right, split))

    def total(self, path: Integers) -> Amounts:
        inner = self.own[path].sum() + self.arcs(path[:-1], path[1:]).sum()
        return np.asarray(self.first(path[:1]) + self.last(path[-1:]) + inner)

    def losses(self, left: Integers, right: Integers) -> Amounts:
        """The most that it can cost to move a centre from between these to the better of them.

        An incident's cost is convex in the centre, and linear unless the patrol covers it. Over a
        width `h`, its chord lies at most `min(h²/(8l), h/2)` above it.
        """
        ledger, width = self.ledger, self._offsets[right] - self._offsets[left]
        low = self._low[left]
        mass = ledger.mass[np.maximum(self._high[right], low)] - ledger.mass[low]
        fourfold = mass * width * (np.minimum(width, 4 * ledger.half) if ledger.half else 2)
        return np.asarray(-(-fourfold // 4) if ledger.exact else fourfold / 4)

    def _until(self, sites: Integers, stop: Integers) -> Amounts:
        offsets = self._offsets[sites]
        if not self.ledger.half:
            return self._beyond(offsets, stop)
        high = self._high[sites]
        inside = self._inside(offsets, np.minimum(stop, high))
        return np.asarray(self._beyond(offsets, np.maximum(stop, high)) + inside)

    def _from(self, sites: Integers, start: Integers) -> Amounts:
        offsets = self._offsets[sites]
        if not self.ledger.half:
            return self._beyond(offsets, start)
        low = self._low[sites]
        inside = self._inside(offsets, np.maximum(start, low))
        return np.asarray(self._beyond(offsets, np.minimum(start, low)) - inside)

    def _beyond(self, offsets: Amounts, stop: Integers) -> Amounts:
        """`Σ w·u` over the incidents before `stop`, times `2l` if there is a length."""
        ledger = self.ledger
        sums = ledger.moment[stop] - offsets * ledger.mass[stop]
        return np.asarray(2 * ledger.half * sums if ledger.half else sums)

    def _inside(self, offsets: Amounts, stop: Integers) -> Amounts:
        """`Σ w·(u² + l²)`."""
        ledger = self.ledger
        level = (offsets * offsets + ledger.half * ledger.half) * ledger.mass[stop]
        return np.asarray(ledger.squares[stop] - 2 * offsets * ledger.moment[stop] + level)


def _lost(one: Floats, other: Floats | float, total: Floats) -> Floats:
    """What rounding took from `total = one + other`, exactly (Knuth's two-sum)."""
    part = total - one
    return (one - (total - part)) + (other - part)


def _floor(one: Floats, other: Floats | float) -> Floats:
    """The sum, rounded down."""
    total = one + other
    return np.nextafter(total, -np.inf, out=total, where=_lost(one, other, total) < 0)


def _quantum(values: Floats) -> int:
    """A power of two, of which all are multiples."""
    return math.frexp(float(np.abs(values).min(where=values != 0, initial=1.0)))[1] - 53


def _whole(values: Floats, quantum: int) -> Amounts:
    fractions, exponents = np.frexp(values)
    digits, shifts = np.ldexp(fractions, 53).astype(np.int64), exponents - 53 - quantum
    digits >>= np.clip(-shifts, 0, 63)
    return np.asarray(digits.astype(object) << np.maximum(shifts, 0).astype(object))
