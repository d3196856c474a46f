"""What a formulation is, in either modelling language."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, TypeAlias

from formulations.magnitudes import Magnitudes
from locmodels.algorithms.numerics.frame import Numbers

Point: TypeAlias = Any
"""A problem's `x`, in code that serves every problem."""


class BaseFormulation(Magnitudes):
    """Made as `cls(problem, tol, **options)`. `tol` is None, or the relative error allowed."""

    x_range: tuple[Numbers, Numbers]
    """Two numbers if `x` is a scalar, and otherwise two arrays."""
    sites: Mapping[Hashable, int] | None = None
    """If `x` marks which sites are open, each candidate's place in it."""
    surplus: int = 0
    """How many more sites are open than units are in use, as a road has one more cut than beats."""
    error_bound: float = 0.0
    """By how much the rows, as first written, can understate the cost."""
    refines: bool = True
    """Whether it is refined when it is solved on its own."""
    is_lazy: ClassVar[bool] = False
    """If so, it starts without most of its rows, and is of no use unless it is refined."""
    reaches_tol: ClassVar[bool] = True
    """If so, `compare` takes a larger gap for a fault."""

    @classmethod
    def embedded(cls: Any, problem: Any, tol: float | None, **options: object) -> "BaseFormulation":
        """For a host, where it must cut off no `x`."""
        made: BaseFormulation = cls(problem, tol, **options)
        return made

    @classmethod
    def alone(cls, problem: Any, **options: object) -> "BaseFormulation":
        """For solving on its own, where it may leave out whatever is not optimal."""
        return cls.embedded(problem, None, **options)

    def coordinates(self, x: Point) -> Numbers:
        """The values of the variable `x` that stand for the problem's point."""
        return x
