"""Place service units on lines, segments and road networks, with a proof for every answer."""

from locmodels.comparison import Comparison, compare
from locmodels.errors import InfeasibleError, InputError, SolverError, TooLargeError
from locmodels.files.problem_file import load, save
from locmodels.fleet.beats import Beats
from locmodels.fleet.kind import KINDS as _FLEETS
from locmodels.fleet.problem import PatrolFleet
from locmodels.kind import AnyKind as _AnyKind
from locmodels.method import Answer, Method, Settings
from locmodels.network.kind import KIND as _NETWORK
from locmodels.network.problem import NetworkCenter
from locmodels.network.readers import read_network
from locmodels.network.roads import EdgePoint
from locmodels.patrol.kind import KIND as _PATROL
from locmodels.patrol.problem import Patrol
from locmodels.plans.plan import Plan, plan
from locmodels.plots import plot
from locmodels.problem import Problem
from locmodels.registry import methods, register
from locmodels.robust.adversary import WorstCase
from locmodels.robust.kind import KIND as _ROBUST
from locmodels.robust.policy import Policy
from locmodels.robust.problem import RobustPosition
from locmodels.route.kind import KIND as _ROUTE
from locmodels.route.problem import Route
from locmodels.segments.kind import KIND as _SEGMENTS
from locmodels.segments.problem import SegmentMinMax
from locmodels.siting.distances import Distances
from locmodels.siting.kind import KINDS as _SITING
from locmodels.siting.problem import MaxCover, PCenter, PMedian, SetCover
from locmodels.solution import ModelSize, Solution
from locmodels.solving import solve
from locmodels.tradeoffs import Tradeoff, tradeoff

_KINDS: list[_AnyKind] = [_PATROL, *_FLEETS, _SEGMENTS, _NETWORK, *_SITING, _ROBUST, _ROUTE]
for _kind in _KINDS:
    register(_kind)

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Beats",
    "Comparison",
    "Distances",
    "EdgePoint",
    "InfeasibleError",
    "InputError",
    "MaxCover",
    "Method",
    "ModelSize",
    "NetworkCenter",
    "PCenter",
    "PMedian",
    "Patrol",
    "PatrolFleet",
    "Plan",
    "Policy",
    "Problem",
    "RobustPosition",
    "Route",
    "SegmentMinMax",
    "SetCover",
    "Settings",
    "Solution",
    "SolverError",
    "TooLargeError",
    "Tradeoff",
    "WorstCase",
    "compare",
    "load",
    "methods",
    "plan",
    "plot",
    "read_network",
    "register",
    "save",
    "solve",
    "tradeoff",
]
