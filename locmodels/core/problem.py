"""What every location problem offers."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, Self

import numpy as np

from locmodels.support.aliases import X
from locmodels.support.errors import InputError, NoPlanInTimeError
from locmodels.support.live import Recorded

Sense = Literal["min", "max"]


def as_cost(value: float, sense: Sense) -> float:
    """An objective or a bound, turned so that less is better. A missing bound stays `-inf`."""
    return value if sense == "min" or value == -math.inf else 0.0 - value


@dataclass(frozen=True, slots=True)
class Assessment(Generic[X]):
    """What the problem itself can say about a feasible point, whoever proposed it."""

    x: X
    objective: float
    bound: float = -math.inf
    """A bound on the optimum that needs no solver. The default means that there is none."""
    resolution: float = 0.0
    """How far rounding `x` to floating point can move the objective."""
    details: Mapping[str, object] = field(default_factory=dict)
    """Further facts about the point, by name, which the Solution then offers."""


class Problem(Recorded, ABC, Generic[X]):
    """An immutable, validated, picklable location problem, whose points are of the type `X`."""

    kind: ClassVar[str]
    """Its name in files, and that of its command."""
    sense: ClassVar[Sense] = "min"
    """Whether the objective is minimised or maximised. For "max", a bound is an upper bound."""
    counted: ClassVar[str | None] = None
    """The attribute that says how many units it may place, if `tradeoff` can vary that."""

    @abstractmethod
    def evaluate(self, x: Any) -> float:
        """The true objective at `x`, from the definition."""

    @abstractmethod
    def assess(self, x: Any) -> Assessment[X]:
        """Evaluate and explain `x`. Raises InputError if it is not feasible."""

    @abstractmethod
    def any_point(self) -> X:
        """A feasible point, for a method that runs out of time before it finds one."""

    @property
    def knows_a_point(self) -> bool:
        """False if it takes a search to find a feasible point, or to prove that there is none."""
        return True

    def with_feasible_point(self, deadline: float) -> Self:
        """The same problem, once it knows a point. `deadline` is on `time.perf_counter`'s clock.

        Raises InfeasibleError if there is none, and SolverError if time runs out.
        """
        found = self if self.knows_a_point else self.after_search(deadline, fewest=False)
        if not found.knows_a_point:
            raise NoPlanInTimeError(
                "time ran out before any plan was found that reaches all demand, and there may be "
                f"none; raise the time limit, or {self.counted}"
            )
        return found

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        """The same problem, after a search for any feasible point or one with the fewest units."""
        return self

    def with_count(self, count: int) -> Self:
        """The same data, shared, with fewer units. Raises InfeasibleError if they prove too few."""
        return self._changed(**{str(self.counted): count})

    def with_idle_units(self, found: Assessment[X]) -> Assessment[X] | None:
        """Take over the plan of a problem with fewer units, or return None if that cannot be."""
        try:
            return self.assess(found.x)
        except InputError:
            return None

    def _changed(self, **fields: object) -> Self:
        other = copy.copy(self)
        other.freeze(**fields)
        other._fit_count()
        return other

    def _fit_count(self) -> None:
        """Check the count, and work out whatever depends on it."""

    def freeze(self, **fields: object) -> None:
        """Set attributes, in `__init__`. Arrays become read-only."""
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, object]) -> None:
        self.freeze(**state)

    def __deepcopy__(self, memo: object) -> Self:
        # Cloning a Pyomo model must not copy a million demand points.
        return self
