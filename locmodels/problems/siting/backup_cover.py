"""The backup coverage problem, or BACOP1 (Daskin and Stern, 1981; Hogan and ReVelle, 1986)."""

import math
from collections.abc import Hashable, Iterable
from typing import Unpack

import numpy as np

from locmodels.problems.siting.declaration import siting_kind, specialized
from locmodels.problems.siting.multiple_cover import MultipleCover
from locmodels.problems.siting.restrictions import PricedRestricting
from locmodels.problems.siting.samples import PEOPLE, county, towns
from locmodels.problems.siting.wording import PlanSummary, Wording, percent_reached
from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers, Rng


class BackupCover(MultipleCover):
    """Cover every customer once, and as much of the demand as possible twice.

    The objective is the weight that is not covered twice, and it is minimised.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site. `inf` is out of
        reach.
    radius : float
        A site covers the customers within this distance, inclusive.
    p : int, optional
        The most new sites that may open. Without it and without a budget, it is the fewest that
        cover everyone. The constructor then solves that set cover, with no time limit.
    weights, existing, prices, budget, current, moves, within
        As for `PMedian`.

    Examples
    --------
    >>> BackupCover([[1, 2], [4, 2]], radius=2, p=2, weights=[3, 10]).evaluate([0, 1])
    10.0
    """

    kind, summary = "backup-cover", "everyone covered, and the most demand covered twice"

    def __init__(
        self,
        distances: object,
        radius: float,
        p: int | None = None,
        *,
        weights: object = None,
        existing: Iterable[Hashable] = (),
        **restrictions: Unpack[PricedRestricting],
    ) -> None:
        super().__init__(
            distances,
            p=... if p is None else p,
            radius=radius,
            weights=weights,
            existing=existing,
            **restrictions,
        )
        if p is None and self.budget is None:
            start = self.after_search(math.inf, fewest=True).start
            self.freeze(p=len(start), limits_count=True, start=start, _least_count=len(start))

    def unmet(self, counts: Integers) -> Floats:
        """It is 2 for a customer who is not covered at all, which no feasible plan has."""
        return np.asarray(np.maximum(2.0 - counts, 0))

    def wording(self, plan: PlanSummary) -> Wording:
        share = percent_reached(plan.objective, float(self.weights.sum()))
        return Wording(
            f"{self.which_sites}, so that everyone has a site within {{}}, and most have two?",
            f"With {plan.new_sites}, every customer has a site within {{}}, and {share} of the "
            "demand has a second one.",
            f"Everyone within {{}}, and {share} twice",
            self.radius,
            "demand without a backup",
        )


def site_backup_cover(rng: Rng, size: int) -> BackupCover:
    """clustered, weighted customers, covered by the fewest of a fourth as many sites"""
    distances, weights = towns(rng, size)
    least = distances.source.nearest(np.arange(len(distances.sites)))[0].max()
    return BackupCover(distances, max(least, 250), weights=weights)


def _samples() -> dict[str, BackupCover]:
    return {"Three stations that back each other up": BackupCover(county(), 9, 3, weights=PEOPLE)}


_METHOD = specialized(
    BackupCover,
    "locmodels.problems.siting.multiple_cover_method:solve",
    ("seed",),
    limits.COMPUTED_PAIRS,
)
KIND = siting_kind(BackupCover, [_METHOD], samples=_samples, families=[site_backup_cover])
