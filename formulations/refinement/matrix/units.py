"""Column scaling: an origin and a unit for each column, so that the values that matter are near 1.

The blocks' columns are scaled already. The host's columns take their units from the rows that they
share with those, and pass them on through further rows.
"""

from typing import NamedTuple

import numpy as np

from formulations.refinement.matrix.program import Box, Program, Rows
from locmodels.support.aliases import Booleans, Floats

_LAYERS = 6  # through how many rows in a chain a unit is passed on
_MOST_STEPS = 100  # the most units between a column's value and where its rows would put it
# Floors on a column's range and on its unit, as shares of its value. Without them, a range that is
# almost a point would magnify rounding errors.
_NARROWEST, _FINEST = 1e-6, 1e-12
_VISIBLE = 1e-8  # of the objective's largest term: a solver may ignore a smaller one


class Units(NamedTuple):
    """The scaling of the columns: `x = origin + unit * scaled x`."""

    origin: Floats
    unit: Floats
    natural: Floats
    """What `unit` would be if the column's range were wide."""


def choose_units(program: Program, box: Box, near: Floats) -> Units:
    """Scale the columns around `near`, which may hold NaN. `box` holds the implied bounds."""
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
    fallback = np.where(np.isfinite(extent) & free, extent, np.maximum(np.abs(origin), 1))
    natural[rest] = fallback[rest]
    # A column that is far from where its rows would put it needs a unit large enough to return.
    found = np.clip(np.where(given, near, origin), *box)
    natural[free] = np.maximum(natural, np.abs(found - origin) / _MOST_STEPS)[free]
    origin = found
    unit = capped()

    # A column with a tiny cost needs a large unit, or the solver would ignore that cost.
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
    """The nearest powers of two, since multiplying by those causes no rounding error."""
    powers: Floats = 2.0 ** np.round(np.log2(sizes.clip(1e-200, 1e200)))
    return powers


def _follow(rows: Rows, entries: Booleans, origin: Floats, natural: Floats, box: Box) -> None:
    """Move the origins of these entries' columns to where their rows hold, if that is far away."""
    if not entries.any():
        return
    at = rows.sums(rows.value * origin[rows.column])
    moves = ((at.clip(rows.low, rows.high) - at)[rows.row] / rows.value)[entries]
    columns = rows.column[entries]
    far = np.abs(moves) > 100 * natural[columns]
    origin[columns[far]] += moves[far]
    np.clip(origin, *box, out=origin)


def _from_constants(rows: Rows, integer: Booleans) -> Floats:
    """For each column, the least unit that its rows' sides or integer terms suggest, or NaN."""
    sides = np.abs([rows.low, rows.high])
    sizes = np.where(np.isfinite(sides), sides, 0).max(axis=0)
    sizes = np.maximum(sizes, rows.largest(np.abs(rows.value) * integer[rows.column]))[rows.row]
    least = np.full(len(integer), np.nan)
    np.fmin.at(least, rows.column[sizes > 0], (sizes / np.abs(rows.value))[sizes > 0])
    return least
