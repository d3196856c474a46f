"""The best random policy, by column and row generation on the LP of the zero-sum game.

A column is a site, with its *occupancy*: the average number `y` of units on it. `systematic_policy`
turns those into placements. A row is an incident `a` and a radius `r`: the expected distance from
`a` is at least `r - Σ y (r - |a - site|)₊`, with equality where the radius first holds one whole
unit.

The master LP's duals are a distribution of the incident. The pricing problem is the best response
to that distribution, a k-median. Its cost is a lower bound for the continuous game, and its sites
are the new columns. The policy's exact worst case is the upper bound, and the peaks of its distance
above the LP's majorant are the new rows.
"""

import math

import highspy
import numpy as np

from locmodels.algorithms import highs
from locmodels.algorithms.numerics.breakpoints import with_points
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.robust.adversary import Majorant, solve_moment_problem
from locmodels.problems.robust.grid import AdversaryGrid
from locmodels.problems.robust.kmedian import k_median
from locmodels.problems.robust.policy import Policy, distance_function, systematic_policy
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.aliases import Floats

_MOST_ROUNDS = 200
_MOST_ENTRIES = 1_200_000  # the optimal policy may be continuous, so the LP could grow for ever
_IDLE_ROUNDS = 3  # a row or column unused for this long is dropped


def solve(problem: RobustPosition, settings: Settings) -> Answer:
    units = problem.units
    grid = AdversaryGrid.even(problem, problem.axes[0], 4 * units - 1)
    low, high = grid.points[[0, -1]]
    if grid.variance == 0 or 0 in (low, high):
        return Answer(problem.any_point(), 0.0)  # the incident is at the mean for certain
    sites, site_age = grid.points, np.zeros(len(grid.points))
    rows = _tight_rows(sites, sites, np.full(len(sites), units / len(sites)))
    row_age = np.zeros(len(rows))
    best, upper, lower = None, math.inf, 0.0

    for _ in range(_MOST_ROUNDS):
        if (solved := _master(sites, rows, units, grid.variance, settings)) is None:
            break
        occupancy, duals, majorant = solved
        policy = systematic_policy(sites, occupancy, units)
        value = solve_moment_problem(*distance_function(policy, low, high), grid.variance).value
        if value < upper:
            best, upper = policy, value
        incidents, which = np.unique(rows[duals > 0, 0], return_inverse=True)
        masses = np.bincount(which, duals[duals > 0]) / duals.sum()
        response_cost, responses = k_median(incidents, masses, units)
        lower = max(lower, _valid_bound(response_cost, incidents, masses, grid.variance))
        gap = relative_gap(upper, lower)
        settings.report(gap)
        if gap <= 0.9 * settings.tol or len(rows) * len(sites) > _MOST_ENTRIES:
            break

        row_age = np.where(duals > 0, 0, row_age + 1)
        kept = (row_age < _IDLE_ROUNDS) | np.isin(rows[:, 0], [low, 0, high])
        peaks = grid.violations(policy, majorant, 0.02 * (value - lower))
        new_rows = _tight_rows(peaks, sites, occupancy)
        rows = np.vstack([rows[kept], new_rows])
        row_age = np.append(row_age[kept], np.zeros(len(peaks)))
        site_age = np.where(occupancy > 0, 0, site_age + 1)
        kept = (site_age < _IDLE_ROUNDS) | np.isin(sites, [low, high])
        old_sites, sites = sites[kept], with_points(sites[kept], responses)
        old_age, site_age = site_age[kept], np.zeros(len(sites))
        site_age[sites.searchsorted(old_sites)] = old_age

    found = None if best is None else Policy(grid.unscaled(best.positions), best.probabilities)
    timed_out = settings.seconds_left() == 0
    return Answer(found, grid.unit * lower, timed_out=timed_out, discretised=True)


def _tight_rows(incidents: Floats, sites: Floats, occupancy: Floats) -> Floats:
    """Each incident, with the least radius around it that holds one unit on average."""
    distances = np.abs(incidents[:, None] - sites)
    held = occupancy[distances.argsort(axis=1)].cumsum(axis=1)
    enough = (held < 1 - 1e-9).sum(axis=1).clip(max=len(sites) - 1)
    return np.column_stack([incidents, np.sort(distances)[np.arange(len(incidents)), enough]])


def _valid_bound(
    response_cost: float, incidents: Floats, masses: Floats, variance: float | None
) -> float:
    """The best response's cost, corrected for rounding errors in the duals' moments."""
    spread = float(masses @ incidents**2)
    within_cap = 1.0 if variance is None or spread <= variance else variance / spread
    return (response_cost - abs(float(masses @ incidents))) * within_cap


def _master(
    sites: Floats, rows: Floats, units: int, variance: float | None, settings: Settings
) -> tuple[Floats, Floats, Majorant] | None:
    """Solve the master LP for the occupancies, the rows' duals and the majorant, or return None."""
    incidents, radii = rows.T
    savings = (radii[:, None] - np.abs(incidents[:, None] - sites)).clip(0)
    zeros, inf = np.zeros(len(sites)), math.inf
    model = highs.model(
        np.block([[np.vander(incidents, 3, increasing=True), savings], [np.zeros(3), zeros + 1]]),
        costs=np.append([1.0, 0.0, variance or 0.0], zeros),
        columns=(
            np.append([-inf, -inf, 0], zeros),
            np.append([inf, inf, inf if variance else 0], zeros + inf),
        ),
        rows=(np.append(radii, units), np.append(radii + inf, units)),
    )
    model.setOptionValue("presolve", "off")
    model.setOptionValue("primal_feasibility_tolerance", 1e-9)
    model.setOptionValue("dual_feasibility_tolerance", 1e-9)
    if highs.run(model, settings) != highspy.HighsModelStatus.kOptimal:
        return None
    solution = model.getSolution()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual[:-1])
    return values[3:].clip(0), duals.clip(0), Majorant(*values[:3])
