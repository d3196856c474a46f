"""The base class of every location problem."""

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
    """An objective or a bound, negated for a maximisation. A missing bound stays `-inf`."""
    return value if sense == "min" or value == -math.inf else 0.0 - value


@dataclass(frozen=True, slots=True)
class Assessment(Generic[X]):
    """What `Problem.assess` says about a feasible point, whichever method proposed it.

    Parameters
    ----------
    x : object
        The point, in the form in which the Solution should show it.
    objective : float
        Its true objective.
    bound : float
        A bound on the optimum that needs no solver: a lower bound, or an upper bound if the problem
        is maximised. The default, `-inf`, means that there is none, in either sense.
    resolution : float
        How far rounding `x` to floating point can move the objective. A smaller gap counts as zero.
    details : mapping
        Further facts about the point, by name. Each becomes an attribute of the Solution, and is
        printed and exported with it. A name may be `assignment`, `critical`, `optimal_set`,
        `segment_optima` or `worst_case`, or any that a Solution does not have already.

    Examples
    --------
    >>> import locmodels as lm
    >>> found = lm.PMedian([[1, 5], [4, 2]], p=1).assess([0])
    >>> found.objective, found.details["assignment"]
    (5.0, {0: 0, 1: 0})
    """

    x: X
    objective: float
    bound: float = -math.inf
    resolution: float = 0.0
    details: Mapping[str, object] = field(default_factory=dict)


class Problem(Recorded, ABC, Generic[X]):
    """The base class of the location problems, generic in the type `X` of a point.

    A problem is immutable and picklable, and checks its data when it is made. A subclass names its
    `kind`, stores its data with `freeze`, and defines `evaluate`, `assess` and `any_point`.

    Attributes
    ----------
    kind : str
        The problem's name in files, and the name of its command.
    sense : {"min", "max"}
        Whether the objective is minimised, which is the default, or maximised. For "max", every
        bound is an upper bound.
    counted : str or None
        The name of the attribute that holds the most units that may be placed, which `tradeoff`
        varies.
    gains_from_units : bool
        Whether one more unit never makes the optimum worse, which is the default. `tradeoff`
        then shares plans and bounds among the numbers of units.

    Examples
    --------
    >>> import locmodels as lm
    >>> from locmodels.extension import Assessment
    >>> class Meeting(lm.Problem[float]):
    ...     kind = "meeting"
    ...     def __init__(self, homes):
    ...         self.freeze(homes=tuple(homes))
    ...     def evaluate(self, x):
    ...         return max(abs(x - home) for home in self.homes)
    ...     def assess(self, x):
    ...         return Assessment(x, self.evaluate(x), bound=0.0)
    ...     def any_point(self):
    ...         return self.homes[0]
    >>> Meeting([0, 4, 10]).evaluate(5)
    5
    """

    kind: ClassVar[str]
    sense: ClassVar[Sense] = "min"
    counted: ClassVar[str | None] = None
    gains_from_units: ClassVar[bool] = True

    @abstractmethod
    def evaluate(self, x: Any) -> float:
        """The true objective at `x`, computed from the problem's definition."""

    @abstractmethod
    def assess(self, x: Any) -> Assessment[X]:
        """The objective and the details of `x`. Raises InputError if `x` is not feasible."""

    @abstractmethod
    def any_point(self) -> X:
        """A feasible point, for a method that runs out of time before it finds one."""

    @property
    def knows_a_point(self) -> bool:
        """Whether a feasible point is known. If not, it takes a search to find or rule out one."""
        return True

    def with_feasible_point(self, deadline: float) -> Self:
        """The same problem, after searching for a feasible point if none is known yet.

        `deadline` is on the clock of `time.perf_counter`. Raises InfeasibleError if there is no
        such point, and SolverError if time runs out.
        """
        found = self if self.knows_a_point else self.after_search(deadline, fewest=False)
        if not found.knows_a_point:
            raise NoPlanInTimeError(
                "time ran out before any plan was found that reaches all demand, and there may be "
                f"none; raise the time limit, or {self.counted or 'relax the limits'}"
            )
        return found

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        """A copy that knows a feasible point, if a search finds one before `deadline`.

        If `fewest` is true, the search looks for the point with the fewest units. Override this
        together with `knows_a_point`, and raise InfeasibleError if there is no feasible point.
        """
        return self

    def with_count(self, count: int) -> Self:
        """A copy that allows `count` units. Raises InfeasibleError if those are too few."""
        return self._changed(**{str(self.counted): count})

    def with_budget(self, budget: float) -> Self:
        """A copy with this budget. Raises InfeasibleError if that is known to be too little."""
        raise InputError(f"this {type(self).__name__} has no prices and no budget to vary")

    def usual_budgets(self) -> list[float]:
        """The budgets that `tradeoff` tries by default. With none, it varies `counted`."""
        return []

    def prefers_methods(self, *, formulation: bool) -> bool:
        """False puts the formulations, or the other methods, last in `methods`."""
        return True

    def with_idle_units(self, found: Assessment[X]) -> Assessment[X] | None:
        """Reuse a plan for fewer units in this problem. Returns None if it is not feasible here."""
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
        """Check a new number of units, and recompute whatever depends on it."""

    def freeze(self, **fields: object) -> None:
        """Set attributes from `__init__`, where assignment is refused. Arrays become read-only."""
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"{type(self).__name__} is immutable; build a new one. Inside its constructor, set "
            "attributes with self.freeze(...)"
        )

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, object]) -> None:
        self.freeze(**state)

    def __deepcopy__(self, memo: object) -> Self:
        # Cloning a Pyomo model must not copy a million demand points.
        return self
