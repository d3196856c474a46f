"""What the `locmodels` solver may ask of a formulation whose rows are added as they are needed."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from formulations.aliases import Block, Var
from formulations.blocks.formulation import Formulation
from locmodels.support.aliases import Floats, Integers, Sparse


class AtLeast(NamedTuple):
    """The constraints `matrix @ variables >= low`."""

    matrix: Sparse
    variables: Sequence[Var]
    low: Floats


class Lazy(Formulation):
    """A formulation that is solved by row generation.

    Its `refine` reads the point from the block's variables. Except for a `Radius`, that point may
    be fractional, and the argument `x` is then None.
    """

    is_lazy = True

    @abstractmethod
    def places(self, block: Block) -> list[list[Var]]:
        """A list with a binary for each site, or one such list for each facility."""

    def cuts(self, rows: Block, block: Block) -> list[AtLeast]:
        """Rows that `refine` keeps as arrays, because they are many and may be dropped again."""
        return []


class WatchList(Protocol):
    customers: Integers


class Band(Protocol):
    """Rows for one block that hold while its radius lies in a range. It lasts for one solve."""

    own_variables: list[Var]
    """The further variables that its rows use."""

    @property
    def watched(self) -> WatchList:
        """The customers who have rows."""

    def watch(self, cap: float, *, fractional: bool) -> bool:
        """Add customers whom the loaded point leaves beyond `cap`. Returns whether any is new."""

    def rows(self, floor: float, cap: float) -> list[AtLeast]:
        """The rows that hold while the radius is between `floor` and `cap`."""


class Radius(Lazy):
    """Its cost is the greatest among its customers, so a cap on it means that each is covered."""

    @abstractmethod
    def band(self, block: Block, scratch: Block) -> Band:
        """Start a `Band`, which puts any further variables in the empty block `scratch`."""
