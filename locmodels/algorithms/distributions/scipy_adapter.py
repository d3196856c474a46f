"""One interface to SciPy's frozen distributions and to its newer distribution objects."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from locmodels.support import limits
from locmodels.support.aliases import Distribution, Floats
from locmodels.support.errors import InputError


@dataclass(frozen=True)
class Variable:
    """One scalar distribution: `source` itself, or entry `index` of its array parameters."""

    source: Distribution
    name: str
    index: int | None = None
    shapes: Mapping[str, ArrayLike] = field(default_factory=dict)
    """The shape parameters of a classic family.

    The family is not frozen with them, because that would call its constructor, which may be a
    user's.
    """

    def _call(self, frozen_name: str, new_name: str, *points: ArrayLike) -> Floats:
        method = getattr(self.source, frozen_name if hasattr(self.source, "ppf") else new_name)
        # The far tails overflow harmlessly in many of SciPy's formulas.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.index is None:
                return np.asarray(method(*points, **self.shapes), dtype=float)
            columns = (np.asarray(point)[..., None] for point in points)
            return np.asarray(method(*columns), dtype=float)[..., self.index]

    def density(self, t: Floats) -> Floats:
        return self._call("pdf", "pdf", t)

    def cdf(self, t: Floats) -> Floats:
        return self._call("cdf", "cdf", t)

    def survival(self, t: Floats) -> Floats:
        return self._call("sf", "ccdf", t)

    def quantile(self, levels: ArrayLike) -> Floats:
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
    def custom(self) -> bool:
        """Whether a user wrote its formulas, in which case SciPy's moments are slow and inexact."""
        if hasattr(self.source, "ppf"):
            return not type(self.source).__module__.startswith("scipy.")
        return self._formulas() is not None and not self._has("moment_raw")

    @property
    def only_density(self) -> bool:
        return self.custom and not self._has("cdf", "cdf_single", "logcdf", "ccdf")

    @property
    def loses_tail(self) -> bool:
        """Whether its upper tail is found as `1 - F`."""
        return not self._has("sf", "ccdf")

    def _formulas(self) -> Mapping[str, object] | None:
        """What `make_distribution` was given; None for any other of SciPy's newer objects."""
        return (
            vars(type(self.source)) if type(self.source).__name__ == "CustomDistribution" else None
        )

    def _has(self, *names: str) -> bool:
        if (formulas := self._formulas()) is not None:
            return any(f"_{name}_formula" in formulas for name in names)
        methods = (getattr(type(self.source), f"_{name}", None) for name in names)
        return any(
            method and not method.__qualname__.startswith(("rv_continuous.", "rv_generic."))
            for method in methods
        )

    @property
    def discrete(self) -> bool:
        family = getattr(self.source, "dist", self.source)
        bases = {base.__name__ for base in type(family).__mro__}
        return bool(bases & {"rv_discrete", "DiscreteDistribution"})

    def require_mean(self) -> None:
        if math.isnan(self.support[0]):
            raise InputError(f"{self.name} has invalid parameters")
        if not self.custom and not math.isfinite(self.mean):
            raise InputError(f"{self.name} has no finite mean, so every position costs infinity")

    def _discrete_median(self) -> float:
        """The median. For a user's formulas, SciPy's own search may sum a billion terms a step."""
        low, high = self.support
        if self.custom and math.isfinite(low):
            values = np.arange(low, min(low + 100_000, high) + 1)
            upper_half = values[self._call("pmf", "pmf", values).cumsum() >= 0.5]
            if len(upper_half):
                return float(upper_half[0])
        return float(self.quantile(0.5))

    def atoms(self) -> tuple[Floats, Floats]:
        """The values and probabilities of a discrete distribution.

        What lies beyond the enumerated values becomes one atom that keeps the mean exact.
        """
        family: Distribution = getattr(self.source, "dist", self.source)
        if hasattr(family, "xk"):
            return np.asarray(family.xk, dtype=float), np.asarray(family.pk, dtype=float)
        median, reach = self._discrete_median(), 64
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
            faded, whole = edge * reach**2 < 1e-16, (low, high) == self.support
            last = 2 * len(values) > limits.DISCRETE_VALUES
            if faded and rest < (1e-12 if self.custom and not whole else 1e-6):
                return values, masses / masses.sum()
            if faded and self.custom and (whole or last):
                raise InputError(
                    f"the probabilities of {self.name} near its median leave {rest:.3g} "
                    "unaccounted for; list its values with scipy.stats.rv_discrete(values=...)"
                )
            if last:
                break
            reach *= 2
        if rest > 1e-5 or low > self.support[0]:
            advice = "use a continuous distribution in its place"
            limits.require_at_most(
                2 * len(values), limits.DISCRETE_VALUES, f"values of {self.name}", advice
            )
        if not math.isfinite(self.mean):
            raise InputError(f"{self.name} has no finite mean")
        rest = max(rest, 1e-16)
        beyond = max((self.mean - float(masses @ values)) / rest, high + 1)
        return np.append(values, beyond), np.append(masses, rest)


def frozen_parameters(source: Distribution) -> tuple[Distribution, dict[str, ArrayLike]]:
    """The family of a classic distribution, and its parameters by name."""
    family: Distribution = getattr(source, "dist", source)
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, getattr(source, "args", ()), strict=False))
    return family, given | getattr(source, "kwds", {})
