"""A patrol's solution in words and tables, for reports."""

import numpy as np

from locmodels.algorithms.distributions.points import mean_distances
from locmodels.core.account import Account, Sheet
from locmodels.core.solution import Solution
from locmodels.problems.patrol.problem import Patrol


def account(problem: Patrol, solution: Solution) -> Account:
    centre, half, cost = solution.x, problem.half_length, solution.objective
    row = {"number": 1, "start": centre - half, "end": centre + half, "mean_distance": cost}

    def assignments() -> Sheet:
        at = np.asarray(problem.demand)
        weights = {} if problem.weights is None else {"weight": problem.weights.tolist()}
        distances = mean_distances(np.abs(at - centre), half).tolist()
        return Sheet(
            {"position": at.tolist(), **weights, "number": [1] * len(at), "distance": distances}
        )

    return Account(
        "Where should the patrol lie, to be nearest to the next incident?",
        f"From a patrol between {centre - half:.7g} and {centre + half:.7g}, an incident is on "
        "average {} away.",
        "Mean distance to an incident: {}",
        cost,
        "mean distance",
        Sheet({name: [value] for name, value in row.items()}),
        assignments=assignments if isinstance(problem.demand, np.ndarray) else None,
        roles=("unit", "incident"),
    )
