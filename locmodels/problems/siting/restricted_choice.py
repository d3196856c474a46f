"""How a siting model with restrictions finds its first plan, and what its keywords read as."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Self

import numpy as np

from locmodels.problems.siting.choice import SiteChoice
from locmodels.support import checks
from locmodels.support.aliases import Integers
from locmodels.support.errors import InfeasibleError, NoPlanInTimeError

_DECIDED_AT_ONCE = 5_000  # pairs, for which the constructor itself searches for a plan
_BUDGET_STEPS, _MOST_BUDGETS = 10, 20


class RestrictedChoice(SiteChoice):
    """The keywords are cached properties, so that a model may use their names for its own data."""

    @cached_property
    def budget(self) -> float | None:
        """The most that the sites of a plan may cost together."""
        return self.site_restrictions.budget

    @cached_property
    def current(self) -> tuple[Hashable, ...]:
        """Today's sites, which may close."""
        return self.named(self.site_restrictions.current)

    @cached_property
    def moves(self) -> int | None:
        """The most current sites that may close."""
        return self.site_restrictions.moves

    @cached_property
    def within(self) -> float | None:
        """Every customer with demand needs an open site within this distance."""
        return self.site_restrictions.within

    @cached_property
    def share(self) -> float | None:
        """The share of the demand that counts."""
        return self.site_restrictions.share

    def _fit_count(self) -> None:
        if not self.is_restricted:
            return super()._fit_count()
        if self.p < self._least_count and self.could_serve and self._least_count > 1:
            raise InfeasibleError(f"no plan has p = {self.p}; it takes {self._least_count} or more")
        plan = next(filter(self.is_feasible_choice, self._simple_plans()), None)
        is_small = math.prod(self.distances.shape) <= _DECIDED_AT_ONCE
        if plan is None and (is_small or not self.could_serve):
            plan = self.after_search(math.inf, fewest=False).start
        self.freeze(start=self.start if plan is None else plan)
        return None

    def _simple_plans(self) -> Iterator[Integers]:
        """Any plan that is known, today's sites, and the cheapest sites that the limits need."""
        yield self.start
        yield (current := self.site_restrictions.current)
        kept = current[self.prices[current].argsort(kind="stable")][: self.site_restrictions.keep]
        yield np.sort(kept)
        others = np.setdiff1d(self.candidates, kept)
        in_order = np.append(kept, others[self.prices[others].argsort(kind="stable")])
        yield np.sort(in_order[: self.p if self.opens_exactly_p else len(kept) + 1])
        yield np.union1d(kept, np.intersect1d(self.nearest_of_all[1], self.candidates))

    def after_search(self, deadline: float, *, fewest: bool) -> Self:
        if not self.is_restricted:
            return super().after_search(deadline, fewest=fewest)
        from locmodels.problems.siting.feasibility import search  # imports HiGHS

        fewest &= not self.opens_exactly_p
        chosen, bound = search(self, deadline, fewest=fewest)
        if chosen is None:
            return self
        least = math.ceil(bound - 1e-6) if fewest else self._least_count
        return self._changed(start=chosen, _least_count=least)

    def with_feasible_point(self, deadline: float) -> Self:
        try:
            return super().with_feasible_point(deadline)
        except NoPlanInTimeError:
            if not (names := list(self.site_restrictions.limits)):
                raise
            raise NoPlanInTimeError(
                f"time ran out before any plan was found that keeps to {' and '.join(names)}, and "
                "there may be none; raise the time limit, or relax them"
            ) from None

    def with_count(self, count: int) -> Self:
        return self._changed(p=count, limits_count=True, is_p_given=True)

    def with_budget(self, budget: float) -> Self:
        if not self.is_priced:
            return super().with_budget(budget)
        free = (
            self if self.is_p_given else self.without_limits(["p"])
        )  # as if it were made with a budget
        return free.restricted_by(budget=checks.number(budget, "budget", minimum=0))._changed()

    def usual_budgets(self) -> list[float]:
        """If only the budget limits the sites: each multiple of the prices' unit, or ten steps."""
        budget, whole = self.site_restrictions.budget, self.budget_knapsack
        if whole is None or budget is None or (self.counted and self.limits_count):
            return []
        unit = budget / _BUDGET_STEPS
        sizes = np.flatnonzero((whole.sizes > 0) & (whole.sizes <= whole.room))
        if len(sizes) and whole.room <= _MOST_BUDGETS:
            unit = float(self.prices[sizes[0]] / whole.sizes[sizes[0]])
        steps = (float(f"{k * unit:.12g}") for k in range(1, _MOST_BUDGETS + 1))
        return [*(each for each in steps if each < budget * (1 - 1e-9)), budget]
