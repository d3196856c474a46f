"""How a solver's run ended, in words that are the same for every solver."""

import math
from dataclasses import dataclass
from enum import Enum

BARRIER_GAP = 1e-7  # an interior method stops short of the optimum, and reports no bound


class End(Enum):
    """Why a run ended. The values of the limits complete the sentence "It was stopped by ..."."""

    SOLVED = "solved"  # to within the gap that was in force
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INFEASIBLE_OR_UNBOUNDED = "infeasible or unbounded"
    TIME_LIMIT = "the time limit"
    OTHER_LIMIT = "a limit among its options"
    INTERRUPTED = "an interrupt"
    FAILED = "a failure"


@dataclass(frozen=True)
class Report:
    """What a solver says of a run. `bound` is its own dual bound for a MILP, if it gave one."""

    end: End
    has_point: bool
    bound: float | None = None
    nodes: int | None = None


@dataclass
class Outcome:
    """One run, with a checked bound. If there is an `objective`, its point has been loaded."""

    end: End
    objective: float | None = None
    bound: float = -math.inf
    nodes: int | None = None
    tolerance: float = 0.0
    """The feasibility tolerance that was in force. `bound` does not allow for it yet."""
