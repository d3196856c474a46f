"""Refute a cover by a tree of LPs that branches on whether two customers share a candidate.

Neighbouring candidates can stand in for each other, so fixing one changes little. Asking that some
candidate covers both customers, or that none does, moves the bound (Ryan and Foster, 1981).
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
_CHUNK = 150_000_000  # of work, between two looks at the clock


class _Node(NamedTuple):
    free: Booleans
    needed: tuple[Integers, ...]
    """Groups of candidates, of each of which one must be chosen."""
    basis: highspy.HighsBasis | None = None


class RyanFosterTree:
    """Once `steps` ends, `cover` holds the rows that were found, or None if there are none."""

    def __init__(self, matrix: Sparse, quota: int) -> None:
        self._matrix, self._turned, self._quota = matrix, matrix.T.tocsr(), quota
        self.cover: Integers | None = None
        size, customers = matrix.shape
        ones, needs = np.ones(size), np.ones(customers)
        self._lp = highs.model(
            self._turned, ones, (0 * ones, np.inf * ones), (needs, np.inf * needs)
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
        """Yields the work done since it last did."""
        waiting = [self._loaded]
        while waiting:
            self._load(node := waiting.pop())
            status = _Status.kIterationLimit
            while status == _Status.kIterationLimit:
                self._lp.run()
                status = self._lp.getModelStatus()
                yield (self._lp.getInfo().simplex_iteration_count + 10) * self._per_pivot
            if status == _Status.kInfeasible:  # with no limit on the count, only an empty row is
                continue
            solution = self._lp.getSolution()
            shares, prices = np.array(solution.col_value), np.maximum(solution.row_dual, 0)
            if not (free := self._still_free(node, prices)).any():
                continue
            if status == _Status.kObjectiveBound:
                self._lp.setOptionValue("objective_bound", np.inf)
                waiting.append(node)
            elif status != _Status.kOptimal:
                raise SolverError(
                    f"HiGHS failed on a cover: {self._lp.modelStatusToString(status)}"
                )
            elif (group := self._split(shares, prices[: self._matrix.shape[1]])) is None:
                self.cover = np.flatnonzero(shares > 0.5)
                return
            else:
                waiting.append(_Node(free & ~group, node.needed, self._lp.getBasis()))
                waiting.append(_Node(free, (*node.needed, np.flatnonzero(group & free))))

    def _still_free(self, node: _Node, prices: Floats) -> Booleans:
        """The candidates that can be in a cover. It holds for any prices, however inexact."""
        loads = self._matrix @ prices[: self._matrix.shape[1]]
        for group, price in zip(node.needed, prices[self._matrix.shape[1] :], strict=True):
            loads[group] += price
        others = (self._quota - 1) * loads.max(where=node.free, initial=0)
        return np.asarray(node.free & (loads + others >= prices.sum() - _SLACK))

    def _split(self, shares: Floats, prices: Floats) -> Booleans | None:
        """Candidates whose shares add up to about a half. None if all the shares are whole."""
        if (fractions := np.minimum(shares, 1 - shares)).max() < _SLACK:
            return None
        used, dear = (
            np.flatnonzero(shares > _SLACK),
            np.argsort(-prices)[: min(3 * self._quota + 20, 1000)],
        )
        covers = self._matrix[used][:, dear]
        together = (covers.T @ (covers * shares[used, None])).toarray()
        promise = np.minimum(together, 1 - together) * np.sqrt(np.outer(prices[dear], prices[dear]))
        if promise.max() < _SLACK:
            return np.asarray(np.arange(len(shares)) == fractions.argmax())
        pair = dear[list(np.unravel_index(promise.argmax(), promise.shape))]
        return np.asarray(self._turned[pair].sum(axis=0) == 2)

    def _load(self, node: _Node) -> None:
        """Depth first, a node has some of the last one's groups, or one more."""
        lp, (last, self._loaded) = self._lp, (self._loaded, node)
        changed = np.flatnonzero(node.free != last.free).astype(np.int32)
        uppers = np.where(node.free[changed], np.inf, 0.0)
        lp.changeColsBounds(len(changed), changed, np.zeros(len(changed)), uppers)
        gone = self._matrix.shape[1] + np.arange(len(node.needed), len(last.needed), dtype=np.int32)
        if len(gone):
            lp.deleteRows(len(gone), gone)
        for group in node.needed[len(last.needed) :]:
            lp.addRow(1, np.inf, len(group), group.astype(np.int32), np.ones(len(group)))
        if node.basis:
            lp.setBasis(node.basis)
