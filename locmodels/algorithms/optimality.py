"""When a lower bound proves that the incumbent of a discrete problem is optimal."""

import math
from dataclasses import dataclass

import numpy as np

from locmodels.support.aliases import Floats


def are_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


@dataclass(frozen=True)
class OptimalityTest:
    """Optimality within the relative gap `tol`. If `whole`, every objective value is an integer."""

    tol: float
    whole: bool

    @property
    def slack(self) -> float:
        """The relative gap to aim for, which is safely below `tol`."""
        return 0.9 * self.tol if self.tol > 1e-6 else min(1e-9, self.tol / 2)

    def cutoff(self, upper: float) -> float:
        """The bound at which a node is pruned, when the incumbent costs `upper`."""
        return min(upper * (1 - self.slack), upper - 0.999 if self.whole else upper)

    def rounded(self, bound: float) -> float:
        """The bound, rounded up if every objective value is an integer."""
        return math.ceil(bound - 5e-4) if self.whole and abs(bound) < 1e11 else bound
