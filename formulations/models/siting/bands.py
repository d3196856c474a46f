"""Covering rows for a p-centre problem, which hold while its radius is at most some cap."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy import sparse

from formulations.aliases import Var
from formulations.blocks.costs import Costs
from formulations.blocks.lazy import AtLeast
from formulations.models.siting.benders import not_covered
from locmodels.support.aliases import Booleans, Floats, Integers


def opening(places: Sequence[Sequence[Var]]) -> Floats:
    """How far each site is open, at the values that the variables hold."""
    values = [[variable.value for variable in each] for each in places]
    return np.asarray(np.sum(values, axis=0, dtype=float))


class Watched:
    """The customers who have been found beyond a cap, with their costs at every site."""

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self.customers: Integers = np.empty(0, dtype=np.intp)
        self._rows = costs.rows(self.customers)

    def add(self, y: Floats, cap: float) -> bool:
        """Add some customers whom `y` does not serve within `cap`. Returns whether any is new."""
        new = np.setdiff1d(not_covered(self._costs, y, cap), self.customers)
        self.customers = np.append(self.customers, new)
        self._rows = np.vstack([self._rows, self._costs.rows(new)])
        return bool(len(new))

    def covers(self, cap: float) -> Booleans:
        """For each of them who needs a new site, the sites that cost at most `cap`."""
        return self._rows[self._costs.cost_from_existing[self.customers] > cap] <= cap


class CoverBand:
    """A `Band` in which each watched customer needs an open site within the cap."""

    def __init__(self, costs: Costs, places: list[list[Var]]) -> None:
        self.watched, self._places = Watched(costs), places
        self.own_variables: list[Var] = []

    def watch(self, cap: float, *, fractional: bool) -> bool:
        return self.watched.add(opening(self._places), cap)

    def rows(self, floor: float, cap: float) -> list[AtLeast]:
        within = sparse.csr_array(np.tile(self.watched.covers(cap), len(self._places)), dtype=float)
        return [AtLeast(within, list(chain(*self._places)), np.ones(within.shape[0]))]
