"""A distribution that defines only its density, which is integrated once on an adaptive mesh.

SciPy would integrate the density again for each value of the distribution function, and would solve
an equation in that for each quantile. That takes minutes if the density has a kink, and it can miss
mass that lies far away.
"""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from locmodels.algorithms.distributions.panels import gauss, refined
from locmodels.algorithms.distributions.scipy_adapter import Variable
from locmodels.algorithms.numerics.roots import root
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError

_DISTANCES = 2.0 ** np.arange(-200, 330)
_UNNOTICED, _ROUNDED = 1e-11, 1e-6  # missing mass that is ignored, and that is an error


class FromDensity:
    """A stand-in for a `Variable`. Each tail is summed from its own end, to keep its precision."""

    custom, loses_tail = True, False
    mean = variance = math.nan  # `Tabulated` computes these

    def __init__(self, variable: Variable) -> None:
        self._variable, self.name, self.support = variable, variable.name, variable.support
        for parts in (4, 64):
            self._edges = refined(self._density, self._first_mesh(parts), 1e-26, 1e-13)
            masses = gauss(self._density, self._edges[:-1], self._edges[1:])
            self._add_poles(masses)
            if abs(masses.sum() - 1) <= _UNNOTICED:
                break
        self._total = float(masses.sum())
        self._below = np.append(0, masses.cumsum())
        self._above = np.append(masses[::-1].cumsum()[::-1], 0)
        self._require_unit_mass()

    def cdf(self, t: Floats) -> Floats:
        panel, t = self._locate(t)
        mass: Floats = self._below[panel] + gauss(self._density, self._edges[panel], t)
        return mass / self._total

    def survival(self, t: Floats) -> Floats:
        panel, t = self._locate(t)
        mass: Floats = self._above[panel + 1] + gauss(self._density, t, self._edges[panel + 1])
        return mass / self._total

    def quantile(self, levels: Iterable[float]) -> Floats:
        def solved(level: float) -> float:
            panel = int(self._below.searchsorted(level * self._total)) - 1
            low, high = self._edges[[panel, panel + 1]].tolist()

            def excess(t: float) -> float:
                return float(self.cdf(np.array([t]))[0]) - level

            if excess(low) >= 0 or excess(high) <= 0:
                return float(low if excess(low) >= 0 else high)
            return root(excess, low, high, 1e-12 * (high - low))

        return np.array(list(map(solved, levels)))

    def _locate(self, t: Floats) -> tuple[Integers, Floats]:
        t = t.clip(self._edges[0], self._edges[-1])
        return (self._edges.searchsorted(t, "right") - 1).clip(0, len(self._edges) - 2), t

    def _density(self, t: Floats) -> Floats:
        values: Floats = np.nan_to_num(self._variable.density(t), posinf=0, neginf=0)
        if (values < -1e-12 * values.max(initial=0) - 1e-15).any():
            raise InputError(f"the density of {self.name} is negative at {t[values < 0][0]:.10g}")
        return values

    def _first_mesh(self, parts: int) -> Floats:
        """Panels that double in width away from zero and from each end, to sample every scale."""
        low, high = self.support
        anchors = [anchor for anchor in (low, 0.0, high) if math.isfinite(anchor)]
        edges = np.add.outer(anchors, np.concatenate([-_DISTANCES, [0], _DISTANCES]))
        edges = np.unique(edges.clip(low, high))
        steps = np.arange(parts) / parts
        return np.union1d(edges[:-1, None] + np.diff(edges)[:, None] * steps, edges)

    def _add_poles(self, masses: Floats) -> None:
        """If the density is unbounded at an end, give the missing mass to the panel at that end.

        That mass lies closer to the end than floating point can resolve.
        """
        ends = [(end, side) for end, side in zip(self.support, (1, -1), strict=True) if end]
        for end, side in ends:
            if math.isfinite(end):
                near, far = self._density(end + side * math.ulp(end) * np.array([2.0**10, 2.0**20]))
                if near > 1.01 * far > 0 and masses.sum() < 1:
                    masses[0 if side > 0 else -1] += 1 - masses.sum()

    def _require_unit_mass(self) -> None:
        missing, (low, high) = 1 - self._total, self.support
        found = f"the density of {self.name} integrates to {self._total:.12g}"
        advice = "if it has a narrow peak far from zero and from its ends, define _cdf too"
        if abs(missing) > _ROUNDED:
            raise InputError(f"{found}, not to 1; {advice}")
        first, third = self.quantile([0.25, 0.75])
        if missing > _UNNOTICED and missing * (high - low) > _ROUNDED * (third - first):
            warnings.warn(f"{found}, and the rest is left out; {advice}", stacklevel=2)
