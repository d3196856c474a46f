"""The specialised methods for segments.

If every point must reach every customer, each segment is solved on its own (algorithm AP1 of Hudec
and Zimmermann, 1993). If the nearest point serves, the method is a search over the radius.
"""

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.segments.envelope import minimisers
from locmodels.problems.segments.problem import SegmentMinMax


def solve(problem: SegmentMinMax, settings: Settings) -> Answer:
    if problem.service == "nearest":
        from locmodels.problems.segments import nearest_service  # imports HiGHS

        return nearest_service.solve(problem, settings)
    columns = problem.a.T, problem.b.T, problem.lower.tolist(), problem.upper.tolist()
    optima, tied = zip(*map(minimisers, *columns), strict=True)
    return Answer(
        np.array([offsets[0] for offsets in tied]),
        max(optima),
        details={"optimal_set": tied, "segment_optima": np.array(optima)},
    )
