"""Aliases for common types, and for the types of libraries that ship no annotations."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]
Rng: TypeAlias = "np.random.Generator"  # in quotes, because numpy.random is slow to import

Json: TypeAlias = Any
"""Any value that `json` or `tomllib` reads or writes."""
Distribution: TypeAlias = Any
"""A `scipy.stats` distribution: a frozen one, a family, or one of its newer objects."""
Graph: TypeAlias = Any
"""A networkx graph."""
Sparse: TypeAlias = Any
"""A `scipy.sparse` matrix or array."""

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    X = TypeVar("X", covariant=True, default=Any)  # so that a bare `Problem` is any problem
else:
    from typing import TypeVar

    X = TypeVar("X", covariant=True)
Ends: TypeAlias = tuple[float, float]
"""The lower and the upper end of an interval."""
