"""The specialised method for the p-median, the maximal covering and the fixed-charge problem.

Maximal covering is a p-median problem in which a customer pays either nothing or its whole weight.
All are solved by Lagrangian branch and bound. On a large problem, each customer keeps only its
nearer sites; that is a relaxation, and it is widened if the solution needs more. If only `p` limits
the sites, a long search starts again from the result of variable neighbourhood search, and when `p`
is large, HiGHS finishes on Elloumi's radius model.
"""

import math

import numpy as np

from locmodels.algorithms.median import interchange, radius_model
from locmodels.algorithms.median.branch_and_bound import LagrangianNode, LagrangianTree
from locmodels.algorithms.median.side_limits import SideLimits
from locmodels.algorithms.median.site_limits import CountLimit
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.median.subgradient import QUICK, THOROUGH, SubgradientSettings
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.algorithms.optimality import OptimalityTest, are_whole
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.siting import near_pairs
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.choice import Sites
from locmodels.support.aliases import Floats, Integers

SMALL = 2_000_000
"""A problem with at most this many pairs of a customer and a site keeps them all."""
TREE_EFFORT = 8000
"""HiGHS takes over after `TREE_EFFORT / p²` nodes, because it beats the tree when `p` is large."""
RESTART_WORK = 30_000_000
"""After this much work, the search restarts from a better incumbent, with `THOROUGH` settings."""
_MOST_LEVELS, _RADIUS_MODEL_PAIRS, _NEIGHBOURHOOD_PAIRS = 25, 2_000_000, 10_000_000


def solve(problem: SitingModel, settings: Settings) -> Answer[Sites]:
    """Solve a model whose objective is the sum of its customers' `costs`, and of any prices."""
    problem = problem.with_feasible_point(settings.deadline)
    return problem.answer_from(LagrangianMethod(near_pairs.with_table(problem), settings).solve())


def limits_of(problem: SitingModel) -> CountLimit:
    p = min(problem.p, len(problem.candidates))
    is_plain = not (
        problem.pays_prices or problem.budget_knapsack or problem.site_restrictions.keep
    )
    return CountLimit(p) if is_plain else side_limits_of(problem, p)


def side_limits_of(problem: SitingModel, p: int) -> SideLimits:
    candidates, given = problem.candidates, problem.site_restrictions
    budget = problem.budget_knapsack or Knapsack(np.zeros(len(problem.prices)), 0.0)
    charges, is_current = problem.prices * problem.pays_prices, np.isin(candidates, given.current)
    return SideLimits(p, charges[candidates], budget.among(candidates), is_current, given.keep)


class LagrangianMethod:
    """One solve. `best` is the incumbent, as positions among the candidates, and costs `upper`."""

    def __init__(self, problem: SitingModel, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        self._p, customers = min(problem.p, len(problem.candidates)), problem.with_demand
        to_existing, self._limits = problem.nearest_existing[0][customers], limits_of(problem)
        self._cost_from_existing = problem.costs_if_served(to_existing, customers)
        self._is_plain = not isinstance(self._limits, SideLimits)
        self.best, self.upper = problem.start[:0], math.inf
        self._offer(problem.candidates.searchsorted(problem.start))
        if settings.start:
            self._offer(problem.candidates.searchsorted(problem.chosen(settings.start)))
        least_costs = problem.costs(problem.nearest_of_all[0][customers], customers)
        self.lower = float(least_costs.sum())
        # If every customer who can gain may have its nearest site, that meets the bound.
        favourites = np.unique(problem.nearest_candidate[least_costs < self._cost_from_existing])
        self._offer(favourites)
        if self._p == 0:
            self.lower = self.upper

    def solve(self) -> Answer[list[int]]:
        problem, settings = self._problem, self._settings
        is_large = len(problem.with_demand) * len(problem.candidates) > SMALL
        if is_large and not self._is_over():
            self._offer(
                near_pairs.from_a_sample(problem, self._cost_from_existing, self._limits, settings)
            )
        if self._p == 1 and self._is_plain and not self._is_over():
            self._enumerate_sites()
        limits = np.full(len(problem.with_demand), 0.0 if is_large else np.inf)
        short_of_memory = False
        while not (self._is_over() or short_of_memory):
            if is_large:
                limits = np.maximum(limits, self._cost_limits(self.best))
            cap = np.minimum(np.minimum(self._cost_from_existing, 2 * self.upper), limits)
            if (pairs := near_pairs.gather(problem, cap, settings)) is None:
                break
            short_of_memory = bool((pairs.cap < cap).any())
            chosen = self._search(pairs)
            wider = np.maximum(limits, self._cost_limits(chosen)) if is_large else limits
            if (wider == limits).all():
                break
            limits = wider
        timed_out = settings.seconds_left() == 0
        return Answer(self.best.tolist(), min(self.lower, self.upper), timed_out, short_of_memory)

    def _is_over(self) -> bool:
        gap = relative_gap(self.upper, self.lower)
        self._settings.report(gap)
        slack = OptimalityTest(self._settings.tol, whole=False).slack
        return gap <= 1.01 * slack or self._settings.seconds_left() == 0

    def _offer(self, chosen: Integers) -> None:
        if self._limits.allows(chosen) and (value := self._value(chosen)) < self.upper:
            self.best, self.upper = chosen, value

    def _value(self, chosen: Integers) -> float:
        return self._problem.value(self._problem.candidates[chosen])

    def _enumerate_sites(self) -> None:
        problem, least = self._problem, math.inf
        for block in near_pairs.in_blocks(problem, np.arange(len(problem.candidates))):
            if self._settings.seconds_left() == 0:
                return
            costs = near_pairs.columns(problem, block)
            totals = np.minimum(costs, self._cost_from_existing).sum(axis=1)
            if totals.min() < least:
                least = float(totals.min())
                self._offer(block[totals.argmin(keepdims=True)])
        self.lower = self.upper

    def _cost_limits(self, chosen: Integers) -> Floats:
        """For each customer, the cost from which pairs are dropped, judged by the plan `chosen`."""
        problem = self._problem
        if problem.radius is not None:  # a cover already has few pairs
            return self._cost_from_existing
        is_served = problem.served(problem.candidates[chosen])[0] <= problem.required_reach
        return np.where(is_served, near_pairs.cutoffs(problem, chosen), np.inf)

    def _search(self, pairs: SparseCosts) -> Integers:
        """Solve the relaxation `pairs`, and return its best sites.

        It stops early if those sites truly cost more, because the relaxation is then too loose.
        """
        whole = all(map(are_whole, [pairs.cap, *(cost for *_, cost in pairs.blocks())]))
        whole &= self._limits.has_whole_charges
        optimality = OptimalityTest(self._settings.tol, whole and self.upper < 1e11)
        weights = self._problem.demand_weights
        may_restart = (
            self._is_plain
            and len(pairs.cost) <= _NEIGHBOURHOOD_PAIRS
            and self._settings.has_time_for_numba()
        )

        def new_tree(start: Integers, subgradient: SubgradientSettings) -> LagrangianTree:
            start = self._neighbourhood_search(pairs, start) if subgradient is THOROUGH else start
            return LagrangianTree(
                pairs,
                weights,
                self._limits,
                start,
                optimality,
                self._settings,
                self._offer,
                subgradient,
            )

        is_long = may_restart and self._p * len(pairs.cost) > 3 * RESTART_WORK
        tree = new_tree(self.best, THOROUGH if is_long else QUICK)
        root, checked = tree.step(), math.inf
        while True:
            self.lower = max(self.lower, tree.bound)
            if tree.is_done or self._is_over():
                return tree.best
            if tree.upper < checked:  # there is a new incumbent
                checked = tree.upper
                if self._value(tree.best) > checked * (1 + 1e-12):
                    return tree.best
            is_due = self._is_plain and tree.nodes == 1 + TREE_EFFORT // self._p**2
            if is_due and self._solve_radius_model(tree, root):
                return tree.best
            if tree.subgradient is QUICK and tree.work > RESTART_WORK and may_restart:
                tree = new_tree(tree.best, THOROUGH)
                root = tree.step()
            else:
                tree.step()

    def _neighbourhood_search(self, pairs: SparseCosts, best: Integers) -> Integers:
        """Run variable neighbourhood search until it fails to improve twice in a row."""
        # This import loads Numba.
        from locmodels.algorithms.median.neighbourhood_search import neighbourhood_search

        settings, failures, rng = self._settings, 0, np.random.default_rng(self._settings.seed)
        best = interchange.greedy_add(pairs, best, self._p, settings)
        while failures < 2 and settings.seconds_left():
            near = pairs.below(pairs.ranked(best, 5)[0][-1])
            trial = neighbourhood_search(near, best, 1 + min(self._p // 20, 4), rng, settings)
            failures += 1
            if pairs.total(trial) < pairs.total(best):
                best, failures = trial, 0
        return best

    def _solve_radius_model(self, tree: LagrangianTree, root: LagrangianNode) -> bool:
        """Give the sites that the root left free to HiGHS, if customers have few cost levels.

        Levels are added as the solutions need them. Returns True if the search is over.
        """
        pairs, left = tree.pairs, self._p - len(root.opened)
        pairs = pairs.below(pairs.costs(root.opened), root.free)
        # A customer who pays its multiplier plus the gap takes the total beyond the incumbent's.
        most = root.multipliers + (tree.upper - root.bound)
        pairs = pairs.below(np.minimum(pairs.cap, np.ceil(most) if tree.optimality.whole else most))
        level = np.maximum(pairs.ranked(tree.best, 2)[0][1], root.multipliers)
        level = np.ceil(level) if tree.optimality.whole else level
        while self._settings.seconds_left():
            short = pairs.below(np.minimum(pairs.cap, level))
            levels = np.count_nonzero(short.cost)
            if len(short.cost) > _RADIUS_MODEL_PAIRS or levels > _MOST_LEVELS * len(level):
                return False
            start = np.intersect1d(tree.best, root.free)
            chosen, bound = radius_model.solve(
                short, left, start, tree.upper, tree.optimality, self._settings
            )
            tree.offer(np.union1d(root.opened, chosen))
            if bound > pairs.total(chosen) * (1 + 1e-9):
                return False  # the solver contradicts itself
            self.lower = max(
                self.lower, min(tree.optimality.rounded(min(bound, tree.cutoff)), tree.upper)
            )
            if bound >= tree.cutoff:
                return True
            if not (higher := pairs.costs(chosen) > level).any():
                return False
            level = np.where(higher, pairs.ranked(chosen, 2)[0][1], level)
        return True
