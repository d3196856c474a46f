"""The solution for segments in words and tables, for reports."""

import numpy as np

from locmodels.core.account import Account, Cell, Sheet, cell_of
from locmodels.core.solution import Solution
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.support.aliases import Booleans, Floats
from locmodels.support.display import counted


def trips(problem: SegmentMinMax, x: Floats) -> tuple[Floats, Booleans]:
    """Tables of customers × segments: the distance, and whether that point serves that customer."""
    distances = np.minimum(problem.a + x, problem.b - x)
    if problem.service == "all":
        return distances, np.ones(distances.shape, dtype=bool)
    return distances, distances.argmin(axis=1)[:, None] == np.arange(len(x))


def account(problem: SegmentMinMax, solution: Solution) -> Account:
    (distances, served), count = trips(problem, solution.x), len(problem.lower)
    names = list(map(cell_of, problem.segment_names or range(count)))
    longest = distances.max(axis=0, where=served, initial=-np.inf).tolist()
    units: dict[str, list[Cell]] = {
        "number": list(range(1, count + 1)),
        "name": names,
        "offset": solution.x.tolist(),
        "customers": served.sum(axis=0).tolist(),
        "longest_distance": [each if each > -np.inf else None for each in longest],
    }

    def assignments() -> Sheet:
        customers = list(map(cell_of, problem.customer_names or range(len(distances))))
        rows, columns = served.nonzero()
        return Sheet(
            {
                "name": [customers[i] for i in rows.tolist()],
                "number": (columns + 1).tolist(),
                "served_by": [names[j] for j in columns.tolist()],
                "distance": distances[served].tolist(),
            }
        )

    whose = "any" if problem.service == "all" else "the nearest"
    return Account(
        f"Where on each of {counted(count, 'segment')} should its service point stand, so that the "
        "longest trip is shortest?",
        f"The longest distance from a customer to {whose} service point is {{}}.",
        "Longest distance: {}",
        solution.objective,
        "longest distance",
        Sheet(units),
        assignments=assignments,
        roles=("point", "customer"),
    )
