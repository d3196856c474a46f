"""The base of our own siting formulations, which can cap their costs at a ceiling."""

from typing import Self

import numpy as np

from formulations.base import Point
from formulations.blocks.exposure import WithAssignment
from formulations.blocks.siting import SitingFormulation
from formulations.magnitudes import GROWTH, Focusable, cost_unit
from formulations.models.siting.estimates import low_radius, low_total
from locmodels.algorithms.numerics.frame import Frame
from locmodels.extension import Floats, SitingModel


class FocusableSiting(Focusable, SitingFormulation):
    """The objective is the sum of non-negative terms, or their maximum if the model is minimax.

    By default a term is what one customer pays. Capping each term then gives a relaxation that is
    exact up to the ceiling, and the range of the cost is known without a scratch model.
    """

    def __init__(
        self, problem: SitingModel, tol: float | None = None, *, scale: float | None = None
    ) -> None:
        self._chosen_scale = scale
        super().__init__(problem, tol)

    def at_scale(self, scale: float) -> Self:
        # The solver keeps exposed distances apart from the cost, but an assignment decides it.
        expose = self._expose if isinstance(self.layout, WithAssignment) else None
        return self.embedded(self.problem, None, scale=scale, expose=expose)

    def needed_ceiling(self, x: Point, cost: float) -> float:
        """A small share of a customer adds little to the cost, however dear its trip is."""
        if not (isinstance(self.layout, WithAssignment) and self.problem.may_split):
            return cost
        trips = self.problem.trips(x, self.problem.chosen(x))
        assert trips
        longest = trips.distances(longest=True)[self.problem.with_demand]
        return max(cost, float(self.problem.costs(longest, self.problem.with_demand).max()))

    def _measure(self) -> None:
        terms, scale = self._largest_terms(), self._chosen_scale
        self.scale = scale or self._low_estimate()
        if scale and GROWTH * scale < terms.max(initial=0):
            self.ceiling = GROWTH * scale
        terms = self._capped(terms)
        self.big_m = float(terms.max(initial=0))
        highest = self.big_m if self.problem.is_minimax else float(terms.sum())
        self.cost_range = 0.0, (1 + 1e-9) * highest
        self.frame = Frame(0.0, 1.0, 0.0, cost_unit(self.big_m, self.scale))

    def _capped(self, costs: Floats) -> Floats:
        return np.minimum(costs, self.ceiling)

    def _largest_terms(self) -> Floats:
        """The most that each term of the objective can be."""
        if isinstance(self.layout, WithAssignment):  # a customer may pass a nearer existing site
            return np.array([self._pairs.cost[own].max() for own in self._pairs.by_customer()])
        costs = self._cost_table()
        return np.asarray(costs.max(axis=1, where=costs < np.inf, initial=0))

    def _low_estimate(self) -> float:
        """A low but positive estimate of the optimum."""
        estimate = low_radius if self.problem.is_minimax else low_total
        return estimate(self._cost_table(), self.problem.p)
