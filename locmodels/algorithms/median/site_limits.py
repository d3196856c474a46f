"""Which sites may open together. This is the part of the Lagrangian tree that varies by model."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from locmodels.algorithms.median import interchange
from locmodels.algorithms.median.sparse_costs import SparseCosts
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Floats, Integers


class Selection(NamedTuple):
    """The sites that gain most, when each saves a given amount. No allowed choice gains more."""

    gain: float
    size: float
    """The total of the terms of `gain`, from which its rounding error follows."""
    chosen: Integers
    shares: Floats | float
    """How far each chosen site is open. Only a budget makes that less than one."""
    whole: Integers
    """An allowed choice of whole sites that is close to this one."""
    budget_price: float = 0.0
    """The multiplier of the budget."""


class Completions(NamedTuple):
    """The choices that finish a node, and a bound on the cost of those that are not listed."""

    choices: list[Integers]
    passed_over: float = math.inf


@dataclass(frozen=True, eq=False)
class CountLimit:
    """Any `p` sites may open, and they are free."""

    p: int

    @property
    def has_whole_charges(self) -> bool:
        return True

    @property
    def likely_count(self) -> int:
        """About how many sites a good plan opens."""
        return self.p

    @property
    def solved_at(self) -> int:
        """With this few free sites, `completions` finishes a node."""
        return self.p

    def charge(self, chosen: Integers) -> float:
        return 0.0

    def allows(self, chosen: Integers) -> bool:
        return len(chosen) <= self.p

    def among(self, sites: Integers, scale: float) -> Self:
        """The limits for a sample of these sites, whose costs are `scale` times the true ones."""
        return self

    def improve(self, pairs: SparseCosts, chosen: Integers, settings: Settings) -> Integers:
        """Run a local search."""
        return interchange.vertex_substitution(pairs, chosen, self.p, settings)

    def after(
        self, opened: Integers, free: Integers, is_useful: Booleans
    ) -> tuple[Self, Integers] | None:
        """The limits that are left once `opened` are open, and the sites that may still open.

        It is None if no choice is allowed. A site `is_useful` if it could save anything.
        """
        return type(self)(self.p - len(opened)), np.flatnonzero(is_useful)

    def completions(self, pairs: SparseCosts, free: Integers, cutoff: float) -> Completions | None:
        """The choices to try, if they are so few that the node needs no bound."""
        if self.p != 1:
            return (
                Completions([free[: max(self.p, 0)]]) if self.p < 1 or len(free) <= self.p else None
            )
        # Beside large caps, rounding may hide the best site, so all near ties are tried.
        savings, paid = pairs.savings(pairs.cap), float(pairs.cap.sum())
        least = paid - savings - 1e-14 * paid
        best = savings.argsort()[-1:]
        ties = free[least[free] < min(cutoff, paid - savings.max() + 1e-14 * paid)]
        return Completions([best, *ties[:, None]], float(least.min()))

    def select(self, savings: Floats) -> Selection:
        p = self.p
        chosen = savings.argpartition(-p)[-p:] if p < len(savings) else np.arange(len(savings))
        saved = float(savings[chosen].sum())
        return Selection(saved, saved, chosen, 1.0, chosen)

    def penalties(self, savings: Floats, best: Selection, free: Integers) -> tuple[Floats, Floats]:
        """For each free site, the gain that is lost if it must open, and if it must close."""
        savings = savings[free]
        ordered = np.sort(np.append(savings, np.zeros(self.p + 1)))
        last_in, first_out = ordered[-self.p], ordered[-self.p - 1]
        return np.maximum(last_in - savings, 0), np.maximum(savings - first_out, 0)

    def rounded(self, fractional: Floats) -> Integers:
        """An allowed choice of the sites that are most open."""
        return np.argsort(-fractional, kind="stable")[: self.p]
