"""The patrol problem."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.distributions.parsing import Positions, Stored, parse
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.algorithms.distributions.slope_table import SlopeTable
from locmodels.core.problem import Assessment, Problem
from locmodels.problems.patrol.curve import PatrolCurve
from locmodels.support import checks, labels, live
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError


class Patrol(Problem[float]):
    """Centre a patrol interval so that the expected distance to the next incident is least.

    The unit's position is uniform on `[x - half_length, x + half_length]`, and `x` is the centre.
    This is the problem of Carrizosa, Muñoz-Márquez and Puerto.

    Parameters
    ----------
    demand : array, distribution or list
        Where incidents happen: a list of positions, a `scipy.stats` distribution, or a list of
        distributions and numbers, which is a mixture. A distribution with array parameters is a
        mixture with one component for each entry.
    half_length : float
        Half of the patrol's length. With 0, the best centre is the weighted median.
    weights : array, optional
        The weight of each position or component. They need not sum to 1. By default they are equal.
    bounds : (lower, upper), optional
        Limits on the centre, not on the patrol's ends. None leaves a side free.

    Examples
    --------
    >>> import locmodels as lm
    >>> problem = Patrol([0, 10], half_length=1)
    >>> problem.evaluate(0)
    5.25
    >>> lm.solve(problem).optimal_set
    (1.0, 9.0)
    """

    kind = "patrol"
    demand: Stored
    half_length: float
    weights: Floats | None
    bounds: tuple[float, float] | None
    distribution: LineDemand

    def __init__(
        self,
        demand: Positions,
        half_length: float,
        *,
        weights: ArrayLike | None = None,
        bounds: Sequence[float | None] | None = None,
    ) -> None:
        weights = labels.counts_by_position(demand, weights)
        demand, weights = labels.aligned(demand=demand, weights=weights)
        parsed = parse(demand, weights, "demand")
        self.freeze(
            demand=parsed.source,
            weights=parsed.weights,
            distribution=parsed.demand,
            half_length=checks.number(half_length, "half_length", minimum=0),
            bounds=None if bounds is None else checks.interval(bounds, "bounds", open_ended=True),
        )

    @classmethod
    @live.accepts_parameters
    def from_groups(cls, edges: ArrayLike, counts: ArrayLike) -> Self:
        """The problem whose best centre is the median of data grouped in equal intervals.

        Parameters
        ----------
        edges : array
            The ends of the intervals, increasing and equally spaced, as from `numpy.histogram`.
        counts : array
            The number of observations in each interval.

        Returns
        -------
        Patrol
            Its demand is at the intervals' middles, and its patrol is one interval long.

        Examples
        --------
        >>> import locmodels as lm
        >>> lm.solve(Patrol.from_groups([0, 10, 20, 30], [2, 5, 1])).x
        14.0
        """
        cuts = checks.array(edges, "edges")
        if len(cuts) < 2 or cuts[-1] <= cuts[0]:
            raise InputError("edges must be at least two increasing numbers")
        widths = np.diff(cuts)
        slack = 1e-9 * abs(widths[0]) + 4 * math.ulp(np.abs(cuts).max())
        equal = np.abs(np.append(widths[0], widths) - widths[0]) <= slack
        checks.require(equal, cuts, "edges", "must be equally spaced")
        weights = checks.weights(_by_interval(counts, cuts), len(widths), "interval", "counts")
        return cls(cuts[:-1] + widths / 2, widths.mean() / 2, weights=weights)

    @property
    def curve(self) -> PatrolCurve:
        """The cost as a convex function of the centre."""
        lower, upper = self.bounds or (-math.inf, math.inf)
        return PatrolCurve(self.distribution, self.half_length, lower=lower, upper=upper)

    @property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest position that the demand allows."""
        if isinstance(self.demand, np.ndarray):
            return float(self.demand.min()), float(self.demand.max())
        ends = [(d, d) if isinstance(d, float) else d.support() for d in self.demand]
        return min(np.min(low) for low, _ in ends), max(np.max(high) for _, high in ends)

    def evaluate(self, x: float) -> float:
        """The objective for a given centre.

        Parameters
        ----------
        x : float
            The centre. It need not be within `bounds`.

        Returns
        -------
        float
            The expected distance from the unit to the next incident.
        """
        return self.distribution.cost_and_slope(checks.number(x, "x"), self.half_length)[0]

    def path(self, half_lengths: ArrayLike) -> Floats:
        """The best centre for each of several half-lengths, in place of the problem's own.

        Parameters
        ----------
        half_lengths : array
            The half-lengths, none of them negative.

        Returns
        -------
        array
            One centre for each. Where the optimum is an interval, this is its middle, as in
            `solve`.

        Examples
        --------
        >>> Patrol([0, 1, 8], 0).path([0, 2, 100]).round(9).tolist()
        [1.0, 1.5, 3.0]
        """
        lengths = checks.array(half_lengths, "half_lengths")
        checks.require(lengths >= 0, lengths, "half_lengths", "must not be negative")
        demand = self.distribution
        if isinstance(demand, WeightedPoints):
            first = last = SlopeTable(demand.positions, demand.weights).best_centres(lengths)
        else:
            first, last = np.array([demand.best_centres(float(each)) for each in lengths]).T
        return np.clip((first + last) / 2, self.curve.lower, self.curve.upper)

    def assess(self, x: float) -> Assessment[float]:
        """Check that the centre `x` is within the bounds, and return its objective and a bound.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        centre, curve = checks.number(x, "x"), self.curve
        if centre != curve.clip(centre):
            raise InputError(f"x = {centre} is outside the bounds {self.bounds}")
        tangent = curve.tangent(centre)
        bound = max(curve.bound_near(tangent), 0.0)
        return Assessment(centre, tangent.value, bound, 2 * math.ulp(centre))

    def any_point(self) -> float:
        """Return a feasible centre: the mean of the demand, moved within the bounds.

        Returns
        -------
        float
            A value of `x`, which need not be a good one.
        """
        return self.curve.clip(self.distribution.mean)

    def __repr__(self) -> str:
        what = "points" if isinstance(self.demand, np.ndarray) else "components"
        return f"<Patrol: {len(self.demand):,} {what}, half-length {self.half_length:g}>"


def _by_interval(counts: Any, edges: Floats) -> object:
    """Put counts that pandas has labelled by interval into the order of `edges`.

    `value_counts` sorts the intervals by their counts, and may leave out the empty ones.
    """
    index = counts.index if labels.is_pandas(counts) else ()
    if not len(index) or not all(hasattr(label, "mid") for label in index):
        return counts
    places = edges.searchsorted([label.mid for label in index]) - 1
    if len(set(places)) < len(places) or places.min() < 0 or places.max() >= len(edges) - 1:
        raise InputError("the intervals that label counts do not match edges")
    return np.bincount(places, checks.array(counts, "counts"), len(edges) - 1)
