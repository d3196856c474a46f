"""The shift and scale that put a problem's numbers near one before a solver sees them."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from locmodels.support.errors import InputError

Numbers: TypeAlias = Any
"""A float, or an array of them: whichever `x` is."""


class Frame(NamedTuple):
    """`x = origin + unit * scaled x`, and likewise the cost. For a vector `x`, these are arrays."""

    origin: Numbers = 0.0
    unit: Numbers = 1.0
    cost_origin: float = 0.0
    cost_unit: float = 1.0

    def x(self, scaled: Numbers) -> Numbers:
        return self.origin + self.unit * scaled

    def scaled_x(self, x: Numbers) -> Numbers:
        return (x - self.origin) / self.unit

    def cost(self, scaled: Numbers) -> Numbers:
        return self.cost_origin + self.cost_unit * scaled

    def scaled_cost(self, cost: Numbers) -> Numbers:
        return (cost - self.cost_origin) / self.cost_unit

    def require_embeddable(self) -> None:
        """A host sees real units, and solvers drop or refuse coefficients beyond these."""
        for name, origin, unit in (("x", *self[:2]), ("cost", *self[2:])):
            largest, smallest = np.max(np.abs(origin) + unit), np.min(unit)
            if largest > 2.0**49 or smallest < 1e-14:
                raise InputError(
                    f"{name} is of the order {largest if largest > 1 else smallest:.0e}, which no "
                    "solver can hold in a larger model; state the problem in other units"
                )


def round_unit(size: float) -> float:
    """The next power of two, by which scaling is exact; one for a size of zero."""
    return 2.0 ** math.ceil(math.log2(size)) if size else 1.0


def row_divisor(origin: float, unit: float) -> float:
    """What to divide `x = origin + unit * scaled` by.

    A solver's tolerance is absolute. It must be small beside the unit, yet above the rounding of x.
    """
    return max(min(unit, 1.0), round_unit(abs(origin) + unit) / 2**20)
