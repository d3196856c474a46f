"""Groups of customers whose cost falls, ever more slowly, with the number of units in reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locmodels.algorithms.median.side_limits import SideLimits
from locmodels.core.method import Settings
from locmodels.support.aliases import Floats, Integers, Sparse


@dataclass(frozen=True, eq=False)
class Groups:
    """With `k` new units in reach, group `g` pays `weights[g] * unmet[from_existing[g] + k]`.

    A plan lists the sites, each once for every unit there.
    """

    covers: Sparse
    """Groups by sites."""
    weights: Floats
    from_existing: Integers
    unmet: Floats
    limits: SideLimits
    per_site: int
    needs_one: bool
    """Whether a plan is feasible only if every group has a unit in reach."""

    @cached_property
    def by_site(self) -> Sparse:
        return self.covers.T.tocsr()

    @cached_property
    def most(self) -> Integers:
        """The most new units that each group can have in reach."""
        return np.asarray(np.minimum(np.diff(self.covers.indptr) * self.per_site, self.limits.p))

    def paid(self, counts: Integers) -> Floats:
        return np.asarray(self.weights * self.unmet[self.from_existing + counts])

    def counts(self, plan: Integers) -> Integers:
        starts, groups = self.by_site.indptr, self.by_site.indices
        each = [groups[starts[site] : starts[site + 1]] for site in plan.tolist()]
        return np.bincount(np.concatenate([groups[:0], *each]), minlength=len(self.weights))

    def improved(self, plan: Integers, settings: Settings) -> Integers:
        """Add units greedily, and then move each in turn to its best site until none moves."""
        penalty = 2 * self.weights.sum() * (self.needs_one & (self.from_existing == 0))
        counts, slot, idle = self.counts(plan), len(plan), 0
        while idle <= len(plan) and self.covers.shape[1] and settings.seconds_left():
            allowed = self.limits.allowed_swaps(plan, slice(None), slice(slot, slot + 1))[:, 0]
            others = np.delete(plan, slot) if slot < len(plan) else plan
            allowed &= np.bincount(others, minlength=len(allowed)) < self.per_site
            rest = counts - self.counts(moved := plan[slot : slot + 1])
            gains = self.by_site @ (self.paid(rest) - self.paid(rest + 1) + penalty * (rest == 0))
            site = (gains * allowed).argmax(axis=0, keepdims=True)
            if allowed[site] and gains[site] > gains[moved].sum() * (1 + 1e-12):
                plan, counts, idle = np.insert(others, slot, site), rest + self.counts(site), 0
            else:
                idle += 1
            slot = (slot + 1) % (len(plan) + 1)
        return plan
