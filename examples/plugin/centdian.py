"""An outside package's own siting model: the p-centdian (Halpern, 1976), all in one file.

    minimise  share × the greatest distance + (1 - share) × the weighted mean distance

A share of 1 gives the p-centre problem, and a share of 0 the p-median problem.
"""

import math
from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import Any

import formulations
import locmodels as lm
from locmodels import extension as ext


class Centdian(ext.SitingModel):
    """Open at most `p` sites, so as to balance the longest trip against the mean trip."""

    kind, summary, trivial_bound = "centdian", "a blend of the worst and the mean distance", 0.0
    options = (ext.SiteOption("share", "the weight of the worst distance, from 0 to 1"),)
    share: float

    def __init__(
        self,
        distances: object,
        p: int,
        share: float = 0.5,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
    ) -> None:
        if (share := ext.number(share, "share", minimum=0)) > 1:
            raise lm.InputError(f"share must be at most 1, got {share:g}")
        super().__init__(distances, p=p, weights=weights, existing=existing)
        self.freeze(share=share)

    def objective(self, distances: ext.Floats, chosen: ext.Integers) -> float:
        mean = self.demand_weights @ distances / self.demand_weights.sum()
        return float(self.share * distances.max() + (1 - self.share) * mean)


class Assignment(formulations.SitingFormulation):
    """The base class adds the binaries, the limit `p` and the assignment, and scales them all."""

    problem: Centdian

    def objective(self, rows: Any, block: Any) -> Any:
        share, total_weight = self.problem.share, float(self.problem.demand_weights.sum())
        longest = self.greatest(rows, "longest", self.customer_distances(rows, block))
        mean = sum(self.customer_costs(rows, block)) / total_weight
        return share * longest + (1 - share) * mean


def plans(problem: Centdian) -> int:
    return math.comb(len(problem.candidates), min(problem.p, len(problem.candidates)))


def enumerate_plans(problem: Centdian, settings: lm.Settings) -> lm.Answer:
    """One more site never hurts, so it is enough to try the plans that open as many as may."""
    best, least, candidates = None, math.inf, problem.named(problem.candidates)
    for x in combinations(candidates, min(problem.p, len(candidates))):
        if not settings.seconds_left():
            return lm.Answer(best, timed_out=True)
        if (objective := problem.evaluate(x)) < least:
            best, least = x, objective
    return lm.Answer(best, bound=least)


KIND = ext.siting_kind(
    Centdian,
    [
        lm.Method("enumeration", Centdian, enumerate_plans, applies=lambda it: plans(it) <= 20_000),
        formulations.declare("pyomo:assignment", Centdian, Assignment),
        formulations.declare("cvxpy:assignment", Centdian, Assignment),
    ],
)
