"""Our formulations, for the `locmodels.methods` entry point. Listing them imports no model."""

import math
from collections.abc import Callable
from typing import Any

from formulations import declare
from formulations.models.fleet.grid import arc_count
from formulations.models.segments.scaled import envelope_pieces
from locmodels import (
    BackupCover,
    Beats,
    ExpectedCover,
    FixedCharge,
    MaxCover,
    Method,
    NetworkCenter,
    Patrol,
    PatrolFleet,
    PCenter,
    PDispersion,
    PMedian,
    Problem,
    RobustPosition,
    Route,
    SegmentMinMax,
    SetCover,
)
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.problems.siting.base import SitingModel

_MODELS = "formulations.models."


def _twins(name: str, problem: type[Problem], formulation: str, **fields: Any) -> list[Method]:
    """The Pyomo method of a linear formulation, and its twin that crosses the bridge to cvxpy."""
    path = _MODELS + formulation
    return [declare(f"{backend}:{name}", problem, path, **fields) for backend in ("pyomo", "cvxpy")]


def _sized(size: Callable[[Any], float], unit: str, usual: float, most: float) -> dict[str, Any]:
    """`compare` skips a model above the `usual` size, and `solve` refuses one above the `most`."""
    return {"size": size, "size_unit": unit, "compare_limit": usual, "limit": most}


def _points(problem: Patrol) -> int:
    assert isinstance(problem.distribution, WeightedPoints)
    return len(problem.distribution.distinct[0])


def _on_points(usual: float, most: float) -> dict[str, Any]:
    applies = {"applies": lambda problem: isinstance(problem.distribution, WeightedPoints)}
    return applies | _sized(_points, "distinct points", usual, most)


def _pairs(problem: SegmentMinMax) -> int:
    return problem.a.size * (1 if problem.service == "all" else 2)


def _on_grid(*, capped: bool) -> dict[str, Any]:
    def applies(problem: RobustPosition) -> bool:
        return problem.variance_binds == capped and (problem.units == 1 or not problem.randomized)

    size = _sized(lambda problem: problem.units, "units", 3 if capped else 6, 100)
    return {"applies": applies, "options": ("grid",), **size}


def _assignments(problem: NetworkCenter) -> int:
    return len(problem.demand_nodes) * len(problem.roads.nodes)


def _places(problem: NetworkCenter) -> int:
    return len(problem.roads.nodes) + 2 * len(problem.roads.tail)


def _network_entries(problem: NetworkCenter) -> int:
    return 2 * len(problem.demand_nodes) * _places(problem) * problem.p**2


def _site_pairs(problem: SitingModel) -> int:
    return problem.distances.shape[0] * problem.distances.shape[1]


def _tangents(problem: type[Problem], formulation: str, **fields: Any) -> list[Method]:
    runs = {"pyomo": "tangents:solve", "cvxpy": "in_cvxpy:solve_by_tangents"}
    return [
        declare(f"{backend}:tangent", problem, _MODELS + formulation, run=_MODELS + run, **fields)
        for backend, run in runs.items()
    ]


def _patrols() -> list[Method]:
    in_pyomo, in_cvxpy = _tangents(Patrol, "patrol.tangent:PatrolTangents")
    lp = _MODELS + "patrol.lp:"
    return [
        in_pyomo,
        declare(
            "pyomo:lp",
            Patrol,
            run=lp + "solve",
            whole_model=lp + "whole_model",
            **_on_points(1e7, 5e7),
        ),
        declare("pyomo:qp", Patrol, _MODELS + "patrol.qp:PatrolQP", **_on_points(300, 2e5)),
        declare("cvxpy:huber", Patrol, _MODELS + "patrol.huber:Huber", **_on_points(1e5, 2e6)),
        in_cvxpy,
    ]


def _fleets() -> list[Method]:
    arcs = _sized(arc_count, "arcs", 2e4, 1.2e6)
    on_sites = arcs | {
        "applies": lambda problem: problem.candidates is not None,
        "options": ("layered",),
    }
    anywhere: dict[str, Any] = arcs | {
        "applies": lambda problem: problem.candidates is None,
        "options": ("grid",),
        "to_embed": "give it sites=, the places where a centre may stand, such as every mile",
    }
    flow = _MODELS + "fleet.flow:"
    return [
        *_twins("flow", PatrolFleet, "fleet.flow:Flow", **on_sites),
        *_twins("flow", Beats, "fleet.flow:Flow", **on_sites),
        declare(
            "pyomo:flow",
            PatrolFleet,
            run=flow + "solve_anywhere",
            whole_model=flow + "whole_model",
            **anywhere,
        ),
        declare(
            "cvxpy:flow", PatrolFleet, run=_MODELS + "in_cvxpy:solve_fleet_anywhere", **anywhere
        ),
    ]


def _segments() -> list[Method]:
    pyomo_hull, cvxpy_hull = _twins(
        "hull",
        SegmentMinMax,
        "segments.hull:Hull",
        applies=lambda problem: problem.service == "all",
        **_sized(envelope_pieces, "binaries", 1e4, 5e5),
    )
    binaries, models = _sized(_pairs, "binaries", 2e3, 1e6), _MODELS + "segments."
    return [
        pyomo_hull,
        declare("pyomo:bigm", SegmentMinMax, models + "big_m:BigM", **binaries),
        declare("cvxpy:bigm", SegmentMinMax, models + "big_m_in_cvxpy:VectorisedBigM", **binaries),
        cvxpy_hull,
    ]


def _robust_positions() -> list[Method]:
    game = _MODELS + "robust.game:"
    return [
        *_twins("grid", RobustPosition, "robust.grid:GridDual", **_on_grid(capped=False)),
        *_twins("grid", RobustPosition, "robust.grid:GridDual", **_on_grid(capped=True)),
        declare(
            "pyomo:game",
            RobustPosition,
            run=game + "solve",
            whole_model=game + "whole_model",
            applies=lambda problem: problem.randomized and len(problem.axes) == 1,
            options=("grid",),
        ),
    ]


def _routes() -> list[Method]:
    return [
        *_tangents(Route, "route.tangent:RouteTangents", block_options=("slopes", "intercepts")),
        declare(
            "cvxpy:qp",
            Route,
            _MODELS + "route.qp:Squares",
            applies=lambda problem: problem.metric == "sqeuclidean",
            embeds_first=True,
        ),
    ]


def _networks() -> list[Method]:
    def twins(name: str, sites: str, formulation: str, **fields: Any) -> list[Method]:
        fields["applies"] = lambda problem: problem.sites == sites
        return _twins(name, NetworkCenter, "network." + formulation, **fields)

    pairs = _sized(_assignments, "node pairs", 1e4, 1e6)
    entries = _sized(_network_entries, "coefficients x p", 1e5, 1e7)
    nodes = _sized(lambda problem: problem.eligible, "nodes", 100, 1e6)
    places = _sized(lambda problem: _places(problem) * problem.p**2, "places x p x p", 2e3, 1e7)
    in_pyomo, in_cvxpy = zip(
        twins("assignment", "nodes", "assignment:Assignment", default_limit=2.5e4, **pairs),
        twins("bigm", "edges", "big_m:EdgeBigM", default_limit=1e5, **entries),
        twins("cuts", "nodes", "cuts_on_nodes:NodeCuts", **nodes),
        twins("cuts", "edges", "cuts_on_edges:EdgeCuts", **places),
        strict=True,
    )
    return [*in_pyomo, *in_cvxpy]


def _siting() -> list[Method]:
    # The three limits on the size: for `compare`, for being a block's default, and for any use.
    table = (
        (PCenter, "assignment", "assignment:Center", 1e4, 2.5e4, 1e6),
        (PMedian, "assignment", "assignment:Median", 5e4, 1e5, 1e6),
        (SetCover, "cover", "cover:SetCovering", 2.5e5, 1e6, 1e7),
        (MaxCover, "cover", "cover:MaximalCovering", 5e4, 1e6, 1e7),
        (FixedCharge, "assignment", "assignment:FixedCharge", 5e4, 1e5, 1e6),
        (ExpectedCover, "cover", "multiple_cover:Shortfalls", 2e4, math.inf, 2e7),
        (BackupCover, "cover", "multiple_cover:Shortfalls", 5e4, math.inf, 2e7),
        (FixedCharge, "cuts", "cuts:ChargedTotal", 5e4, math.inf, 1e10),
        (PCenter, "cuts", "cuts:Center", 1e4, math.inf, 1e10),
        (PMedian, "cuts", "cuts:GroupedTotal", 5e4, math.inf, 1e10),
        (SetCover, "cuts", "cuts:Cover", 5e4, math.inf, 1e10),
        (MaxCover, "cuts", "cuts:Total", 5e4, math.inf, 1e10),
    )
    methods = []
    for problem, name, formulation, usual, default, most in table:
        size = _sized(_site_pairs, "customers x sites", usual, most)
        if name == "cuts" or problem is PCenter:
            size["applies"] = lambda problem: problem.site_restrictions.share is None
        methods += _twins(name, problem, "siting." + formulation, default_limit=default, **size)
    size = _sized(_site_pairs, "customers x sites", 5e3, 1e6)
    size["applies"] = lambda problem: problem.site_restrictions.share is not None
    methods += _twins("assignment", PCenter, "siting.partial_center:PartialCenter", **size)
    size = _sized(lambda problem: len(problem.candidates) ** 2 / 2, "pairs of sites", 2e3, 1e6)
    return methods + _twins("bigm", PDispersion, "siting.dispersion:BigM", **size)


METHODS = [
    *_patrols(),
    *_fleets(),
    *_segments(),
    *_robust_positions(),
    *_routes(),
    *_networks(),
    *_siting(),
]
