"""The base class of the formulations that are written in cvxpy itself."""

from abc import ABC, abstractmethod
from functools import cached_property

import cvxpy as cp
import numpy as np

from formulations.base import BaseFormulation
from formulations.blocks.layout import Coordinates
from locmodels.algorithms.numerics.frame import Numbers
from locmodels.support.aliases import Floats

Epigraph = tuple[cp.Expression, list[cp.Constraint]]


class Formulation(BaseFormulation, ABC):
    """The base class of a formulation in cvxpy, for a cost that needs cvxpy's convex atoms.

    Write a linear formulation in Pyomo instead, where it serves both languages. A subclass is made
    as `cls(problem, tol, **options)`, where `tol` is None or the error allowed relative to the
    least cost. It must cut off no feasible `x`. The cost is always minimised: it is the problem's
    objective, or minus the objective if that is maximised.

    Attributes
    ----------
    x_range : pair of numbers or of arrays
        The lower and upper bounds of `x`. It is required.
    frame : Frame
        The shift and scale, with `x = origin + unit * scaled x` and likewise for the cost. The
        default is no scaling.
    error_bound : float
        By how much the epigraph, as first stated, can understate the cost. The default is 0.
    big_m : float
        The largest cost that one binary switches. The default is 0.

    Examples
    --------
    >>> import locmodels as lm
    >>> class MeanDistance(Formulation):
    ...     def __init__(self, problem, tol):
    ...         self.x_range, self.points = problem.bounds, problem.demand
    ...     def epigraph(self, x):
    ...         return cp.mean(cp.abs(x - self.points)), []
    >>> rows = MeanDistance(lm.Patrol([0, 4, 8], 0, bounds=(0, 8)), None)
    >>> round(float(rows.epigraph(cp.Constant(2))[0].value), 2)
    3.33
    """

    @cached_property
    def layout(self) -> Coordinates:
        """How the variable `x` stands for the problem's position."""
        return Coordinates(self.frame, self.x_range)

    @abstractmethod
    def epigraph(self, x: cp.Expression) -> Epigraph:
        """Return a convex expression for the scaled cost at the scaled `x`, and its constraints."""

    def refine(self, x: Numbers) -> bool:
        """Make the next epigraph exact at the scaled solution `x`. Returns whether it changes."""
        return False


def bounded_epigraph(formulation: Formulation, x: cp.Expression) -> Epigraph:
    """The epigraph at the scaled `x`, with the constraints that keep `x` within its range."""
    cost, rows = formulation.epigraph(x)
    low, high = (
        np.atleast_1d(formulation.frame.scaled_x(np.asarray(e))) for e in formulation.x_range
    )
    return cost, [*rows, *within(x if x.ndim else x.flatten(order="C"), low, high)]


def within(vector: cp.Expression, low: Floats, high: Floats) -> list[cp.Constraint]:
    """Constraints for those of the bounds that are finite."""
    return [
        sign * vector[bounded] <= sign * end[bounded]
        for sign, end in ((-1, low), (1, high))
        if len(bounded := np.flatnonzero(np.isfinite(end)))
    ]
