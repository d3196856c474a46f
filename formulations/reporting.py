"""What a block says about its host's point, in either modelling language."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple

from formulations.base import Point
from locmodels import Problem, Solution
from locmodels.core.solution import HostResult, certified, plain


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class HostedSolution(Solution[Point]):
    """A solution within a host. The proof is the host's, so no bound or status is printed."""

    _unprinted: ClassVar[tuple[str, ...]] = ("bound", "gap", "status", "seconds", "host")


class HostProof(NamedTuple):
    """How the solve of a host ended, and the point `x` that one block had in it."""

    objective: float
    bound: float | None
    is_optimal: bool
    x: Point


def solution_at(
    problem: Problem, x: Point, method: str, proof: HostProof | None = None
) -> Solution:
    """The solution at `x`. It has the detail `host` if `x` is the plan that `proof` is for."""
    found = problem.assess(x)
    facts: dict[str, Any] = (
        {"host": HostResult(*proof[:3])} if proof and _is_same(x, proof.x) else {}
    )
    # A lower bound of zero or less on a positive cost is too weak to be worth reporting.
    if problem.sense == "min" and found.bound <= 0 < found.objective:
        found = replace(found, bound=-math.inf)
    alone = certified(
        found, -math.inf, 1e-6, sense=problem.sense, method=method, seconds=0.0, **facts
    )
    return HostedSolution(**{field.name: getattr(alone, field.name) for field in fields(alone)})


def _is_same(x: Point, other: Point) -> bool:
    return plain(x) == plain(other) and getattr(x, "shares", None) == getattr(other, "shares", None)
