"""Robust positions in words and tables, for reports. The incidents are those of the worst case."""

import numpy as np

from locmodels.core.account import Account, Cell, Sheet
from locmodels.core.solution import Solution
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.aliases import Floats
from locmodels.support.display import counted


def account(problem: RobustPosition, solution: Solution) -> Account:
    draws, chances = solution.x if problem.randomized else (solution.x[None, :], np.ones(1))
    draws = draws.reshape(len(chances), problem.units, len(problem.axes))
    units = {"number": [*range(1, problem.units + 1)] * len(draws), **_positions(np.vstack(draws))}
    if problem.randomized:
        units["draw"] = np.arange(1, len(draws) + 1).repeat(problem.units).tolist()
        units["probability"] = chances.repeat(problem.units).tolist()

    def assignments() -> Sheet:
        points, masses = solution.worst_case
        points = points.reshape(len(masses), -1)
        away = np.abs(points[:, None, None] - draws).sum(axis=3)
        nearest = {} if problem.randomized else {"number": (away[:, 0].argmin(axis=1) + 1).tolist()}
        distances = (away.min(axis=2) @ chances).tolist()
        return Sheet(
            {**_positions(points), "probability": masses.tolist(), **nearest, "distance": distances}
        )

    known = "mean and a cap on the variance are" if problem.variance_binds else "mean is"
    return Account(
        f"Where should {counted(problem.units, 'unit')} wait, if only the {known} known?",
        "If the incidents fall as badly as they can, the nearest unit is on average {} away.",
        "Mean distance at worst: {}",
        solution.objective,
        "mean distance at worst",
        Sheet(units),
        assignments=assignments,
        roles=("unit", "worst-case incident"),
    )


def _positions(points: Floats) -> dict[str, list[Cell]]:
    if points.shape[1] == 1:
        return {"position": points[:, 0].tolist()}
    return {f"position_{axis}": own for axis, own in enumerate(points.T.tolist(), 1)}
