"""Outer approximation of a convex curve by tangents, for the `tangent` formulations.

Tangents are placed by the sandwich algorithm (Rote, 1992). Between two points of contact, the curve
lies above the tangents and below the chord, which bounds the error. An interval whose error is too
large gets further tangents.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from locmodels.algorithms.numerics.curve import Curve, Tangent
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.support import limits
from locmodels.support.aliases import Floats

DEFAULT_TOL = 1e-3
_FARTHEST_DOUBLING = 24  # tangents farther out would make the LP ill-conditioned
_PER_ZOOM = 33


@dataclass
class Tangents:
    """Lines below `curve`. Their maximum is within `error` of it on the whole domain."""

    curve: Curve
    frame: Frame
    touching: list[Tangent]
    asymptotes: list[Tangent]
    error: float = math.inf

    @classmethod
    def within(cls, curve: Curve, tol: float | None, *, local: bool = False) -> Self:
        """Enough tangents for an error of at most `tol` times the least cost.

        If `local`, the error at each point may instead be `tol` times the cost at that point.
        """
        frame = curve.frame()
        middle = curve.tangent(frame.origin)
        # The origin costs at most twice the minimum, and a minimiser is within a unit of it.
        least = max(middle.value / 2, middle.value - abs(middle.slope) * frame.unit)
        share = max(tol or DEFAULT_TOL, 1e-13)
        allowed = share * least
        tangents = cls(curve, frame, [middle], [], 0.0)
        for side, end in enumerate((curve.lower, curve.upper)):
            if math.isfinite(end):
                tangents.add(end)
            else:
                tangents._follow_asymptote(curve.asymptotes()[side], allowed)
        tangents._fill_in(allowed, share if local else 0.0)
        return tangents

    def add(self, x: float) -> bool:
        """Add the tangent at `x`. False if it is there already."""
        index = bisect.bisect_left(self.touching, x, key=lambda tangent: tangent.at)
        if index < len(self.touching) and self.touching[index].at == x:
            return False
        self.touching.insert(index, self.curve.tangent(x))
        return True

    def scaled(self) -> tuple[Floats, Floats]:
        """The lines as `scaled cost >= intercept + slope * scaled x`, without repeats."""
        frame = self.frame
        at, values, slopes = np.array(self.touching + self.asymptotes).T
        slopes = slopes * (frame.unit / frame.cost_unit)
        intercepts = frame.scaled_cost(values) - slopes * frame.scaled_x(at)
        first = np.unique(slopes, return_index=True)[1]
        return intercepts[first], slopes[first]

    def cost_range(self) -> tuple[float, float]:
        curve, ends = self.curve, (self.touching[0].value, self.touching[-1].value)
        return 0.0, max(ends) if math.isfinite(curve.upper - curve.lower) else math.inf

    def _follow_asymptote(self, asymptote: Tangent, allowed: float) -> None:
        # The curve closes in on its asymptote, so their distance bounds the error from there on.
        self.asymptotes.append(asymptote)
        for doubling in range(_FARTHEST_DOUBLING + 1):
            x = self.frame.x(math.copysign(2.0**doubling, asymptote.slope))
            self.add(x)
            outermost = self.touching[0 if asymptote.slope < 0 else -1]
            if (error := outermost.value - asymptote.height(x)) <= allowed:
                break
        self.error = max(self.error, error)

    def _fill_in(self, least_allowed: float, share: float) -> None:
        pairs = list(pairwise(self.touching))
        while pairs:
            limits.require_at_most(len(self.touching), limits.TANGENTS, "tangents", "loosen tol")
            left, right = pairs.pop()
            error, x = _gap(left, right)
            allowed = max(least_allowed, share * left.height(x))
            if error <= allowed or not left.at < x < right.at:
                self.error = max(self.error, error)
                continue
            # Splitting where the tangents cross finds a kink. If the error is nearly small enough,
            # equal steps need fewer tangents.
            parts = math.ceil(math.sqrt(error / allowed))
            steps = (
                np.linspace(left.at, right.at, parts + 1)[1:-1].tolist() if 2 < parts < 8 else []
            )
            inner = [
                self.curve.tangent(at) for at in sorted(set(steps) - {left.at, right.at}) or [x]
            ]
            self.touching += inner
            pairs += pairwise([left, *inner, right])
        self.touching.sort()


def _gap(left: Tangent, right: Tangent) -> tuple[float, float]:
    """The greatest error between two tangents, and where they cross.

    The curve lies below its chord, which is farthest from the tangents at their crossing.
    """
    width, turn = right.at - left.at, right.slope - left.slope
    if turn <= 0:
        return 0.0, left.at
    chord = min(max((right.value - left.value) / width, left.slope), right.slope)
    reach = width * (right.slope - chord) / turn
    return reach * (chord - left.slope), left.at + reach


def zoom(
    curve: Curve, solve: Callable[[Tangents], tuple[float, float] | None]
) -> tuple[float | None, float]:
    """Minimise `curve` by LPs over ever narrower windows. Returns the minimiser and a bound.

    `solve` returns an LP's scaled `x` and cost, or None if time is up. A single LP would give an
    accurate cost but not an accurate point: near a smooth minimum, an error of 1e-9 in the cost is
    one of 3e-5 in `x`.
    """
    frame = curve.frame()
    low, high = curve.clip(frame.x(-1)), curve.clip(frame.x(1))
    x, bound = None, -math.inf
    while True:
        touching = [
            curve.tangent(at) for at in np.unique(np.linspace(low, high, _PER_ZOOM)).tolist()
        ]
        least = min(tangent.value for tangent in touching)
        steepest = max(abs(tangent.slope) for tangent in touching)
        rise = (high - low) * steepest
        cost_unit = round_unit(max(rise, 1e-12 * least))
        frame = Frame(low, round_unit(high - low or cost_unit / (steepest or 1)), least, cost_unit)
        window = curve.confined(low, high)
        if (solved := solve(Tangents(window, frame, touching, []))) is None:
            return x, bound
        x, bound = window.clip(frame.x(solved[0])), frame.cost(solved[1])
        # The tangents that meet at the LP's vertex bracket a minimiser.
        left = max((t for t in touching if t.slope <= 0 and t.at <= x), default=touching[0])
        right = min((t for t in touching if t.slope >= 0 and t.at >= x), default=touching[-1])
        if rise > 1e-10 * least and 0 < right.at - left.at < (high - low) / 2:
            low, high = left.at, right.at
            continue
        if left.slope < 0 < right.slope:
            # Interpolating the slope to zero gives the exact minimiser if the curve is a parabola.
            blend = left.at + (right.at - left.at) * left.slope / (left.slope - right.slope)
            if curve.tangent(blend).value <= curve.tangent(x).value * (1 + 1e-14):
                x = window.clip(blend)
        return x, bound
