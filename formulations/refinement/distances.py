"""The `distance` variables that a siting block exposes, while the solver works on its host.

Each is an epigraph variable, like the block's `cost`. Only those that the host uses get cuts.
"""

import numpy as np
from scipy import sparse

from formulations.aliases import Block
from formulations.blocks.exposure import WithDistances
from formulations.blocks.lazy import AtLeast
from formulations.blocks.levels import LevelPool
from formulations.refinement.matrix.program import Box
from formulations.refinement.reading import Columns
from locmodels.support.aliases import Booleans, Floats, Integers

_MOST_COVERS = 20  # in one round


class ExposedDistances:
    def __init__(self, block: Block, layout: WithDistances, columns: Columns) -> None:
        """`columns` must hold just the variables of the host's own rows and objective."""
        self.variables, self._layout = list(block.distance.values()), layout
        self._is_open = list(layout.open(block).values())
        in_rows = np.array([variable in columns for variable in self.variables], dtype=bool)
        self.columns: Integers = columns.numbers(self.variables)
        self._in_rows, self.is_used, self.bounds = in_rows, in_rows, layout.bounds
        self._pool = LevelPool(layout.costs, np.arange(len(self.variables)))
        self._covers = np.empty((0, len(self._is_open)), dtype=bool)

    def note_bounds(self, box: Box) -> None:
        """A variable also counts as used if the host has bounded or fixed it."""
        low, high = self.bounds
        changed = (box.low[self.columns] != low) | (box.high[self.columns] != high)
        self.is_used = self._in_rows | changed

    def claimed(self) -> Floats:
        return np.array([variable.value for variable in self.variables], dtype=float)

    def cuts(self) -> list[AtLeast]:
        """The cuts so far, in the problem's units."""
        group, savings, height = self._pool.cuts
        own = np.ones(len(group)), group, np.arange(len(group) + 1)
        picks = sparse.csr_array(own, shape=(len(group), len(self.variables)))
        levels = sparse.hstack([picks, savings], format="csr")
        covers = sparse.csr_array(self._covers, dtype=float)
        return [
            AtLeast(levels, self.variables + self._is_open, height),
            AtLeast(covers, self._is_open, np.ones(len(self._covers))),
        ]

    def cut_relaxation(self) -> bool:
        """Cut off the loaded point, which may be fractional."""
        if not self.is_used.any():
            return False
        return self._pool.cut_off_fractional(self._opening(), self.claimed(), self.is_used)

    def cut_off(self, true: Floats) -> bool:
        """Cut off the loaded point, at which the distances are `true`."""
        is_short: Booleans = self.is_used & (true * (1 - 1e-12) > (claimed := self.claimed()))
        has_cuts = bool(is_short.any()) and self._pool.cut_off(self._opening(), claimed, is_short)
        unreached = np.flatnonzero(true == np.inf)[:_MOST_COVERS]
        before, reaching = len(self._covers), self._layout.costs.rows(unreached) < np.inf
        if len(unreached):
            self._covers = np.unique(np.vstack([self._covers, reaching]), axis=0)
        return has_cuts or len(self._covers) > before

    def _opening(self) -> Floats:
        return np.array([variable.value for variable in self._is_open], dtype=float)
