"""The straight-route problem."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.distributions.parsing import Positions, Stored, parse
from locmodels.algorithms.numerics.curve import Curve, Tangent
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.core.problem import Assessment, Problem
from locmodels.problems.patrol.curve import PatrolCurve
from locmodels.support import checks, labels
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError


@dataclass(frozen=True)
class Parabola(Curve):
    """`factor * (x - vertex)² + constant`."""

    vertex: float
    factor: float
    constant: float

    def tangent(self, x: float) -> Tangent:
        offset = x - self.vertex
        return Tangent(x, self.factor * offset**2 + self.constant, 2 * self.factor * offset)

    def frame(self) -> Frame:
        unit = round_unit(math.sqrt(self.constant / self.factor))
        return Frame(self.clip(self.vertex), unit, self.constant, round_unit(self.constant))


class Route(Problem[tuple[float, float]]):
    """Choose a straight route so that the expected distance to random demand points is least.

    A vehicle drives along `v = slope * u + intercept`, for `u` from 0 to `length`. The cost is the
    weighted expected distance to the points `(u[i], v[i])`, integrated along the route. `x` is
    `(slope, intercept)`. This is the problem of Foul (2011).

    Parameters
    ----------
    u, v : array, distribution or list
        The points' coordinates, along the route and across it. Each coordinate is a number or a
        `scipy.stats` distribution. One distribution with array parameters stands for many points.
    length : float
        How far the route runs along the `u` axis.
    weights : array, optional
        The weight of each point. The default is 1. They are not normalised.
    metric : {"rectilinear", "sqeuclidean"}
        The distance. Squared Euclidean distances need finite variances.
    slope : float, optional
        If it is given, only the intercept is chosen. The best free route is always level.

    Examples
    --------
    >>> Route([1], [3], length=2).evaluate((0, 1))
    5.0
    """

    kind = "route"
    u: Stored
    v: Stored
    length: float
    weights: Floats | None
    metric: str
    slope: float | None
    along: LineDemand
    across: LineDemand
    total_weight: float
    along_cost: float
    """The mean distance in the first coordinate, which no choice of line changes."""

    def __init__(
        self,
        u: Positions,
        v: Positions,
        length: float,
        *,
        weights: ArrayLike | None = None,
        metric: str = "rectilinear",
        slope: float | None = None,
    ) -> None:
        u, v, weights = labels.aligned(u=u, v=v, weights=weights)
        along, across = parse(u, weights, "u"), parse(v, weights, "v")
        if along.size != across.size:
            raise InputError(f"u has {along.size} points, but v has {across.size}")
        self.freeze(
            u=along.source,
            v=across.source,
            along=along.demand,
            across=across.demand,
            weights=along.weights,
            total_weight=float(along.size if along.weights is None else along.weights.sum()),
            length=checks.number(length, "length", positive=True),
            metric=checks.choice(metric, "metric", ["rectilinear", "sqeuclidean"]),
            slope=None if slope is None else checks.number(slope, "slope"),
        )
        half = self.length / 2
        if self.metric == "rectilinear":
            self.freeze(along_cost=self.along.cost_and_slope(half, half)[0])
            return
        for name, demand in (("u", self.along), ("v", self.across)):
            if not math.isfinite(demand.variance):
                raise InputError(f"{name} has no finite variance, which sqeuclidean needs")
        self.freeze(along_cost=(half - self.along.mean) ** 2 + half**2 / 3 + self.along.variance)

    def curve_at(self, slope: float) -> PatrolCurve | Parabola:
        """The cost of routes with this slope, as a convex function of the intercept.

        The vehicle's `v` is uniform around its value at the route's middle, so it acts as a patrol.
        """
        factor = math.hypot(1, slope) * self.length * self.total_weight
        rise = slope * self.length / 2
        if self.metric == "rectilinear":
            constant = factor * self.along_cost
            return PatrolCurve(self.across, abs(rise), shift=rise, factor=factor, constant=constant)
        constant = factor * (self.along_cost + rise**2 / 3 + self.across.variance)
        return Parabola(self.across.mean - rise, factor, constant)

    @property
    def best_slope(self) -> float:
        """The given slope, or else zero, since tilting never helps (Foul's Corollary 1)."""
        return self.slope or 0.0

    @property
    def curve(self) -> PatrolCurve | Parabola:
        """The cost as a function of the intercept, at `best_slope`."""
        return self.curve_at(self.best_slope)

    def evaluate(self, x: ArrayLike) -> float:
        """The objective for a given line.

        Parameters
        ----------
        x : (slope, intercept)
            The line. Its slope need not be the problem's.

        Returns
        -------
        float
            The weighted expected distance, integrated along the route.
        """
        slope, intercept = _line(x)
        return self.curve_at(slope).tangent(intercept).value

    def assess(self, x: ArrayLike) -> Assessment[tuple[float, float]]:
        """Check the slope of the line `x`, and return its objective and a bound.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        slope, intercept = _line(x)
        if self.slope not in (None, slope):
            raise InputError(f"the slope must be {self.slope}, got {slope}")
        curve = self.curve
        tangent = curve.tangent(intercept)
        objective = tangent.value if slope == self.best_slope else self.evaluate(x)
        resolution = 2 * math.ulp(intercept) * abs(tangent.slope)
        return Assessment((slope, intercept), objective, curve.bound_near(tangent), resolution)

    def any_point(self) -> tuple[float, float]:
        """Return a feasible line, whose middle is level with the mean of the demand.

        Returns
        -------
        (slope, intercept)
            A value of `x`, which need not be a good one.
        """
        return self.best_slope, self.curve.frame().origin

    def __repr__(self) -> str:
        slope = "free slope" if self.slope is None else f"slope {self.slope:g}"
        what = "points" if isinstance(self.v, np.ndarray) else "components"
        return f"<Route: {len(self.v):,} {what}, length {self.length:g}, {self.metric}, {slope}>"


def _line(x: ArrayLike) -> tuple[float, float]:
    pair = checks.array(labels.in_order(x, ("slope", "intercept")), "x")
    if len(pair) != 2:
        raise InputError(f"x must be (slope, intercept), got {len(pair)} numbers")
    return float(pair[0]), float(pair[1])
