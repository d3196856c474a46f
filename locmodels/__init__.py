"""A library for facility location and optimisation modelling, with a proof for every answer."""

from functools import partial as _partial
from typing import TYPE_CHECKING as _TYPE_CHECKING

from locmodels.core.comparison import Comparison, compare
from locmodels.core.kind import AnyKind as _AnyKind
from locmodels.core.method import Answer, Method, Settings
from locmodels.core.problem import Problem
from locmodels.core.registry import methods, register
from locmodels.core.solution import ModelSize, Solution
from locmodels.core.solving import solve
from locmodels.core.tradeoffs import Tradeoff, tradeoff
from locmodels.io.networks.readers import read_network
from locmodels.io.problem_file import load, save
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.kind import KINDS as _FLEETS
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.network.kind import KIND as _NETWORK
from locmodels.problems.network.problem import NetworkCenter
from locmodels.problems.patrol.kind import KIND as _PATROL
from locmodels.problems.patrol.problem import Patrol
from locmodels.problems.robust.adversary import WorstCase
from locmodels.problems.robust.kind import KIND as _ROBUST
from locmodels.problems.robust.policy import Policy
from locmodels.problems.robust.problem import RobustPosition
from locmodels.problems.route.kind import KIND as _ROUTE
from locmodels.problems.route.problem import Route
from locmodels.problems.segments.kind import KIND as _SEGMENTS
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.problems.siting import KINDS as _SITING
from locmodels.problems.siting import (
    BackupCover,
    ExpectedCover,
    FixedCharge,
    MaxCover,
    PCenter,
    PDispersion,
    PMedian,
    SetCover,
)
from locmodels.problems.siting.allocations import AllocatedSites
from locmodels.report.plan import Plan, plan
from locmodels.report.plotting import plot
from locmodels.spatial.distances import Distances
from locmodels.spatial.roads.graph import EdgePoint
from locmodels.support import moved as _moved
from locmodels.support.errors import InfeasibleError, InputError, SolverError, TooLargeError

_moved.install()
if not _TYPE_CHECKING:  # a type checker would accept any misspelt name
    __getattr__ = _partial(_moved.submodule, __name__)

_KINDS: list[_AnyKind] = [_PATROL, *_FLEETS, _SEGMENTS, _NETWORK, *_SITING, _ROBUST, _ROUTE]
for _kind in _KINDS:
    register(_kind)

__version__ = "0.1.0"

__all__ = [
    "AllocatedSites",
    "Answer",
    "BackupCover",
    "Beats",
    "Comparison",
    "Distances",
    "EdgePoint",
    "ExpectedCover",
    "FixedCharge",
    "InfeasibleError",
    "InputError",
    "MaxCover",
    "Method",
    "ModelSize",
    "NetworkCenter",
    "PCenter",
    "PDispersion",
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
