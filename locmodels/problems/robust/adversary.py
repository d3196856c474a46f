"""The adversary's moment problem, solved exactly for a piecewise linear distance function.

The adversary chooses the distribution of the incident that maximises the expected distance, given
its mean and perhaps a cap `v` on its variance. Positions `u` are measured from the mean. The dual
problem finds the lowest *majorant* of the distance: the least `α` over lines `α + βu`, or with a
cap the least `α + γv` over parabolas `α + βu + γu²`.

For a fixed `γ`, a chord between two points is raised until nothing lies above it. The search over
`γ` keeps one distribution on each side of the cap, and mixes the two.
"""

from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Floats

_ACCURACY = 1e-14
_MOST_STEPS = 200


class WorstCase(NamedTuple):
    """The distribution of the incident under which given positions do worst.

    It is the `worst_case` of a solution of `RobustPosition`.

    Parameters
    ----------
    points : array
        The places where the incident may happen. In a box, each row is one point.
    probabilities : array
        The probability of each point.

    Examples
    --------
    >>> import locmodels as lm
    >>> points, probabilities = lm.solve(lm.RobustPosition(0.25)).worst_case
    >>> points.tolist(), probabilities.tolist()
    ([0.0, 1.0], [0.75, 0.25])
    """

    points: Floats
    probabilities: Floats


_CERTAIN = WorstCase(np.zeros(1), np.ones(1))


class Majorant(NamedTuple):
    """`alpha + beta * u + gamma * u²`, at distance `u` from the mean."""

    alpha: float
    beta: float
    gamma: float = 0.0

    def __call__(self, u: Floats) -> Floats:
        return self.alpha + u * (self.beta + self.gamma * u)


class MomentSolution(NamedTuple):
    """The worst distribution, its expected distance, and the majorant that proves it the worst."""

    value: float
    worst_case: WorstCase
    majorant: Majorant

    @property
    def variance(self) -> float:
        return float(self.worst_case.probabilities @ self.worst_case.points**2)


def closest_approaches(corners: Floats, heights: Floats, majorant: Majorant) -> Floats:
    """On each linear piece of the distance function, where distance minus parabola is greatest."""
    slopes = (np.diff(heights) / np.diff(corners)).clip(-1, 1)
    with np.errstate(over="ignore"):
        touching: Floats = (slopes - majorant.beta) / (2 * majorant.gamma)
    return touching.clip(corners[:-1], corners[1:])


def solve_moment_problem(
    corners: Floats, heights: Floats, variance: float | None = None
) -> MomentSolution:
    """The worst case against the distance function with these corners, one of which is zero."""
    wide = _best_chord(corners, heights, 0.0, 0.0)
    if variance is None or wide.variance <= variance:
        return wide
    at_mean = float(np.interp(0.0, corners, heights))
    narrow = MomentSolution(at_mean, _CERTAIN, Majorant(at_mean, 0.0))
    if variance == 0:
        return narrow
    majorant = wide.majorant
    for _ in range(_MOST_STEPS):
        share = (variance - narrow.variance) / (wide.variance - narrow.variance)
        value = narrow.value + share * (wide.value - narrow.value)
        mixed = WorstCase(
            np.append(narrow.worst_case.points, wide.worst_case.points),
            np.append(
                (1 - share) * narrow.worst_case.probabilities, share * wide.worst_case.probabilities
            ),
        )
        gamma = (wide.value - narrow.value) / (wide.variance - narrow.variance)
        if gamma <= 0 or majorant.alpha + majorant.gamma * variance <= value * (1 + _ACCURACY):
            break
        found = _best_chord(corners, heights, gamma, majorant.beta)
        if gamma == majorant.gamma:
            break
        majorant = found.majorant
        wide, narrow = (found, narrow) if found.variance > variance else (wide, found)
    points, which = np.unique(mixed.points, return_inverse=True)
    probabilities = np.bincount(which, mixed.probabilities).astype(float)
    held = probabilities > 0
    return MomentSolution(value, WorstCase(points[held], probabilities[held]), majorant)


def _best_chord(corners: Floats, heights: Floats, gamma: float, beta: float) -> MomentSolution:
    """The two points around zero whose mix has the greatest `distance - gamma * u²`."""
    zero = int(corners.searchsorted(0.0))
    at_mean = float(heights[zero])
    if zero in (0, len(corners) - 1):
        return MomentSolution(at_mean, _CERTAIN, Majorant(at_mean, 1.0 if zero == 0 else -1.0))
    points, distances = corners, heights
    ends, ends_distances = corners[[0, -1]], heights[[0, -1]]
    highest, value, worst = at_mean, at_mean, _CERTAIN
    for step in range(_MOST_STEPS):
        if gamma:
            touching = closest_approaches(corners, heights, Majorant(0.0, beta, gamma))
            points = np.concatenate([touching[:zero], [0.0], touching[zero:]])
            distances = np.interp(points, corners, heights)
        above = distances - (gamma * points + beta) * points
        majorant = Majorant(float(above.max()), beta, gamma)
        # An end of the chord never moves to zero, where the other end would get no probability.
        best = np.array([above[: zero + 1].argmax(), zero + above[zero:].argmax()])
        moves = (points[best] != 0) & (points[best] != ends)
        ends = np.where(moves, points[best], ends)
        ends_distances = np.where(moves, distances[best], ends_distances)
        gains, width = ends_distances - gamma * ends**2, ends[1] - ends[0]
        shares = np.array([ends[1], -ends[0]]) / width
        if (chord := float(shares @ gains)) > highest:
            highest, value, worst = chord, float(shares @ ends_distances), WorstCase(ends, shares)
        if majorant.alpha - highest <= _ACCURACY * highest or (step and not moves.any()):
            break
        beta = float((gains[1] - gains[0]) / width)
    return MomentSolution(value, worst, majorant)
