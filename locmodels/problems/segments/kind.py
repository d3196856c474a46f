"""The declaration of `SegmentMinMax`."""

import numpy as np

from locmodels.core.kind import Kind
from locmodels.core.method import Method
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.support.aliases import Floats, Rng


def samples() -> dict[str, SegmentMinMax]:
    villages = np.array([[0, 0], [2, 7], [5, 3], [9, 8], [12, 1], [14, 6]])
    plan = villages, np.array([[1, 2], [8, 9]]), np.array([[7, 1], [13, 3]])
    return {
        "Service points that must each reach everyone": _in_the_plane(*plan, "all"),
        "Service points, the nearest of which serves": _in_the_plane(*plan, "nearest"),
    }


def _in_the_plane(points: Floats, starts: Floats, ends: Floats, service: str) -> SegmentMinMax:
    to_start, to_end = (np.linalg.norm(points[:, None] - end, axis=2) for end in (starts, ends))
    lengths = np.linalg.norm(ends - starts, axis=1)
    return SegmentMinMax.from_distances(to_start, to_end, lengths, service=service)


def planar_segments(rng: Rng, customers: int, segments: int, service: str = "all") -> SegmentMinMax:
    points = rng.uniform(0, 100, (customers, 2))
    starts, ends = rng.uniform(0, 100, (2, segments, 2))
    return _in_the_plane(points, starts, ends, service)


def segments_planar(rng: Rng, size: int) -> SegmentMinMax:
    """customers in a square, with 10 segments"""
    return planar_segments(rng, size, 10)


def segments_equal_tents(rng: Rng, size: int) -> SegmentMinMax:
    """tents of nearly equal height, on 5 segments (hard for big-M)"""
    peaks, heights = rng.uniform(0, 100, (size, 5)), rng.uniform(50, 51, (size, 5))
    return SegmentMinMax(heights - peaks, heights + peaks, 0, 100)


def segments_nearest(rng: Rng, size: int) -> SegmentMinMax:
    """customers served by the nearest of 8 segments (NP-hard)"""
    return planar_segments(rng, size, 8, "nearest")


KIND = Kind(
    SegmentMinMax,
    [Method("specialized", SegmentMinMax, "locmodels.problems.segments.algorithm:solve")],
    fields=("a", "b", "lower", "upper", "service"),
    samples=samples,
    families=[segments_planar, segments_equal_tents, segments_nearest],
    summary="place a service point on each segment",
    command="locmodels.problems.segments.command:COMMAND",
    picture="locmodels.problems.segments.picture:draw",
    account="locmodels.problems.segments.account:account",
)
