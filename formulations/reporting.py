"""What a block says about its host's point, in either modelling language."""

import math
from dataclasses import dataclass, fields, replace
from typing import ClassVar

from formulations.base import Point
from locmodels import Problem, Solution
from locmodels.core.solution import certified


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class HostedSolution(Solution[Point]):
    """A solution within a host. The proof is the host's, so no bound or status is printed."""

    _unprinted: ClassVar[tuple[str, ...]] = ("bound", "gap", "status", "seconds")


def solution_at(problem: Problem, x: Point, method: str) -> Solution:
    found = problem.assess(x)
    # A lower bound of zero or less on a positive cost is too weak to be worth reporting.
    if problem.sense == "min" and found.bound <= 0 < found.objective:
        found = replace(found, bound=-math.inf)
    alone = certified(found, -math.inf, 1e-6, sense=problem.sense, method=method, seconds=0.0)
    return HostedSolution(**{field.name: getattr(alone, field.name) for field in fields(alone)})
