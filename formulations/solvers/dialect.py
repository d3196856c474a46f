"""Translate our settings (gap, time limit, tolerances) into the options of one solver interface."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from locmodels import InputError

Options = Mapping[str, object]
TIGHT = 1e-9
"""The feasibility and optimality tolerance that we ask for."""


@dataclass(frozen=True)
class Request:
    """Our settings for one run. Unless `tight` is true, the solver keeps its own tolerances."""

    gap: float
    seconds: float
    threads: int | None = None
    tight: bool = True
    presolve: bool = True
    absolute_gap: float = 0.0


def plain(name: str) -> str:
    """An option's name without case or separators."""
    return name.lower().replace("_", "").replace(".", "")


def same_letters(given: str, name: str) -> bool:
    return plain(given) == plain(name)


@dataclass(frozen=True)
class Dialect:
    """The names of one interface's options. A name is None or empty if it has no such option."""

    gap: str | None = None
    absolute_gap: str | None = None
    time_limit: str | None = None
    clock: Callable[[float], float] = float
    """Converts seconds to the value of the option `time_limit`."""
    threads: str | None = None
    tolerances: tuple[str, ...] = ()
    loosest: float = 1e-6
    """The tolerance to assume for any of `tolerances` that is not set."""
    always: Options = field(default_factory=dict)
    """Options that we set on every run."""
    when_tight: Options = field(default_factory=dict)
    """Further options that must shrink with the tolerances."""
    no_presolve: Options = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names that users give to options, in lower case, with the real name of each."""
    stands_for: Callable[[str, str], bool] = same_letters
    """`(given, name)`: whether the solver could read the user's spelling as this full name."""

    @property
    def names(self) -> list[str]:
        """The options that we set, or read back."""
        names = self.gap, self.absolute_gap, self.time_limit, self.threads, *self.tolerances
        return [name for name in (*names, *self.always) if name]

    def spelt(self, options: Options) -> dict[str, object]:
        """The user's `options` in our spelling, so that they override ours and can be read back."""
        return {self._full_name(given): value for given, value in options.items()}

    def _full_name(self, given: str) -> str:
        ours = (name for name in self.names if self.stands_for(given, name))
        return next(ours, self.aliases.get(plain(given), given))

    def options(self, request: Request, own: Options) -> dict[str, object]:
        """The options for a run. The user's `own` override ours, except a longer time limit."""
        wanted: dict[str | None, object] = {self.gap: request.gap}
        wanted[self.absolute_gap] = request.absolute_gap
        wanted |= dict.fromkeys(self.tolerances if request.tight else (), TIGHT)
        if request.threads:
            wanted[self.threads] = request.threads
        options = {name: value for name, value in wanted.items() if name}
        options |= {**self.always, **({} if request.presolve else self.no_presolve)}
        options |= {**(self.when_tight if request.tight else {}), **self.spelt(own)}
        if self.time_limit and math.isfinite(request.seconds):
            limit = self.clock(min(max(request.seconds, 1e-3), 1e6))
            if limit < _number(options, self.time_limit, math.inf):
                options[self.time_limit] = limit
        return options

    def tolerance(self, options: Options) -> float:
        """The largest of the tolerances that are in force under `options`."""
        given = (_number(options, name, self.loosest) for name in self.tolerances)
        return max(TIGHT, max(given, default=self.loosest))

    def gap_in_force(self, options: Options, objective: float) -> float | None:
        """How far the optimum can lie below a point that the solver calls optimal, if we know."""
        if self.gap is None:
            return None
        relative = _number(options, self.gap, math.inf)
        if relative >= 1:
            return None
        # Solvers differ on whether a gap is relative to the point or to the bound.
        absolute = _number(options, self.absolute_gap, 0.0)
        return max(absolute, relative / (1 - relative) * abs(objective))


def _number(options: Options, name: str | None, default: float) -> float:
    value = options.get(name or "", default)
    try:
        return float(str(value))
    except ValueError:
        raise InputError(f"the option {name!r} takes a number, got {value!r}") from None
