"""An under-estimate of the product of two positive numbers, with a small *relative* error.

The geometric mean `√(a b)` is concave, and linear along each ray from the origin. So between two
neighbouring rays it lies above the plane through both, and its square lies above its tangents.
"""

import math

import numpy as np

from formulations.aliases import Block, Var
from formulations.blocks.algebra import constraints, linear, pyo
from locmodels.algorithms.numerics.breakpoints import zoomed
from locmodels.extension import Floats


class Cones:
    def __init__(self, a: tuple[float, float], b: tuple[float, float]) -> None:
        """`a` and `b` are the ranges of the two factors. Rays and roots are kept as logarithms."""
        self._rays = np.unique(np.log([b[0] / a[1], b[1] / a[0]]) / 2)
        self._roots = np.unique(np.linspace(math.log(a[0] * b[0]), math.log(a[1] * b[1]), 9) / 2)

    def write(self, rows: Block, a: Var, b: Var, product: Var) -> None:
        """Fill the empty block `rows`, so that `product` is at least the estimate of `a * b`."""
        roots, rays = np.exp(self._roots).tolist(), range(len(self._rays))
        rows.along = along = pyo.Var(rays, bounds=(0, roots[-1]))
        rows.root = pyo.Var(bounds=(0, roots[-1]))
        rows.root_is_sum = pyo.Constraint(expr=rows.root == pyo.quicksum(along.values()))
        rows.first_factor = pyo.Constraint(expr=a == linear(np.exp(-self._rays), along.values()))
        rows.second_factor = pyo.Constraint(expr=b == linear(np.exp(self._rays), along.values()))
        constraints(rows, "above_tangent", (product >= 2 * t * rows.root - t * t for t in roots))
        # Nothing lies on the rays before an inner one, or nothing on those after it.
        rows.beyond = beyond = pyo.Var(rays[1:-1], domain=pyo.Binary)
        most = roots[-1]
        constraints(
            rows,
            "none_before",
            (sum(along[j] for j in rays[:k]) <= most * (1 - beyond[k]) for k in beyond),
        )
        constraints(
            rows,
            "none_after",
            (sum(along[j] for j in rays[k + 1 :]) <= most * beyond[k] for k in beyond),
        )

    def refine(self, a: float, b: float) -> bool:
        """Become exact at these factors. False if it is so already."""
        before = len(self._rays) + len(self._roots)
        self._rays = _closer(self._rays, math.log(b / a) / 2)
        self._roots = _closer(self._roots, math.log(a * b) / 2)
        return len(self._rays) + len(self._roots) > before


def _closer(points: Floats, target: float) -> Floats:
    left, right = points.take(points.searchsorted(target) + np.array([-1, 0]), mode="clip")
    error = abs((target - left) * (right - target))
    return zoomed(points, np.array([target])) if error > 1e-9 else points
