"""Small problems of our own, one of each kind, for the demo and for warming up benchmarks."""

import numpy as np

from locmodels.network.problem import NetworkCenter
from locmodels.patrol.problem import Patrol
from locmodels.problem import Problem
from locmodels.robust.problem import RobustPosition
from locmodels.route.problem import Route
from locmodels.segments.problem import SegmentMinMax


def samples() -> dict[str, Problem]:
    import networkx as nx
    from scipy import stats

    villages = np.array([[0, 0], [2, 7], [5, 3], [9, 8], [12, 1], [14, 6]])
    starts, ends = np.array([[1, 2], [8, 9]]), np.array([[7, 1], [13, 3]])
    to_start, to_end = (np.linalg.norm(villages[:, None] - end, axis=2) for end in (starts, ends))
    roads = to_start, to_end, np.linalg.norm(ends - starts, axis=1)
    town = nx.Graph()
    streets = [
        ("A", "B", 4),
        ("B", "C", 7),
        ("C", "D", 3),
        ("D", "A", 9),
        ("C", "E", 6),
        ("B", "F", 5),
    ]
    town.add_weighted_edges_from(streets, weight="length")
    return {
        "A patrol among weighted incidents": Patrol(
            [2, 3.5, 4, 9, 11.5, 20], 2, weights=[1, 2, 1, 3, 1, 1]
        ),
        "A patrol for a mixture of distributions": Patrol([stats.norm(3, 1), stats.expon(5, 2)], 1),
        "Service points that must each reach everyone": SegmentMinMax.from_distances(*roads),
        "Service points, the nearest of which serves": SegmentMinMax.from_distances(
            *roads, service="nearest"
        ),
        "The absolute centre of a town": NetworkCenter(town),
        "Two centres on the town's junctions": NetworkCenter(town, p=2, sites="nodes"),
        "Two units that know only the mean": RobustPosition(0.3, units=2),
        "Two units that may toss a coin": RobustPosition(0.5, units=2, randomized=True),
        "A straight route through random demand": Route(
            [2, 6, 9], stats.norm([1, 5, 3], [1, 2, 0.5]), 10
        ),
    }
