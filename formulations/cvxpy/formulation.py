"""What a cvxpy formulation is."""

from abc import ABC, abstractmethod

import cvxpy as cp
import numpy as np

from formulations.base import BaseFormulation
from locmodels.algorithms.numerics.frame import Numbers

Epigraph = tuple[cp.Expression, list[cp.Constraint]]


class Formulation(BaseFormulation, ABC):
    """States a problem's epigraph in scaled variables."""

    @abstractmethod
    def epigraph(self, x: cp.Expression) -> Epigraph:
        """A convex expression for the scaled cost at the scaled `x`, and what it is subject to."""

    def refine(self, x: Numbers) -> bool:
        """Tighten the next epigraph at the scaled solution `x`. False if nothing is new."""
        return False

    def exclude(self, x: Numbers) -> bool:
        """If the problem has no point at the scaled solution `x`, have the next epigraph say so."""
        return False

    def within_range(self, x: cp.Expression) -> list[cp.Constraint]:
        low, high = (np.atleast_1d(self.frame.scaled_x(end)) for end in self.x_range)
        vector = x if x.ndim else x.flatten(order="C")
        return [
            sign * vector[bounded] <= sign * end[bounded]
            for sign, end in ((-1, low), (1, high))
            if len(bounded := np.flatnonzero(np.isfinite(end)))
        ]
