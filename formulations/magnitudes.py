"""How a solver's tolerances affect a formulation's cost, and how to keep that effect small.

A solver's tolerance times a big-M is an error in the cost. When one street is far longer than the
rest, that error swamps the costs that matter. A *focused* formulation caps every cost at a
`ceiling`. It is exact below the ceiling and understates any cost above it, so it is a relaxation
with small coefficients. The ceiling is raised until the answer lies below it.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Self, TypeVar

from formulations.base import BaseFormulation, Point
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.algorithms.numerics.tangents import DEFAULT_TOL

_F = TypeVar("_F", bound=BaseFormulation)
GROWTH = 16
"""A focused formulation's range of exact costs, in multiples of its scale."""
_SAFE_RATIO = 250  # times a tolerance of 1e-9, a quarter of the default tol
WORTH_TRYING = 1e5
"""Up to this ratio of big-M to scale, a host is first solved with the block as it was built."""
_FINEST = 1e-30  # of the big-M; a finer focus could overflow
_STOCK_TOLERANCE = 1e-5  # on integrality: the loosest default among the solvers that we know


class Magnitudes(NamedTuple):
    """What is needed to turn a solver's bound on a scaled cost into a valid bound on the cost."""

    frame: Frame = Frame()
    big_m: float = 0.0

    @classmethod
    def of(cls, formulation: BaseFormulation) -> Self:
        return cls(formulation.frame, formulation.big_m)

    def noise(self, tolerance: float) -> float:
        """How much cost a solver with this tolerance can hide."""
        return tolerance * max(self.big_m, 2 * self.frame.cost_unit)


class Focusable(BaseFormulation, ABC):
    """A mixin for a formulation that can cap its costs. It must set `scale`."""

    ceiling: float = math.inf
    """The cost up to which it is exact."""

    @abstractmethod
    def at_scale(self, scale: float) -> Self:
        """The same formulation, with a ceiling that is about `GROWTH` times `scale`."""

    def needed_ceiling(self, x: Point, cost: float) -> float:
        """The ceiling at which it is exact at `x`, whose true cost is `cost`."""
        return cost


def focused(formulation: _F, ratio: float = _SAFE_RATIO) -> _F:
    """The focused formulation, or the same one if its big-M is within `ratio` times its scale."""
    big_m, scale = formulation.big_m, formulation.scale
    if isinstance(formulation, Focusable) and big_m > ratio * scale:
        return formulation.at_scale(max(scale, _FINEST * big_m))
    return formulation


def refocused(formulation: _F, cost: float) -> _F | None:
    """The formulation focused on `cost`, if it has no ceiling and its big-M is far above that."""
    if not isinstance(formulation, Focusable) or formulation.ceiling < math.inf:
        return None
    scale = max(formulation.scale, cost / 4, _FINEST * formulation.big_m)
    if formulation.big_m <= _SAFE_RATIO * scale:
        return None
    capped = formulation.at_scale(scale)
    return capped if capped.ceiling < math.inf else None


def widened(formulation: _F, x: Point, cost: float) -> _F | None:
    """The formulation with a higher ceiling, if the present one is too low for `x` and `cost`."""
    if (
        isinstance(formulation, Focusable)
        and formulation.needed_ceiling(x, cost) > formulation.ceiling
    ):
        return formulation.at_scale(GROWTH * formulation.scale)
    return None


def cost_unit(big_m: float, scale: float) -> float:
    """The unit of a cost that is a sum of terms up to `big_m`, and is expected near `scale`.

    It follows `scale` however large `big_m` is, so that a stock solver still sees the costs that
    matter beside a huge one that no good plan pays.
    """
    return round_unit(min(big_m, GROWTH * scale) / 8)


def stated_error(formulation: BaseFormulation, tol: float | None) -> float:
    """The `error_bound` that a host is told.

    It includes the cost that a solver's default tolerance can hide, if that is above `tol`.
    """
    hidden = _STOCK_TOLERANCE * formulation.big_m
    matters = hidden > (tol or DEFAULT_TOL) * formulation.scale
    return float(formulation.error_bound + (hidden if matters else 0.0))
