"""The specialised method for expected and backup coverage.

Customers whom the same sites cover are merged. A local search finds a plan, and Lagrangian
relaxation gives a bound. A large problem then gets better plans from simulated annealing. If a gap
is left, HiGHS finishes on the sites that the Lagrangian penalties do not rule out.
"""

import math

import numpy as np

from locmodels.algorithms.multiple_cover.groups import Groups
from locmodels.algorithms.multiple_cover.relaxation import relax
from locmodels.algorithms.optimality import OptimalityTest, are_whole
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.coverage import coverage, up_to
from locmodels.problems.siting.lagrangian_method import side_limits_of
from locmodels.problems.siting.multiple_cover import MultipleCover
from locmodels.problems.siting.site_program import SiteProgram
from locmodels.support.aliases import Integers

RELAXED_FROM, ANNEALED_FROM = 5_000, 50_000
"""With fewer pairs of a group and a covering site, HiGHS is quicker without these steps."""
_NEGLIGIBLE = 1e-9  # of the incumbent's cost
_STEPS_PER_MOVE, _MOST_STEPS = 50, 30_000_000


def solve(problem: MultipleCover, settings: Settings) -> Answer[Sites]:
    problem = problem.with_feasible_point(settings.deadline)
    search = _Search(problem, settings)
    search.run()
    chosen = problem.named(problem.candidates[np.sort(search.best)])
    return Answer(chosen, search.bound, settings.seconds_left() == 0)


class _Search:
    """`best` numbers the candidates from zero."""

    def __init__(self, problem: MultipleCover, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        found = coverage(problem, problem.with_demand, up_to(problem.reach))
        p = min(problem.p, len(problem.candidates) * problem.units_per_site)
        self._groups = groups = Groups(
            found.matrix,
            found.totals(problem.demand_weights),
            found.from_existing,
            problem.unmet(np.arange(len(problem.existing) + p + 2)),
            side_limits_of(problem, p),
            problem.units_per_site,
            problem.serves_everyone,
        )
        self.lower, self.upper = float(groups.paid(groups.most).sum()), math.inf
        is_whole = (
            are_whole(np.append(groups.weights, groups.unmet)) and groups.weights.sum() < 1e11
        )
        self._test = OptimalityTest(settings.tol, is_whole)
        self.best = problem.candidates.searchsorted(problem.start)
        self._offer(self.best)

    def run(self) -> None:
        problem, groups, settings = self._problem, self._groups, self._settings
        start = problem.chosen(settings.start) if settings.start else problem.start
        self._offer(groups.improved(problem.candidates.searchsorted(start), settings))
        if_open = np.zeros(len(problem.candidates))
        if groups.covers.nnz >= RELAXED_FROM and not self._is_over():
            cutoff = self._test.cutoff(self.upper)
            bound, if_open, plan = relax(groups, self.best, self.upper, cutoff, settings)
            self.lower = max(self.lower, bound)
            self._offer(groups.improved(plan, settings))
        if groups.covers.nnz >= ANNEALED_FROM and settings.has_time_for_numba():
            self._anneal()
        while not self._is_over():
            before = self.upper
            self._finish(np.flatnonzero(if_open > self.upper * (1 + 1e-9)))
            if self.upper > before / 100:  # or else what was negligible may matter now
                break

    @property
    def bound(self) -> float:
        return min(self._test.rounded(self.lower), self.upper)

    def _is_over(self) -> bool:
        self._settings.report(relative_gap(self.upper, self.lower))
        return self.lower >= self._test.cutoff(self.upper) or not self._settings.seconds_left()

    def _offer(self, plan: Integers) -> None:
        cost = float(self._groups.paid(self._groups.counts(plan)).sum())
        if cost < self.upper and self._problem.is_feasible_choice(self._problem.candidates[plan]):
            self.best, self.upper = plan, cost

    def _anneal(self) -> None:
        """Run it until it fails to improve the plan."""
        from locmodels.algorithms.multiple_cover.annealing import anneal  # loads Numba

        groups, settings, before = self._groups, self._settings, math.inf
        steps = min(_STEPS_PER_MOVE * len(self.best) * groups.covers.shape[1], _MOST_STEPS)
        rng = np.random.default_rng(settings.seed)
        while self.upper < before and not self._is_over():
            before = self.upper
            self._offer(groups.improved(anneal(groups, self.best, steps, rng, settings), settings))

    def _finish(self, closed: Integers) -> None:
        """Each missing unit has a column, up to the count beyond which the gain is negligible."""
        problem, groups = self._problem, self._groups
        program, wanted = SiteProgram(problem, self._settings), np.zeros_like(groups.most)
        if groups.covers.nnz < ANNEALED_FROM:
            program.branch_early()
        program.add_rows(np.ones((1, len(closed))), program.sites[closed], 0, 0)
        floor, needed = groups.paid(groups.most), groups.needs_one & (groups.from_existing == 0)
        program.has_covers = groups.needs_one
        while (
            deeper := groups.paid(needed + wanted) - floor > _NEGLIGIBLE * self.upper / len(floor)
        ).any():
            wanted += deeper
        group = np.arange(len(wanted)).repeat(wanted)
        level = (
            np.arange(len(group))
            + (groups.from_existing + needed + wanted - wanted.cumsum())[group]
        )
        costs = -groups.weights[group] * np.diff(groups.unmet)[level]
        missing, start = (
            program.shortfalls(groups.covers, wanted, needed),
            problem.candidates[self.best],
        )
        chosen, bound = program.minimise(missing, costs, problem.value, start, float(floor.sum()))
        assert chosen is not None
        self._offer(problem.candidates.searchsorted(chosen))
        self.lower = max(self.lower, bound)
