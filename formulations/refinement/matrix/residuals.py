"""How far a point violates linear rows, each relative to its own size."""

import numpy as np

from formulations.refinement.matrix.program import Rows
from locmodels.support.aliases import Booleans, Floats


def row_sizes(rows: Rows, point: Floats, natural: Floats, integer: Booleans) -> Floats:
    """The size of each row: its largest continuous term, or its side with the integers put in.

    The size is capped by how much the row changes when its columns move by their `natural` units.
    Otherwise `x - y <= 5` would allow a large error wherever `x` and `y` are near 1e9. The size of
    a row of integers is its smallest coefficient, and that of a row of constants is zero.
    """
    continuous, net = ~integer[rows.column], rows.shifted(np.where(integer, point, 0))
    terms = rows.value * point[rows.column] * continuous
    at = rows.sums(terms)
    nearer = np.where(np.abs(at - net.low) < np.abs(at - net.high), net.low, net.high)
    own = np.maximum(rows.largest(np.abs(terms)), np.abs(nearer))
    steps = np.abs(rows.value) * natural[rows.column]
    movement = rows.sums(steps * continuous)
    smallest = np.nan_to_num(rows.smallest(steps), posinf=0)
    return np.where(movement > 0, np.minimum(own, movement), smallest)


def violations(rows: Rows, point: Floats, sizes: Floats, rounding: Floats) -> Floats:
    """Each row's violation as a share of its size, beyond what the columns' `rounding` explains."""
    moved = rows.shifted(point)
    excess = np.maximum(moved.low, -moved.high) - rows.sums(
        np.abs(rows.value) * rounding[rows.column]
    )
    shares: Floats = excess.clip(0) / sizes.clip(1e-200)
    return shares


def magnitudes_in_use(rows: Rows, point: Floats, integer: Booleans, derived: Booleans) -> Floats:
    """Each column's absolute value, or more if a `derived` column is a difference of larger terms.

    Only rows that are tight at `point` count, and only their continuous terms. So a large
    coefficient on a column that is zero, or in a row with slack, adds nothing.
    """
    terms = rows.largest(np.abs(rows.value * point[rows.column]) * ~integer[rows.column])
    moved = rows.shifted(point)
    is_tight = np.minimum(np.abs(moved.low), np.abs(moved.high)) <= 1e-9 * terms
    magnitudes, entries = np.abs(point), is_tight[rows.row] & derived[rows.column]
    np.maximum.at(magnitudes, rows.column[entries], (terms[rows.row] / np.abs(rows.value))[entries])
    return magnitudes
