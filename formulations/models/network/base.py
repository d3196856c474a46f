"""What the formulations of `NetworkCenter` share: the distances, and the scaling."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Self

import numpy as np

from formulations.blocks.costs import Costs
from formulations.blocks.formulation import Formulation
from formulations.blocks.layout import Layout
from formulations.magnitudes import GROWTH, Focusable
from formulations.models.network.edge_pieces import PIECE_RANGE
from formulations.models.siting.estimates import exchange_radius, low_radius, shared_site_radius
from locmodels import NetworkCenter
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.spatial.distance_sources import NetworkDistances
from locmodels.support.aliases import Floats, Integers


class NetworkFormulation(Focusable, Formulation):
    """It computes the distance from every node to every demand node."""

    def __init__(
        self,
        problem: NetworkCenter,
        tol: float | None,
        *,
        alone: bool = False,
        scale: float | None = None,
    ) -> None:
        self._problem, self._roads, self._alone = problem, problem.roads, alone
        self._cost_from_existing, self._rates = (
            problem.cost_from_existing,
            problem.roads.back_rate(slice(None)),
        )
        longer = problem.roads.length * np.maximum(self._rates, 1)
        reach = float(longer.max(initial=0)) if problem.sites == "edges" else 0.0
        self._dearest, heaviest = self._dearest_radius(reach), float(problem.demand_weights.max())
        self.scale = scale or self._low_estimate()
        self.big_m, highest = self._dearest + reach * heaviest, self._dearest
        if scale:
            self.ceiling = GROWTH * scale
            highest = self.big_m = self.ceiling * (PIECE_RANGE if reach else 1)
        self.cost_range = 0.0, highest
        unit = round_unit(min(self._dearest, self.ceiling) / 8 or scale or reach)
        self.frame = Frame(0.0, round_unit(min(reach, self.ceiling / heaviest)), 0.0, unit)
        self.layout = self._make_layout()

    @abstractmethod
    def _make_layout(self) -> Layout: ...

    def at_scale(self, scale: float) -> Self:
        return type(self)(self._problem, None, alone=self._alone, scale=scale)

    @classmethod
    def alone(cls, problem: NetworkCenter, **options: object) -> Self:
        return cls(problem, None, alone=True)

    def _dearest_radius(self, reach: float) -> float:
        """The greatest radius that the model must allow. `reach` is the longest street's length."""
        problem = self._problem
        distances = problem.roads.distances_to(problem.demand_nodes)
        self._costs = problem.demand_weights[:, None] * distances
        self._at_nodes = np.minimum(
            self._costs[:, : problem.eligible], self._cost_from_existing[:, None]
        )
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1) + reach
        from_existing = np.where(np.isfinite(self._cost_from_existing), self._cost_from_existing, 0)
        self._worst = np.maximum(problem.demand_weights * farthest, from_existing)
        if self._alone and problem.knows_a_point:
            return exchange_radius(self._at_nodes, problem.origins, problem.p) * (1 + 1e-9)
        return float(self._worst.max())

    def _low_estimate(self) -> float:
        return shared_site_radius(self._at_nodes, self._problem.p)

    def _cost_row(self, customer: int) -> Floats:
        """What the customer pays for a facility at each vertex."""
        return np.asarray(self._costs[customer])

    def _customers(self) -> list[int]:
        """The customers that get rows. The first `p` are far apart, which breaks symmetry."""
        between, order = self._costs[:, self._problem.demand_nodes], [int(self._worst.argmax())]
        while len(order) < min(self._problem.p, len(between)):
            apart = between[:, order].min(axis=1)
            apart[order] = -1
            order.append(int(apart.argmax()))
        return order + [i for i in range(len(between)) if i not in order]


class LazyNetworkFormulation(NetworkFormulation):
    """It computes the distances of only the demand nodes that matter."""

    is_lazy = True

    @cached_property
    def costs(self) -> Costs:
        """What the demand nodes pay for a facility at each node."""
        problem, nodes = self._problem, np.arange(self._problem.eligible)
        streets, weights = (
            NetworkDistances(self._roads, problem.demand_nodes, nodes),
            problem.demand_weights,
        )
        price = partial(_weighted, weights)
        return Costs(
            streets, np.arange(len(weights)), nodes, price, self._cost_from_existing
        ).kept()

    def _dearest_radius(self, reach: float) -> float:
        return float((self.costs.most + self._problem.demand_weights * reach).max()) * (1 + 1e-9)

    def _low_estimate(self) -> float:
        return low_radius(self.costs.sample(), self._problem.p)


def _weighted(weights: Floats, distances: Floats, customers: Integers) -> Floats:
    return distances * weights[customers]
