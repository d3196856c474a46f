"""Simulated annealing for multiple covering (Kirkpatrick, Gelatt and Vecchi, 1983), compiled.

A step moves one unit, mostly to a site that shares a customer with its own. It only supplies plans.
"""

import math

import numpy as np

from locmodels.algorithms.multiple_cover.groups import Groups
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers, Rng
from locmodels.support.compiled import compiled

_STAGES = 100
_HOT, _COLD = 3e-2, 1e-3  # in multiples of what a unit gains on average
_JUMPS = 0.1  # the share of the steps that go to any site


def anneal(groups: Groups, plan: Integers, steps: int, rng: Rng, settings: Settings) -> Integers:
    """The best plan at the end of a stage. Every plan keeps the limits if the first one does."""
    limits, plan, counts = groups.limits, plan.copy(), groups.counts(plan)
    best, least = plan.copy(), float(groups.paid(counts).sum())
    gain = (float(groups.paid(0 * counts).sum()) - least) / max(len(plan), 1)
    unmet, counts = groups.unmet.copy(), counts + groups.from_existing
    if groups.needs_one:
        unmet[0] = 1e30 / groups.weights.max()
    arrays = (
        each.astype(np.intp)
        for m in (groups.by_site, groups.covers)
        for each in (m.indptr, m.indices)
    )
    structure = tuple(arrays)
    for heat in gain * np.geomspace(_HOT, _COLD, _STAGES) if len(plan) else ():
        if not settings.seconds_left():
            break
        units = np.bincount(plan, minlength=len(limits.charges))
        room = limits.budget.room - limits.budget.sizes[plan].sum()
        may_close = int(np.count_nonzero(limits.is_current & (units > 0))) - limits.keep
        rules = limits.budget.sizes, room, limits.is_current, may_close, groups.per_site
        draws = rng.random((steps // _STAGES, 4))
        _steps(plan, units, counts, groups.weights, unmet, structure, rules, heat, draws)
        if (cost := float(groups.weights @ unmet[counts])) < least:
            best, least = plan.copy(), cost
    return best


@compiled
def _steps(
    plan: Integers,
    units: Integers,
    counts: Integers,
    weights: Floats,
    unmet: Floats,
    structure: tuple[Integers, ...],
    rules: tuple[Floats, float, Booleans, int, int],
    heat: float,
    draws: Floats,
) -> None:
    site_starts, group_of, group_starts, site_of = structure
    sizes, room, is_current, may_close, per_site = rules
    for draw in draws:
        slot = int(draw[0] * len(plan))
        old, new = plan[slot], int(draw[2] * len(units))
        own = group_of[site_starts[old] : site_starts[old + 1]]
        if draw[1] > _JUMPS and len(own):
            group = own[int((draw[1] - _JUMPS) / (1 - _JUMPS) * len(own)) % len(own)]
            first = group_starts[group]
            new = site_of[first + int(draw[2] * (group_starts[group + 1] - first))]
        closes = int(is_current[old] and units[old] == 1) - int(is_current[new] and not units[new])
        dearer = sizes[new] - sizes[old]
        if new == old or units[new] >= per_site or dearer > room or closes > may_close:
            continue
        others, change = group_of[site_starts[new] : site_starts[new + 1]], 0.0
        for g in others:
            change += weights[g] * (unmet[counts[g] + 1] - unmet[counts[g]])
            counts[g] += 1
        for g in own:
            change += weights[g] * (unmet[counts[g] - 1] - unmet[counts[g]])
        if change > -heat * math.log(1 - draw[3]):
            own = others
        else:
            plan[slot], room, may_close = new, room - dearer, may_close - closes
            units[old] -= 1
            units[new] += 1
        for g in own:
            counts[g] -= 1
