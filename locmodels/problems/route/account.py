"""A route's solution in words and tables, for reports."""

import numpy as np

from locmodels.algorithms.distributions.points import mean_distances
from locmodels.core.account import Account, Sheet
from locmodels.core.solution import Solution
from locmodels.problems.route.problem import Route


def account(problem: Route, solution: Solution) -> Account:
    (slope, intercept), length = solution.x, problem.length
    end, is_squared = intercept + slope * length, problem.metric == "sqeuclidean"
    mean = solution.objective / (np.hypot(1, slope) * length * problem.total_weight)
    row = {"number": 1, "slope": slope, "v_at_start": intercept, "v_at_end": end}

    def assignments() -> Sheet:
        u, v = np.asarray(problem.u), np.asarray(problem.v)
        axes = (u - length / 2, length / 2), (v - (intercept + end) / 2, abs(end - intercept) / 2)
        if is_squared:
            distances = np.sqrt(sum(offsets**2 + half**2 / 3 for offsets, half in axes))
        else:
            distances = np.add(*(mean_distances(np.abs(offsets), half) for offsets, half in axes))
        weights = {} if problem.weights is None else {"weight": problem.weights.tolist()}
        return Sheet({"u": u.tolist(), "v": v.tolist(), **weights, "distance": distances.tolist()})

    kind = "root-mean-square distance" if is_squared else "mean distance"
    is_certain = isinstance(problem.u, np.ndarray) and isinstance(problem.v, np.ndarray)
    return Account(
        "Along which straight line should the vehicle drive, to be nearest to the demand?",
        f"On a route from v = {intercept:.7g} to v = {end:.7g}, the {kind} to the demand is {{}}.",
        f"{kind.capitalize()} to the demand: {{}}",
        mean**0.5 if is_squared else mean,
        f"weighted {'squared ' if is_squared else ''}distance, summed along the route,",
        Sheet({name: [value] for name, value in row.items()}),
        assignments=assignments if is_certain else None,
        roles=("route", "point"),
    )
