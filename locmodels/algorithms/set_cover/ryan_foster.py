"""LP branch and bound for the covering decision problem, with Ryan-Foster (1981) branching.

Neighbouring candidates can stand in for each other, so branching on one candidate hardly moves the
bound. Instead, take two customers. One branch requires a chosen candidate that covers both, and the
other forbids all such candidates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from locmodels.algorithms import highs
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse
from locmodels.support.errors import SolverError

_Status = highspy.HighsModelStatus
_SLACK = 1e-6
_CHUNK = 150_000_000  # the work between two looks at the clock


class _Node(NamedTuple):
    free: Booleans
    required: tuple[Integers, ...]
    """Groups of candidates. At least one from each group must be chosen."""
    basis: highspy.HighsBasis | None = None


class RyanFosterTree:
    """Looks for a cover by `quota` rows.

    Once `steps` ends, `cover` is one, or None if none exists.
    """

    def __init__(self, matrix: Sparse, quota: int) -> None:
        self._matrix, self._transposed, self._quota = matrix, matrix.T.tocsr(), quota
        self.cover: Integers | None = None
        size, customers = matrix.shape
        ones, needs = np.ones(size), np.ones(customers)
        self._lp = highs.model(
            self._transposed, ones, (0 * ones, np.inf * ones), (needs, np.inf * needs)
        )
        self._lp.HandleKeyboardInterrupt = False  # it would call Python at every pivot
        self._per_pivot = 100 * customers + matrix.nnz
        for option, value in {
            "presolve": "off",
            "objective_bound": quota + 1e-3,
            "simplex_scale_strategy": 0,
            "simplex_iteration_limit": 100 + _CHUNK // self._per_pivot,
        }.items():
            self._lp.setOptionValue(option, value)
        self._loaded = _Node(np.ones(size, dtype=bool), ())

    def steps(self) -> Iterator[int]:
        """Search depth first, pausing often to yield the work done since the last pause."""
        waiting = [self._loaded]
        while waiting:
            self._load(node := waiting.pop())
            status = _Status.kIterationLimit
            while status == _Status.kIterationLimit:
                self._lp.run()
                status = self._lp.getModelStatus()
                yield (self._lp.getInfo().simplex_iteration_count + 10) * self._per_pivot
            if status == _Status.kInfeasible:  # some row has no free candidate left
                continue
            solution = self._lp.getSolution()
            values, duals = np.array(solution.col_value), np.maximum(solution.row_dual, 0)
            if not (free := self._still_free(node, duals)).any():
                continue
            if status == _Status.kObjectiveBound:
                self._lp.setOptionValue("objective_bound", np.inf)
                waiting.append(node)
            elif status != _Status.kOptimal:
                raise SolverError(
                    f"HiGHS failed on a cover: {self._lp.modelStatusToString(status)}"
                )
            elif (group := self._branching_set(values, duals[: self._matrix.shape[1]])) is None:
                self.cover = np.flatnonzero(values > 0.5)
                return
            else:
                waiting.append(_Node(free & ~group, node.required, self._lp.getBasis()))
                waiting.append(_Node(free, (*node.required, np.flatnonzero(group & free))))

    def _still_free(self, node: _Node, duals: Floats) -> Booleans:
        """Reduced-cost fixing: the candidates that can still be in a cover.

        The test is valid for any nonnegative duals, however inexact.
        """
        loads = self._matrix @ duals[: self._matrix.shape[1]]
        for group, price in zip(node.required, duals[self._matrix.shape[1] :], strict=True):
            loads[group] += price
        others = (self._quota - 1) * loads.max(where=node.free, initial=0)
        return np.asarray(node.free & (loads + others >= duals.sum() - _SLACK))

    def _branching_set(self, values: Floats, duals: Floats) -> Booleans | None:
        """The candidates that cover both of two customers, whose values add up to about a half.

        It is a single candidate if no pair of customers will do, and None if all values are whole.
        """
        if (fractions := np.minimum(values, 1 - values)).max() < _SLACK:
            return None
        used = np.flatnonzero(values > _SLACK)
        costly = np.argsort(-duals)[: min(3 * self._quota + 20, 1000)]
        covers = self._matrix[used][:, costly]
        together = (covers.T @ (covers * values[used, None])).toarray()
        score = np.minimum(together, 1 - together) * np.sqrt(np.outer(duals[costly], duals[costly]))
        if score.max() < _SLACK:
            return np.asarray(np.arange(len(values)) == fractions.argmax())
        pair = costly[list(np.unravel_index(score.argmax(), score.shape))]
        return np.asarray(self._transposed[pair].sum(axis=0) == 2)

    def _load(self, node: _Node) -> None:
        """Change the LP to that of `node`.

        The search is depth first, so the node's groups are the first few of the last node's, or all
        of those and one more.
        """
        lp, (last, self._loaded) = self._lp, (self._loaded, node)
        changed = np.flatnonzero(node.free != last.free).astype(np.int32)
        uppers = np.where(node.free[changed], np.inf, 0.0)
        lp.changeColsBounds(len(changed), changed, np.zeros(len(changed)), uppers)
        gone = self._matrix.shape[1] + np.arange(
            len(node.required), len(last.required), dtype=np.int32
        )
        if len(gone):
            lp.deleteRows(len(gone), gone)
        for group in node.required[len(last.required) :]:
            lp.addRow(1, np.inf, len(group), group.astype(np.int32), np.ones(len(group)))
        if node.basis:
            lp.setBasis(node.basis)
