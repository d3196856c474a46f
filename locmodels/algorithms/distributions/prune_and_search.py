"""The best patrol centres for weighted points, by randomised prune and search.

This is Table 1 of Carrizosa, Muñoz-Márquez and Puerto, corrected. It takes expected linear time.
The slope of the cost, `Σ w clip(c - x, -l, l) / l`, is piecewise linear with knots at `x ± l`. Its
sign at a random knot narrows a bracket around the root. A point with no knot strictly inside the
bracket adds a linear term there, so it is pruned: it is added to one running line, and dropped.
Tied knots are pruned together, so the loop always ends.

On large inputs a sample first guesses the bracket, and one pass then prunes nearly every point. The
guess is checked, so it changes the time but never the answer.
"""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from locmodels.algorithms.distributions.base import TIE
from locmodels.algorithms.distributions.sampling import KnotSample
from locmodels.algorithms.distributions.weighted import CHUNK, Weighted, dot
from locmodels.support.aliases import Floats

FILTER_ABOVE = 2_000
_SECANT_ABOVE = 200


@dataclass(slots=True)
class _Bracket:
    """An interval that holds the root. On it, pruned points add `value + rate * (c - low)`."""

    half_length: float
    low: float
    high: float
    value: float = 0.0
    rate: float = 0.0

    def at(self, centre: float) -> float:
        return self.value + self.rate * (centre - self.low)

    def prune(self, positions: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Absorb the points that are linear on the bracket, and return the others."""
        starts, ends = positions - self.half_length, positions + self.half_length
        passed, ahead = ends <= self.low, starts >= self.high
        spanning = (starts <= self.low) & (ends >= self.high)
        self.value += dot((passed.view(np.int8) - ahead.view(np.int8)).astype(float), weights)
        if spanning.any():
            inside = spanning.astype(float)
            self.rate += dot(inside, weights) / self.half_length
            inside *= self.low - positions
            self.value += dot(inside, weights) / self.half_length
        kept = (~(passed | ahead | spanning)).nonzero()[0]
        return positions[kept], weights[kept]

    def prune_all(self, points: Weighted) -> tuple[Floats, Floats]:
        kept = points.each_chunk(lambda positions, weights, _: self.prune(positions, weights))
        positions, weights = map(np.concatenate, zip(*kept, strict=True))
        return positions, weights

    def prune_quickly(self, points: Weighted) -> tuple[Floats, Floats]:
        """A quicker `prune_all`, which keeps any point that rounding leaves in doubt."""
        half_length, middle = self.half_length, (self.low + self.high) / 2
        reach = (self.high - self.low) / 2 + 4 * math.ulp(
            abs(self.low) + abs(self.high) + half_length
        )
        spans = half_length > reach

        def prune_chunk(positions: Floats, weights: Floats, scratch: Floats) -> tuple[Any, ...]:
            offsets, counted, _ = scratch
            np.subtract(middle, positions, out=offsets)
            if spans:
                offsets.clip(-half_length, half_length, out=counted)
            else:
                np.copyto(counted, offsets > 0)
            doubtful, spanning = np.abs(offsets, out=offsets) <= half_length + reach, 0.0
            if spans:
                inside = offsets < half_length - reach
                doubtful ^= inside
                np.copyto(offsets, inside)
                spanning = dot(offsets, weights)
            kept = doubtful.nonzero()[0]
            kept_weights = weights.take(kept)
            pull = dot(counted, weights) - dot(counted.take(kept), kept_weights)
            return positions.take(kept), kept_weights, pull, spanning

        *kept, pulls, spanning = zip(*points.each_chunk(prune_chunk), strict=True)
        positions, weights = map(np.concatenate, kept)
        if spans:
            self.rate = math.fsum(spanning) / half_length
            self.value = math.fsum(pulls) / half_length - self.rate * (middle - self.low)
        else:
            self.value = 2 * math.fsum(pulls) - (points.total - float(weights.sum()))
        return positions, weights

    def narrow(self, positions: Floats, weights: Floats) -> None:
        """Narrow the bracket around the root until no knot is left inside it."""
        pivots, half_length = random.Random(0), self.half_length
        while self.low < self.high:
            if len(positions) > _SECANT_ABOVE:
                self._try_secant(positions, weights)
            positions, weights = self.prune(positions, weights)
            if not len(positions):
                return
            point = float(positions[pivots.randrange(len(positions))])
            knot = point - half_length if point - half_length > self.low else point + half_length
            self._split(knot, positions, weights)

    def _split(self, pivot: float, positions: Floats, weights: Floats) -> None:
        if self.at(pivot) + _slope(positions, weights, pivot, self.half_length) < 0:
            self.value, self.low = self.at(pivot), pivot
        else:
            self.high = pivot

    def _try_secant(self, positions: Floats, weights: Floats) -> None:
        """Try two pivots around the secant's root. With many knots the slope is nearly straight."""
        low, high = self.low, self.high
        left, right = (
            self.at(end) + _slope(positions, weights, end, self.half_length) for end in (low, high)
        )
        if left < 0 < right:
            share, doubt = left / (left - right), 0.01 + len(positions) ** -0.5
            for pivot in (low + (share + side * doubt) * (high - low) for side in (-1, 1)):
                if self.low < pivot < self.high:
                    self._split(pivot, positions, weights)

    def root(self) -> float:
        if self.value >= 0:
            return self.low
        if self.at(self.high) <= 0:
            return self.high
        return min(self.low - self.value / self.rate, self.high)


def best_centres(points: Weighted, half_length: float) -> tuple[float, float]:
    """The ends of the interval of optimal centres."""
    low, high = points.bulk
    if len(points) > FILTER_ABOVE and low < high:
        bracket = _filtered_search(points, half_length)
    else:
        bracket = _Bracket(half_length, low, high)
        bracket.narrow(points.positions, points.weights)
    centre = bracket.root()
    # The slope can vanish on a whole interval only if it does at a knot next to the root.
    nearest_zero = min(abs(bracket.value), abs(bracket.at(bracket.high)))
    rounding = TIE * points.total + bracket.rate * math.ulp(abs(centre) + half_length)
    if low < high and nearest_zero <= 4 * rounding:
        return _optimal_interval(points, half_length, centre) or (centre, centre)
    return centre, centre


def _slope(positions: Floats, weights: Floats, centre: float, half_length: float) -> float:
    if half_length == 0:
        sides = (positions < centre).view(np.int8) - (positions > centre).view(np.int8)
        return dot(sides.astype(float), weights)
    offsets = centre - positions
    return dot(offsets.clip(-half_length, half_length, out=offsets), weights) / half_length


def _filtered_search(points: Weighted, half_length: float) -> _Bracket:
    def below_root(centre: float) -> bool:
        return points.summed(lambda x, w: _slope(x, w, centre, half_length)) < 0

    sample = KnotSample(points, half_length)
    sure_low, sure_high = points.bulk
    low, high = sample.guess()
    while True:
        # With many ties, even a good guess holds many points. Bisect first, to avoid copying them.
        while len(points) > CHUNK and (pivot := sample.crowded_at(low, high)) is not None:
            if below_root(pivot):
                low = sure_low = pivot
            else:
                high = sure_high = pivot
        bracket = _Bracket(half_length, low, high)
        if low < high:
            # The quick pass would keep all the tied points that lie exactly on the bracket's ends.
            prune = bracket.prune_all if sample.crowded_on(low, high) else bracket.prune_quickly
            bracket.narrow(*prune(points))
        centre = bracket.root()
        if centre == low > sure_low and not below_root(low):
            sure_high = low
        elif centre == high < sure_high and below_root(high):
            sure_low = high
        else:
            return bracket
        low, high = sure_low, sure_high


def _optimal_interval(
    points: Weighted, half_length: float, centre: float
) -> tuple[float, float] | None:
    """The optimal interval, if half of the mass lies on each side of a gap wider than 2l."""
    balance = points.summed(lambda x, w: _slope(x, w, centre, 0.0))
    on_centre = points.summed(lambda x, w: dot((x == centre).astype(float), w))
    # A point at the centre itself may belong to either side.
    for cut, side in ((centre, 1), (math.nextafter(centre, -math.inf), -1)):
        if abs(balance + side * on_centre) <= TIE * points.total:
            last, first = _neighbours(points, cut)
            if last + half_length < first - half_length:
                return last + half_length, first - half_length
    return None


def _neighbours(points: Weighted, cut: float) -> tuple[float, float]:
    last = max(points.each_chunk(lambda x, *_: np.where(x <= cut, x, -math.inf).max()))
    first = min(points.each_chunk(lambda x, *_: np.where(x > cut, x, math.inf).min()))
    return float(last), float(first)
