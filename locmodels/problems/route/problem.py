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
    """Choose the line `y = slope * t + intercept`, driven for `t` in `[0, length]`.

    The cost is the weighted expected distance to the points `(u[i], v[i])`, integrated along
    the route. Each coordinate is a number or a `scipy.stats` distribution; one distribution
    with array parameters stands for many points. `metric` is "rectilinear" or "sqeuclidean".
    With `slope` given, only the intercept is chosen. `x` is `(slope, intercept)`.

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
        """The cost as a function of the intercept.

        The vehicle's height is uniform around that of the route's middle: it is a patrol.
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
        """The given slope, or zero: tilting a route about its middle never helps (Corollary 1)."""
        return self.slope or 0.0

    @property
    def curve(self) -> PatrolCurve | Parabola:
        return self.curve_at(self.best_slope)

    def evaluate(self, x: ArrayLike) -> float:
        slope, intercept = _line(x)
        return self.curve_at(slope).tangent(intercept).value

    def assess(self, x: ArrayLike) -> Assessment[tuple[float, float]]:
        slope, intercept = _line(x)
        if self.slope not in (None, slope):
            raise InputError(f"the slope must be {self.slope}, got {slope}")
        curve = self.curve
        tangent = curve.tangent(intercept)
        objective = tangent.value if slope == self.best_slope else self.evaluate(x)
        resolution = 2 * math.ulp(intercept) * abs(tangent.slope)
        return Assessment((slope, intercept), objective, curve.bound_near(tangent), resolution)

    def any_point(self) -> tuple[float, float]:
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
