"""The base of our own siting formulations, which can cap their costs at a ceiling."""

from typing import Self

import numpy as np

from formulations.aliases import Block, Expression
from formulations.base import Point
from formulations.blocks.algebra import linear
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

    _least_term = 0.0
    """In units of the scaled cost. A smaller term is dropped."""

    def __init__(
        self, problem: SitingModel, tol: float | None = None, *, scale: float | None = None
    ) -> None:
        self._chosen_scale = scale
        super().__init__(problem, tol)

    def at_scale(self, scale: float) -> Self:
        # The solver keeps exposed distances apart from the cost, but an assignment decides it.
        expose = self._expose if isinstance(self.layout, WithAssignment) else None
        made = self.embedded(self.problem, None, scale=scale, expose=expose)
        made._least_term = self._least_term
        return made

    @classmethod
    def alone(cls, problem: SitingModel, **options: object) -> Self:
        """HiGHS has proved false bounds from coefficients that were as small as its tolerance.

        In a host, the `locmodels` solver loosens such rows itself.
        """
        made = cls.embedded(problem, None, **options)
        made._least_term = 0.0 if cls.is_lazy else 1e-8
        return made

    def needed_ceiling(self, x: Point, cost: float) -> float:
        """A small share of a customer adds little to the cost, however dear its trip is."""
        if not (isinstance(self.layout, WithAssignment) and self.problem.may_split):
            return cost
        trips = self.problem.trips(x, self.problem.chosen(x))
        assert trips
        dearest = self.problem.costs(trips.distance, trips.customer).max(initial=cost)
        left_out = self.problem.weights[trips.unserved > 0] * (not self.problem.is_minimax)
        return float(left_out.max(initial=dearest))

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
        return np.minimum(costs, self.ceiling) * (costs >= self._least_term * self.frame.cost_unit)

    def _charges(self, block: Block) -> Expression:
        """The prices of the open sites."""
        prices = self.problem.prices[self.problem.candidates]
        return linear(self._capped(prices), self.open_sites(block).values())

    def _with_prices(self, travel: float) -> float:
        """A low estimate of prices and travel together, from one of the travel alone."""
        problem = self.problem
        prices = problem.prices[problem.candidates]
        least = problem.costs(problem.nearest_of_all[0][problem.with_demand], problem.with_demand)
        return max(float(prices.min(where=prices > 0, initial=travel)), float(least.sum()))

    def _largest_terms(self) -> Floats:
        """The most that each term of the objective can be."""
        if isinstance(self.layout, WithAssignment):  # a customer may pass a nearer existing site
            costs = self._pairs.finite_costs(self.problem)
            return np.array([costs[own].max() for own in self._pairs.by_customer()])
        costs = self._cost_table()
        return np.asarray(costs.max(axis=1, where=costs < np.inf, initial=0))

    def _low_estimate(self) -> float:
        """A low but positive estimate of the optimum."""
        estimate = low_radius if self.problem.is_minimax else low_total
        return estimate(self._cost_table(), self.problem.p)
