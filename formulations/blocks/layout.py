"""Layouts: the variables in which a block holds its problem's `x`.

A formulation writes the rows that give the cost. Its layout declares the variables of the
position, and translates between their values and the problem's `x`. A cvxpy embedding offers the
same variables, as arrays.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.algebra import constraints, link, pyo
from locmodels import InputError
from locmodels.algorithms.numerics.frame import Frame, Numbers
from locmodels.support.aliases import Floats

Variables: TypeAlias = NDArray[Var]
"""An array of Pyomo variables, with None for an entry that is always zero."""


def as_array(variables: Iterable[Var | None], *shape: int) -> Variables:
    return np.fromiter(variables, dtype=object).reshape(shape)


def values_of(variables: Variables) -> Floats:
    values = [0.0 if each is None else each.value for each in variables.flat]
    return np.array(values, dtype=float).reshape(variables.shape)


class Layout(ABC):
    """It holds no reference to a block, so that blocks clone and pickle."""

    scaled_names: ClassVar[tuple[str, ...]] = ()
    """The names of its continuous variables that are of the order of one."""
    real_names: ClassVar[tuple[str, ...]] = ()
    """The names of its continuous variables that are in the problem's units."""
    sites: Mapping[Hashable, int] | None = None
    """If the array `x` marks which sites are open, each candidate's place in it."""
    surplus: int = 0
    """How many more sites are open than units are in use: a road has one more cut than beats."""

    @abstractmethod
    def declare(self, block: Block) -> None:
        """Add the variables to `block`."""

    @abstractmethod
    def arrays(self, block: Block) -> dict[str, Variables]:
        """The variables that a host may use, by the names that a cvxpy embedding gives them."""

    @abstractmethod
    def point_from(self, values: Mapping[str, Floats]) -> Point:
        """The problem's `x`, from the values of the `arrays`."""

    def values_at(self, x: Point) -> dict[str, Floats]:
        """The values of enough of the `arrays` to settle the position at the problem's `x`."""
        raise NotImplementedError

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        """Fill the empty block `rows`, so that `twin`, which has this layout, is where `block` is.

        Any variable that it adds must be of the order of one.
        """
        raise NotImplementedError

    def labels(self) -> dict[str, list[Hashable]]:
        """Lists, by name, that say what the indices of the variables stand for."""
        return {}

    def accessors(self, owner: Any) -> dict[str, object]:
        """Further attributes for the block or the embedding that owns the variables."""
        return dict(self.labels())

    def variables(self, block: Block) -> list[Var]:
        """The variables that settle the position."""
        arrays = self.arrays(block).values()
        return [each for array in arrays for each in array.flat if each is not None]

    def point(self, block: Block) -> Point:
        """The problem's `x` at the values that the block's variables hold."""
        return self.point_from({name: values_of(a) for name, a in self.arrays(block).items()})

    def scaled_point(self, block: Block) -> Point:
        """The same from the scaled variables, for a model that was solved on those alone."""
        return self.point(block)

    def placement(self, block: Block, x: Point) -> list[tuple[Var, float]]:
        """The variables that put the block at the problem's point `x`, with their values."""
        arrays = self.arrays(block)
        return [
            (variable, round(value) if variable.is_integer() else value)
            for name, values in self.values_at(x).items()
            for variable, value in zip(arrays[name].flat, np.ravel(values).tolist(), strict=True)
            if variable is not None
        ]

    def place(self, block: Block, x: Point) -> None:
        """Fix the block at the problem's point `x`."""
        for variable, value in self.placement(block, x):
            variable.fix(value)


class Coordinates(Layout):
    """`x` is a number or a vector, and `x = frame.origin + frame.unit * x_scaled`."""

    scaled_names, real_names = ("x_scaled",), ("x",)

    def __init__(self, frame: Frame, x_range: tuple[Numbers, Numbers]) -> None:
        self._frame, self._range, self.shape = frame, x_range, np.shape(x_range[0])

    def declare(self, block: Block) -> None:
        columns = np.broadcast_arrays(*self._range, self._frame.origin, self._frame.unit)
        index = [range(len(columns[0]))] if columns[0].ndim else []
        block.x, block.x_scaled = pyo.Var(*index), pyo.Var(*index)
        block.x_units = pyo.Constraint(*index)
        for key, row in zip(block.x.index_set(), np.column_stack(columns).tolist(), strict=True):
            block.x_units[key] = link(block.x[key], block.x_scaled[key], *row)

    def arrays(self, block: Block) -> dict[str, Variables]:
        return {"x": as_array(block.x.values(), *self.shape)}

    def point_from(self, values: Mapping[str, Floats]) -> Point:
        x = np.clip(values["x"], *self._range)  # a solver may leave it just outside
        return x if self.shape else float(x)

    def values_at(self, x: Point) -> dict[str, Floats]:
        return {"x": np.reshape(x, self.shape)}

    def scaled_point(self, block: Block) -> Point:
        scaled = values_of(as_array(block.x_scaled.values(), *self.shape))
        return self.point_from({"x": self._frame.x(scaled)})

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        constraints(rows, "same_x", (twin.x_scaled[key] == x for key, x in block.x_scaled.items()))


class OpenSites(Layout):
    """A binary `open[label]` for each candidate, and their count `units`, which is at most `most`.

    The array `x` has `size` entries, and `sites` gives each candidate's place among them.
    """

    sites: Mapping[Hashable, int]

    def __init__(
        self, sites: Mapping[Hashable, int], size: int, most: int, surplus: int = 0
    ) -> None:
        self.sites, self.size, self.most, self.surplus = sites, size, most, surplus

    def declare(self, block: Block) -> None:
        declare_open(block, list(self.sites), self.most, self.surplus)

    def open(self, block: Block) -> dict[int, Var]:
        """The binaries by their places. A rebuilt block may have more of them, which stay shut."""
        return {j: block.open[label] for label, j in self.sites.items()}

    def variables(self, block: Block) -> list[Var]:
        return [block.open[label] for label in self.sites]

    def arrays(self, block: Block) -> dict[str, Variables]:
        return {"x": as_array(map(self.open(block).get, range(self.size)), self.size)}

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        constraints(rows, "same_sites", (twin.open[s] == block.open[s] for s in self.sites))


def declare_open(block: Block, labels: Sequence[Hashable], most: int, surplus: int = 0) -> None:
    """Add `open[label]`, and `units = Σ open - surplus <= most`."""
    block.sites = pyo.Set(initialize=list(labels), dimen=None)
    if len(block.sites) < len(labels):
        raise InputError(
            "Pyomo flattens tuples, and so takes two of the sites' labels for one; rename them"
        )
    block.open = pyo.Var(block.sites, domain=pyo.Binary)
    block.units = pyo.Var(domain=pyo.Integers, bounds=(0, most))
    in_use = pyo.quicksum(block.open.values()) - surplus
    block.units_are_counted = pyo.Constraint(expr=block.units == in_use)
    # A row as well as a bound, because solvers ignore the bounds of a variable that is fixed.
    block.within_p = pyo.Constraint(expr=block.units <= most)
