"""`locmodels beats`, and what `locmodels patrol` shares with it."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from locmodels.core.kind import Command
from locmodels.io.incidents import Incidents, read_incidents, read_positions
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.names import NameFinder
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.roads import OnRoads
from locmodels.support import checks, limits
from locmodels.support.aliases import Ends, Floats
from locmodels.support.errors import InputError


def add_road_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--column", metavar="COL", help="the positions")
    add("--weight", metavar="COL", help="their weights, or none")
    add("--by", metavar="COL", help="the incidents' roads, which then share the units")
    add(
        "--road",
        action="append",
        nargs="+",
        default=[],
        metavar="END",
        help="FROM TO: the road's ends, which no unit passes. With --by, also NAME FROM TO",
    )


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", help=tables.TABLE)
    add_road_options(command)
    add("--units", type=int, required=True, help="the most beats that may be used")
    add_one_of = command.add_mutually_exclusive_group(required=True).add_argument
    add_one_of(
        "--every", type=float, metavar="STEP", help="a beat may end at every multiple of this"
    )
    add_one_of("--cuts", metavar="FILE", help="a table of the places where a beat may end")
    add("--longest", type=float, metavar="LENGTH", help="the longest beat")
    tables.add_table_options(command)


def read(options: Namespace) -> Beats:
    incidents = read_incidents(options)
    ends = road_ends(options, incidents.names)
    if options.cuts:
        cuts = read_positions(options.cuts, options, incidents.names)
    else:
        cuts = multiples(options.every, incidents, ends)
    for name, (start, end) in ends.items():
        cuts[name] = np.append(cuts[name].clip(start, end), [start, end])
    incidents.require_within({name: (own.min(), own.max()) for name, own in cuts.items()})
    return Beats(
        incidents.positions,
        cuts if options.by else cuts[None],
        options.units,
        weights=incidents.weights,
        road=incidents.road,
        longest=options.longest,
    )


def road_ends(options: Namespace, names: Sequence[Hashable]) -> dict[Hashable, Ends]:
    """The ends of each road that `--road` applies to.

    Two numbers without a name apply to every road that is not named.
    """
    given: dict[Hashable, Ends] = {}
    for words in options.road:
        if len(words) != 2 and not (options.by and len(words) == 3):
            raise InputError(
                f"--road takes FROM TO, or with --by NAME FROM TO, got {' '.join(words)}"
            )
        name = _road_named(words[0], names, options.match, "--road") if len(words) == 3 else None
        if name in given:
            raise InputError("--road gives one road's ends twice")
        given[name] = checks.interval(_numbers(words[-2:], "--road"), "--road")
    return {name: ends for name in names if (ends := given.get(name, given.get(None)))}


def multiples(
    every: float, incidents: Incidents, ends: dict[Hashable, Ends]
) -> dict[Hashable, Floats]:
    """For each road, the multiples of `every` that just span it.

    They are computed in decimal, so that three times 0.1 is the 0.3 that a file would hold.
    """
    step, found = Decimal(repr(checks.number(every, "--every", positive=True))), {}
    for name, extent in incidents.extents.items():
        start, end = (Decimal(repr(each)) / step for each in ends.get(name, extent))
        first, last = math.floor(start), math.ceil(end)
        limits.require_at_most(last - first, limits.UNITS, "steps of --every", "raise it")
        found[name] = np.array([float(k * step) for k in range(first, max(last, first + 1) + 1)])
    return found


def plan_from(problem: OnRoads, words: Sequence[str]) -> object:
    """Read the plan given by `--evaluate`: numbers, or `NAME=X,X,...` for each road."""
    if problem.road_numbers is None:
        return _numbers(words, "--evaluate")
    plan: dict[Hashable, list[float]] = {}
    for word in words:
        text, is_named, numbers = word.rpartition("=")
        if not is_named:
            raise InputError(f"with --by, --evaluate takes NAME=X,X,... for each road, got {word}")
        name = _road_named(text, [road.name for road in problem.roads], None, "--evaluate")
        plan.setdefault(name, []).extend(_numbers(numbers.split(","), "--evaluate"))
    return plan


def _road_named(text: str, names: Sequence[Hashable], match: str | None, option: str) -> Hashable:
    if (name := (finder := NameFinder(names, match)).find(text)) is None:
        raise InputError(f"{option} names {text!r}, the road of no incident{finder.hint(text)}")
    return name


def _numbers(words: Sequence[str], option: str) -> list[float]:
    try:
        return list(map(float, words))
    except ValueError:
        raise InputError(f"{option} takes numbers, got {' '.join(words)}") from None


_EXAMPLE = "beats examples/data/crashes.csv --column km --every 5 --units 3 --out beats.xlsx"
BEATS = Command(
    arguments, read, inputs=("file", "cuts"), point=plan_from, trades_off=True, example=_EXAMPLE
)
