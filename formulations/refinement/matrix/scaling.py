"""Row scaling: the inner solver sees a relaxation of the host, with numbers of moderate size.

A row whose terms differ too much in size is *loosened*: its sides are relaxed by more than the
solver's tolerance. The bound then stays valid whatever that tolerance hides, and a point that
relies on the extra slack fails the audit.
"""

from dataclasses import dataclass, replace

import numpy as np

from formulations.refinement.matrix.bounds import (
    ROUNDING,
    with_room_for_rounding,
    with_small_big_ms,
    without_slack_sides,
)
from formulations.refinement.matrix.program import Box, Program, Rows
from formulations.refinement.matrix.units import Units, power_of_two
from locmodels.support.aliases import Booleans, Floats, Integers

# The largest coefficient of the scaled objective. It is above 1, so that a solver's tolerance on
# reduced costs hides less.
LARGEST_PRICE = 64.0
_SAFE_RATIO = 1e5  # a row whose coefficients differ by more is loosened
_LOOSENING = 1e-8  # of the row's largest term
_LARGEST = 2.0**10  # the largest coefficient of a scaled row
_FARTHEST = 1e6  # a scaled bound beyond this is dropped at first
_SMALLEST = 2e-9  # solvers drop a coefficient of 1e-9


@dataclass(frozen=True)
class Scaled:
    """A scaled program, with `x = origin + unit * scaled x`. Columns keep their numbers.

    A *step* is one unit of a scaled column.
    """

    units: Units
    columns: Integers
    """The columns that the solver must see."""
    box: Box
    rows: Rows
    kept: Integers
    """For each of `rows`, its number in the program."""
    divisor: Floats
    """What each of `rows` was divided by."""
    loosened: Booleans
    """For each row of the program, whether it was loosened."""

    def point(self, steps: Floats) -> Floats:
        """The point in the host's units, from the values of the scaled `columns`."""
        every = np.clip(0, *self.box)
        every[self.columns] = steps
        point: Floats = self.units.origin + self.units.unit * every
        return point

    def without_far_bounds(self, removable: Integers) -> "Scaled":
        """Drop the very large bounds, at which a simplex method would lose the digits that matter.

        The `removable` columns lose their bounds too, so that presolve can substitute them out. If
        there is nothing to drop, the result is this very object.
        """
        low, high = self.box
        far = np.abs(np.nan_to_num(self.box, posinf=0, neginf=0)) > _FARTHEST
        far &= np.array([low < 0, high > 0])
        far[:, removable] = (low < high)[removable]
        if not far[:, self.columns].any():
            return self
        return replace(
            self, box=Box(np.where(far[0], -np.inf, low), np.where(far[1], np.inf, high))
        )

    def holds(self, point: Floats) -> bool:
        """Whether the bounds hold at a `point` in the host's units, to within a step."""
        steps = (point - self.units.origin) / self.units.unit
        return bool((np.abs(steps - np.clip(steps, *self.box)) < 1)[self.columns].all())


def scale(program: Program, box: Box, units: Units, *, loosen: bool) -> Scaled | None:
    """Shift, scale and loosen the program. `box` holds its implied bounds.

    Returns None if a row whose columns are all fixed is violated.
    """
    origin, unit, natural = units
    integer, fixed = program.integer, box.low == box.high
    # Implied bounds are widened, so that they never bind and no tolerance acts on them.
    margin = np.where(integer | fixed, 0, unit / 4)
    low = np.maximum(box.low - margin, program.box.low)
    high = np.minimum(box.high + margin, program.box.high)
    box = Box((low - origin) / unit, (high - origin) / unit)

    given = program.rows
    rounding = ROUNDING * given.sums(np.abs(given.value * origin[given.column]))
    rows = with_room_for_rounding(given, origin, integer, program.trusted).shifted(origin)
    rows = rows.only_entries((~fixed | program.unshifted)[given.column])
    rows = replace(rows, value=rows.value * unit[rows.column])
    empty = rows.sums(np.ones(len(rows.row))) == 0
    if (empty & ((rows.low > rounding) | (rows.high < -rounding))).any():
        return None
    rows = with_small_big_ms(without_slack_sides(rows, box), box, integer)

    sizes = np.abs(rows.value)
    largest = rows.largest(sizes)
    # A column whose range is tiny is as good as a constant.
    smallest = rows.smallest(np.where((unit > 1e-4 * natural)[rows.column], sizes, np.inf))
    own = ~program.trusted & loosen
    loosened = own & (largest > _SAFE_RATIO * smallest)
    loosened[own] |= _near_ties(rows.only_rows(own), integer)
    continuous = rows.largest(sizes * ~integer[rows.column])
    anchor = np.where(program.trusted, np.where(continuous > 0, continuous, largest), smallest)
    divisor = power_of_two(anchor.clip(largest / _LARGEST, largest))

    slack = np.where(loosened, _LOOSENING * largest, 0)
    tiny = sizes < np.maximum(_SMALLEST * divisor, slack)[rows.row]
    rows = _without(rows, tiny, box, program).widened(slack, slack)
    kept = ~empty & (np.isfinite(rows.low) | np.isfinite(rows.high))
    rows = _divided(rows, divisor).only_rows(kept)
    rows = replace(rows, low=np.where(rows.high - rows.low < 1e-11, rows.high, rows.low))

    seen = program.in_nonlinear | (program.cost != 0)
    seen[rows.column] = True
    columns = np.flatnonzero(seen & (~fixed | program.unshifted))
    return Scaled(units, columns, box, rows, np.flatnonzero(kept), divisor[kept], loosened)


def scale_only(program: Program, units: Units) -> Scaled:
    """Scale the program but keep every row and bound as given, so that its duals are the user's."""
    origin, unit, _ = units
    rows = program.rows.shifted(origin)
    rows = replace(rows, value=rows.value * unit[rows.column])
    largest = rows.largest(np.abs(rows.value))
    divisor, kept = power_of_two(largest), largest > 0
    seen = program.in_nonlinear | (program.cost != 0)
    seen[rows.column] = True
    box = Box(*((side - origin) / unit for side in program.box))
    rows, loosened = _divided(rows, divisor).only_rows(kept), np.zeros(len(kept), dtype=bool)
    columns = np.flatnonzero(seen)
    return Scaled(units, columns, box, rows, np.flatnonzero(kept), divisor[kept], loosened)


def scaled_objective(program: Program, scaled: Scaled) -> tuple[Floats, float, float, float]:
    """The scaled objective, as `(prices, constant, unit, offset)`.

    The host's objective is `offset + unit * (prices @ x + constant)`.
    """
    prices = program.cost * scaled.units.unit
    unit = float(np.abs(prices[scaled.columns]).max(initial=0)) / LARGEST_PRICE
    start = float(program.cost @ scaled.units.origin) + program.constant
    if not unit:
        return prices, 0.0, 0.0, start
    # With the constant, the solver's relative gap equals ours. It is capped to keep precision.
    constant = min(max(start / unit, -1e4 * LARGEST_PRICE), 1e4 * LARGEST_PRICE)
    return prices / unit, constant, unit, start - unit * constant


def _near_ties(rows: Rows, integer: Booleans) -> Booleans:
    """The rows in which integers select a continuous column's value, if two values nearly tie.

    Presolve treats values that are a tolerance apart as equal, and may then cut off either one.
    """
    whole = integer[rows.column]
    steps = rows.largest(np.abs(rows.value) * ~whole)
    choosing = (steps > 0) & (rows.sums(whole) > 0)
    if not choosing.any():
        return choosing
    entries, places = whole & choosing[rows.row], [np.zeros(1)]
    for side in (rows.low, rows.high):
        places.append(side[choosing] / steps[choosing])
        places.append((side[rows.row] - rows.value)[entries] / steps[rows.row[entries]])
    every = np.abs(np.concatenate(places))
    apart = np.diff(np.sort(every[np.isfinite(every)]))
    return choosing & bool(((apart > 1e-12) & (apart < 1e-7)).any())


def _without(rows: Rows, tiny: Booleans, box: Box, program: Program) -> Rows:
    """Drop the `tiny` entries, and widen their rows by the most that they could have added."""
    dropped = rows.only_entries(tiny)
    least, most = dropped.term_ranges(box)
    # A formulation's tiny entry on a position belongs to a nearly flat tangent. The steep tangents
    # keep the position near the origin, so the term stays small even if the column is unbounded.
    is_level = program.trusted[dropped.row] & program.is_position[dropped.column]
    near = np.where(is_level, _LARGEST * np.abs(dropped.value), np.inf)
    below, above = dropped.sums(np.minimum(most, near)), dropped.sums(np.minimum(-least, near))
    return rows.only_entries(~tiny).widened(below, above)


def _divided(rows: Rows, divisor: Floats) -> Rows:
    value = rows.value / divisor[rows.row]
    return replace(rows, value=value, low=rows.low / divisor, high=rows.high / divisor)
