"""The least radius under restrictions, by bisection over covering problems."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locmodels.core.method import Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.siting.choice import SiteChoice
from locmodels.problems.siting.site_program import Found, SiteProgram
from locmodels.support.aliases import Booleans, Floats, Integers


@dataclass
class _Trial:
    """A trial radius. No comparison that it has made would differ below `next_radius`."""

    weights: Floats
    radius: float
    next_radius: float = math.inf

    def __call__(self, distances: Floats, customers: Integers) -> Booleans:
        costs = distances * self.weights[customers]
        self.next_radius = float(costs.min(where=costs > self.radius, initial=self.next_radius))
        return costs <= self.radius


def least_radius(
    problem: SiteChoice,
    weights: Floats,
    radius_of: Callable[[Integers], float],
    start: Integers,
    settings: Settings,
    *,
    for_share: bool,
) -> Found:
    """The radius is the greatest weighted distance, of everyone or of the problem's share."""
    lower, upper, watched = 0.0, radius_of(start), start[:0]
    while (gap := relative_gap(upper, lower)) > settings.tol / 2 and settings.seconds_left():
        settings.report(gap)
        middle = (lower + upper) / 2
        trial = _Trial(weights, middle if middle < upper else lower)
        program = SiteProgram(problem, settings, watched)
        (program.require_share if for_share else program.require)(trial)
        (chosen, bound), watched = program.any_plan(), program.watched
        if chosen is not None and (radius := radius_of(chosen)) < upper:
            start, upper = chosen, radius
        elif bound == np.inf:
            lower = min(trial.next_radius, upper)
        else:
            break
    return Found(start, lower)
