"""How a solver's run ended, in words that are the same for every solver."""

import math
from dataclasses import dataclass
from enum import Enum

BARRIER_GAP = 1e-7  # an interior method stops short of the optimum, and reports no bound


class End(Enum):
    SOLVED = "solved"  # to the gap that was in force, whatever that was
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INFEASIBLE_OR_UNBOUNDED = "infeasible or unbounded"
    TIME_LIMIT = "the time limit"
    OTHER_LIMIT = "a limit among its options"
    INTERRUPTED = "an interrupt"
    FAILED = "a failure"


@dataclass(frozen=True)
class Report:
    """`bound` is the solver's own, on a model with integers; None if it gave none."""

    end: End
    has_point: bool
    bound: float | None = None
    nodes: int | None = None


@dataclass
class Outcome:
    """One run of a solver. If `objective` is not None, its point is loaded in the model."""

    end: End
    objective: float | None = None
    bound: float = -math.inf
    nodes: int | None = None
    tolerance: float = 0.0
    """The feasibility tolerance that was in force. The bound gives up nothing for it yet."""
