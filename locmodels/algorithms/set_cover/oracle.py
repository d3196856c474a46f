"""The set covering oracle of a radius search, which chooses how to solve each decision problem.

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

NUMPY_WORK = 1_500_000
"""The work, in cells of the covering tables, after which the search turns to compiled code."""
_OVERHEAD, _ROUND = 15_000, 3000
_WHOLE_TABLE, _MANY = 40_000_000, 8000


class OracleEffort(enum.Enum):
    QUICK = "a short local search, and the LP bound"
    FULL = "an exact decision"
    BOUND = "an exact decision, without local search"


class CoverOracle:
    """Decides, for one radius after another, whether `quota` candidates can cover everyone."""

    def __init__(self, quota: int, settings: Settings) -> None:
        self._quota, self._settings, self._work = quota, settings, 0
        self._numpy_work = NUMPY_WORK if settings.has_time_for_numba() else math.inf
        # The number of candidates in the last hard problem, and those that were not dominated.
        self._pool = 0, np.empty(0, dtype=np.intp)
        self.effort, self.until = OracleEffort.FULL, math.inf
        """A hard problem is left undecided at the time `until`."""
        self.servers: Integers = np.empty(0, dtype=np.intp)
        """Each customer's facility in the latest placement, from which local search starts."""

    @property
    def is_hard(self) -> bool:
        return self._work > self._numpy_work

    def _spend(self, work: int) -> bool:
        self._work += work
        return self.is_hard

    def should_activate_all(self, active: int, customers: int, sites: int) -> bool:
        """Whether so many are active that one model of all customers beats many partial ones."""
        return self.is_hard and 10 * active > customers and customers * sites <= _WHOLE_TABLE

    def cover(self, sets: Booleans, customers: Integers) -> Integers | None:
        """At most `quota` rows that cover every column, or None if there are none.

        `customers` names the columns. Raises UndecidedError if the current effort does not decide.
        """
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
        from locmodels.algorithms.set_cover.hard_decision import HardCoverDecision  # loads Numba

        settings = replace(self._settings, deadline=min(self.until, self._settings.deadline))
        heuristics, (size, pool) = self.effort is not OracleEffort.BOUND, self._pool
        # With many candidates, first try those that were useful in the last problem.
        if heuristics and size == len(sets) > _MANY and (few := sets[pool]).any(axis=0).all():
            found = HardCoverDecision(few, self._quota, servers, settings).local_search(0.3)
            if found is not None:
                return pool[found]
        decision = HardCoverDecision(sets, self._quota, servers, settings)
        self._pool = len(sets), decision.rows
        if heuristics and (found := decision.local_search()) is not None:
            return found
        if decision.lp_refutes():
            return None
        if self.effort is OracleEffort.QUICK:
            raise UndecidedError
        return decision.decide(heuristics=heuristics)
