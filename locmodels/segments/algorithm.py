"""The specialised methods for segments."""

import numpy as np

from locmodels.method import Answer, Settings
from locmodels.segments.problem import SegmentMinMax
from locmodels.segments.staircase import minimisers


def solve(problem: SegmentMinMax, settings: Settings) -> Answer:
    if problem.service == "nearest":
        from locmodels.segments import nearest  # imports HiGHS

        return nearest.solve(problem, settings)
    # Algorithm AP1: every point must reach every customer, so the segments decouple.
    columns = problem.a.T, problem.b.T, problem.lower.tolist(), problem.upper.tolist()
    optima, tied = zip(*map(minimisers, *columns), strict=True)
    return Answer(
        np.array([offsets[0] for offsets in tied]),
        max(optima),
        details={"optimal_set": tied, "segment_optima": np.array(optima)},
    )
