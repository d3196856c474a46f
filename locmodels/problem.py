"""What every location problem offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np


@dataclass(frozen=True, slots=True)
class Assessment:
    """What the problem itself can say about a feasible point, whoever proposed it."""

    x: Any
    objective: float
    bound: float
    """A lower bound on the optimum that needs no solver; it may be trivial."""
    resolution: float = 0.0
    """How far rounding `x` to floating point can move the objective."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further fields of the Solution."""


class Problem(ABC):
    """An immutable, validated, picklable location problem."""

    kind: ClassVar[str]

    @abstractmethod
    def evaluate(self, x: Any) -> float:
        """The true objective at `x`, from the definition."""

    @abstractmethod
    def assess(self, x: Any) -> Assessment:
        """Evaluate and explain `x`. Raises InputError if it is not feasible."""

    @abstractmethod
    def any_point(self) -> Any:
        """A feasible point, for a method that runs out of time before it finds one."""

    def _set(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __deepcopy__(self, memo: Any) -> Self:
        # Cloning a Pyomo model must not copy a million demand points.
        return self
