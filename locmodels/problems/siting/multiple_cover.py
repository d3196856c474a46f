"""The base of the covering models in which a customer gains from more than one unit in reach."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from locmodels.problems.siting.base import SitingModel
from locmodels.spatial.distance_sources import blocks
from locmodels.support.aliases import Floats, Integers


class MultipleCover(SitingModel):
    """A customer pays its weight times `unmet(k)`, if `k` units are within the radius."""

    radius: float
    trivial_bound, methods_keep_restrictions = 0.0, True

    @abstractmethod
    def unmet(self, counts: Integers) -> Floats:
        """It must fall with the count, and each further unit must gain no more than the last."""

    def objective(self, distances: Floats, chosen: Integers) -> float:
        return float(self.demand_weights @ self.unmet(self.in_reach(chosen)[self.with_demand]))

    def in_reach(self, chosen: Integers) -> Integers:
        """For each customer, the units within the radius, including the existing ones."""
        return self._count(chosen) + self._existing_in_reach

    @cached_property
    def _existing_in_reach(self) -> Integers:
        return self._count(self.opened(self.candidates[:0]))

    def _count(self, sites: Integers) -> Integers:
        counts = np.zeros(len(self.weights), dtype=np.intp)
        for block in blocks(sites, len(counts)):
            counts += (self.distances.source.columns(block) <= self.reach).sum(axis=0)
        return counts

    def critical_of(self, distances: Floats, chosen: Integers) -> Integers:
        counts = self.in_reach(chosen)[self.with_demand]
        return self.with_demand.compress((counts == counts.min()) & (self.unmet(counts) > 0))

    def customer_columns(self, chosen: Integers) -> dict[str, Integers]:
        return {"units_in_reach": self.in_reach(chosen)}
