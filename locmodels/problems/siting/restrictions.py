"""The keywords that restrict the plans of any siting model: money, moves and standards."""

import functools
import inspect
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from locmodels.problems.siting.site_lists import site_positions
from locmodels.spatial.distances import Distances
from locmodels.support import checks
from locmodels.support.aliases import Integers
from locmodels.support.errors import InputError


class Restricting(TypedDict, total=False):
    """The keywords that every siting model takes."""

    budget: float | None
    current: Iterable[Hashable] | None
    moves: int | None
    within: float | None


class PricedRestricting(Restricting, total=False):
    """The same, for a model in which prices count only against the budget."""

    prices: object


SHARED = ("prices", "budget", "current", "moves", "within")
HELD = "_held_keywords"
"""The attribute in which they wait for the base class, if a constructor does not pass them on."""


@dataclass(frozen=True, eq=False)
class Restrictions:
    """The checked keywords. `current` holds the positions of today's sites."""

    budget: float | None = None
    current: Integers = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    moves: int | None = None
    within: float | None = None
    share: float | None = None

    @classmethod
    def checked(
        cls, distances: Distances, existing: Integers, given: dict[str, Any], per_site: int
    ) -> "Restrictions":
        budget, within, share = (
            None if given[name] is None else checks.number(given[name], name, minimum=0)
            for name in ("budget", "within", "share")
        )
        if budget is not None and given["prices"] is None:
            raise InputError("a budget needs the prices of the sites; give prices= (--price)")
        if share is not None and not 0 < share <= 1:
            raise InputError(f"share must be above 0 and at most 1, such as 0.9, got {share:g}")
        today, moves = given["current"], given["moves"]
        current = site_positions(
            distances, () if today is None else today, "current", repeats=per_site > 1
        )
        if len(again := current[1:][np.diff(current) == 0]):
            raise InputError(
                f"current names {distances.sites[again[0]]!r} twice, but it lists sites and not "
                "units; name each once, and give the number of units as p"
            )
        if len(both := np.intersect1d(current, existing)):
            raise InputError(
                f"the site {distances.sites[both[0]]!r} is both current and existing; a current "
                "site may close, and an existing one stays open"
            )
        if moves is not None and today is None:
            raise InputError("moves limits how many of today's sites close, so give current too")
        moves = None if moves is None else checks.count(moves, "moves", minimum=0)
        within = None if within is None else distances.as_in_table(within)
        return cls(budget, current, moves, within, share)

    @property
    def keep(self) -> int:
        """How many of the current sites must stay open."""
        return 0 if self.moves is None else max(len(self.current) - self.moves, 0)

    @property
    def limits(self) -> dict[str, float]:
        """The keywords that rule plans out, with their values."""
        moves = self.moves if self.keep else None
        found = {"budget": self.budget, "moves": moves, "within": self.within, "share": self.share}
        return {name: value for name, value in found.items() if value is not None}


def with_shared_keywords(init: Callable[..., None]) -> Callable[..., None]:
    """Make a model's constructor take those of the `SHARED` keywords that it does not name.

    A constructor with `**keywords` passes them on itself. If it calls them `**restrictions`, any
    other keyword is refused.
    """
    signature = inspect.signature(init)
    named = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    rest = [each for each in signature.parameters.values() if each not in named]
    added = [name for name in SHARED if name not in signature.parameters]
    is_closed = [each.name for each in rest] in ([], ["restrictions"])
    known = {each.name for each in named}.union(added)

    @functools.wraps(init)
    def construct(self: object, *arguments: object, **keywords: object) -> None:
        if rest and is_closed and (unknown := [name for name in keywords if name not in known]):
            raise _UnknownKeywordError(f"{type(self).__name__} takes no {unknown[0]}")
        if not rest:
            held = {name: keywords.pop(name) for name in added if name in keywords}
            vars(self).setdefault(HELD, {}).update(held)
        init(self, *arguments, **keywords)
        for name in () if is_closed else set(added) - {"prices", "current", *vars(self)}:
            if keywords.get(name) is not None and getattr(self, name, None) is None:
                raise InputError(
                    f"{type(self).__name__} would ignore {name}, because its constructor does not "
                    "pass it on to SitingModel"
                )

    more = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in added]
    parameters = [*named, *more, *([] if is_closed else rest)]
    vars(construct).update(__signature__=signature.replace(parameters=parameters), added=added)
    return construct


class _UnknownKeywordError(InputError, TypeError):
    """Python raises a TypeError for an unknown keyword, so this is one too."""
