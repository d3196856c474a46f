"""The specialised method for p-dispersion: a local search, and a proof that no plan is wider.

Sites that must all be farther apart than a given distance form an independent set. A few sites are
sought by `DomainSearch`. For many sites, or with `moves` or `within`, HiGHS solves the set
packing problem, with a row for each clique of sites that are too close.
"""

import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from locmodels.algorithms.dispersion.domain_search import DomainSearch
from locmodels.algorithms.dispersion.spread import Spread
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.siting.choice import Sites
from locmodels.problems.siting.p_dispersion import PDispersion
from locmodels.problems.siting.site_program import SiteProgram
from locmodels.spatial.table_checks import require_storable
from locmodels.support.aliases import Booleans, Integers, Sparse

MOST_FOR_DOMAINS = 15
"""For more new sites than this, the LP bounds of set packing prune better."""
_SHARE_FOR_PROOF = 0.8  # of a time limit; the rest goes into lowering the bound


def solve(problem: PDispersion, settings: Settings) -> Answer[Sites]:
    problem = problem.with_feasible_point(settings.deadline)
    search = _Search(problem, settings)
    deadline = time.perf_counter() + _SHARE_FOR_PROOF * settings.seconds_left()
    search.prove(replace(settings, deadline=deadline))
    search.bisect(settings)
    chosen = problem.candidates[np.sort(search.best)]
    problem.assess(x := problem.named(chosen))  # it refuses a distance without limit
    # The search ignores the distances among the existing sites, so that ties are broken well.
    existing = problem.closest_pair(chosen[:0])[0] if len(problem.existing) > 1 else math.inf
    bound = min(search.upper, existing)
    return Answer(x, bound if bound < math.inf else -math.inf, settings.seconds_left() == 0)


class _Search:
    """`best` numbers the candidates from zero. The optimum lies from `lower` to `upper`."""

    def __init__(self, problem: PDispersion, settings: Settings) -> None:
        self._problem, candidates, between = (
            problem,
            problem.candidates,
            problem.separations.between,
        )
        self._spread = Spread(
            lambda sites, others: between(candidates[sites], candidates[others]),
            between(problem.opened(candidates[:0]), candidates).min(axis=0, initial=np.inf),
            problem.p,
        )
        others = problem.site_restrictions.limits.keys() - {"budget"}
        self._uses_domains = problem.p <= MOST_FOR_DOMAINS and not others
        self.best = candidates.searchsorted(problem.start)
        self.lower = self._spread.least(self.best)
        self._rng = np.random.default_rng(settings.seed)
        self._offer(self.best, settings)
        self.upper = self._spread.upper_bound(settings) if problem.p else self.lower

    def _offer(self, chosen: Integers, settings: Settings) -> float:
        """Improve a feasible plan, keep it if it is the best, and return the best distance."""
        better = self._spread.improved(chosen, self._rng, settings)
        for each in (better, chosen):
            is_feasible = self._problem.is_feasible_choice(self._problem.candidates[each])
            if is_feasible and (least := self._spread.least(each)) > self.lower:
                self.best, self.lower = each, least
        return self.lower

    def _is_affordable(self, domains: list[Integers]) -> bool:
        """Whether the budget allows the cheapest site of each domain."""
        budget, sites = self._problem.budget_knapsack, self._problem.candidates
        return not budget or sum(budget.sizes[sites[own]].min() for own in domains) <= budget.room

    def prove(self, settings: Settings) -> None:
        """Without a budget, the local search's plan is nearly always optimal."""
        if self._uses_domains and not self._problem.budget_knapsack and self.lower < self.upper:
            self._decide(self.lower, settings)

    def bisect(self, settings: Settings) -> None:
        """Every other trial lies just above the incumbent, since that is often optimal."""
        is_halving = True
        while (gap := relative_gap(self.upper, self.lower)) > settings.tol / 2:
            settings.report(gap)
            middle = (self.lower + self.upper) / 2
            trial = middle if is_halving and middle < self.upper else self.lower
            if not (settings.seconds_left() and self._decide(trial, settings)):
                return
            is_halving = not is_halving or (settings.deadline < math.inf and gap > 0.02)

    def _decide(self, distance: float, settings: Settings) -> bool:
        """Look for sites that are all more than `distance` apart. False if time runs out."""
        if self._uses_domains:
            may_hold = self._is_affordable if self._problem.budget_knapsack else None
            search = DomainSearch(
                self._spread, distance, lambda x: self._offer(x, settings), settings, may_hold
            )
            if is_done := search.run():
                self.upper = min(self.upper, search.distance)
            return is_done
        spread, program = self._spread, SiteProgram(self._problem, settings)
        require_storable(len(program.sites), len(program.sites))
        is_close = np.vstack([rows <= distance for rows in spread.all_rows()])
        program.add_rows(_cliques(is_close, settings), program.sites, 0, 1)
        program.add_rows(1.0 * (spread.to_existing <= distance)[None], program.sites, 0, 0)
        chosen, bound = program.any_plan()
        if chosen is not None:
            self._offer(self._problem.candidates.searchsorted(chosen), settings)
        elif bound == math.inf:
            self.upper = max(spread.greatest_up_to(distance), self.lower)
        return chosen is not None or bound == math.inf


def _cliques(is_close: Booleans, settings: Settings) -> Sparse:
    """Maximal cliques that hold every close pair between them, as the rows of a matrix."""
    np.fill_diagonal(is_close, False)
    left, members, starts = is_close.copy(), list[int](), [0]
    for site in range(len(left)):
        while left[site].any() and settings.seconds_left():
            clique, joinable = [site], is_close[site].copy()
            while joinable.any():
                clique.append(int((joinable * (1 + left[site].astype(np.int8))).argmax()))
                joinable &= is_close[clique[-1]]
            left[np.ix_(clique, clique)] = False
            members += clique
            starts.append(len(members))
    return sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, len(left)))
