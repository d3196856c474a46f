"""The shift and scale that put a problem's numbers near one before a solver sees them."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from locmodels.support.errors import InputError

Numbers: TypeAlias = Any
"""A float, or an array of them: whichever `x` is."""


class Frame(NamedTuple):
    """The shift and scale between a problem's own numbers and those that a solver sees.

    `x = origin + unit * scaled_x`, and `cost = cost_origin + cost_unit * scaled_cost`. A solver's
    tolerances are absolute, so choose a frame that puts both scaled values near 1.

    Parameters
    ----------
    origin, unit : float or array
        The shift and the scale of `x`. For a vector `x` they may be arrays. The defaults are 0 and
        1.
    cost_origin, cost_unit : float
        The shift and the scale of the cost. The defaults are 0 and 1.

    Examples
    --------
    >>> frame = Frame(origin=1000.0, unit=8.0)
    >>> frame.scaled_x(1004.0), frame.x(0.5)
    (0.5, 1004.0)
    """

    origin: Numbers = 0.0
    unit: Numbers = 1.0
    cost_origin: float = 0.0
    cost_unit: float = 1.0

    def x(self, scaled: Numbers) -> Numbers:
        """Turn a solver's position into the problem's units.

        Returns
        -------
        float or array
            `origin + unit * scaled`.
        """
        return self.origin + self.unit * scaled

    def scaled_x(self, x: Numbers) -> Numbers:
        """Turn a position in the problem's units into the solver's.

        Returns
        -------
        float or array
            `(x - origin) / unit`.
        """
        return (x - self.origin) / self.unit

    def cost(self, scaled: Numbers) -> Numbers:
        """Turn a solver's cost into the problem's units.

        Returns
        -------
        float or array
            `cost_origin + cost_unit * scaled`.
        """
        return self.cost_origin + self.cost_unit * scaled

    def scaled_cost(self, cost: Numbers) -> Numbers:
        """Turn a cost in the problem's units into the solver's.

        Returns
        -------
        float or array
            `(cost - cost_origin) / cost_unit`.
        """
        return (cost - self.cost_origin) / self.cost_unit

    def require_embeddable(self) -> None:
        """Raise InputError if the units are too large or too small to embed in a model.

        A host model sees the problem's own units, and solvers drop or refuse extreme coefficients.
        """
        for name, origin, unit in (("x", *self[:2]), ("cost", *self[2:])):
            largest, smallest = np.max(np.abs(origin) + unit), np.min(unit)
            if largest > 2.0**49 or smallest < 1e-14:
                raise InputError(
                    f"{name} is of the order {largest if largest > 1 else smallest:.0e}, which no "
                    "solver can hold in a larger model; state the problem in other units"
                )


def round_unit(size: float) -> float:
    """The least power of two that is at least `size`, or 1 for zero. Scaling by it is exact."""
    return 2.0 ** math.ceil(math.log2(size)) if size else 1.0


def row_divisor(origin: float, unit: float) -> float:
    """The number by which to divide the constraint `x = origin + unit * scaled`.

    A solver's tolerance is absolute. After the division it is small beside `unit`, but still larger
    than the rounding error of `x`.
    """
    return max(min(unit, 1.0), round_unit(abs(origin) + unit) / 2**20)
