"""An outside package's own method: ternary search on the patrol cost."""

import numpy as np

import locmodels as lm


def search(problem: lm.Patrol, settings: lm.Settings) -> lm.Answer:
    low, high = problem.demand.min(), problem.demand.max()
    for _ in range(100):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (
            (low, right) if problem.evaluate(left) < problem.evaluate(right) else (left, high)
        )
    # The cost's slope is at most one, so nothing in [low, high] is cheaper than this bound.
    return lm.Answer(low, bound=problem.evaluate(low) - (high - low))


def applies(problem: lm.Patrol) -> bool:
    return isinstance(problem.demand, np.ndarray) and problem.bounds is None


METHOD = lm.Method("ternary", lm.Patrol, search, applies)
