"""The specialised patrol method. Its bound is the problem's own convexity certificate."""

from locmodels.core.method import Answer, Settings
from locmodels.problems.patrol.problem import Patrol


def solve(problem: Patrol, settings: Settings) -> Answer:
    first, last = problem.distribution.best_centres(problem.half_length)
    clip = problem.curve.clip
    return Answer(clip((first + last) / 2), details={"optimal_set": (clip(first), clip(last))})
