"""Adaptive Gauss-Legendre quadrature, on many panels at once."""

from collections.abc import Callable

import numpy as np

from locmodels.algorithms.distributions.families import GAUSS_NODES, GAUSS_WEIGHTS
from locmodels.support.aliases import Floats

_MOST_NEW_PANELS = 20_000

# A Lobatto rule checks the Gauss rule: it also looks at the panel's ends.
_LEGENDRE = np.polynomial.Legendre.basis(10)
_LOBATTO_NODES = np.concatenate([[-1.0], _LEGENDRE.deriv().roots().real, [1.0]])
_LOBATTO_WEIGHTS = 2 / (110 * _LEGENDRE(_LOBATTO_NODES) ** 2)

Integrand = Callable[[Floats], Floats]


def gauss(
    function: Integrand,
    starts: Floats,
    stops: Floats,
    nodes: Floats = GAUSS_NODES,
    weights: Floats = GAUSS_WEIGHTS,
) -> Floats:
    """The integral of `function` over each panel."""
    radii = (stops - starts) / 2
    areas: Floats = function((starts + radii)[:, None] + radii[:, None] * nodes) @ weights
    return areas * np.abs(radii)


def refined(
    function: Integrand, edges: Floats, absolute: float, relative: float = 0.0, blur: float = 0.0
) -> Floats:
    """Split the panels until each integral is within these errors, and return their edges.

    `blur` is the error in the function's own values, which no splitting can remove.
    """
    starts, stops, added = edges[:-1], edges[1:], -len(edges)
    while len(starts) and added < _MOST_NEW_PANELS:
        # The split is off centre, so that the two rules cannot agree on a step by symmetry.
        widths = stops - starts
        middles = starts + 0.45 * widths
        areas = gauss(function, starts, middles) + gauss(function, middles, stops)
        error = np.abs(areas - gauss(function, starts, stops, _LOBATTO_NODES, _LOBATTO_WEIGHTS))
        noise = blur * widths + (relative + 4 * np.spacing(np.abs(middles)) / widths) * areas
        rough = (error > absolute + noise) & (starts < middles) & (middles < stops)
        edges, added = np.union1d(edges, middles), added + len(middles)
        starts = np.concatenate([starts[rough], middles[rough]])
        stops = np.concatenate([middles[rough], stops[rough]])
    return edges
