"""The covering questions of one radius search, each answered with as much effort as it is worth.

A search starts in NumPy. Once it has done about as much work as loading Numba takes, it goes on in
compiled code. Work is counted and never timed, so that the answer does not depend on the machine.
"""

import enum
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from locmodels.algorithms.set_cover.decision import (
    OutOfTimeError,
    UndecidedError,
    cover,
    maximal_rows,
)
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Integers

PATIENCE = 1_500_000
"""Cells of the questions that are answered in NumPy."""
_OVERHEAD, _ROUND = 15_000, 3000
_WHOLE_TABLE, _MANY = 40_000_000, 8000


class OracleEffort(enum.Enum):
    QUICK = "a short search, and a fractional bound"
    FULL = "whatever it takes"
    BOUND = "whatever it takes, without a search for covers"


class CoverOracle:
    def __init__(self, quota: int, settings: Settings) -> None:
        self._quota, self._settings, self._work = quota, settings, 0
        self._patience = PATIENCE if settings.has_time_for_numba() else math.inf
        self._pool = 0, np.empty(0, dtype=np.intp)  # among many candidates, the last useful ones
        self.effort, self.until = OracleEffort.FULL, math.inf
        """A hard question is left undecided at that time."""
        self.servers: Integers = np.empty(0, dtype=np.intp)
        """What serves each customer in the latest plan, from which the next search starts."""

    @property
    def is_hard(self) -> bool:
        return self._work > self._patience

    def _spend(self, work: int) -> bool:
        self._work += work
        return self.is_hard

    def wants_everyone(self, active: int, customers: int, sites: int) -> bool:
        """When many matter, finding covers for some of them over and over costs more."""
        return self.is_hard and 10 * active > customers and customers * sites <= _WHOLE_TABLE

    def cover(self, sets: Booleans, customers: Integers) -> Integers | None:
        """At most the quota of rows that cover every column; None if there are none."""
        if self._settings.seconds_left() == 0:
            raise OutOfTimeError
        if not self._spend(_OVERHEAD + sets.size // 4):
            with suppress(UndecidedError):
                rows = maximal_rows(sets)
                size = _ROUND + 10 * int(sets[rows].sum())
                found = cover(
                    sets[rows], 0 * rows, self._quota, self._settings, partial(self._spend, size)
                )
                return None if found is None else rows[found]
        if not sets.any(axis=0).all():
            return None
        try:
            return self._in_compiled_code(sets, self.servers[customers])
        except OutOfTimeError:
            if self._settings.seconds_left():
                raise UndecidedError from None
            raise

    def _in_compiled_code(self, sets: Booleans, servers: Integers) -> Integers | None:
        from locmodels.algorithms.set_cover.hard_decision import Question  # loads Numba

        settings = replace(self._settings, deadline=min(self.until, self._settings.deadline))
        seeks, (size, pool) = self.effort is not OracleEffort.BOUND, self._pool
        if seeks and size == len(sets) > _MANY and (few := sets[pool]).any(axis=0).all():
            found = Question(few, self._quota, servers, settings).sought(0.3)
            if found is not None:
                return pool[found]
        question = Question(sets, self._quota, servers, settings)
        self._pool = len(sets), question.rows
        if seeks and (found := question.sought()) is not None:
            return found
        if question.is_refuted():
            return None
        if self.effort is OracleEffort.QUICK:
            raise UndecidedError
        return question.settled(seeks=seeks)
