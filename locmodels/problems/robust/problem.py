"""The robust positioning problem."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locmodels.algorithms.distributions.parsing import is_distribution, parse
from locmodels.core.problem import Assessment, Problem
from locmodels.problems.robust.adversary import (
    Majorant,
    MomentSolution,
    WorstCase,
    solve_moment_problem,
)
from locmodels.problems.robust.policy import Policy, distance_function
from locmodels.support import checks, labels, limits
from locmodels.support.aliases import Distribution, Floats
from locmodels.support.errors import InputError


class Axis(NamedTuple):
    """One coordinate of the incident: its range and its mean."""

    low: float
    mean: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def end_masses(self) -> tuple[float, float]:
        """The only distribution on the two ends that has this mean."""
        return (self.high - self.mean) / self.width, (self.mean - self.low) / self.width


class LastIncident(NamedTuple):
    """The worst case of waiting at the last incident, and its excess over the best position."""

    cost: float
    loss: float


class RobustPosition(Problem[Floats | Policy]):
    """Place units so that the worst expected distance from an incident to the nearest is least.

    Only the mean, the support and perhaps a cap on the variance of the incident's position are
    known. An adversary chooses the worst distribution that fits them. This is the distributionally
    robust problem of Puerto and Rodríguez-Chía (2003). `x` is the sorted positions, one unit's
    coordinates in a box, or a `Policy`.

    Parameters
    ----------
    mean : float or array
        The incident's mean position. A vector places one unit in a box, under the l1 norm.
    units : int
        The number of units. It must be 1 if `mean` is a vector.
    support : (lower, upper)
        The range of the incident's position. For a box, each end is a number or a vector.
    max_variance : float, optional
        The greatest variance of the incident's position. It is not allowed in a box.
    randomized : bool
        Whether the positions are drawn from a `Policy`. The adversary cannot see the draw.

    Examples
    --------
    >>> RobustPosition(0.5, units=2).evaluate([0.25, 0.75])
    0.25
    """

    kind = "robust"
    counted = "units"
    mean: float | Floats
    units: int
    support: tuple[float, float] | tuple[Floats, Floats]
    max_variance: float | None
    randomized: bool
    axes: tuple[Axis, ...]
    _order: list[Hashable] | None = None

    def __init__(
        self,
        mean: ArrayLike,
        *,
        units: int = 1,
        support: Sequence[ArrayLike] = (0, 1),
        max_variance: float | None = None,
        randomized: bool = False,
    ) -> None:
        try:
            lower, upper = () if labels.as_mapping(support) else support
        except (TypeError, ValueError):
            raise InputError(f"support must be a pair (lower, upper), got {support!r}") from None
        self.freeze(_order=labels.order_of(mean, lower, upper))
        mean, lower, upper = labels.aligned(mean=mean, lower=lower, upper=upper)
        means = checks.array(mean, "mean", (0, 1))
        axes = _axes(means, lower, upper)
        lows, _, highs = np.array(axes).T
        lows.flags.writeable = highs.flags.writeable = False
        randomized = checks.flag(randomized, "randomized")
        most = limits.RANDOMIZED_UNITS if randomized else limits.UNITS
        if max_variance is not None:
            max_variance = checks.number(max_variance, "max_variance", minimum=0)
        self.freeze(
            mean=means if means.ndim else float(means),
            support=(lows, highs) if means.ndim else (axes[0].low, axes[0].high),
            units=checks.count(units, "units", limit=most),
            max_variance=max_variance,
            randomized=randomized,
            axes=axes,
        )
        if len(axes) > 1 and (self.units > 1 or max_variance is not None):
            raise InputError("a vector mean takes units=1 and no max_variance")

    @property
    def variance_binds(self) -> bool:
        """Whether `max_variance` excludes any distribution that the mean allows."""
        low, mean, high = self.axes[0]
        return self.max_variance is not None and self.max_variance < (mean - low) * (high - mean)

    def evaluate(self, x: ArrayLike | Policy | Distribution) -> float:
        """The objective for given positions.

        Parameters
        ----------
        x : array, Policy or distribution
            The units' positions, or a `Policy`. For one unit on a line with no binding variance
            cap, it may also be a `scipy.stats` distribution of the position.

        Returns
        -------
        float
            The expected distance to the nearest unit, under the worst distribution of the incident.
        """
        if not is_distribution(x):
            return math.fsum(each.value for each in self._moment_solutions(self._policy(x)))
        if self.units > 1 or len(self.axes) > 1 or self.variance_binds:
            raise InputError("x may be a distribution only for one unit on a line; use a Policy")
        position, axis = parse(x, None, "x").demand, self.axes[0]
        at_ends = [position.cost_and_slope(end, 0.0)[0] for end in (axis.low, axis.high)]
        return float(np.dot(axis.end_masses(), at_ends))

    def wait_at_last_incident(self) -> LastIncident:
        """The worst case for one unit that waits where the last incident was.

        The incidents are independent. The problem must have one unit, and no binding variance cap.

        Returns
        -------
        named tuple
            `cost` is the worst expected distance, and `loss` is its excess over the optimum.

        Examples
        --------
        >>> RobustPosition(0.25).wait_at_last_incident()
        LastIncident(cost=0.375, loss=0.125)
        """
        if self.units > 1 or self.variance_binds:
            raise InputError("waiting at the last incident needs units=1 and no max_variance")
        cost = math.fsum(2 * axis.width * math.prod(axis.end_masses()) for axis in self.axes)
        best = math.fsum(axis.width * min(axis.end_masses()) for axis in self.axes)
        return LastIncident(cost, cost - best)

    def assess(self, x: ArrayLike | Policy) -> Assessment[Floats | Policy]:
        """Check that `x` lies in the support, and return its objective and its worst case.

        Returns
        -------
        Assessment
            The checked `x` and its objective. If `x` is not feasible, InputError is raised instead.
        """
        if isinstance(x, Policy) and not self.randomized:
            raise InputError("x may be a Policy only if the problem is randomized")
        policy = self._policy(x)
        positions, (lower, upper) = policy.positions, self.support
        checks.require(
            (lower <= positions) & (positions <= upper), positions, "x", "must lie in the support"
        )
        solutions = self._moment_solutions(policy)
        return Assessment(
            policy if self.randomized else positions[0],
            math.fsum(each.value for each in solutions),
            0.0,
            # Far from the mean, an error in a position is met with a small probability.
            sum(
                4 * math.ulp(max(abs(axis.mean), each.value))
                for axis, each in zip(self.axes, solutions, strict=True)
            ),
            {"worst_case": self._worst_case(solutions)},
        )

    def with_idle_units(
        self, found: Assessment[Floats | Policy]
    ) -> Assessment[Floats | Policy] | None:
        """Extend a plan for fewer units, by placing the further units with its last one."""
        if isinstance(found.x, Policy):
            return None
        return replace(found, x=np.pad(found.x, (0, self.units - len(found.x)), mode="edge"))

    def any_point(self) -> Floats:
        """Return feasible positions: every unit at the mean.

        Returns
        -------
        array
            A value of `x`, which need not be a good one.
        """
        return np.repeat(self.mean, self.units)

    def certificate(self, x: ArrayLike | Policy) -> tuple[Floats, Floats, Majorant]:
        """The certificate of the worst case for `x`, on a line.

        Returns
        -------
        corners, heights : array
            The breakpoints of the distance function, measured from the mean, and its values there.
        majorant : callable
            The lowest line or parabola above the distance function.
        """
        corners, heights = self._distance_function(self._policy(x))
        return corners, heights, solve_moment_problem(corners, heights, self.max_variance).majorant

    def _distance_function(self, policy: Policy) -> tuple[Floats, Floats]:
        low, mean, high = self.axes[0]
        centred = Policy(policy.positions - mean, policy.probabilities)
        return distance_function(centred, low - mean, high - mean)

    def _moment_solutions(self, policy: Policy) -> list[MomentSolution]:
        if self.units > 1 or self.variance_binds:
            return [solve_moment_problem(*self._distance_function(policy), self.max_variance)]
        # The distance to one unit is convex, so the worst incident is at the two ends.
        solutions = []
        for axis, coordinates in zip(self.axes, policy.positions.T, strict=True):
            ends, masses = np.array([axis.low, axis.high]), np.array(axis.end_masses())
            at_low, at_high = (np.abs(ends[:, None] - coordinates) @ policy.probabilities).tolist()
            value = float(masses[0] * at_low + masses[1] * at_high)
            line = Majorant(value, (at_high - at_low) / axis.width)
            solutions.append(MomentSolution(value, WorstCase(ends - axis.mean, masses), line))
        return solutions

    def _worst_case(self, solutions: list[MomentSolution]) -> WorstCase:
        if len(self.axes) == 1:
            (low, mean, high), (offsets, probabilities) = self.axes[0], solutions[0].worst_case
            points = np.array(
                [
                    low if u == low - mean else high if u == high - mean else mean + u
                    for u in offsets.tolist()
                ]
            )
            return WorstCase(points, probabilities.copy())
        # One uniform draw sends each coordinate to an end: n + 1 corners rather than 2^n.
        at_low = np.array([axis.end_masses()[0] for axis in self.axes])
        cuts = np.unique(np.append(at_low, [0.0, 1.0]))
        lows, highs = self.support
        return WorstCase(np.where(cuts[:-1, None] < at_low, lows, highs), np.diff(cuts))

    def _policy(self, x: ArrayLike | Policy) -> Policy:
        size = self.units * len(self.axes)
        if isinstance(x, Policy):
            positions = checks.array(x.positions, "positions", (1, 2))
            if positions.ndim == 1:
                positions = positions[:, None] if size == 1 else positions[None, :]
            shares = checks.weights(x.probabilities, len(positions), "row", "probabilities")
            if abs(shares.sum() - 1) > 1e-9:
                raise InputError(f"probabilities must sum to 1, got {shares.sum()}")
        else:
            x = labels.in_order(x, self._order)
            positions, shares = checks.array(x, "x", (0, 1)).reshape(1, -1), np.ones(1)
        if positions.shape[1] != size:
            per = "unit" if len(self.axes) == 1 else "coordinate"
            raise InputError(
                f"x has {positions.shape[1]} entries, but needs one per {per} ({size})"
            )
        return Policy(np.sort(positions) if self.units > 1 else positions, shares)

    def __repr__(self) -> str:
        cap = "" if self.max_variance is None else f", variance <= {self.max_variance:g}"
        chance = ", randomized" if self.randomized else ""
        return f"<RobustPosition: mean {self.mean}, {self.units:,} unit(s){cap}{chance}>"


def _axes(means: Floats, lower: ArrayLike, upper: ArrayLike) -> tuple[Axis, ...]:
    lows = checks.broadcast(lower, "support[0]", means.size, "coordinate").tolist()
    highs = checks.broadcast(upper, "support[1]", means.size, "coordinate").tolist()
    axes = tuple(map(Axis, lows, means.reshape(-1).tolist(), highs))
    for index, (low, mean, high) in enumerate(axes):
        name = f"mean[{index}]" if means.ndim else "mean"
        if low >= high:
            raise InputError(
                f"support must be (lower, upper) with lower < upper, got {low}, {high}"
            )
        if not low <= mean <= high:
            raise InputError(f"{name} = {mean} is outside the support [{low}, {high}]")
    return axes
