"""The specialised route method (Foul, 2011).

With rectilinear distances, the best intercept comes from a patrol problem across the route. With
squared distances, the route's middle lies at the mean.
"""

from locmodels.core.method import Answer, Settings
from locmodels.problems.route.problem import Parabola, Route


def solve(problem: Route, settings: Settings) -> Answer:
    curve = problem.curve
    if isinstance(curve, Parabola):
        first = last = curve.vertex
    else:
        first, last = (end - curve.shift for end in problem.across.best_centres(curve.half_length))
    return Answer((problem.best_slope, (first + last) / 2), details={"optimal_set": (first, last)})
