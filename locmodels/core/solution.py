"""An answer together with its proof."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeAlias

import numpy as np

from locmodels.core.details import LazyDetails
from locmodels.core.problem import Assessment, Sense, as_cost
from locmodels.support import display
from locmodels.support.aliases import Floats, Json, X
from locmodels.support.errors import InputError

Status = Literal["optimal", "approximate", "time_limit"]
Detail: TypeAlias = Any
"""A field whose type differs from problem to problem, and that is None where it does not apply."""


@dataclass(frozen=True, slots=True)
class ModelSize:
    """The size of the last model that a formulation gave to its solver.

    Attributes
    ----------
    rows : int
        The number of constraints.
    columns : int
        The number of variables.
    nonzeros : int
        The number of nonzero coefficients in the constraints.
    binaries : int
        The number of integer variables.

    Examples
    --------
    >>> print(ModelSize(rows=12, columns=8, nonzeros=30, binaries=4))
    12 x 8 (4 bin)
    """

    rows: int
    columns: int
    nonzeros: int
    binaries: int

    def __str__(self) -> str:
        binaries = f" ({self.binaries} bin)" if self.binaries else ""
        return f"{self.rows} x {self.columns}{binaries}"


class HostResult(NamedTuple):
    """The detail `host` of a block's solution: what was proved of the larger model around it."""

    objective: float
    bound: float | None
    is_optimal: bool


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Solution(Generic[X]):
    """A feasible point with its true objective, and a proved bound on the optimum.

    It prints as a table. An attribute that does not apply to the problem or the method is None.

    Attributes
    ----------
    x : object
        The point. Its form depends on the problem.
    objective : float
        `problem.evaluate(x)`, and never a number that a solver reported.
    bound : float
        A lower bound on the optimum, or an upper bound if `sense` is "max". It is infinite if
        nothing was proved.
    gap : float
        `abs(objective - bound)`, relative to the larger of the two in absolute value. It is zero if
        rounding `x` could explain the difference.
    status : {"optimal", "approximate", "time_limit"}
        "optimal" if `gap <= tol`. Otherwise "time_limit" if time ran out, or else "approximate".
    method : str
        The method that found it.
    seconds : float
        The time that the method took.
    build_seconds : float
        The part of `seconds` that went into building a model.
    solver : str or None
        The solver that the method used.
    size : ModelSize or None
        The size of a formulation's model.
    nodes : int or None
        The number of branch-and-bound nodes.
    optimal_set : object
        All the optimal points, where a specialised method knows them: an interval of centres,
        intercepts or positions, or each segment's tied offsets.
    worst_case : object
        For a robust problem, the adversary's distribution, as `points` and `probabilities`.
    assignment : object
        What serves each customer. In siting it is the site's label, or None if no site covers or
        reaches the customer. Otherwise it is an index in `x`, which a network's `existing` follow.
    critical : object
        The customers that decide the objective. For a median or a set cover they are those who fare
        worst, and for a maximal cover those who are not covered.
    segment_optima : array or None
        For a problem on segments, each segment's own least value.
    sense : {"min", "max"}
        Whether the problem is minimised or maximised.
    details : mapping
        Any further facts that the problem or the method gives, by name. Each can be read as an
        attribute too.

    Examples
    --------
    >>> import locmodels as lm
    >>> solution = lm.solve(lm.PMedian([[1, 5], [4, 2], [6, 1]], p=1))
    >>> solution.x, solution.objective, solution.status
    ((1,), 8.0, 'optimal')
    >>> solution.to_dict()["assignment"]
    {'0': 1, '1': 1, '2': 1}
    """

    x: X
    objective: float
    bound: float
    gap: float
    status: Status
    method: str
    seconds: float
    build_seconds: float = 0.0
    solver: str | None = None
    size: ModelSize | None = None
    nodes: int | None = None
    optimal_set: Detail = None
    worst_case: Detail = None
    assignment: Detail = None
    critical: Detail = None
    segment_optima: Floats | None = None
    sense: Sense = "min"
    details: Mapping[str, Detail] = field(default_factory=dict)
    _unprinted: ClassVar[tuple[str, ...]] = ()

    if not TYPE_CHECKING:  # with these, a type checker would accept any misspelt attribute

        def __getattribute__(self, name):
            value = object.__getattribute__(self, name)
            # A field that holds LazyDetails stands for their entry of the same name.
            return value[name] if type(value) is LazyDetails and name != "details" else value

        def __getattr__(self, name):
            if name == "details" or name not in self.details:
                raise AttributeError(f"a Solution has no attribute {name!r}")
            return self.details[name]

    @property
    def solve_seconds(self) -> float:
        """The part of `seconds` that did not go into building a model."""
        return self.seconds - self.build_seconds

    def to_dict(self) -> dict[str, Json]:
        """The attributes as plain values that `json.dumps` accepts. Infinities become None.

        Each of the `details` has a key of its own. `sense` is included only if it is "max".
        """
        names = [name for name in _FIELDS if name not in ("sense", "details")]
        names += [*self._unusual_sense(), *self.details]
        return {name: plain(getattr(self, name)) for name in names}

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame of one row."""
        return display.frame([self.to_dict()])

    def _unusual_sense(self) -> list[str]:
        return ["sense"] if self.sense == "max" else []

    def _rows(self) -> list[list[str]]:
        names = ["x", "objective", *self._unusual_sense(), "bound", "gap", "status"]
        names += ["method", "solver", "size", "seconds", *_DETAIL_FIELDS, *self.details]
        digits, most = {"gap": 3, "seconds": 3}, {"x": 200 if isinstance(self.x, tuple) else 8}
        by_label = isinstance(self.x, tuple) and not any(hasattr(x, "_fields") for x in self.x)
        after = {"assignment": "" if by_label else ", by index in x"}
        return [
            [
                name.replace("_", " "),
                display.brief(value, digits.get(name, 10), most.get(name, 8)) + after.get(name, ""),
            ]
            for name in names
            if (value := getattr(self, name)) is not None and name not in self._unprinted
        ]

    def __repr__(self) -> str:
        return display.text_table(self._rows())

    def _repr_html_(self) -> str:
        return display.html_table(self._rows())


_FIELDS = [each.name for each in fields(Solution)]
_DETAIL_FIELDS = "optimal_set", "segment_optima", "worst_case", "assignment", "critical"
_RESERVED = frozenset(dir(Solution)).difference(_DETAIL_FIELDS)


def relative_gap(objective: float, bound: float, resolution: float = 0.0) -> float:
    """How far `objective` lies above `bound`, relative to the larger of the two.

    A difference within `resolution` counts as none: no floating-point `x` could close it.
    """
    if objective - bound <= resolution:
        return 0.0
    if math.isinf(objective - bound):
        return math.inf
    return (objective - bound) / max(abs(objective), abs(bound))


def certified(
    found: Assessment[X],
    bound: float,
    tol: float,
    *,
    sense: Sense,
    timed_out: bool = False,
    **facts: Detail,
) -> Solution[X]:
    """Make the Solution, with the better of the two bounds and a status that follows from its gap.

    `facts` are further fields and details, which override those of `found`.
    """
    cost = as_cost(found.objective, sense)
    least = min(max(as_cost(float(bound), sense), as_cost(found.bound, sense)), cost)
    gap = relative_gap(cost, least, found.resolution)
    status: Status = "optimal" if gap <= tol else "time_limit" if timed_out else "approximate"
    bound = least if sense == "min" else 0.0 - least
    own = _fields_for(found.details, facts)
    return Solution(found.x, found.objective, bound, gap, status, sense=sense, **own)


def _fields_for(details: Mapping[str, Detail], facts: Mapping[str, Detail]) -> dict[str, Detail]:
    """Sort details and facts into a Solution's fields and its `details`, computing no lazy one."""
    if taken := _RESERVED.intersection(details):
        raise InputError(
            f"the problem's detail {min(taken)!r} has a name that every Solution has already; "
            "give it another name"
        )
    is_lazy = type(details) is LazyDetails
    own = {**(dict.fromkeys(details, details) if is_lazy else details), **facts}
    if further := {name: own.pop(name) for name in list(own) if name not in _FIELDS}:
        lazily = LazyDetails(list(further), partial(_computed, further))
        own["details"] = lazily if is_lazy else further
    return own


def _computed(details: Mapping[str, Detail]) -> dict[str, Detail]:
    return {
        name: value[name] if type(value) is LazyDetails else value
        for name, value in details.items()
    }


def plain(value: object) -> Json:
    """`value`, converted to the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, ModelSize):
        return asdict(value)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value)
