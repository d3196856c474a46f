"""Names for the types that recur, and for those of libraries that ship none."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]
Rng: TypeAlias = "np.random.Generator"  # in quotes, because numpy.random is slow to import

Json: TypeAlias = Any
"""What `json` and `tomllib` read and write."""
Distribution: TypeAlias = Any
"""From `scipy.stats`: frozen, a family, or one of its newer objects."""
Graph: TypeAlias = Any
"""From networkx."""
Sparse: TypeAlias = Any
"""From `scipy.sparse`."""

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    X = TypeVar("X", covariant=True, default=Any)  # so that a bare `Problem` is any problem
else:
    from typing import TypeVar

    X = TypeVar("X", covariant=True)
Ends: TypeAlias = tuple[float, float]
"""The lower and the upper end of an interval."""
