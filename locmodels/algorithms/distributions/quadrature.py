"""Any continuous distribution, by Gauss quadrature of its distribution function.

Integrating `F` rather than the density means that a narrow peak shows as a step, which the
mesh cannot miss. Panels double in width along each tail, and what a heavy tail holds beyond
the last one is summed as a geometric series.
"""

import math
from functools import cached_property

import numpy as np

from locmodels.algorithms.distributions.density import FromDensity
from locmodels.algorithms.distributions.families import GAUSS_NODES, GAUSS_WEIGHTS
from locmodels.algorithms.distributions.panels import Integrand, gauss, refined
from locmodels.algorithms.distributions.scipy_adapter import Variable
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

_ACCURACY = 1e-13
_DOUBLINGS = 280
_BATCH = 8
_LOST = 1e-13  # a tail probability below this may be only the rounding error of 1 - F


class Tabulated:
    """A shape whose `E|t - Z|` is tabulated at the edges of an adaptive mesh."""

    def __init__(self, variable: Variable | FromDensity) -> None:
        self._variable, self.support = variable, variable.support
        low, first, self._median, third, high = variable.quantile([0.001, 0.25, 0.5, 0.75, 0.999])
        if not np.isfinite([low, first, self._median, third, high]).all():
            raise InputError(f"{variable.name}: SciPy cannot compute its quantiles")
        self.bulk = float(low), float(high)
        self._spread = max(third - first, 1e-6 * (high - low), 8 * math.ulp(self._median))

        left, right = self._outward_edges(-1), self._outward_edges(1)
        edges = np.unique(np.concatenate([left, right]))
        self._edges = refined(self._tail, edges, _ACCURACY * self._spread, blur=1e-15)
        self._outward = left, right
        areas = self._areas(self._edges[:-1], self._edges[1:])
        middle = int(self._edges.searchsorted(self._median))
        below, above = float(areas[:middle].sum()), float(areas[middle:].sum())
        rest_below, rest_above = self._remainder(left), self._remainder(right)
        # If rounding hid the far end of a tail, its area follows from SciPy's mean.
        below += rest_below or 0.0
        above += rest_above or 0.0
        if rest_above is None:
            above = max(above, below + variable.mean - self._median)
        elif rest_below is None:
            below = max(below, above - variable.mean + self._median)
        self.mean = float(self._median + above - below)
        inner = np.concatenate([areas[:middle][::-1].cumsum()[::-1], [0], areas[middle:].cumsum()])
        self._distance = below + above + np.abs(self._edges - self._median) - 2 * inner

    @cached_property
    def variance(self) -> float:
        """SciPy's variance, except for a user's distribution, where that is slow and unreliable."""
        if not self._variable.custom:
            return self._variable.variance

        def moment(t: Floats) -> Floats:
            distances: Floats = np.abs(t - self._median)
            return 2 * distances * self._tail(t)

        total = float(gauss(moment, self._edges[:-1], self._edges[1:]).sum())
        for edges in self._outward:
            total += self._beyond(edges, moment, 1e-10 * total)
        return float(total - (self.mean - self._median) ** 2)

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]:
        cost, slope = np.array(list(map(self._window, middle, half))).T
        return cost, slope

    def _window(self, middle: float, half: float) -> tuple[float, float]:
        """The averages of `E|t - Z|` and of its slope, for `t` within `half` of `middle`."""
        offsets = self._edges - middle
        anchor = max(int(offsets.searchsorted(-half, "right")) - 1, 0)
        inside = offsets[(offsets > -half) & (offsets < half)]
        cuts = np.concatenate([[offsets[anchor], -half], inside, [half]])
        radii = np.diff(cuts) / 2
        nodes = (cuts[:-1] + radii)[:, None] + radii[:, None] * GAUSS_NODES
        slopes = np.where(middle + nodes < self._median, -1, 1) * (
            1 - 2 * self._tail(middle + nodes)
        )
        at_start = self._distance[anchor] + radii[0] * (slopes[0] @ GAUSS_WEIGHTS)
        shares = radii[1:] / (2 * half) if half else np.array([0.5])
        weighted = slopes[1:] * shares[:, None] * GAUSS_WEIGHTS
        return at_start + float((weighted * (half - nodes[1:])).sum()), float(weighted.sum())

    def _tail(self, t: Floats) -> Floats:
        """The probability beyond `t`, looking away from the median."""
        reach = getattr(self, "_edges", self.support)
        tail = np.zeros_like(t)
        for side, beyond in (
            ((t >= reach[0]) & (t < self._median), self._variable.cdf),
            ((t <= reach[-1]) & (t >= self._median), self._variable.survival),
        ):
            if side.any():
                tail[side] = beyond(t[side])
        return np.clip(np.nan_to_num(tail), 0, 1)

    def _areas(self, starts: Floats, stops: Floats) -> Floats:
        return gauss(self._tail, starts, stops)

    def _outward_edges(self, side: int) -> Floats:
        """Edges outwards from the median, for as long as the tail matters and is not noise."""
        distances = self._spread * 2.0 ** np.arange(_DOUBLINGS)
        edges = np.clip(self._median + side * distances, *self.support)
        if self._variable.custom:
            return np.append(self._median, edges[: self._edges_needed(edges, distances)])
        last = math.inf
        for start in range(0, _DOUBLINGS, _BATCH):
            for index, tail in enumerate(self._tail(edges[start : start + _BATCH]), start):
                if last <= tail and last < 1e-9:  # rounding noise, not probability
                    return np.append(self._median, edges[:index])
                if tail * distances[index] < 1e-17 * self._spread or edges[index] in self.support:
                    return np.append(self._median, edges[: index + 1])
                last = tail
        return np.append(self._median, edges)

    def _edges_needed(self, edges: Floats, distances: Floats) -> int:
        """How many of `edges` a user's distribution needs.

        It may have no mass for a long way, and then a little more beyond that.
        """
        edges = edges[: np.count_nonzero(~np.isin(edges, self.support)) + 1]
        tails = self._tail(edges)
        count = int(np.flatnonzero(tails[1:] > 1.01 * tails[:-1]).min(initial=len(tails) - 1)) + 1
        while (
            count > 1
            and edges[count - 1] not in self.support
            and (tails[count - 2] <= tails[count - 1] < 1e-9)
        ):
            count -= 1  # a tiny tail that never falls is rounding noise
        matters = tails[:count] * distances[:count] >= 1e-17 * self._spread
        return min(int(np.flatnonzero(matters).max(initial=0)) + 2, count)

    def _remainder(self, edges: Floats) -> float | None:
        """The tail's area beyond `edges`, or None if the tail was lost in rounding."""
        if len(edges) < 4 or edges[-1] in self.support:
            return 0.0
        if len(edges) > _DOUBLINGS or self._variable.custom:
            rest = self._beyond(edges, self._tail, 1e3 * _ACCURACY * self._spread)
            if math.isinf(rest):
                raise InputError(f"{self._variable.name} has no finite mean")
            return rest
        if self._areas(edges[-2:-1], edges[-1:])[0] <= 1e3 * _ACCURACY * self._spread:
            return 0.0
        return None if 0 < self._tail(edges[-2:-1])[0] < _LOST else 0.0

    def _beyond(self, edges: Floats, integrand: Integrand, negligible: float) -> float:
        """The integral beyond `edges`, if the tail goes on as a power of the distance."""
        tails = self._tail(edges)
        if len(edges) < 4 or edges[-1] in self.support:
            return 0.0
        if tails[-1] <= 1e-3 * tails[-2] and not 0 < tails[-2] < _LOST:
            return 0.0  # the tail has ended
        areas, trusted, doubt = gauss(integrand, edges[:-1], edges[1:]), len(edges), 1e-9
        if self._variable.loses_tail and len(edges) <= _DOUBLINGS:
            trusted, doubt = max(int(np.count_nonzero(tails > 1e-10)), 3), 1e-4
        before, last = areas[trusted - 3 : trusted - 1]
        if areas[-1] <= negligible or not last:
            return 0.0
        if last >= before * (1 - doubt):
            return math.inf
        return float(last * last / (before - last) - areas[trusted - 1 :].sum())
