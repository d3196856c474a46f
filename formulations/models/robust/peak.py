"""The rows that keep the majorant `q` above the peak of the distance between two units.

The distance is concave there and `q` is convex, so a line `c + s u` lies between them. It clears
the peak, at the midpoint `m` and of height `h`, if `c >= h - s m`. This product is the only term of
the model that is not convex. `Product` bounds it from below by a function of `t = -(m + s)`.

Since `|s| <= 1`, a limit on `t` is a limit on `m`, and that gives one of McCormick's inequalities.
They are exact where the slope is 1 or -1, as it is beside a unit that is far from the mean.
"""

import pyomo.environ as pyo

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints
from formulations.models.robust.product import Product


def write_peak(
    rows: Block,
    product: Product,
    line: tuple[Var, Var],
    units: tuple[Var, Var],
    support: tuple[float, float],
) -> None:
    """Keep the `line`, which is an intercept and a slope, above the peak between the `units`."""
    (intercept, slope), (left, right), (low, high) = line, units, support

    def beyond(first: float) -> Expression:
        """It is not negative if the midpoint is at least `first`."""
        return intercept + left - first * (1 - slope)

    def before(last: float) -> Expression:
        return intercept - right + last * (1 + slope)

    rows.product = pyo.Block()
    fall = product.write(rows.product, -slope, (left + right) / 2)
    rows.covers_peak = pyo.Constraint(expr=intercept >= (right - left) / 2 + fall)
    knots = list(zip(product.inner_knots, rows.product.passed.values(), strict=True))
    firsts = [(-t - 1, passed) for t, passed in knots if -t - 1 > low]
    lasts = [(1 - t, passed) for t, passed in knots if 1 - t < high]
    constraints(
        rows,
        "covers_rising_peak",
        [beyond(low) >= 0, *(beyond(m) >= 2 * (low - m) * passed for m, passed in firsts)],
    )
    constraints(
        rows,
        "covers_falling_peak",
        [before(high) >= 0, *(before(m) >= 2 * (m - high) * (1 - passed) for m, passed in lasts)],
    )
