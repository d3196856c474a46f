"""A hard instance of the covering decision problem, in compiled code.

After dominance reductions, row weighting local search looks for a cover. The LP bound, Ryan-Foster
branching and HiGHS try to prove that there is none.
"""

import math
from contextlib import suppress

import numpy as np

from locmodels.algorithms.set_cover.decision import OutOfTimeError, UndecidedError, branch_and_bound
from locmodels.algorithms.set_cover.reductions import ReducedCover
from locmodels.algorithms.set_cover.row_weighting import RowWeightingSearch
from locmodels.algorithms.set_cover.ryan_foster import RyanFosterTree
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Integers, Sparse

_SLICE = 20_000_000  # entries to visit between two looks at the clock
_QUICK = 2  # the slices of a quick local search
_TREE_WORK, _FEW_MEMBERS = 1_000_000_000, 14


class HardCoverDecision:
    """Can `quota` rows of `sets` cover every column?

    `servers` is each customer's facility in the latest placement. The local search starts from the
    candidates that best match those facilities' groups of customers.
    """

    def __init__(self, sets: Booleans, quota: int, servers: Integers, settings: Settings) -> None:
        from scipy import sparse

        self._quota, self._settings = quota, settings
        self._reduced = ReducedCover.of(sets, self._require_time)
        self.matrix = matrix = self._reduced.matrix
        groups = np.unique(servers[self._reduced.columns], return_inverse=True)[1]
        members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        alike = np.ravel((members @ matrix.T).tocsr().argmax(axis=1))
        rng = np.random.default_rng(settings.seed)
        others = rng.permutation(matrix.shape[0])
        start = list(dict.fromkeys([*alike.tolist(), *others[:quota].tolist()]))[:quota]
        self._search = RowWeightingSearch(matrix, np.array(start), rng)
        self._lp_bound = 0.0

    @property
    def rows(self) -> Integers:
        """The candidates that are not dominated."""
        return self._reduced.rows

    def local_search(self, slices: float = _QUICK) -> Integers | None:
        """Continue the local search for this much work. Returns a cover if it finds one."""
        work = min(_SLICE, 1000 * self.matrix.nnz) * min(slices, 1)
        for _ in range(math.ceil(slices)):
            self._require_time()
            if self._search.run(int(work)):
                return self.rows[self._search.chosen]
        return None

    def lp_refutes(self) -> bool:
        """Whether the LP relaxation shows that more than `quota` candidates are needed."""
        self._lp_bound = lp_bound(self.matrix, self._quota, self._settings)
        return self._lp_bound > self._quota

    def decide(self, *, heuristics: bool) -> Integers | None:
        """A cover, or None if there is none.

        The local search, the Ryan-Foster tree and HiGHS take turns, which grow longer. The further
        the LP bound is below the quota, the more time the local search gets. HiGHS is used only if
        the sets are small, which is where its cuts and presolve help.
        """
        tree, groups = RyanFosterTree(self.matrix, self._quota), np.zeros_like(self.rows)
        steps, is_sparse = tree.steps(), self.matrix.nnz <= _FEW_MEMBERS * len(groups)
        turn = 1
        while True:
            slices = turn * 2 ** min(self._quota - self._lp_bound + 1, 10)
            if heuristics and (found := self.local_search(slices)) is not None:
                return found
            spent = 0
            while spent < turn * _TREE_WORK:
                self._require_time()
                if (work := next(steps, None)) is None:
                    return None if tree.cover is None else self.rows[tree.cover]
                spent += work
            if is_sparse and heuristics:
                nodes = 1 if turn == 1 else 300 * turn  # most of a restart's cost is its root
                with suppress(UndecidedError):
                    chosen = branch_and_bound(
                        self.matrix,
                        groups,
                        self._quota,
                        self._settings,
                        nodes=nodes,
                        heuristics=False,
                    )
                    return None if chosen is None else self.rows[chosen]
            turn *= 3

    def _require_time(self) -> None:
        if self._settings.seconds_left() == 0:
            raise OutOfTimeError


def lp_bound(matrix: Sparse, enough: float, settings: Settings) -> float:
    """A lower bound on the size of a cover, from approximate duals of the LP relaxation.

    They come from the primal-dual method of Pock and Chambolle (2011). Any duals give a valid
    Lagrangian bound, however rough they are. It stops once the bound exceeds `enough`.
    """
    transposed = matrix.T.tocsr()
    primal_step, dual_step = 1 / np.maximum(matrix.sum(axis=1), 1), 1 / transposed.sum(axis=1)
    primal, duals, best = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1]), 0.0
    for _ in range(250):
        reduced_costs = 1 - matrix @ duals
        best = max(best, float(duals.sum() + reduced_costs.clip(max=0).sum()) - 1e-9 * enough)
        if best > enough or settings.seconds_left() == 0:
            break
        new = (primal - primal_step * reduced_costs).clip(0, 1)
        covered = transposed @ (2 * new - primal)
        primal, duals = new, np.maximum(duals + dual_step * (1 - covered), 0)
    return best
