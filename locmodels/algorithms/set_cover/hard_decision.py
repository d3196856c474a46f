"""One hard covering question: swaps look for a cover, while bounds try to show that none exists."""

import math
from contextlib import suppress

import numpy as np

from locmodels.algorithms.set_cover.decision import OutOfTimeError, UndecidedError, branch_and_bound
from locmodels.algorithms.set_cover.reductions import Incidence
from locmodels.algorithms.set_cover.row_weighting import Weighting
from locmodels.algorithms.set_cover.ryan_foster import RyanFosterTree
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Integers, Sparse

_SLICE, _QUICK = 20_000_000, 2  # entries between two looks at the clock, and so many slices
_TREE_WORK, _FEW_MEMBERS = 1_000_000_000, 14


class Question:
    def __init__(self, sets: Booleans, quota: int, servers: Integers, settings: Settings) -> None:
        """The swaps start from the candidates that best match the groups with one server."""
        from scipy import sparse

        self._quota, self._settings = quota, settings
        self._reduced = Incidence.of(sets, self._require_time)
        self.matrix = matrix = self._reduced.matrix
        groups = np.unique(servers[self._reduced.columns], return_inverse=True)[1]
        members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        alike = np.ravel((members @ matrix.T).tocsr().argmax(axis=1))
        rng = np.random.default_rng(settings.seed)
        others = rng.permutation(matrix.shape[0])
        start = list(dict.fromkeys([*alike.tolist(), *others[:quota].tolist()]))[:quota]
        self._swaps = Weighting(matrix, np.array(start), rng)
        self._least = 0.0

    @property
    def rows(self) -> Integers:
        """The candidates that no other makes needless."""
        return self._reduced.rows

    def sought(self, slices: float = _QUICK) -> Integers | None:
        work = min(_SLICE, 1000 * self.matrix.nnz) * min(slices, 1)
        for _ in range(math.ceil(slices)):
            self._require_time()
            if self._swaps.run(int(work)):
                return self.rows[self._swaps.chosen]
        return None

    def is_refuted(self) -> bool:
        self._least = fractional_bound(self.matrix, self._quota, self._settings)
        return self._least > self._quota

    def settled(self, *, seeks: bool) -> Integers | None:
        """Swaps, our tree and HiGHS's take turns that grow longer.

        The swaps get more, the farther a proof is. HiGHS's cuts and presolve pay on small sets.
        """
        tree, groups = RyanFosterTree(self.matrix, self._quota), np.zeros_like(self.rows)
        steps, is_sparse = tree.steps(), self.matrix.nnz <= _FEW_MEMBERS * len(groups)
        turn = 1
        while True:
            slices = turn * 2 ** min(self._quota - self._least + 1, 10)
            if seeks and (found := self.sought(slices)) is not None:
                return found
            spent = 0
            while spent < turn * _TREE_WORK:
                self._require_time()
                if (work := next(steps, None)) is None:
                    return None if tree.cover is None else self.rows[tree.cover]
                spent += work
            if is_sparse and seeks:
                nodes = 1 if turn == 1 else 300 * turn  # most of a restart's cost is its root
                with suppress(UndecidedError):
                    chosen = branch_and_bound(
                        self.matrix, groups, self._quota, self._settings, nodes=nodes, seeks=False
                    )
                    return None if chosen is None else self.rows[chosen]
            turn *= 3

    def _require_time(self) -> None:
        if self._settings.seconds_left() == 0:
            raise OutOfTimeError


def fractional_bound(matrix: Sparse, enough: float, settings: Settings) -> float:
    """No fewer candidates cover everyone. Primal-dual steps (Pock and Chambolle, 2011) give prices
    on the customers, and any prices give a bound, however rough they are."""
    turned = matrix.T.tocsr()
    by_candidate, by_customer = 1 / np.maximum(matrix.sum(axis=1), 1), 1 / turned.sum(axis=1)
    shares, prices, best = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1]), 0.0
    for _ in range(250):
        spare = 1 - matrix @ prices
        best = max(best, float(prices.sum() + spare.clip(max=0).sum()) - 1e-9 * enough)
        if best > enough or settings.seconds_left() == 0:
            break
        new = (shares - by_candidate * spare).clip(0, 1)
        covered = turned @ (2 * new - shares)
        shares, prices = new, np.maximum(prices + by_customer * (1 - covered), 0)
    return best
