"""What the `locmodels` solver may ask of a formulation that starts nearly empty."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation
from formulations.models.siting.benders import Watched
from formulations.models.siting.costs import Costs
from locmodels.support.aliases import Floats, Sparse


class Lazy(Formulation):
    """`refine` reads the point from the variables. Except for a `Radius`, it may be fractional."""

    is_lazy = True

    @abstractmethod
    def places(self, block: Block) -> list[list[Var]]:
        """A binary for each site; several such lists, if each facility has its own."""


def opening(places: Sequence[Sequence[Var]]) -> Floats:
    """How far each site is open at the loaded point."""
    values = [[variable.value for variable in each] for each in places]
    return np.asarray(np.sum(values, axis=0, dtype=float))


class AtLeast(NamedTuple):
    """`matrix @ variables >= low`."""

    matrix: Sparse
    variables: Sequence[Var]
    low: Floats


class Band:
    """Rows for one block that hold while its radius lies between two ends. It lasts one solve."""

    def __init__(self, costs: Costs, places: list[list[Var]]) -> None:
        self.watched, self._places = Watched(costs), places
        self.own_variables: list[Var] = []

    def watch(self, cap: float, *, fractional: bool) -> bool:
        """Take in customers whom the loaded point leaves beyond `cap`. False if none is new."""
        return self.watched.add(opening(self._places), cap)

    def rows(self, floor: float, cap: float) -> list[AtLeast]:
        within = sparse.csr_array(np.tile(self.watched.covers(cap), len(self._places)), dtype=float)
        return [AtLeast(within, list(chain(*self._places)), np.ones(within.shape[0]))]


class Radius(Lazy):
    """Its cost is the greatest of its customers', so a cap on it asks for a cover of each."""

    @abstractmethod
    def band(self, block: Block, scratch: Block) -> Band:
        """`scratch` takes any further variables."""
