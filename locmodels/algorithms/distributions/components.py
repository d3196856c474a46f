"""Build a mixture, by sorting a user's components into points and location-scale families."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from locmodels.algorithms.distributions.base import LineDemand
from locmodels.algorithms.distributions.density import FromDensity
from locmodels.algorithms.distributions.families import Exponential, Family, Normal, Shape, Uniform
from locmodels.algorithms.distributions.mixture import Mixture
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.algorithms.distributions.quadrature import Tabulated
from locmodels.algorithms.distributions.scipy_adapter import Variable, frozen_parameters
from locmodels.support import checks
from locmodels.support.aliases import Distribution, Floats
from locmodels.support.errors import InputError

_FAMILY_SIZE = 4_096  # so that the temporaries stay small, and in the cache
_CLOSED_FORMS: dict[type, Shape] = {
    type(stats.norm): Normal(),
    type(stats.expon): Exponential(),
    type(stats.uniform): Uniform(),
}


def count(source: Distribution, name: str) -> int:
    """How many components `source` stands for: more than one if its parameters are arrays."""
    if isinstance(source, float):
        return 1
    try:
        with np.errstate(all="ignore"):
            shape = np.shape(source.support()[0])
    except TypeError:
        raise InputError(f"{name} needs its parameters, as in scipy.stats.gamma(2)") from None
    except ValueError as error:
        raise InputError(f"{name} has invalid parameters: {error}") from None
    if len(shape) > 1 or 0 in shape:
        raise InputError(f"{name} must have scalar or 1-D parameters, got shape {shape}")
    return int(shape[0]) if shape else 1


def mix(
    sources: Sequence[Distribution],
    names: Sequence[str],
    sizes: Sequence[int],
    weights: Floats | None,
) -> LineDemand:
    """The mixture of `sources`.

    `sizes` counts each one's components, and `names` are for messages.
    """
    shares = np.ones(sum(sizes)) if weights is None else weights / weights.max()
    parts = _Parts()
    each = np.split(shares / shares.sum(), np.cumsum(sizes)[:-1])
    for source, name, own in zip(sources, names, each, strict=True):
        parts.add(source, name, own)
    return parts.demand()


class _Parts:
    """Collects a mixture's point masses, and its continuous components by their shape."""

    def __init__(self) -> None:
        self._atoms: list[tuple[Floats, Floats]] = []
        self._members: dict[Shape, list[Floats]] = {}
        self._unlisted_variance = 0.0
        self._tabulated: dict[Hashable, Shape] = {}

    def add(self, source: Distribution, name: str, weights: Floats) -> None:
        if isinstance(source, float):
            self._atoms.append((np.array([source]), weights))
        elif isinstance(source, stats.Mixture):
            for component, share in zip(source.components, source.weights, strict=True):
                self.add(component, name, weights * share)
        elif isinstance(source, stats.Normal):
            self._add_members(
                _CLOSED_FORMS[type(stats.norm)], name, source.mu, source.sigma, weights
            )
        elif isinstance(source, stats.Uniform):
            width = source.b - source.a
            self._add_members(_CLOSED_FORMS[type(stats.uniform)], name, source.a, width, weights)
        elif hasattr(source, "ppf"):
            self._add_frozen(source, name, weights)
        else:
            for index in np.flatnonzero(weights):
                variable = Variable(
                    source, name, int(index) if np.ndim(source.support()[0]) else None
                )
                self._add_variable(variable, (id(source), index), 0.0, 1.0, weights[index])

    def _add_frozen(self, source: Distribution, name: str, weights: Floats) -> None:
        family, parameters = frozen_parameters(source)
        loc, scale = parameters.pop("loc", 0.0), parameters.pop("scale", 1.0)
        if type(family) in _CLOSED_FORMS:
            self._add_members(_CLOSED_FORMS[type(family)], name, loc, scale, weights)
            return
        scalar = np.ndim(source.support()[0]) == 0
        loc, scale = np.broadcast_to(loc, weights.shape), np.broadcast_to(scale, weights.shape)
        if type(family) is stats.rv_histogram:
            self._add_histogram(family, name, loc, scale, weights)
            return
        builtin = type(getattr(stats, family.name or "", None)) is type(family)
        for index in np.flatnonzero(weights):
            # Components are tabulated at location 0 and scale 1, so that a large shift loses no
            # precision and equal shapes share a mesh.
            shapes = {
                key: value if scalar else np.broadcast_to(value, weights.shape)[index]
                for key, value in parameters.items()
            }
            key = (family.name if builtin else id(family), repr(sorted(shapes.items())))
            label = (
                family.name if builtin or family.name != "Distribution" else type(family).__name__
            )
            standard = Variable(family, f"{name} ({label})", shapes=shapes)
            self._add_variable(standard, key, loc[index], scale[index], weights[index])

    def _add_histogram(
        self, family: Distribution, name: str, locs: Floats, scales: Floats, weights: Floats
    ) -> None:
        """Add the bins as uniform components, which is more precise than the histogram's `cdf`."""
        edges = np.asarray(family._histogram[1], dtype=float)
        starts, widths = edges[:-1], np.diff(edges)
        masses = family.pdf(starts + widths / 2) * widths
        uniform = _CLOSED_FORMS[type(stats.uniform)]
        for loc, scale, weight in zip(locs, scales, weights, strict=True):
            self._add_members(uniform, name, loc + scale * starts, scale * widths, weight * masses)

    def _add_variable(
        self, variable: Variable, key: Hashable, loc: float, scale: float, weight: float
    ) -> None:
        if key not in self._tabulated:
            variable.require_mean()
            if variable.discrete:
                values, masses = variable.atoms()
                shift = checks.number(loc, f"the location of {variable.name}")
                self._atoms.append((values + shift, weight * masses))
                if values[-1] < variable.support[1]:
                    unlisted = variable.variance - WeightedPoints(values, masses).variance
                    self._unlisted_variance += weight * max(unlisted, 0.0)
                return
            self._tabulated[key] = Tabulated(
                FromDensity(variable) if variable.only_density else variable
            )
        self._add_members(self._tabulated[key], variable.name, loc, scale, np.array([weight]))

    def _add_members(
        self, shape: Shape, name: str, loc: ArrayLike, scale: ArrayLike, weights: Floats
    ) -> None:
        locs = checks.array(loc, f"the location of {name}", (0, 1))
        scales = checks.array(scale, f"the scale of {name}", (0, 1))
        checks.require(scales > 0, scales, f"the scale of {name}", "must be positive")
        if weights.any():
            rows = np.array(np.broadcast_arrays(locs, scales, weights))
            self._members.setdefault(shape, []).append(rows[:, weights > 0])

    def demand(self) -> LineDemand:
        tables = {shape: np.hstack(rows) for shape, rows in self._members.items()}
        families = [
            Family(shape, *table[:, start : start + _FAMILY_SIZE])
            for shape, table in tables.items()
            for start in range(0, table.shape[1], _FAMILY_SIZE)
        ]
        positions, masses = np.hstack([np.empty((2, 0)), *self._atoms])
        if not masses.any():
            return Mixture(families, None, 0.0)
        points = WeightedPoints(positions, masses, self._unlisted_variance / float(masses.sum()))
        return Mixture(families, points, float(masses.sum())) if families else points
