"""`locmodels patrol`, for one unit or for a fleet."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from locmodels.core.kind import Command
from locmodels.core.solution import Solution
from locmodels.io import distributions
from locmodels.io.incidents import read_incidents, read_positions
from locmodels.io.tables import arguments as tables
from locmodels.problems.fleet import command as fleet_command
from locmodels.problems.fleet.baselines import note_overhangs
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.patrol.problem import Patrol
from locmodels.support import checks
from locmodels.support.aliases import Ends
from locmodels.support.display import note
from locmodels.support.errors import InputError


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", nargs="?", help=tables.TABLE)
    fleet_command.add_road_options(command)
    add("--half-length", type=float, required=True, metavar="L", help="half of the patrol's length")
    add("--units", type=int, help="the most patrols that may be used")
    add("--sites", metavar="FILE", help="with --units: a table of the places for their centres")
    add("--grid", type=int, metavar="N", help="with --units: the grid size of the flow methods")
    add(
        "--distribution",
        action="append",
        metavar="SPEC",
        help='in place of a file, such as "norm(10, 3)"; repeat it for a mixture',
    )
    add("--shares", type=float, nargs="+", metavar="W", help="the mixture's weights")
    add("--bounds", type=float, nargs=2, metavar=("LOWER", "UPPER"), help="limits on the centre")
    add(
        "--path",
        type=float,
        nargs="+",
        metavar="L",
        help="also give the centre for these half-lengths",
    )
    tables.add_table_options(command)


def read(options: Namespace) -> Patrol | PatrolFleet:
    _check(options)
    half = checks.number(options.half_length, "half_length", minimum=0)
    if options.distribution:
        demand = list(map(distributions.from_text, options.distribution))
        bounds = _bounds(options, fleet_command.road_ends(options, [None]).get(None))
        return Patrol(demand, half, weights=options.shares, bounds=bounds)
    incidents = read_incidents(options)
    ends = fleet_command.road_ends(options, incidents.names)
    if fault := incidents.outside(ends):
        note(f"{fault}; it still counts, unless --where leaves it out")
    by_road = {name: _bounds(options, ends.get(name), name) for name in incidents.names}
    if options.units is None:
        return Patrol(incidents.positions, half, weights=incidents.weights, bounds=by_road[None])
    sites = read_positions(options.sites, options, incidents.names) if options.sites else {}
    return PatrolFleet(
        incidents.positions,
        half,
        options.units,
        weights=incidents.weights,
        road=incidents.road,
        sites=(sites or None) if options.by else sites.get(None),
        bounds={k: v for k, v in by_road.items() if v} if options.by else by_road[None],
    )


def _check(options: Namespace) -> None:
    if options.distribution:
        if options.file or options.column or options.weight or options.where:
            raise InputError("--distribution takes the place of a file and its columns")
        if options.units is not None:
            raise InputError("--units needs a table of incidents, not --distribution")
    elif options.file is None or options.shares:
        raise InputError("give a file with --column, or --distribution with any --shares")
    for name in ("by", "sites", "grid", "tradeoff"):
        if getattr(options, name) and options.units is None:
            raise InputError(f"--{name} needs --units")
    if options.path and (options.units is not None or options.road):
        raise InputError("--path is for one patrol, without --units and --road")


def _bounds(options: Namespace, road: Ends | None, name: Hashable = None) -> Ends | None:
    """The bounds on the centre that respect `--bounds` and keep the whole patrol on the `road`."""
    given = options.bounds and checks.interval(options.bounds, "bounds", open_ended=True)
    if road is None:
        return given or None
    (start, end), half = road, options.half_length
    which = f"the road{'' if name is None else f' {name!r}'}, from {start:g} to {end:g}"
    if end - start < 2 * half - 4 * math.ulp(max(abs(start), abs(end))):
        raise InputError(f"a patrol of length {2 * half:g} does not fit on {which}")
    lower, upper = start + half, end - half
    lower = math.nextafter(lower, math.inf) if lower - half < start else lower
    upper = math.nextafter(upper, -math.inf) if upper + half > end else upper
    if lower > upper:  # the patrol is as long as the road, up to rounding
        lower = upper = (start + end) / 2
    if given and (given[0] > upper or given[1] < lower):
        raise InputError(f"no centre within --bounds keeps the patrol on {which}")
    return (max(lower, given[0]), min(upper, given[1])) if given else (lower, upper)


def point(problem: Patrol | PatrolFleet, words: Sequence[str]) -> object:
    if isinstance(problem, PatrolFleet):
        return fleet_command.plan_from(problem, words)
    return distributions.or_numbers(words)


def extras(problem: Patrol | PatrolFleet, options: Namespace) -> dict[str, object]:
    if not (options.path and isinstance(problem, Patrol)):
        return {}
    return {"path": {"half_lengths": options.path, "centres": problem.path(options.path)}}


def explain(problem: Patrol, solution: Solution) -> dict[str, Sequence[NamedTuple]]:
    patrol = solution.x - problem.half_length, solution.x + problem.half_length
    note_overhangs([(patrol, problem.extent, "")])
    return {}


_EXAMPLE = "patrol examples/data/crashes.csv --column km --half-length 5 --units 2"
COMMAND = Command(
    arguments,
    read,
    extras=extras,
    method_options=("grid",),
    inputs=("file", "sites"),
    point=point,
    trades_off=True,
    example=_EXAMPLE,
)
