"""A patrol's points in solver units: what the quadratic models share."""

from typing import NamedTuple

import numpy as np

from locmodels import Patrol
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.extension import Floats, Frame


class ScaledPoints(NamedTuple):
    frame: Frame
    x_range: tuple[float, float]
    points: Floats
    shares: Floats
    half: float


def scaled_points(problem: Patrol, *, alone: bool) -> ScaledPoints:
    """Scale the points. A model that is solved `alone` looks only near the mean.

    A minimiser is known to lie there. A far point is then moved closer, which lowers the cost by a
    constant, and a tiny patrol is taken as a point. Solvers fail without these two changes.
    """
    assert isinstance(problem.distribution, WeightedPoints)
    (positions, shares), curve = problem.distribution.distinct, problem.curve
    frame = curve.frame()
    points, half = frame.scaled_x(positions), problem.half_length / frame.unit
    if not alone:
        return ScaledPoints(frame, (curve.lower, curve.upper), points, shares, half)
    near = points.clip(-2 - half, 2 + half)
    frame = frame._replace(cost_origin=frame.cost(float(shares @ np.abs(points - near))))
    x_range = curve.clip(frame.x(-2)), curve.clip(frame.x(2))
    return ScaledPoints(frame, x_range, near, shares, half if half > 1e-8 else 0.0)
