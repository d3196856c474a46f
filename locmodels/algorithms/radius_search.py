"""Exact min-max location: search over the radius, adding customers only as they prove to matter.

If a few customers cannot be covered within a radius, that radius is a lower bound. If they can,
the placement is evaluated for everyone; whoever it leaves out joins the few.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from locmodels.algorithms.active_customers import worst_of_each
from locmodels.algorithms.set_cover.decision import OutOfTimeError, UndecidedError
from locmodels.algorithms.set_cover.oracle import CoverOracle, OracleEffort
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.support.aliases import Floats, Integers

_X = TypeVar("_X")
_NEAR = 5e-3


class Covering(Protocol[_X]):
    def cover(self, radius: float) -> _X | None:
        """A placement that serves the active customers within `radius`, or None."""

    def serve(self, x: _X) -> tuple[Floats, Integers]:
        """Every customer's cost under `x`, and which of its points serves it."""

    def activate(self, customers: Integers) -> bool:
        """Make these customers active. False if they all were."""

    def margin(self, radius: float) -> float:
        """The least step below `radius` that is safe from rounding."""


def search(
    covering: Covering[_X],
    x: _X,
    lower: float,
    settings: Settings,
    next_radius: Callable[[float], float] = float,
    judge: CoverOracle | None = None,
) -> Answer[_X]:
    """Improve `x` and `lower` until they meet, or time runs out.

    After a radius that is too small, `next_radius` gives the least that might not be. `judge` is
    the one that `covering` asks, if any.
    """
    run = _Search(covering, x, lower, settings, next_radius, judge or CoverOracle(0, settings))
    try:
        run.close()
    except OutOfTimeError:
        return Answer(run.x, run.lower, timed_out=True)
    return Answer(run.x, run.lower)


@dataclass
class _Search(Generic[_X]):
    covering: Covering[_X]
    x: _X
    lower: float
    settings: Settings
    next_radius: Callable[[float], float]
    judge: CoverOracle

    def __post_init__(self) -> None:
        costs, self._servers = self.covering.serve(self.x)
        self.upper, self._undecided = float(costs.max()), list[float]()
        self.covering.activate(worst_of_each(costs, self._servers, -np.inf))

    @property
    def just_below(self) -> float:
        tol = self.settings.tol
        loose = 0.9 * tol * abs(self.upper) / (1 + tol) if tol > 1e-6 else 0.0
        return self.upper - max(self.covering.margin(self.upper), loose)

    def close(self) -> None:
        """Bisection closes in; a probe just below the best radius is what ends the search."""
        bisect, last_call = True, self._after(0.8)
        while self.lower < self.just_below:
            floor = max([self.lower, *self._undecided])
            if bisect and self.just_below - floor > _NEAR * abs(self.upper) * bool(self._undecided):
                covered = self._try(radius := min((floor + self.upper) / 2, self.just_below))
            else:
                covered = self._try(radius := self.just_below, OracleEffort.FULL, last_call)
                if covered is None:
                    self._raise_bound()
                    last_call = math.inf
            if covered and self.upper > radius + self.covering.margin(radius) / 2:
                return  # rounding has stalled the search; the gap says how far
            bisect = covered is not False or self.upper - self.lower > 0.1 * abs(self.upper)

    def _raise_bound(self) -> None:
        """With a proof out of reach, the time that is left goes to smaller radii."""
        ceiling = self.upper
        while min(ceiling, self.upper) - self.lower > _NEAR / 4 * abs(self.upper):
            radius = (self.lower + min(ceiling, self.upper)) / 2
            if self._try(radius, OracleEffort.BOUND, self._after(0.4)) is not False:
                ceiling = radius

    def _after(self, share: float) -> float:
        return time.perf_counter() + share * self.settings.seconds_left()

    def _try(
        self, radius: float, effort: OracleEffort = OracleEffort.QUICK, until: float = math.inf
    ) -> bool | None:
        """Whether everyone can be served within `radius`; None if that effort does not tell."""
        self.settings.report(relative_gap(self.upper, self.lower))
        covering, judge = self.covering, self.judge
        judge.effort, judge.until, judge.servers = effort, until, self._servers
        try:
            while (trial := covering.cover(radius)) is not None:
                costs, judge.servers = covering.serve(trial)
                if costs.max() < self.upper:
                    self.x, self.upper, self._servers = trial, float(costs.max()), judge.servers
                if not covering.activate(worst_of_each(costs, judge.servers, radius)):
                    return True
        except UndecidedError:
            self._undecided.append(radius)
            return None
        self.lower = max(radius, min(self.next_radius(radius), self.upper))
        return False
