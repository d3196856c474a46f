"""One-dimensional root finding, by Brent's method."""

import sys
from collections.abc import Callable


def root(function: Callable[[float], float], low: float, high: float, width: float) -> float:
    """Where `function` changes sign in [low, high], to within `width` or the last bits."""
    from scipy.optimize import brentq  # slow to import, and most solves never need it

    rtol = 4 * sys.float_info.epsilon
    return float(brentq(function, low, high, xtol=width, rtol=rtol, maxiter=2000, disp=False))
