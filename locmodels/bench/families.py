"""Seeded families of instances. Each docstring says what the size counts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from locmodels import NetworkCenter, Patrol, Problem, RobustPosition, Route, SegmentMinMax


def patrol_clusters(rng: Generator, size: int) -> Patrol:
    """weighted points around five hot spots"""
    points = rng.normal(rng.choice(rng.uniform(0, 100, 5), size), 8)
    return Patrol(points, 5, weights=rng.uniform(0.5, 2, size))


def patrol_far_ties(rng: Generator, size: int) -> Patrol:
    """points on few mileposts, a billion from the origin (hard numerically)"""
    return Patrol(1e9 + rng.integers(0, 200, size) / 2, 0.125)


def patrol_mixture(rng: Generator, size: int) -> Patrol:
    """normal components"""
    from scipy import stats

    return Patrol(stats.norm(rng.uniform(0, 100, size), rng.uniform(0.1, 5, size)), 5)


def planar_segments(
    rng: Generator, customers: int, segments: int, service: str = "all"
) -> SegmentMinMax:
    points = rng.uniform(0, 100, (customers, 1, 2))
    starts, ends = rng.uniform(0, 100, (2, segments, 2))
    to_start, to_end = (np.linalg.norm(points - end, axis=2) for end in (starts, ends))
    return SegmentMinMax.from_distances(
        to_start, to_end, np.linalg.norm(ends - starts, axis=1), service=service
    )


def segments_planar(rng: Generator, size: int) -> SegmentMinMax:
    """customers in a square, with 10 segments"""
    return planar_segments(rng, size, 10)


def segments_equal_tents(rng: Generator, size: int) -> SegmentMinMax:
    """tents of nearly equal height, on 5 segments (hard for big-M)"""
    peaks, heights = rng.uniform(0, 100, (size, 5)), rng.uniform(50, 51, (size, 5))
    return SegmentMinMax(heights - peaks, heights + peaks, 0, 100)


def segments_nearest(rng: Generator, size: int) -> SegmentMinMax:
    """customers served by the nearest of 8 segments (NP-hard)"""
    return planar_segments(rng, size, 8, "nearest")


def road_grid(rng: Generator, size: int) -> Any:
    """A jittered grid with a third of its cross streets missing, as a sparse matrix."""
    from scipy import sparse

    width, nodes = math.isqrt(size), np.arange(size)
    places = np.column_stack(np.divmod(nodes, width)) + rng.uniform(-0.3, 0.3, (size, 2))
    along = nodes[(nodes % width < width - 1) & (nodes + 1 < size)]
    across = nodes[(nodes + width < size) & ((rng.random(size) < 2 / 3) | (nodes % width == 0))]
    tails, heads = np.append(along, across), np.append(along + 1, across + width)
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1) * rng.uniform(
        1, 1.3, len(tails)
    )
    one_way = sparse.csr_array((lengths, (tails, heads)), shape=(size, size))
    return one_way + one_way.T


def network_one_centre(rng: Generator, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with one centre on its edges"""
    return NetworkCenter(road_grid(rng, size))


def network_three_centres(rng: Generator, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with three centres on its edges (hard for big-M)"""
    return NetworkCenter(road_grid(rng, size), p=3)


def network_nodes(rng: Generator, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with five centres on nodes"""
    return NetworkCenter(road_grid(rng, size), p=5, sites="nodes")


def robust_parked(rng: Generator, size: int) -> RobustPosition:
    """units, with only the mean known"""
    return RobustPosition(rng.uniform(0.1, 0.9), units=size)


def robust_variance(rng: Generator, size: int) -> RobustPosition:
    """units, with a cap on the variance (hard from three units)"""
    return RobustPosition(rng.uniform(0.3, 0.7), units=size, max_variance=rng.uniform(0.01, 0.1))


def robust_randomized(rng: Generator, size: int) -> RobustPosition:
    """units with random positions (hard from four units)"""
    return RobustPosition(rng.uniform(0.1, 0.9), units=size, randomized=True)


def route_normal(rng: Generator, size: int) -> Route:
    """normal demand points, rectilinear, with a given slope"""
    from scipy import stats

    u, v = (stats.norm(rng.uniform(0, 100, size), rng.uniform(1, 10, size)) for _ in range(2))
    return Route(u, v, 100, weights=rng.uniform(0.5, 2, size), slope=0.2)


def route_squared(rng: Generator, size: int) -> Route:
    """fixed demand points, squared distances"""
    return Route(rng.uniform(0, 100, size), rng.uniform(0, 100, size), 100, metric="sqeuclidean")


FAMILIES: dict[str, Callable[[Generator, int], Problem]] = {
    build.__name__.replace("_", "-"): build
    for build in (
        patrol_clusters,
        patrol_far_ties,
        patrol_mixture,
        segments_planar,
        segments_equal_tents,
        segments_nearest,
        network_one_centre,
        network_three_centres,
        network_nodes,
        robust_parked,
        robust_variance,
        robust_randomized,
        route_normal,
        route_squared,
    )
}
