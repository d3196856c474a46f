"""What the `locmodels` solver may ask of a formulation that suits spatial branch and bound."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from formulations.blocks.formulation import Formulation

if TYPE_CHECKING:
    from formulations.solvers.safe_lp import SafeLP


class Errors(NamedTuple):
    """By how much an LP's point understates a block's scaled cost, and why."""

    cost: float
    """An upper bound on the true cost at the point's positions."""
    shortfall: float
    """By how much that exceeds the cost that the point claims."""
    of_cuts: float
    """The largest violation of a cut."""
    of_range: float
    """The largest error that only a narrower range can remove."""
    column: int
    """The column that has that range."""


class Estimator(Protocol):
    """Rows of an LP that bound one block's cost from below, given the ranges of some columns."""

    branched: list[int]
    """Those columns. The error must vanish as their ranges shrink."""
    cost_row: int
    """The row that holds up the cost."""

    def confine(self, column: int) -> None:
        """Rewrite the rows that depend on this column's range, which has changed in the LP."""

    def errors(self, point: Sequence[float]) -> Errors:
        """Measure the errors at `point`, and prepare the cuts that it violates."""

    def cut(self, least: float) -> None:
        """Add the prepared cuts that are violated by at least this. They hold for any ranges."""


class Spatial(Formulation):
    """A formulation whose binaries the solver may replace by branching on continuous columns."""

    @property
    @abstractmethod
    def is_worth_branching(self) -> bool:
        """Whether spatial branching is likely to be faster than a MILP solver on its rows."""

    @property
    @abstractmethod
    def least_scaled_cost(self) -> float:
        """A rough size for the least `cost_scaled`. It is positive."""

    @abstractmethod
    def estimator(self, lp: "SafeLP", x: Sequence[int], cost: int) -> Estimator:
        """Add rows to `lp`, in which these columns stand for `x_scaled` and `cost_scaled`."""

    @abstractmethod
    def adopt(self, estimators: Sequence[Estimator]) -> None:
        """Make the next call of `write` give rows as tight as its estimators have been."""
