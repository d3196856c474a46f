"""One face for SciPy's frozen distributions and its newer distribution objects."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from locmodels import limits
from locmodels.checks import Floats
from locmodels.errors import InputError


@dataclass(frozen=True)
class Variable:
    """One scalar distribution: `source` itself, or entry `index` of its array parameters."""

    source: Any
    name: str
    index: int | None = None

    def _call(self, frozen_name: str, new_name: str, *points: Any) -> Any:
        method = getattr(self.source, frozen_name if hasattr(self.source, "ppf") else new_name)
        # The far tails overflow harmlessly in many of SciPy's formulas.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.index is None:
                return np.asarray(method(*points), dtype=float)
            columns = (np.asarray(point)[..., None] for point in points)
            return np.asarray(method(*columns), dtype=float)[..., self.index]

    def cdf(self, t: Floats) -> Any:
        return self._call("cdf", "cdf", t)

    def survival(self, t: Floats) -> Any:
        return self._call("sf", "ccdf", t)

    def quantile(self, levels: Any) -> Any:
        return self._call("ppf", "icdf", levels)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._call("support", "support")
        return float(low), float(high)

    @cached_property
    def mean(self) -> float:
        return float(self._call("mean", "mean"))

    @cached_property
    def variance(self) -> float:
        variance = float(self._call("var", "variance"))
        return variance if variance >= 0 else math.inf

    @property
    def discrete(self) -> bool:
        family = getattr(self.source, "dist", self.source)
        bases = {base.__name__ for base in type(family).__mro__}
        return bool(bases & {"rv_discrete", "DiscreteDistribution"})

    def require_mean(self) -> None:
        if math.isnan(self.support[0]):
            raise InputError(f"{self.name} has invalid parameters")
        if not math.isfinite(self.mean):
            raise InputError(f"{self.name} has no finite mean, so every position costs infinity")

    def atoms(self) -> tuple[Floats, Floats]:
        """The values and probabilities of a discrete distribution.

        What lies beyond the enumerated values becomes one atom that keeps the mean exact.
        """
        family = getattr(self.source, "dist", self.source)
        if hasattr(family, "xk"):
            return np.asarray(family.xk, dtype=float), np.asarray(family.pk, dtype=float)
        median, reach = float(self.quantile(0.5)), 64
        if not abs(median) < 2**53:
            raise InputError(
                f"SciPy cannot list the values of {self.name}; use a continuous distribution in "
                "its place"
            )
        while True:
            low, high = max(self.support[0], median - reach), min(self.support[1], median + reach)
            values = np.arange(low, high + 1)
            masses = self._call("pmf", "pmf", values)
            edge = max(masses[0] * (low > self.support[0]), masses[-1] * (high < self.support[1]))
            rest = 1 - float(masses.sum())
            if edge * reach**2 < 1e-16 and rest < 1e-6:
                return values, masses / masses.sum()
            if 2 * len(values) > limits.DISCRETE_VALUES:
                break
            reach *= 2
        if rest > 1e-5 or low > self.support[0]:
            advice = "use a continuous distribution in its place"
            limits.require_at_most(
                2 * len(values), limits.DISCRETE_VALUES, f"values of {self.name}", advice
            )
        rest = max(rest, 1e-16)
        beyond = max((self.mean - float(masses @ values)) / rest, high + 1)
        return np.append(values, beyond), np.append(masses, rest)


def frozen_parameters(source: Any) -> tuple[Any, dict[str, Any]]:
    """The family of a classic distribution, and its parameters by name."""
    family: Any = getattr(source, "dist", source)
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, getattr(source, "args", ()), strict=False))
    return family, given | getattr(source, "kwds", {})
