"""The best patrol centres for weighted points, in expected linear time.

This is Table 1 of Carrizosa, Muñoz-Márquez and Puerto, corrected. The slope of the cost,
`Σ w clip(c - x, -l, l) / l`, is piecewise linear with knots at `x ± l`. Its sign at a random
knot narrows a bracket around the root; a point with no knot left strictly inside the bracket
is folded into one line and dropped. Tied knots leave together, so the loop always ends.

In front of it stands a filter: a sample guesses the bracket, and one pass folds nearly every
point at once. The guess is checked, so it changes the time but never the answer.
"""

import math
import random
from dataclasses import dataclass

import numpy as np

from locmodels.checks import Floats
from locmodels.demand.base import TIE
from locmodels.demand.points import CHUNK, Points
from locmodels.demand.sampling import KnotSample

FILTER_ABOVE = 2_000


@dataclass(slots=True)
class _Bracket:
    """On [low, high], the folded points add `value + rate * (c - low)` to the slope."""

    half_length: float
    low: float
    high: float
    value: float = 0.0
    rate: float = 0.0

    def at(self, centre: float) -> float:
        return self.value + self.rate * (centre - self.low)

    def fold(self, positions: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Absorb the points that are linear on the bracket, and return the others."""
        starts, ends = positions - self.half_length, positions + self.half_length
        passed, ahead = ends <= self.low, starts >= self.high
        spanning = (starts <= self.low) & (ends >= self.high)
        self.value += float((passed.view(np.int8) - ahead.view(np.int8)).astype(float) @ weights)
        if spanning.any():
            inside = spanning.astype(float)
            self.rate += float(inside @ weights) / self.half_length
            inside *= self.low - positions
            self.value += float(inside @ weights) / self.half_length
        kept = (~(passed | ahead | spanning)).nonzero()[0]
        return positions[kept], weights[kept]

    def eliminate(self, positions: Floats, weights: Floats) -> None:
        """Narrow the bracket around the root until no knot is left inside it."""
        half_length = self.half_length
        pivots = random.Random(0)
        while len(positions):
            point = float(positions[pivots.randrange(len(positions))])
            pivot = point - half_length if point - half_length > self.low else point + half_length
            if self.at(pivot) + _slope(positions, weights, pivot, half_length) < 0:
                self.value, self.low = self.at(pivot), pivot
            else:
                self.high = pivot
            positions, weights = self.fold(positions, weights)

    def root(self) -> float:
        if self.value >= 0:
            return self.low
        if self.at(self.high) <= 0:
            return self.high
        return min(self.low - self.value / self.rate, self.high)


def best_centres(points: Points, half_length: float) -> tuple[float, float]:
    """The ends of the interval of optimal centres."""
    low, high = points.bulk
    if len(points) > FILTER_ABOVE and low < high:
        bracket = _filtered_search(points, half_length)
    else:
        bracket = _search(points, half_length, low, high)
    centre = bracket.root()
    # The slope can vanish on a whole interval only if it does at a knot next to the root.
    nearest_zero = min(abs(bracket.value), abs(bracket.at(bracket.high)))
    if bracket.rate == 0 or nearest_zero <= 1e-6 * points.total:
        return _flat_stretch(points, half_length, centre) or (centre, centre)
    return centre, centre


def _slope(positions: Floats, weights: Floats, centre: float, half_length: float) -> float:
    offsets = centre - positions
    if half_length == 0:
        return float(np.sign(offsets, out=offsets) @ weights)
    return float(offsets.clip(-half_length, half_length, out=offsets) @ weights) / half_length


def _search(points: Points, half_length: float, low: float, high: float) -> _Bracket:
    bracket = _Bracket(half_length, low, high)
    if low < high:
        kept = [bracket.fold(*chunk) for chunk in points.chunks()]
        positions, weights = map(np.concatenate, zip(*kept, strict=True))
        del kept
        bracket.eliminate(positions, weights)
    return bracket


def _filtered_search(points: Points, half_length: float) -> _Bracket:
    def below_root(centre: float) -> bool:
        return math.fsum(_slope(x, w, centre, half_length) for x, w in points.chunks()) < 0

    sample = KnotSample(points, half_length)
    sure_low, sure_high = points.bulk
    low, high = sample.guess()
    while True:
        # Heavy ties crowd even a good guess. Split it in place rather than copy the crowd.
        while len(points) > 4 * CHUNK and (pivot := sample.crowded_at(low, high)) is not None:
            if below_root(pivot):
                low = sure_low = pivot
            else:
                high = sure_high = pivot
        bracket = _search(points, half_length, low, high)
        centre = bracket.root()
        if centre == low > sure_low and not below_root(low):
            sure_high = low
        elif centre == high < sure_high and below_root(high):
            sure_low = high
        else:
            return bracket
        low, high = sure_low, sure_high


def _flat_stretch(points: Points, half_length: float, centre: float) -> tuple[float, float] | None:
    """The optimal interval, if half of the mass lies on each side of a gap wider than 2l."""
    balance, on_centre = [], []
    for positions, weights in points.chunks():
        sides = np.sign(centre - positions)
        balance.append(sides @ weights)
        on_centre.append((sides == 0).astype(float) @ weights)
    # A point at the centre itself may belong to either side.
    for cut, side in ((centre, 1), (math.nextafter(centre, -math.inf), -1)):
        if abs(math.fsum(balance) + side * math.fsum(on_centre)) <= TIE * points.total:
            last = max(np.where(x <= cut, x, -math.inf).max() for x, _ in points.chunks())
            first = min(np.where(x > cut, x, math.inf).min() for x, _ in points.chunks())
            if last + half_length < first - half_length:
                return float(last + half_length), float(first - half_length)
    return None
