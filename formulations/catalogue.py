"""Our formulations, for the `locmodels.methods` entry point. Listing them imports no model."""

from collections.abc import Callable
from typing import Any

from formulations import declare
from formulations.models.fleet.grid import arc_count
from formulations.models.segments.scaled import envelope_pieces
from locmodels import (
    Beats,
    MaxCover,
    NetworkCenter,
    Patrol,
    PatrolFleet,
    PCenter,
    PMedian,
    RobustPosition,
    Route,
    SegmentMinMax,
    SetCover,
)
from locmodels.algorithms.distributions.points import WeightedPoints

_PYOMO, _CVXPY = "formulations.pyomo.models.", "formulations.cvxpy.models."
_BOX = ("slopes", "intercepts")
_MOVED = {
    "formulations.pyomo.models.tangent": "formulations.models.tangents",
    "formulations.pyomo.models.flow": "formulations.models.fleet.flow",
    "formulations.pyomo.models.segments": "formulations.models.segments.big_m",
    "formulations.pyomo.models.robust": "formulations.models.robust.grid",
    "formulations.pyomo.models.route": "formulations.models.route.tangent",
    "formulations.cvxpy.models.route": "formulations.models.route.qp",
    "formulations.pyomo.models.siting": "formulations.models.siting.assignment",
    "formulations.pyomo.models.cuts": "formulations.models.siting.cuts",
}


def _moved(module: str) -> str:
    return _MOVED.get(module, module)


def _sized(size: Callable[[Any], float], unit: str, usual: float, most: float) -> dict[str, Any]:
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


def _site_pairs(problem: PCenter | PMedian | SetCover | MaxCover) -> int:
    return problem.distances.shape[0] * problem.distances.shape[1]


_ARCS = _sized(arc_count, "arcs", 2e4, 1.2e6)
METHODS = [
    declare(
        "pyomo:tangent",
        Patrol,
        "formulations.models.tangents:PatrolTangents",
        run="formulations.models.tangents:solve",
    ),
    declare(
        "pyomo:lp",
        Patrol,
        run="formulations.models.patrol.lp:solve",
        whole_model="formulations.models.patrol.lp:whole_model",
        **_on_points(1e7, 5e7),
    ),
    declare("pyomo:qp", Patrol, "formulations.models.patrol.qp:PatrolQP", **_on_points(300, 2e5)),
    declare(
        "cvxpy:huber", Patrol, "formulations.models.patrol.huber:Huber", **_on_points(1e5, 2e6)
    ),
    declare(
        "cvxpy:tangent", Patrol, _CVXPY + "tangent:PatrolTangents", run=_CVXPY + "tangent:solve"
    ),
    *(
        declare(
            f"{backend}:flow",
            problem,
            _moved(path + "flow") + ":Flow",
            applies=lambda problem: problem.candidates is not None,
            options=("layered",),
            **_ARCS,
        )
        for problem in (PatrolFleet, Beats)
        for backend, path in (("pyomo", _PYOMO), ("cvxpy", _CVXPY))
    ),
    *(
        declare(
            f"{backend}:flow",
            PatrolFleet,
            run=_moved(path + "flow") + ":solve_anywhere",
            whole_model=_moved(path + "flow") + ":whole_model" if backend == "pyomo" else None,
            applies=lambda problem: problem.candidates is None,
            options=("grid",),
            to_embed="give it sites=, the places where a centre may stand, such as every mile",
            **_ARCS,
        )
        for backend, path in (("pyomo", _PYOMO), ("cvxpy", _CVXPY))
    ),
    declare(
        "pyomo:hull",
        SegmentMinMax,
        "formulations.models.segments.big_m:Hull",
        applies=lambda problem: problem.service == "all",
        **_sized(envelope_pieces, "binaries", 1e4, 5e5),
    ),
    *(
        declare(
            name,
            SegmentMinMax,
            _moved(path + "segments") + ":BigM",
            **_sized(_pairs, "binaries", 2e3, 1e6),
        )
        for name, path in (("pyomo:bigm", _PYOMO), ("cvxpy:bigm", _CVXPY))
    ),
    *(
        declare(
            name, RobustPosition, _moved(path + "robust") + ":GridDual", **_on_grid(capped=capped)
        )
        for name, path in (("pyomo:grid", _PYOMO), ("cvxpy:grid", _CVXPY))
        for capped in (False, True)
    ),
    declare(
        "pyomo:game",
        RobustPosition,
        run="formulations.models.robust.game:solve",
        whole_model="formulations.models.robust.game:whole_model",
        applies=lambda problem: problem.randomized and len(problem.axes) == 1,
        options=("grid",),
    ),
    *(
        declare(
            name,
            Route,
            _moved(path + "route") + ":Tangents",
            run=_moved(path + "tangent") + ":solve",
            block_options=_BOX,
        )
        for name, path in (("pyomo:tangent", _PYOMO), ("cvxpy:tangent", _CVXPY))
    ),
    declare(
        "cvxpy:qp",
        Route,
        "formulations.models.route.qp:Squares",
        applies=lambda problem: problem.metric == "sqeuclidean",
        embeds_first=True,
    ),
    declare(
        "pyomo:assignment",
        NetworkCenter,
        "formulations.models.network.assignment:Assignment",
        applies=lambda problem: problem.sites == "nodes",
        default_limit=2.5e4,
        **_sized(_assignments, "node pairs", 1e4, 1e6),
    ),
    declare(
        "pyomo:bigm",
        NetworkCenter,
        "formulations.models.network.big_m:EdgeBigM",
        applies=lambda problem: problem.sites == "edges",
        default_limit=1e5,
        **_sized(_network_entries, "coefficients x p", 1e5, 1e7),
    ),
    declare(
        "pyomo:cuts",
        NetworkCenter,
        "formulations.models.network.assignment:Cuts",
        applies=lambda problem: problem.sites == "nodes",
        **_sized(lambda problem: problem.eligible, "nodes", 100, 1e6),
    ),
    declare(
        "pyomo:cuts",
        NetworkCenter,
        "formulations.models.network.cuts_on_edges:Cuts",
        applies=lambda problem: problem.sites == "edges",
        **_sized(lambda problem: _places(problem) * problem.p**2, "places x p x p", 2e3, 1e7),
    ),
    *(
        declare(
            f"{backend}:{name}",
            problem,
            _moved(path + "siting") + f":{model}",
            default_limit=default,
            **_sized(_site_pairs, "customers x sites", usual, most),
        )
        for problem, name, model, usual, default, most in (
            (PCenter, "assignment", "Center", 1e4, 2.5e4, 1e6),
            (PMedian, "assignment", "Median", 5e4, 1e5, 1e6),
            (SetCover, "cover", "Cover", 2.5e5, 1e6, 1e7),
            (MaxCover, "cover", "MostCover", 5e4, 1e6, 1e7),
        )
        for backend, path in (("pyomo", _PYOMO), ("cvxpy", _CVXPY))
    ),
    *(
        declare(
            f"{backend}:cuts",
            problem,
            _moved(path + "cuts") + f":{model}",
            **_sized(_site_pairs, "customers x sites", usual, 1e10),
        )
        for problem, model, usual in (
            (PCenter, "Center", 1e4),
            (PMedian, "Total", 5e4),
            (SetCover, "Cover", 5e4),
            (MaxCover, "Total", 5e4),
        )
        for backend, path in (("pyomo", _PYOMO), ("cvxpy", _CVXPY))
    ),
]
