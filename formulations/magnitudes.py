"""What a formulation says about the size of its numbers, in either modelling language.

A solver's tolerance times a big-M is an error in the cost. When one street is far longer than the
rest, that error swamps the costs that matter. A *focused* formulation is exact only up to a
`ceiling`, and understates every cost above it. So it is a relaxation with small numbers, and its
ceiling is raised until the answer lies below it.
"""

import math
from typing import Self

from locmodels.algorithms.numerics.frame import Frame, Numbers
from locmodels.algorithms.numerics.tangents import DEFAULT_TOL

GROWTH = 16
"""A focused formulation's range of exact costs, in multiples of its scale."""
_SAFE_RATIO = 250  # times a tolerance of 1e-9, a quarter of the default tol
_FINEST = 1e-30  # of the big-M; a finer focus could overflow
_STOCK_TOLERANCE = 1e-5  # on integrality: the loosest default among the solvers that we know


class Magnitudes:
    frame: Frame = Frame()
    big_m: float = 0.0
    """The largest cost that one binary switches."""
    scale: float = math.inf
    """The order of the costs that matter. Too low an estimate costs only time."""
    ceiling: float = math.inf

    @classmethod
    def of(cls, frame: Frame) -> Self:
        """For a model with no big-M."""
        magnitudes = cls()
        magnitudes.frame = frame
        return magnitudes

    def at_scale(self, scale: float) -> Self:
        """The focused formulation, which any that sets `scale` must offer."""
        raise NotImplementedError

    def focused(self) -> Self:
        """Itself, if its numbers are of one magnitude already."""
        if self.big_m <= _SAFE_RATIO * self.scale:
            return self
        return self.at_scale(max(self.scale, _FINEST * self.big_m))

    def widened(self, cost: float) -> Self | None:
        """The next focus, if `cost` is beyond this one."""
        return self.at_scale(GROWTH * self.scale) if cost > self.ceiling else None

    def position(self, x: Numbers) -> Numbers:
        """The problem's `x` for the model's."""
        return x

    def noise(self, tolerance: float) -> float:
        """How much cost a solver with this tolerance can hide."""
        return tolerance * max(self.big_m, 2 * self.frame.cost_unit)

    def leak(self, tol: float | None) -> float:
        """What a solver's stock tolerance can hide, if that is more than `tol` allows."""
        hidden = _STOCK_TOLERANCE * self.big_m
        return hidden if hidden > (tol or DEFAULT_TOL) * self.scale else 0.0
