"""The p-median, and the greatest cover as a median whose costs are nothing or everything."""

import math

import numpy as np

from locmodels.algorithms.median import interchange, radius_model
from locmodels.algorithms.median.branch_and_bound import LagrangianNode, LagrangianTree
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.algorithms.median.subgradient import QUICK, THOROUGH, SubgradientSettings
from locmodels.algorithms.optimality import OptimalityTest, are_whole
from locmodels.core.method import Answer, Settings
from locmodels.core.solution import relative_gap
from locmodels.problems.siting import near_pairs
from locmodels.problems.siting.base import Sites, SitingModel
from locmodels.support.aliases import Floats, Integers

SMALL = 2_000_000
"""Up to so many pairs, all are kept."""
TREE_EFFORT = 8000
"""Over `p` squared, the nodes before HiGHS takes over: it suits many sites, and the tree few."""
PATIENCE = 30_000_000
"""After so much work, the search starts again with better sites and more careful prices."""
_RUNGS, _LADDER_PAIRS, _SHAKEN_PAIRS = 25, 2_000_000, 10_000_000


def solve(problem: SitingModel, settings: Settings) -> Answer[Sites]:
    """For a model whose objective is the sum of its customers' `costs`."""
    problem = problem.with_feasible_point(settings.deadline)
    return problem.answer_from(LagrangianMethod(problem, settings).solve())


class LagrangianMethod:
    """Sites are numbered among the candidates."""

    def __init__(self, problem: SitingModel, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        self._p, with_demand = min(problem.p, len(problem.candidates)), problem.with_demand
        self._existing_cost = problem.costs(problem.nearest_existing[0][with_demand], with_demand)
        self.best, self.upper = problem.start[:0], math.inf
        self._offer(problem.candidates.searchsorted(problem.start))
        if settings.start:
            self._offer(problem.candidates.searchsorted(problem.chosen(settings.start)))
        self.lower = float(problem.costs(problem.nearest_of_all[0][with_demand], with_demand).sum())
        if (
            len(nearest_candidate := np.unique(problem.nearest_candidate[self._can_gain()]))
            <= self._p
        ):
            self._offer(nearest_candidate)
        elif self._p == 0:
            self.lower = self.upper

    def _can_gain(self) -> Integers:
        problem, with_demand = self._problem, self._problem.with_demand
        return np.flatnonzero(
            problem.costs(problem.nearest_of_all[0][with_demand], with_demand) < self._existing_cost
        )

    def solve(self) -> Answer[list[int]]:
        problem, settings = self._problem, self._settings
        is_large = len(problem.with_demand) * len(problem.candidates) > SMALL
        if is_large and not self._is_over():
            self._offer(near_pairs.from_a_sample(problem, self._existing_cost, settings))
        if self._p == 1 and not self._is_over():
            self._try_each()
        cutoff, short_of_memory = np.zeros(len(problem.with_demand)), False
        while not (self._is_over() or short_of_memory):
            cutoff = np.maximum(cutoff, self._cutoff(self.best)) if is_large else cutoff + np.inf
            cap = np.minimum(np.minimum(self._existing_cost, 2 * self.upper), cutoff)
            if (pairs := near_pairs.gather(problem, cap, settings)) is None:
                break
            short_of_memory = bool((pairs.cap < cap).any())
            chosen = self._search(pairs)
            wider = np.maximum(cutoff, self._cutoff(chosen)) if is_large else cutoff
            if (wider == cutoff).all():
                break
            cutoff = wider
        timed_out = settings.seconds_left() == 0
        return Answer(self.best.tolist(), min(self.lower, self.upper), timed_out, short_of_memory)

    def _is_over(self) -> bool:
        gap = relative_gap(self.upper, self.lower)
        self._settings.report(gap)
        slack = OptimalityTest(self._settings.tol, whole=False).slack
        return gap <= 1.01 * slack or self._settings.seconds_left() == 0

    def _offer(self, chosen: Integers) -> None:
        if (value := self._value(chosen)) < self.upper:
            self.best, self.upper = chosen, value

    def _value(self, chosen: Integers) -> float:
        return self._problem.value(self._problem.candidates[chosen])

    def _try_each(self) -> None:
        problem, least = self._problem, math.inf
        for block in near_pairs.in_blocks(problem, np.arange(len(problem.candidates))):
            if self._settings.seconds_left() == 0:
                return
            totals = np.minimum(near_pairs.columns(problem, block), self._existing_cost).sum(axis=1)
            if totals.min() < least:
                least = float(totals.min())
                self._offer(block[totals.argmin(keepdims=True)])
        self.lower = self.upper

    def _cutoff(self, chosen: Integers) -> Floats:
        is_median = self._problem.radius is None  # a cover already has few pairs
        return near_pairs.cutoffs(self._problem, chosen) if is_median else self._existing_cost

    def _search(self, pairs: SparseCosts) -> Integers:
        """Solve the relaxation, unless its best sites show that it is too loose. Returns those."""
        whole = all(map(are_whole, [pairs.cap, *(cost for *_, cost in pairs.blocks())]))
        proof = OptimalityTest(self._settings.tol, whole and self.upper < 1e11)
        weights = self._problem.weights[self._problem.with_demand]
        may_shake = len(pairs.cost) <= _SHAKEN_PAIRS and self._settings.has_time_for_numba()

        def plant(start: Integers, temper: SubgradientSettings) -> LagrangianTree:
            start = self._shaken(pairs, start) if temper is THOROUGH else start
            return LagrangianTree(
                pairs, weights, self._p, start, proof, self._settings, self._offer, temper
            )

        is_long = may_shake and self._p * len(pairs.cost) > 3 * PATIENCE
        tree = plant(self.best, THOROUGH if is_long else QUICK)
        root, checked = tree.step(), math.inf
        while True:
            self.lower = max(self.lower, tree.bound)
            if tree.is_done or self._is_over():
                return tree.best
            if tree.upper < checked and self._value(tree.best) > (checked := tree.upper) * (
                1 + 1e-12
            ):
                return tree.best
            if tree.nodes == 1 + TREE_EFFORT // self._p**2 and self._climb_ladders(tree, root):
                return tree.best
            if tree.temper is QUICK and tree.work > PATIENCE and may_shake:
                tree = plant(tree.best, THOROUGH)
                root = tree.step()
            else:
                tree.step()

    def _shaken(self, pairs: SparseCosts, best: Integers) -> Integers:
        """The shakes stop once they have twice found nothing."""
        from locmodels.algorithms.median.neighbourhood_search import (
            neighbourhood_search,  # loads Numba
        )

        settings, failures, rng = self._settings, 0, np.random.default_rng(self._settings.seed)
        best = interchange.filled(pairs, best, self._p, settings)
        while failures < 2 and settings.seconds_left():
            near = pairs.below(pairs.ranked(best, 5)[0][-1])
            trial = neighbourhood_search(near, best, 1 + min(self._p // 20, 4), rng, settings)
            failures += 1
            if pairs.total(trial) < pairs.total(best):
                best, failures = trial, 0
        return best

    def _climb_ladders(self, tree: LagrangianTree, root: LagrangianNode) -> bool:
        """Hand what the root left open to HiGHS, if the ladders are short. True if that ends it."""
        pairs, left = tree.pairs, self._p - len(root.opened)
        pairs = pairs.below(pairs.costs(root.opened), root.free)
        # A customer who pays this much more than its price takes the total beyond the best known.
        room = tree.upper - root.bound
        pairs = pairs.below(
            np.minimum(
                pairs.cap, np.ceil(root.prices + room) if tree.proof.whole else root.prices + room
            )
        )
        level = np.maximum(pairs.ranked(tree.best, 2)[0][1], root.prices)
        level = np.ceil(level) if tree.proof.whole else level
        while self._settings.seconds_left():
            short = pairs.below(np.minimum(pairs.cap, level))
            rungs = np.count_nonzero(short.cost)
            if len(short.cost) > _LADDER_PAIRS or rungs > _RUNGS * len(level):
                return False
            start = np.intersect1d(tree.best, root.free)
            chosen, bound = radius_model.solve(
                short, left, start, tree.upper, tree.proof, self._settings
            )
            tree.offer(np.union1d(root.opened, chosen))
            if bound > pairs.total(chosen) * (1 + 1e-9):
                return False  # the solver contradicts itself
            self.lower = max(
                self.lower, min(tree.proof.rounded(min(bound, tree.needed)), tree.upper)
            )
            if bound >= tree.needed:
                return True
            if not (higher := pairs.costs(chosen) > level).any():
                return False
            level = np.where(higher, pairs.ranked(chosen, 2)[0][1], level)
        return True
