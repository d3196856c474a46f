"""The scaling of a route whose slope is given, so that only its intercept varies."""

import numpy as np

from locmodels import Route
from locmodels.algorithms.numerics.curve import Curve
from locmodels.extension import Floats, Frame


def with_slope(problem: Route, curve: Curve) -> tuple[Frame, tuple[Floats, Floats]]:
    """The frame and the range of `(slope, intercept)`, from those of the intercept's curve."""
    slope, frame = problem.best_slope, curve.frame()
    pair = frame._replace(origin=np.array([slope, frame.origin]), unit=np.array([1.0, frame.unit]))
    return pair, (np.array([slope, curve.lower]), np.array([slope, curve.upper]))
