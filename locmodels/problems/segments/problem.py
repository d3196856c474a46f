"""The min-max problem on segments."""

import math
from collections.abc import Hashable, Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from locmodels.core.problem import Assessment, Problem
from locmodels.support import checks, labels, live
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

_CHUNK = 32_768  # entries at a time, so that temporaries stay in the cache
_SCREEN_ABOVE = 5_000


class SegmentMinMax(Problem[Floats]):
    """Place one service point on each segment so that the greatest distance is least.

    Customer `i` reaches the point at the offset `x[j]` of segment `j` through either end, at the
    distance `min(a[i, j] + x[j], b[i, j] - x[j])`. This is the problem of Hudec and Zimmermann
    (1993). `from_distances` builds it from the distances to the segments' ends.

    Parameters
    ----------
    a, b : table
        The constants of the distances through the start and through the end, with a row for each
        customer and a column for each segment.
    lower, upper : float or array
        The least and the greatest offset: one number, or one for each segment.
    service : {"all", "nearest"}
        With "all", every point must reach every customer. With "nearest", a customer needs only its
        nearest point, which makes the problem NP-hard.

    Examples
    --------
    >>> SegmentMinMax([[0], [6]], [[8], [4]], lower=0, upper=4).evaluate([2])
    2.0
    """

    kind = "segments"
    a: Floats
    b: Floats
    lower: Floats
    upper: Floats
    service: str
    _order: list[Hashable] | None = None
    customer_names: list[Hashable] | None = None
    segment_names: list[Hashable] | None = None
    """The labels of the customers and of the segments, if the data had any."""

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        service: str = "all",
    ) -> None:
        order = labels.order_of(a, b, lower, upper, axis=1)
        self.freeze(_order=order, segment_names=order, customer_names=labels.order_of(a, b))
        a, b, lower, upper = labels.aligned(1, a=a, b=b, lower=lower, upper=upper)
        via_start, via_end = _tables(a, b, "a", "b")
        lowest = checks.broadcast(lower, "lower", via_start.shape[1], "segment")
        highest = checks.broadcast(upper, "upper", via_start.shape[1], "segment")
        if (lowest > highest).any():
            j = (lowest > highest).argmax()
            raise InputError(f"lower[{j}] > upper[{j}]: {lowest[j]} > {highest[j]}")
        service = checks.choice(service, "service", ["all", "nearest"])
        self.freeze(a=via_start, b=via_end, lower=lowest, upper=highest, service=service)

    @classmethod
    @live.accepts_parameters
    def from_distances(
        cls, to_start: ArrayLike, to_end: ArrayLike, lengths: ArrayLike, *, service: str = "all"
    ) -> Self:
        """Build the problem from each customer's distances to the two ends of each segment.

        Parameters
        ----------
        to_start, to_end : table
            The distances, with a row for each customer and a column for each segment.
        lengths : float or array
            The segments' lengths: one number, or one for each segment.
        service : {"all", "nearest"}
            Whether every point must reach a customer, or only the nearest.

        Returns
        -------
        SegmentMinMax
            Its `x` is measured from the start of each segment.

        Examples
        --------
        >>> SegmentMinMax.from_distances([[1], [5]], [[5], [1]], lengths=4).evaluate([2])
        3.0
        """
        order = labels.order_of(to_start, to_end, lengths, axis=1)
        customers = labels.order_of(to_start, to_end)
        to_start, to_end, lengths = labels.aligned(
            1, to_start=to_start, to_end=to_end, lengths=lengths
        )
        starts, ends = _tables(to_start, to_end, "to_start", "to_end")
        spans = checks.broadcast(lengths, "lengths", starts.shape[1], "segment")
        for name, values in (("to_start", starts), ("to_end", ends), ("lengths", spans)):
            checks.require(values >= 0, values, name, "must not be negative")
        problem = cls(starts, ends + spans, 0.0, spans, service=service)
        problem.freeze(_order=order, segment_names=order, customer_names=customers)
        return problem

    def evaluate(self, x: ArrayLike) -> float:
        """The objective for given service points.

        Parameters
        ----------
        x : array or mapping
            The offset on each segment. It need not lie between `lower` and `upper`.

        Returns
        -------
        float
            The greatest distance from a customer to a point that must serve it.
        """
        return float(self._highest_costs(self._offsets(x))[1].max())

    def _highest_costs(self, x: Floats) -> tuple[Integers, Floats]:
        """A subset of the customers that includes all the worst served, and their costs."""
        customers = len(self.a)
        if self.service == "all" and customers > _SCREEN_ABOVE:
            # Screen out the customers who cost less than the worst of a sample. That takes only
            # comparisons, which are cheaper than sums. The slack covers rounding.
            threshold = float(self._costs_of(slice(None, None, customers // 64), x).max())
            slack = 64 * math.ulp(abs(threshold) + np.abs([self.lower, self.upper, x]).max())
            reaches = np.zeros(customers, dtype=bool)
            for a, b, offset in zip(self.a.T, self.b.T, x.tolist(), strict=True):
                if (far := a >= threshold - offset - slack).any():
                    reaches |= far & (b >= threshold + offset - slack)
            if len(rows := reaches.nonzero()[0]) < customers / 8:
                return rows, self._costs_of(rows, x)
        return np.arange(customers), self.customer_costs(x)

    def _costs_of(self, rows: Integers | slice, x: Floats) -> Floats:
        costs: Floats = np.minimum(self.a[rows] + x, self.b[rows] - x).max(axis=1)
        return costs

    def customer_costs(self, x: Floats) -> Floats:
        """Each customer's distance to its farthest point, or with "nearest" to its nearest."""
        combine, start = (np.maximum, -np.inf) if self.service == "all" else (np.minimum, np.inf)
        costs = np.full(len(self.a), start)
        for rows, _, distances in self._distances(x):
            part = distances[:, 0] if distances.shape[1] == 1 else combine.reduce(distances, axis=1)
            combine(costs[rows], part, out=costs[rows])
        return costs

    def nearest_points(self, x: Floats) -> Integers:
        """For each customer, the first segment whose point is nearest."""
        best, which = np.full(len(self.a), np.inf), np.zeros(len(self.a), dtype=np.intp)
        for rows, columns, distances in self._distances(x):
            least = distances.min(axis=1)
            which[rows] = np.where(
                least < best[rows], distances.argmin(axis=1) + columns.start, which[rows]
            )
            np.minimum(best[rows], least, out=best[rows])
        return which

    def _distances(self, x: Floats) -> Iterator[tuple[slice, slice, Floats]]:
        customers, segments = self.a.shape
        width = max(1, _CHUNK // customers)
        for i in range(0, customers, _CHUNK):
            for j in range(0, segments, width):
                rows, columns = slice(i, i + _CHUNK), slice(j, j + width)
                distances = self.a[rows, columns] + x[columns]
                np.minimum(distances, self.b[rows, columns] - x[columns], out=distances)
                yield rows, columns, distances

    def assess(self, x: ArrayLike) -> Assessment[Floats]:
        """Check that the offsets `x` lie on the segments, and return their objective and bound.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        offsets = self._offsets(x)
        inside = (self.lower <= offsets) & (offsets <= self.upper)
        checks.require(inside, offsets, "x", "must lie between lower and upper")
        customers, costs = self._highest_costs(offsets)
        worst, objective = customers[costs.argmax()], float(costs.max())
        # A customer's distance is least at an end of the segment, so any customer gives a bound.
        ends = np.minimum(self.a[worst] + self.lower, self.b[worst] - self.upper)
        bound = float(ends.max() if self.service == "all" else ends.min())
        # The data or the bounds may use a huge number for infinity, which must not set the scale.
        data = np.abs([self.a[worst], self.b[worst]]).max()
        extent = min(data, np.abs([self.lower, self.upper]).max())
        resolution = 8 * math.ulp(max(abs(objective), np.abs(offsets).max(), extent))
        details = {"critical": customers[costs >= objective - resolution]}
        if self.service == "nearest":
            details["assignment"] = self.nearest_points(offsets)
        return Assessment(offsets, objective, bound, resolution, details)

    def any_point(self) -> Floats:
        """Return feasible offsets: the lower end of each segment.

        Returns
        -------
        array
            A value of `x`, which need not be a good one.
        """
        return self.lower

    def _offsets(self, x: ArrayLike) -> Floats:
        offsets = checks.array(labels.in_order(x, self._order), "x", (0, 1)).reshape(-1)
        return checks.broadcast(offsets, "x", len(self.lower), "segment")

    def __repr__(self) -> str:
        customers, segments = self.a.shape
        return f"<SegmentMinMax: {customers:,} customers, {segments:,} segments, {self.service}>"


def _tables(
    first: ArrayLike, second: ArrayLike, first_name: str, second_name: str
) -> tuple[Floats, Floats]:
    first, second = labels.aligned(**{first_name: first, second_name: second})
    # Column-major, because every algorithm works one segment at a time.
    one, other = checks.array(first, first_name, 2, "F"), checks.array(second, second_name, 2, "F")
    if one.shape != other.shape:
        raise InputError(
            f"{first_name} and {second_name} must both be customers x segments, "
            f"got shapes {one.shape} and {other.shape}"
        )
    return one, other
