"""What every formulation states about itself, whether it is written in Pyomo or in cvxpy."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

from locmodels.algorithms.numerics.frame import Frame, Numbers

Point: TypeAlias = Any
"""A problem's `x`, in code that serves every problem."""


class BaseFormulation:
    """It is made as `cls(problem, tol, **options)`, where `tol` is the error allowed or None."""

    x_range: tuple[Numbers, Numbers]
    """The bounds of `x`: two numbers if `x` is a scalar, and otherwise two arrays."""
    frame: Frame = Frame()
    """The shift and scale that bring `x` and the cost near one."""
    error_bound: float = 0.0
    """By how much the rows, as first written, can understate the cost."""
    big_m: float = 0.0
    """The largest cost that one binary variable switches on or off."""
    scale: float = math.inf
    """A low estimate of the least cost, if one is known. It shows when `big_m` is harmful."""
    is_lazy: ClassVar[bool] = False
    """Whether it starts without most of its rows, and so is of no use unless it is refined."""
    takes_expose: ClassVar[bool] = False
    """Whether `embedded` takes the option `expose`, as the formulations of siting models do."""

    @classmethod
    def embedded(cls: Any, problem: Any, tol: float | None, **options: object) -> "BaseFormulation":
        """Make the formulation for a host model, where it must cut off no feasible `x`."""
        made: BaseFormulation = cls(problem, tol, **options)
        return made

    @classmethod
    def alone(cls, problem: Any, **options: object) -> "BaseFormulation":
        """Make the formulation to be solved on its own, where it may drop what is not optimal."""
        return cls.embedded(problem, None, **options)


class Tuned:
    """A mixin for a formulation that needs special treatment when it is solved on its own."""

    hints: ClassVar[Mapping[str, Mapping[str, object]]] = {}
    """Solver options that suit the model, by solver. The user's own options override them."""
    reaches_tol: ClassVar[bool] = True
    """If false, it may end with a gap above `tol`, and `lm.compare` does not call that a fault."""


def tuning_of(kind: type[BaseFormulation]) -> type[Tuned]:
    """The class itself if it is tuned, and otherwise the defaults."""
    return kind if issubclass(kind, Tuned) else Tuned
