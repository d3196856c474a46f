"""The base class of Pyomo formulations: the part of a LocationBlock that depends on the problem."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

from formulations.aliases import Block, Var
from formulations.base import BaseFormulation, Point
from formulations.blocks.layout import Coordinates, Layout


class Formulation(BaseFormulation, ABC):
    """The base class of a formulation in Pyomo. If it is linear, cvxpy can use it as well.

    A subclass is made as `cls(problem, tol, **options)`, where `tol` is None or the error allowed
    relative to the least cost. It writes constraints on `block.x_scaled` and `block.cost_scaled`
    that cut off no feasible `x`. The cost is always minimised: it is the problem's objective, or
    minus the objective if that is maximised. A formulation keeps no reference to a block, so that
    blocks can be cloned and pickled. For a siting model, subclass `SitingFormulation` instead.

    Attributes
    ----------
    x_range : pair of numbers or of arrays
        The lower and upper bounds of `x`. It is required.
    frame : Frame
        The shift and scale, with `x = origin + unit * x_scaled` and likewise for the cost. Choose
        it to bring both near one. The default is no scaling.
    error_bound : float
        By how much the rows, as first written, can understate the cost. The default is 0.
    cost_range : pair of float
        Bounds on `cost`, which a `Disjunct` needs. The default is none.
    big_m : float
        The largest cost that one binary switches. A proved bound allows for the solver's
        tolerance times this. The default is 0.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import locmodels as lm
    >>> from formulations import declare
    >>> class FromOnePoint(Formulation):
    ...     def __init__(self, problem, tol):
    ...         self.x_range, self.point = problem.bounds, float(problem.demand[0])
    ...     def write(self, rows, block):
    ...         rows.left = pyo.Constraint(expr=block.cost_scaled >= self.point - block.x_scaled)
    ...         rows.right = pyo.Constraint(expr=block.cost_scaled >= block.x_scaled - self.point)
    >>> declare("pyomo:one-point", lm.Patrol, FromOnePoint).name
    'pyomo:one-point'
    """

    cost_range: tuple[float, float] = (-math.inf, math.inf)
    is_long_sum: ClassVar[bool] = False
    """Whether one row makes `cost` the sum of a variable for each customer."""
    unscaled_rows: ClassVar[tuple[str, ...]] = ()
    """The names of any rows that are in the problem's units, which the solver must scale."""

    @cached_property
    def layout(self) -> Layout:
        """The variables that hold the position. The default is `x`, within `x_range`."""
        return Coordinates(self.frame, self.x_range)

    @abstractmethod
    def write(self, rows: Block, block: Block) -> None:
        """Fill the empty block `rows` with constraints on the variables of `block`."""

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        """Prepare rows that are exact at `x`, where the solver left the block.

        Returns whether any are new. The next call of `extend` or `write` must include them.
        """
        return False

    def extend(self, rows: Block, block: Block) -> bool:
        """Append to `rows` what `refine` has prepared, or return False to have all written anew."""
        return False


class Quadratic(Formulation):
    """A formulation whose `cost` is a quadratic expression, and not a variable.

    Its `write` sets the value of the Pyomo `Expression` `block.cost_scaled`.
    """

    stand_in: ClassVar[str]
    """The name of the linear formulation that the `locmodels` solver puts in its place."""

    @abstractmethod
    def own_values(self, rows: Block, x: Point) -> list[tuple[Var, float]]:
        """The variables in `rows`, with the values that give the true cost at `x`."""
