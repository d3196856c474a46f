"""A Lagrangian bound for multiple covering, by the volume algorithm (Barahona and Anbil, 2000).

Relax "the units in reach of group `g` are those at its covering sites" with a multiplier λ[g]. No
plan costs less than Σ_g min_k (paid[g](k) + λ[g] k), less the most that allowed sites can earn, if
each earns the multipliers of the groups that it covers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locmodels.algorithms.multiple_cover.groups import Groups
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers

_ROUNDING = 1e-14
_NEW_SHARE, _PATIENCE, _LEAST_STEP = 0.05, 30, 1e-3


class Relaxed(NamedTuple):
    bound: float
    if_open: Floats
    """For each site, a bound on the plans that use it."""
    rounded: Integers
    """A plan from the sites that the relaxation used most."""


def relax(
    groups: Groups, plan: Integers, upper: float, cutoff: float, settings: Settings
) -> Relaxed:
    """`plan` costs `upper`. The search ends early if the bound reaches `cutoff`."""
    # Each site has a copy for every unit that it can hold.
    count = groups.covers.shape[1]
    site = np.tile(np.arange(count), groups.per_site)
    limits = groups.limits.among(site, 1.0)
    limits = replace(limits, is_current=limits.is_current & (np.arange(len(site)) < count))
    rises, fewest = np.diff(groups.unmet), groups.needs_one & (groups.from_existing == 0)
    weights, free = groups.weights, np.arange(len(site))

    def dual(prices: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the units that the groups ask for, and the units at each copy."""
        asked = rises.searchsorted(-prices / weights) - groups.from_existing
        asked = asked.clip(fewest, np.maximum(groups.most, fewest))
        paid = float(groups.paid(asked).sum() + prices @ asked)
        found, units = limits.select((groups.by_site @ prices)[site]), np.zeros(len(site))
        units[found.chosen] = found.shares
        return paid - found.gain - _ROUNDING * (paid + found.size), asked.astype(float), units

    counts = groups.counts(plan)
    best = (groups.paid((counts - 1).clip(0)) - groups.paid(counts + 1)) / 2
    (bound, asked, units), step, failures = dual(best), 0.1, 0
    while step > _LEAST_STEP and bound < cutoff and settings.seconds_left():
        short = asked - groups.covers @ np.bincount(site, units, count)
        move = np.where((short < 0) & (best <= 0), 0, short * weights)
        if (rate := float(move @ short)) <= 0:
            break
        prices = (best + step * (upper - bound) / rate * move).clip(0)
        value, new_asked, new_units = dual(prices)
        asked, units = (
            asked + _NEW_SHARE * (new_asked - asked),
            units + _NEW_SHARE * (new_units - units),
        )
        failures = 0 if value > bound + 1e-3 * (upper - bound) else failures + 1
        if value > bound:
            best, bound = prices, value
        step *= 1.05 if not failures else 0.6 if failures % _PATIENCE == 0 else 1
    earned = (groups.by_site @ best)[site]
    if_open = bound + limits.penalties(earned, limits.select(earned), free)[0]
    return Relaxed(bound, if_open.reshape(-1, count).min(axis=0), site[limits.rounded(units)])
