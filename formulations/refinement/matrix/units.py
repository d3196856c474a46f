"""An origin and a unit for every column, so that the values that matter are of the order of one.

The blocks know theirs. The host's columns take theirs from the rows that they share with those.
"""

from typing import NamedTuple

import numpy as np

from formulations.refinement.matrix.program import Box, Program, Rows
from locmodels.support.aliases import Booleans, Floats

_LAYERS = 6
_MOST_STEPS = 100
# Both of a column's value. A range that is all but a point must not magnify rounding errors.
_NARROWEST, _FINEST = 1e-6, 1e-12
_VISIBLE = 1e-8  # of the objective's largest term: a solver may ignore a smaller one


class Units(NamedTuple):
    origin: Floats
    unit: Floats
    natural: Floats
    """What `unit` would be if the column's range were wide."""


def choose_units(program: Program, box: Box, near: Floats) -> Units:
    """`box` holds the implied bounds, and `near` a good point, with NaN where there is none."""
    rows, integer = program.rows, program.integer
    free, extent = ~integer & (box.low < box.high), box.high - box.low
    seeded, given = integer | ~np.isnan(program.known_unit), ~np.isnan(near)
    # Where the rows alone would put each column, until `near` takes over below.
    origin = np.clip(np.where(seeded & given, near, 0), *box)
    natural = np.where(integer, 1.0, np.maximum(program.known_unit, np.abs(origin)))

    def capped() -> Floats:
        within_range = np.minimum(natural, np.maximum(extent, _NARROWEST * np.abs(origin)))
        return np.where(free, np.maximum(within_range, _FINEST * np.abs(origin)), 1.0)

    def spread(among: Booleans) -> None:
        for _ in range(_LAYERS):
            known = free & ~np.isnan(natural)
            terms = np.where(known[rows.column], np.abs(rows.value) * capped()[rows.column], 0)
            sizes = rows.largest(terms)[rows.row]
            reached = (among & ~known)[rows.column] & (sizes > 0)
            if not reached.any():
                return
            np.fmax.at(natural, rows.column[reached], (sizes / np.abs(rows.value))[reached])
            _follow(rows, reached, origin, natural, box)

    spread(free & program.in_block)
    spread(free)
    alone = free & np.isnan(natural)
    if alone.any():
        natural[alone] = _from_constants(rows, integer)[alone]
        spread(free)
    rest = np.isnan(natural)
    natural[rest] = np.where(np.isfinite(extent) & free, extent, np.maximum(np.abs(origin), 1))[
        rest
    ]
    # A column that has travelled far may have to travel back, and the solver must see why.
    found = np.clip(np.where(given, near, origin), *box)
    natural[free] = np.maximum(natural, np.abs(found - origin) / _MOST_STEPS)[free]
    origin = found
    unit = capped()

    # A column that can move the objective only by a long journey needs long steps.
    prices = np.where(box.low < box.high, np.abs(program.cost), 0)
    largest, priced = float((prices * unit).max(initial=0)), np.flatnonzero(prices * free)
    steps = np.minimum(extent[priced], _VISIBLE * largest / prices[priced])
    unit[priced] = np.maximum(unit[priced], steps)

    # Binaries stay binary.
    origin[integer] = np.where(np.abs(origin) > 1000, origin.round(), 0)[integer]
    origin[box.low == box.high] = box.low[box.low == box.high]
    origin[program.unshifted] = 0
    return Units(origin, power_of_two(unit), np.maximum(natural, unit))


def power_of_two(sizes: Floats) -> Floats:
    """Scaling by one is exact."""
    powers: Floats = 2.0 ** np.round(np.log2(sizes.clip(1e-200, 1e200)))
    return powers


def _follow(rows: Rows, entries: Booleans, origin: Floats, natural: Floats, box: Box) -> None:
    """Move these entries' columns to where their rows hold, if that is far off."""
    if not entries.any():
        return
    at = rows.sums(rows.value * origin[rows.column])
    moves = ((at.clip(rows.low, rows.high) - at)[rows.row] / rows.value)[entries]
    columns = rows.column[entries]
    far = np.abs(moves) > 100 * natural[columns]
    origin[columns[far]] += moves[far]
    np.clip(origin, *box, out=origin)


def _from_constants(rows: Rows, integer: Booleans) -> Floats:
    """The least size that a row's constant or its integer terms suggest; NaN if there is none."""
    sides = np.abs([rows.low, rows.high])
    sizes = np.where(np.isfinite(sides), sides, 0).max(axis=0)
    sizes = np.maximum(sizes, rows.largest(np.abs(rows.value) * integer[rows.column]))[rows.row]
    least = np.full(len(integer), np.nan)
    np.fmin.at(least, rows.column[sizes > 0], (sizes / np.abs(rows.value))[sizes > 0])
    return least
