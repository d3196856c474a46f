"""Any continuous distribution, by Gauss quadrature of its distribution function.

Integrating `F` rather than the density means that a narrow peak shows as a step, which the
mesh cannot miss. Panels double in width along each tail, and what a heavy tail holds beyond
the last one is summed as a geometric series.
"""

import math

import numpy as np

from locmodels.checks import Floats
from locmodels.demand.families import GAUSS_NODES, GAUSS_WEIGHTS
from locmodels.demand.scipy_adapter import Variable
from locmodels.errors import InputError

_ACCURACY = 1e-13
_MOST_PANELS = 20_000
_DOUBLINGS = 280
_BATCH = 8

# A Lobatto rule checks the Gauss rule: it also looks at the panel's ends.
_LEGENDRE = np.polynomial.Legendre.basis(10)
_LOBATTO_NODES = np.concatenate([[-1.0], _LEGENDRE.deriv().roots().real, [1.0]])
_LOBATTO_WEIGHTS = 2 / (110 * _LEGENDRE(_LOBATTO_NODES) ** 2)


class Tabulated:
    """A shape whose `E|t - Z|` is tabulated at the edges of an adaptive mesh."""

    def __init__(self, variable: Variable) -> None:
        self._variable = variable
        self.support, self.variance = variable.support, variable.variance
        low, first, self._median, third, high = variable.quantile([0.001, 0.25, 0.5, 0.75, 0.999])
        if not np.isfinite([low, first, self._median, third, high]).all():
            raise InputError(f"{variable.name}: SciPy cannot compute its quantiles")
        self.bulk = float(low), float(high)
        self._spread = max(third - first, 1e-6 * (high - low), 8 * math.ulp(self._median))

        left, right = self._reach(-1), self._reach(1)
        self._edges = self._refined(np.unique(np.concatenate([left, right])))
        areas = self._areas(self._edges[:-1], self._edges[1:])
        middle = int(self._edges.searchsorted(self._median))
        below, above = float(areas[:middle].sum()), float(areas[middle:].sum())
        rest_below, rest_above = self._remainder(left), self._remainder(right)
        # SciPy's mean settles a tail that its distribution function could not follow to the end.
        lean = variable.mean - self._median
        below += rest_below or 0.0
        above += rest_above or 0.0
        if rest_above is None:
            above = max(above, below + lean)
        elif rest_below is None:
            below = max(below, above - lean)
        self.mean = float(self._median + above - below)
        inner = np.concatenate([areas[:middle][::-1].cumsum()[::-1], [0], areas[middle:].cumsum()])
        self._distance = below + above + np.abs(self._edges - self._median) - 2 * inner

    def averages(self, middle: Floats, half: Floats) -> tuple[Floats, Floats]:
        cost, slope = np.array(list(map(self._window, middle, half))).T
        return cost, slope

    def _window(self, middle: float, half: float) -> tuple[float, float]:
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

    def _areas(
        self,
        starts: Floats,
        stops: Floats,
        nodes: Floats = GAUSS_NODES,
        weights: Floats = GAUSS_WEIGHTS,
    ) -> Floats:
        radii = (stops - starts) / 2
        areas: Floats = self._tail((starts + radii)[:, None] + radii[:, None] * nodes) @ weights
        return areas * np.abs(radii)

    def _reach(self, side: int) -> Floats:
        """Edges outwards from the median, for as long as the tail matters and keeps falling."""
        distances = self._spread * 2.0 ** np.arange(_DOUBLINGS)
        edges = np.clip(self._median + side * distances, *self.support)
        last = math.inf
        for start in range(0, _DOUBLINGS, _BATCH):
            for index, tail in enumerate(self._tail(edges[start : start + _BATCH]), start):
                if last <= tail and last < 1e-9:  # rounding noise, not probability
                    return np.append(self._median, edges[:index])
                if tail * distances[index] < 1e-17 * self._spread or edges[index] in self.support:
                    return np.append(self._median, edges[: index + 1])
                last = tail
        return np.append(self._median, edges)

    def _remainder(self, edges: Floats) -> float | None:
        """The tail's area beyond `edges`, or None if the tail was lost in rounding."""
        if len(edges) < 4 or edges[-1] in self.support:
            return 0.0
        before, last = self._areas(edges[-3:-1], edges[-2:])
        if last <= 1e3 * _ACCURACY * self._spread:
            return 0.0
        if len(edges) <= _DOUBLINGS:
            lost = 0 < self._tail(edges[-2:-1])[0] < 1e-13
            return None if lost else 0.0
        if last >= before * (1 - 1e-9):
            raise InputError(f"{self._variable.name} has no finite mean")
        return float(last * last / (before - last))

    def _refined(self, edges: Floats) -> Floats:
        starts, stops = edges[:-1], edges[1:]
        while len(starts) and len(edges) < _MOST_PANELS:
            # Halving one rule's panel keeps the two from agreeing on a step by symmetry.
            middles = starts + 0.45 * (stops - starts)
            gauss = self._areas(starts, middles) + self._areas(middles, stops)
            error = np.abs(gauss - self._areas(starts, stops, _LOBATTO_NODES, _LOBATTO_WEIGHTS))
            noise = 1e-15 * (stops - starts) + 4 * np.spacing(np.abs(middles)) * gauss / (
                stops - starts
            )
            rough = (error > _ACCURACY * self._spread + noise) & (starts < middles)
            edges = np.union1d(edges, middles)
            starts = np.concatenate([starts[rough], middles[rough]])
            stops = np.concatenate([middles[rough], stops[rough]])
        return edges
