"""A straight route (Foul) whose slope is free, as `tangent` embeds it.

    cost >= stretch × spread,      stretch >= √(1 + slope²),      spread >= the summed distance

Each factor is convex, and lies above its own tangents. Their product is not convex, so `cones.py`
bounds it from below. As first built, the model is an LP that is exact only for level routes.
Refining adds binaries, and makes it exact at any slope.
"""

import math
from itertools import product

import numpy as np

from formulations.aliases import Block
from formulations.blocks.algebra import constraints, pyo
from formulations.blocks.formulation import Formulation
from formulations.models.route.cones import Cones
from locmodels import Route
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.algorithms.numerics.tangents import Tangents
from locmodels.extension import Floats
from locmodels.support import checks

_DEFAULT_SLOPES = (-10.0, 10.0)
# Heights, in typical distances from the mean.
_NEAR, _FREE_REACH = 10, 100


class FreeSlope(Formulation):
    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        self._route = route = FreeRoute(problem, tol, slopes, intercepts)
        self._product = Cones(route.stretch_range, route.spread_range)
        self.frame, self.x_range = route.frame, (route.lower, route.upper)
        self.cost_range, self.error_bound = route.cost_range, route.cost_range[1]

    def narrow(self, block: Block) -> None:
        """For export, where there is no host to tilt the route."""
        block.x[0].bounds = 0, 0  # tilting a route never helps

    def write(self, rows: Block, block: Block) -> None:
        route, slope, intercept = self._route, block.x_scaled[0], block.x_scaled[1]
        rows.stretch = stretch = pyo.Var(bounds=route.stretch_range)
        rows.spread = spread = pyo.Var(bounds=route.spread_range)
        lines = np.column_stack(route.stretch_lines()).tolist()
        constraints(rows, "above_length", (stretch >= c + g * slope for c, g in lines))
        constraints(
            rows,
            "above_tangent",
            (spread >= c + g * slope + h * intercept for c, g, h in route.planes),
        )
        rows.above_level_cost = pyo.Constraint(
            expr=block.cost_scaled >= spread + route.spread_range[0] * (stretch - 1)
        )
        rows.product = pyo.Block()
        self._product.write(rows.product, stretch, spread, block.cost_scaled)

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        route, before = self._route, len(self._route.planes)
        route.touch(*x.tolist())
        stretch = float(np.hypot(1, x[0]))
        true = stretch, route.problem.evaluate(x) / stretch / self.frame.cost_unit
        factors = true, (rows.stretch.value, rows.spread.value)
        refined = [self._product.refine(a, b) for a, b in factors]
        return any(refined) or len(route.planes) > before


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
