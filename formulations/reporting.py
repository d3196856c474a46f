"""What a block says about its host's point, in either modelling language."""

import math
from dataclasses import dataclass, fields, replace
from typing import ClassVar

from formulations.base import Point
from locmodels import Problem, Solution
from locmodels.core.solution import certified


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class HostedSolution(Solution[Point]):
    """The proof is the host's, so the bound, the gap and the status are not printed."""

    _unprinted: ClassVar[tuple[str, ...]] = ("bound", "gap", "status", "seconds")


def solution_at(problem: Problem, x: Point, method: str) -> Solution:
    found = problem.assess(x)
    if found.bound <= 0 < found.objective:  # no cost is negative, so that bound says nothing
        found = replace(found, bound=-math.inf)
    alone = certified(found, -math.inf, 1e-6, sense=problem.sense, method=method, seconds=0.0)
    return HostedSolution(**{field.name: getattr(alone, field.name) for field in fields(alone)})
