"""The declarations of `PatrolFleet` and `Beats`."""

import numpy as np

from locmodels.core.kind import AnyKind, Kind
from locmodels.core.method import Method
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.support import limits
from locmodels.support.aliases import Floats, Rng

_HERE = "locmodels.problems.fleet."
_CRASHES = [1, 2.5, 3, 9, 11.5, 12, 19, 2, 6.5, 7]
_ROADS = ["coast"] * 7 + ["pass"] * 3
_POSTS = {"coast": [0, 4, 8, 12, 16, 20], "pass": [0, 3, 6, 9]}


def _hot_spots(rng: Rng, size: int) -> Floats:
    return rng.normal(rng.choice(rng.uniform(0, 500, 12), size), 15) % 500


def fleet_anywhere(rng: Rng, size: int) -> PatrolFleet:
    """incidents around twelve hot spots, with six patrols that may stand anywhere"""
    return PatrolFleet(_hot_spots(rng, size), 5, 6)


def fleet_sites(rng: Rng, size: int) -> PatrolFleet:
    """sites for six patrols, among 2,000 incidents"""
    return PatrolFleet(_hot_spots(rng, 2000), 5, 6, sites=rng.uniform(0, 500, size))


def beats_cuts(rng: Rng, size: int) -> Beats:
    """cuts for six beats, among 2,000 incidents"""
    return Beats(_hot_spots(rng, 2000), np.append([0, 500], rng.uniform(0, 500, size)), 6)


def _fleet_states(problem: PatrolFleet) -> float:
    places = sum(map(len, problem.candidates or [road.positions for road in problem.roads]))
    return problem.units * min(places, 16 * problem.units) if problem.units < places else 0


def _beats_states(problem: Beats) -> float:
    cuts = sum(map(len, problem.candidates))
    return cuts * min(problem.units, cuts)


FLEET = Kind(
    PatrolFleet,
    [
        Method(
            "specialized",
            PatrolFleet,
            _HERE + "algorithm:solve",
            sweep=_HERE + "algorithm:sweep",
            size=_fleet_states,
            size_unit="units x places",
            limit=limits.TABLE_CELLS,
        )
    ],
    fields=("positions", "half_length", "units", "weights", "road", "sites", "bounds"),
    to_record=_HERE + "saving:to_record",
    from_record=_HERE + "saving:fleet_from",
    samples=lambda: {
        "Three patrols that two roads share": PatrolFleet(_CRASHES, 1, 3, road=_ROADS, sites=_POSTS)
    },
    families=[fleet_anywhere, fleet_sites],
    picture=_HERE + "picture:draw",
    account=_HERE + "account:account",
    explain=_HERE + "baselines:explain",
)
BEATS = Kind(
    Beats,
    [
        Method(
            "specialized",
            Beats,
            _HERE + "beats_algorithm:solve",
            sweep=_HERE + "beats_algorithm:sweep",
            size=_beats_states,
            size_unit="units x cuts",
            limit=limits.TABLE_CELLS,
        )
    ],
    fields=("positions", "cuts", "units", "weights", "road", "longest"),
    to_record=_HERE + "saving:to_record",
    from_record=_HERE + "saving:beats_from",
    samples=lambda: {
        "Four beats on two roads": Beats(_CRASHES, _POSTS, 4, road=_ROADS, longest=12)
    },
    families=[beats_cuts],
    summary="cut a road into beats, one for each unit",
    command=_HERE + "command:BEATS",
    picture=_HERE + "picture:draw",
    account=_HERE + "account:account",
    explain=_HERE + "baselines:explain",
)
KINDS: list[AnyKind] = [FLEET, BEATS]
