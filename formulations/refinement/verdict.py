"""Decide what a finished search has proved: optimality, infeasibility, or only a bound."""

import math
from typing import NamedTuple

from pyomo.contrib.solver.common.results import TerminationCondition

from formulations.refinement.incumbents import Incumbent, closes_gap
from formulations.refinement.outer_approximation import OuterApproximation
from formulations.solvers.report import End

_LIMITS = {
    End.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    End.OTHER_LIMIT: TerminationCondition.iterationLimit,
}


class Verdict(NamedTuple):
    condition: TerminationCondition
    best: Incumbent | None
    bound: float
    """A lower bound on the minimised objective. It is infinite if the host is infeasible."""
    reason: str = ""
    """Why the answer is not proved, if it is not."""


def is_bound_refuted(search: OuterApproximation) -> bool:
    """Whether an audited point is better than the bound, which shows that the solver erred."""
    if (best := search.incumbents.strict) is None:
        return False
    allowed = max(search.tol, 1e-7) * max(abs(best.objective), best.size) + best.rounding
    return search.bound > best.objective + allowed


def decide(search: OuterApproximation, end: End) -> Verdict:
    """The verdict on a search that ended with `end`. "Optimal" follows from the gap alone."""
    bound, reason = search.bound, search.reason
    if is_bound_refuted(search):
        bound, reason = -math.inf, f"{search.solver_name}'s bound passes a feasible point"
    # A point that passed the strict audit is preferred, unless only the other closes the gap.
    strict, loose = search.incumbents.strict, search.incumbents.loose
    closing = (each for each in (strict, loose) if closes_gap(each, bound, search.tol))
    best = next(closing, strict or loose)
    if loose:
        bound = min(bound, loose.objective)
    if closes_gap(best, bound, search.tol):
        return Verdict(TerminationCondition.convergenceCriteriaSatisfied, best, bound)
    if end in _LIMITS:
        if search.has_rounds_left:
            reason = f"{search.solver_name} was stopped by {end.value}"
        return Verdict(_LIMITS[end], best, bound, reason)
    if bound == math.inf:
        return Verdict(TerminationCondition.provenInfeasible, best, bound)
    return Verdict(TerminationCondition.minStepLength, best, bound, reason)
