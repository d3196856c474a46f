"""Find a plan that keeps a problem's restrictions, or say which change would allow one."""

import math
import time
from collections.abc import Callable, Iterable
from decimal import ROUND_DOWN, Context

import numpy as np

from locmodels.core.method import Settings
from locmodels.problems.siting.choice import SiteChoice
from locmodels.problems.siting.coverage import up_to
from locmodels.problems.siting.restricted_center import least_radius
from locmodels.problems.siting.site_program import Found, SiteProgram
from locmodels.support.aliases import Integers
from locmodels.support.errors import InfeasibleError

_SECONDS_TO_EXPLAIN = 20.0
_TOL = 1e-9


def search(problem: SiteChoice, deadline: float, *, fewest: bool) -> Found:
    """A plan, if one is found in time. If `fewest`, it has the fewest sites that were found."""
    settings, known = Settings(_TOL, deadline), problem.start if problem.knows_a_point else None
    if not problem.could_serve:
        raise _explained(problem, deadline)
    program = SiteProgram(problem, settings)
    ones = np.ones(len(program.sites))
    found = program.minimise(program.sites, ones, len, known) if fewest else program.any_plan()
    if found.bound == math.inf:
        raise _explained(problem, deadline)
    return found


_Change = tuple[float, bool] | None
"""A value that allows a plan, and whether it is proved to be the nearest. None if none is found."""


def _least(found: Found, value_of: Callable[[Integers], float]) -> _Change:
    if found.chosen is None:
        return None
    value = value_of(found.chosen)
    return value, found.bound >= value * (1 - 1e-6)


def _least_count(free: SiteChoice, settings: Settings) -> _Change:
    program = SiteProgram(free, settings)
    return _least(program.minimise(program.sites, np.ones(len(program.sites)), len, None), len)


def _least_budget(free: SiteChoice, settings: Settings) -> _Change:
    program, prices = SiteProgram(free, settings), free.prices[free.candidates]
    return _least(
        program.minimise(program.sites, prices, free.price_of_sites, None), free.price_of_sites
    )


def _least_moves(free: SiteChoice, settings: Settings) -> _Change:
    def moves(chosen: Integers) -> float:
        return len(free.closed_current(chosen))

    closed = (program := SiteProgram(free, settings)).closed_sites()
    return _least(program.minimise(closed, np.ones(len(closed)), moves, None), moves)


def _least_within(free: SiteChoice, settings: Settings) -> _Change:
    def longest(chosen: Integers) -> float:
        return float(free.served(chosen)[0].max())

    (program := SiteProgram(free, settings)).require(up_to(float(np.finfo(float).max)))
    if (start := program.any_plan().chosen) is None:
        return None
    ones = np.ones(len(free.weights))
    return _least(least_radius(free, ones, longest, start, settings, for_share=False), longest)


def _greatest_share(free: SiteChoice, settings: Settings) -> _Change:
    def left_out(chosen: Integers) -> float:
        return math.fsum(free.amounts[free.with_demand][free.served(chosen)[0] > free.reach])

    columns, amounts = (program := SiteProgram(free, settings)).uncovered(
        up_to(free.reach), free.amounts
    )
    found = _least(program.minimise(columns, amounts, left_out, None), left_out)
    if found is None or (share := 1 - found[0] / math.fsum(free.amounts)) <= 0:
        return None
    return float(Context(10, ROUND_DOWN).create_decimal(repr(share))), found[1]


_SEARCHES = {
    "p": ("the least p", _least_count),
    "budget": ("the least budget", _least_budget),
    "moves": ("the least number of moves", _least_moves),
    "within": ("the least within", _least_within),
    "share": ("the greatest share", _greatest_share),
}


def _explained(problem: SiteChoice, deadline: float) -> InfeasibleError:
    limits = ({"p": problem.p} if problem.limits_count else {}) | problem.site_restrictions.limits
    deadline = min(deadline, time.perf_counter() + _SECONDS_TO_EXPLAIN)

    def changes(*, alone: bool) -> Iterable[str]:
        for k, (name, limit) in enumerate(limits.items()):
            now, (words, nearest) = time.perf_counter(), _SEARCHES[name]
            settings = Settings(_TOL, now + (deadline - now) / (len(limits) - k))
            free = problem.without_limits(limits if alone else [name])
            if not (free.could_serve and (found := nearest(free, settings))):
                continue
            value, is_nearest = found
            if value < limit if name == "share" else value > limit:
                if is_nearest:
                    yield f"{words} that works is {_text(value)}"
                elif not alone:
                    yield f"{name} = {_text(value)} works"

    asked = " and ".join(f"{name} = {_text(value)}" for name, value in limits.items())
    if problem.radius is not None and (problem.serves_everyone or problem.share_knapsack):
        asked += f" at the radius {problem.radius:g}"
    if found := list(changes(alone=False)):
        advice = f"; {found[0]}" if len(found) == 1 else f". Change one: {'; or '.join(found)}"
    elif len(limits) > 1 and (found := list(changes(alone=True))):
        advice = f". Even without the other limits, {', and '.join(found)}"
    else:
        advice = ", and no change of a single limit was found that allows one"
    return InfeasibleError(f"no plan has {asked}{advice}")


def _text(value: float) -> str:
    """All its digits, so that it can be pasted back."""
    return repr(float(value)).removesuffix(".0")
