"""Binary search over the radius, for min-max location problems (Minieka, 1970).

Each trial radius gives a set covering problem. It is solved for the active customers only, as in
the relaxation algorithm of Chen and Chen (2009). If they cannot be covered, the radius is a lower
bound. If they can, the placement is evaluated for all customers, and some of those whom it leaves
uncovered become active.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from locmodels.algorithms.active_customers import farthest_per_facility
from locmodels.algorithms.set_cover.decision import OutOfTimeError, UndecidedError
from locmodels.algorithms.set_cover.oracle import CoverOracle, OracleEffort
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.support.aliases import Floats, Integers

_X = TypeVar("_X")
_NEAR = 5e-3


class Covering(Protocol[_X]):
    """What the search needs from a problem whose placements have the type `_X`."""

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
    oracle: CoverOracle | None = None,
) -> Answer[_X]:
    """Improve the placement `x` and the bound `lower` until they meet, or time runs out.

    Given a radius that is too small, `next_radius` returns the least radius that might be enough.
    Pass the `oracle` that `covering` uses, if it has one, so that the search can set its effort.
    """
    run = _Search(covering, x, lower, settings, next_radius, oracle or CoverOracle(0, settings))
    try:
        run.run()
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
    oracle: CoverOracle

    def __post_init__(self) -> None:
        costs, self._servers = self.covering.serve(self.x)
        self.upper, self._undecided = float(costs.max()), list[float]()
        self.covering.activate(farthest_per_facility(costs, self._servers, -np.inf))

    @property
    def just_below(self) -> float:
        """The radius which, if it is too small, proves that the incumbent is optimal."""
        tol = self.settings.tol
        loose = 0.9 * tol * abs(self.upper) / (1 + tol) if tol > 1e-6 else 0.0
        return self.upper - max(self.covering.margin(self.upper), loose)

    def run(self) -> None:
        """Bisect while that is quick. The proof comes from a trial just below the best radius."""
        bisect, give_up_at = True, self._time_after(0.8)
        while self.lower < self.just_below:
            floor = max([self.lower, *self._undecided])
            narrowest = _NEAR * abs(self.upper) if self._undecided else 0.0
            if bisect and self.just_below - floor > narrowest:
                radius = min((floor + self.upper) / 2, self.just_below)
                covered = self._try(radius)
            else:
                radius = self.just_below
                covered = self._try(radius, OracleEffort.FULL, give_up_at)
                if covered is None:
                    self._raise_bound()
                    give_up_at = math.inf
            if covered and self.upper > radius + self.covering.margin(radius) / 2:
                return  # rounding prevents further progress, and the gap shows what is left
            bisect = covered is not False or self.upper - self.lower > 0.1 * abs(self.upper)

    def _raise_bound(self) -> None:
        """When optimality cannot be proved in time, raise the bound by refuting smaller radii."""
        ceiling = self.upper
        while min(ceiling, self.upper) - self.lower > _NEAR / 4 * abs(self.upper):
            radius = (self.lower + min(ceiling, self.upper)) / 2
            if self._try(radius, OracleEffort.BOUND, self._time_after(0.4)) is not False:
                ceiling = radius

    def _time_after(self, share: float) -> float:
        return time.perf_counter() + share * self.settings.seconds_left()

    def _try(
        self, radius: float, effort: OracleEffort = OracleEffort.QUICK, until: float = math.inf
    ) -> bool | None:
        """Whether everyone can be served within `radius`, or None if that effort cannot tell."""
        self.settings.report(relative_gap(self.upper, self.lower))
        covering, oracle = self.covering, self.oracle
        oracle.effort, oracle.until, oracle.servers = effort, until, self._servers
        try:
            while (trial := covering.cover(radius)) is not None:
                costs, oracle.servers = covering.serve(trial)
                if costs.max() < self.upper:
                    self.x, self.upper, self._servers = trial, float(costs.max()), oracle.servers
                if not covering.activate(farthest_per_facility(costs, oracle.servers, radius)):
                    return True
        except UndecidedError:
            self._undecided.append(radius)
            return None
        self.lower = max(radius, min(self.next_radius(radius), self.upper))
        return False
