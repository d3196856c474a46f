"""Routes as embedded models see them.

With a free slope the cost is `stretch * spread`: the route's length factor `√(1 + slope²)` times
the summed distance. Each is convex, but their product is not.
"""

import math
from itertools import product

import numpy as np

from locmodels import InputError, Route
from locmodels.algorithms.numerics.curve import Curve
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.algorithms.numerics.tangents import Tangents
from locmodels.extension import Floats
from locmodels.support import checks

_DEFAULT_SLOPES = (-10.0, 10.0)
# Heights, in typical distances from the mean.
_NEAR, _FREE_REACH, _FAR = 10, 100, 1000


def with_slope(problem: Route, curve: Curve) -> tuple[Frame, tuple[Floats, Floats]]:
    """The frame and the range of `(slope, intercept)`, from those of the intercept's curve."""
    slope, frame = problem.best_slope, curve.frame()
    pair = frame._replace(origin=np.array([slope, frame.origin]), unit=np.array([1.0, frame.unit]))
    return pair, (np.array([slope, curve.lower]), np.array([slope, curve.upper]))


def fixed_slope_tangents(
    problem: Route, tol: float | None, slopes: object, intercepts: object
) -> tuple[Tangents, Frame, tuple[Floats, Floats]]:
    if slopes is not None:
        raise InputError("slopes applies only to a Route whose slope is free")
    curve = problem.curve
    # Tangents can follow a parabola only so far, and far out only to a relative error.
    wide = intercepts is None and not curve.asymptotes()
    if wide:
        intercepts = curve.frame().x(-_FAR), curve.frame().x(_FAR)
    if intercepts is not None:
        curve = curve.confined(*checks.interval(intercepts, "intercepts"))
    return Tangents.within(curve, tol, local=wide), *with_slope(problem, curve)


class FreeRoute:
    """Planes below the scaled spread and lines below the stretch, over a box of routes."""

    def __init__(
        self, problem: Route, tol: float | None, slopes: object, intercepts: object
    ) -> None:
        self.problem, level = problem, problem.curve_at(0.0)
        middle = level.tangent(problem.across.mean)
        distance = middle.value / (problem.length * problem.total_weight)
        unit = round_unit(distance if problem.metric == "rectilinear" else math.sqrt(distance))
        self.frame = Frame(
            np.array([0.0, middle.at]), np.array([1.0, unit]), 0.0, round_unit(middle.value)
        )

        slopes = _DEFAULT_SLOPES if slopes is None else checks.interval(slopes, "slopes")
        steepest = max(map(abs, slopes))
        reach = _FREE_REACH * unit + steepest * problem.length
        if intercepts is None:
            intercepts = middle.at - reach, middle.at + reach
        self.lower, self.upper = np.array([slopes, checks.interval(intercepts, "intercepts")]).T

        heights = level.confined(middle.at - _NEAR * unit, middle.at + _NEAR * unit)
        tangents = Tangents.within(heights, tol)
        least = min(tangent.value for tangent in tangents.touching) - tangents.error
        corners = product(*zip(self.lower, self.upper, strict=True))
        most = max(problem.evaluate(corner) / math.hypot(1, corner[0]) for corner in corners)
        self.spread_range = (
            max(least, middle.value / 2) / self.frame.cost_unit,
            most / self.frame.cost_unit,
        )
        self.stretch_range = 1.0, math.hypot(1, steepest)
        self.cost_range = 0.0, most * self.stretch_range[1]

        # Tilting a route about its middle only adds distance, so level tangents hold for any slope.
        self.planes = [
            self._scaled_plane((0.0, at), value, (slope * problem.length / 2, slope))
            for at, value, slope in tangents.touching + level.asymptotes()
        ]
        self.stretch_slopes = np.sinh(np.linspace(math.asinh(slopes[0]), math.asinh(slopes[1]), 33))

    def stretch_lines(self) -> tuple[Floats, Floats]:
        """`stretch >= intercept + gradient * slope`."""
        stretch = np.hypot(1, self.stretch_slopes)
        return 1 / stretch, self.stretch_slopes / stretch

    def touch(self, slope: float, intercept: float) -> None:
        """Make the planes and the lines exact at this route."""
        problem, half = self.problem, self.problem.length / 2
        stretch, rise = math.hypot(1, slope), abs(slope) * half
        _, cost, by_intercept = problem.curve_at(slope).tangent(intercept)
        weight, height = problem.length * problem.total_weight, intercept + slope * half
        if problem.metric == "sqeuclidean":
            by_rise = weight * 2 * rise / 3
        elif rise > 1e-7 * cost / stretch / weight:
            at_ends = (problem.across.cost_and_slope(height + end, 0.0)[0] for end in (-rise, rise))
            by_rise = (
                weight * (sum(at_ends) / 2 - problem.across.cost_and_slope(height, rise)[0]) / rise
            )
        else:  # the difference above would be rounding noise, and the route is as good as level
            slope, intercept, stretch, by_rise = 0.0, height, 1.0, 0.0
            _, cost, by_intercept = problem.curve_at(0.0).tangent(height)
        by_slope = half * (by_intercept / stretch + math.copysign(by_rise, slope))
        plane = self._scaled_plane(
            (slope, intercept), cost / stretch, (by_slope, by_intercept / stretch)
        )
        if plane not in self.planes:
            self.planes.append(plane)
        self.stretch_slopes = np.union1d(self.stretch_slopes, [slope])

    def _scaled_plane(
        self, x: tuple[float, float], spread: float, gradient: tuple[float, float]
    ) -> tuple[float, ...]:
        scaled = np.array(gradient) * self.frame.unit / self.frame.cost_unit
        constant = spread / self.frame.cost_unit - scaled @ self.frame.scaled_x(np.array(x))
        return float(constant), *scaled.tolist()
