"""The specialised patrol method, which finds where the slope of the convex cost is zero.

It uses prune and search for points, and Brent's method for distributions. The bound comes from
`Patrol.assess`, by convexity.
"""

from locmodels.core.method import Answer, Settings
from locmodels.problems.patrol.problem import Patrol


def solve(problem: Patrol, settings: Settings) -> Answer:
    first, last = problem.distribution.best_centres(problem.half_length)
    clip = problem.curve.clip
    return Answer(clip((first + last) / 2), details={"optimal_set": (clip(first), clip(last))})
