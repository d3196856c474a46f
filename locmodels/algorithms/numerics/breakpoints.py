"""The breakpoints of a piecewise linear approximation, and how more are added to refine it."""

import numpy as np

from locmodels.support.aliases import Floats

# Closer points than this make rows that a solver cannot tell apart.
_FINEST = 1e-7


def nearest_distance(points: Floats, targets: Floats) -> Floats:
    """From each target to the nearest of the sorted `points`."""
    after = points.searchsorted(targets)
    left, right = points.take(after - 1, mode="clip"), points.take(after, mode="clip")
    distances: Floats = np.minimum(np.abs(targets - left), np.abs(right - targets))
    return distances


def with_points(points: Floats, more: Floats) -> Floats:
    """Sorted `points` with those of `more` that lie inside them and are not there already."""
    more = np.unique(more[(more > points[0]) & (more < points[-1])])
    more = more[np.diff(more, prepend=-np.inf) > _FINEST]
    return np.union1d(points, more[nearest_distance(points, more) > _FINEST])


def zoomed(points: Floats, targets: Floats) -> Floats:
    """Add each target and a point on each side of it, since the next target will be nearby."""
    targets = targets.clip(points[0], points[-1])
    cell = points.searchsorted(targets).clip(1, len(points) - 1)
    step = (points[cell] - points[cell - 1]) / 6
    points = with_points(points, targets)
    sides, room = np.append(targets - step, targets + step), np.append(step, step) / 2
    return with_points(points, sides[nearest_distance(points, sides) > room])
