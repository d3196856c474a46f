"""When a bound settles a discrete problem."""

import math
from dataclasses import dataclass

import numpy as np

from locmodels.support.aliases import Floats


def are_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


@dataclass(frozen=True)
class OptimalityTest:
    """If `whole`, every solution costs a whole number."""

    tol: float
    whole: bool

    @property
    def slack(self) -> float:
        return 0.9 * self.tol if self.tol > 1e-6 else min(1e-9, self.tol / 2)

    def needed(self, upper: float) -> float:
        """A bound that reaches this leaves nothing worth finding below `upper`."""
        return min(upper * (1 - self.slack), upper - 0.999 if self.whole else upper)

    def rounded(self, bound: float) -> float:
        return math.ceil(bound - 5e-4) if self.whole and abs(bound) < 1e11 else bound
