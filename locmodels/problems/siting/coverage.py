"""Which candidates cover which customers, as a sparse matrix with equal rows merged."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from locmodels.problems.siting.choice import SiteChoice
from locmodels.spatial.distance_sources import blocks
from locmodels.support import limits
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse

IsNear: TypeAlias = Callable[[Floats, Integers], Booleans]
"""Whether these distances are short enough for these customers, who lie along the last axis."""


def up_to(limit: float) -> IsNear:
    return lambda distances, customers: distances <= limit


class Coverage(NamedTuple):
    """Customers whom the same candidates and equally many existing sites cover form a group."""

    matrix: Sparse
    """Groups by candidates."""
    from_existing: Integers
    """How many existing sites cover each group."""
    group: Integers
    """The group of each customer."""

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.group, values, len(self.from_existing)).astype(float)


def coverage(problem: SiteChoice, customers: Integers, is_near: IsNear) -> Coverage:
    candidates, width = problem.candidates, problem.distances.shape[1]
    existing, numbers = np.setdiff1d(np.arange(width), candidates), dict[tuple[bytes, int], int]()
    group, parts = list[int](), [sparse.csr_array((0, len(candidates)))]
    for block in blocks(customers, width):
        near = is_near(problem.distances.source.rows(block).T, block).T
        covers, before = near[:, candidates], len(numbers)
        rows = map(bytes, np.ascontiguousarray(np.packbits(covers, axis=1)))
        keys = zip(rows, near[:, existing].sum(axis=1).tolist(), strict=True)
        group += (own := [numbers.setdefault(key, len(numbers)) for key in keys])
        found, first = np.unique(own, return_index=True)
        parts.append(sparse.csr_array(covers[first[found >= before]], dtype=float))
        what = "pairs of a customer and a site that covers it"
        stored = sum(part.nnz for part in parts)
        limits.require_at_most(stored, limits.STORED_PAIRS, what, "use fewer of either")
    from_existing = np.array([count for _, count in numbers], dtype=np.intp)
    return Coverage(sparse.vstack(parts, format="csr"), from_existing, np.array(group, np.intp))
