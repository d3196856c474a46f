"""Limits on input. Each lies well above real use; docs/limits.md lists them."""

from locmodels.support.errors import TooLargeError

MAGNITUDE = 1e100  # squares of the data, and their sums, must not overflow
UNITS = 1_000_000
RANDOMIZED_UNITS = 50
TRADEOFF_COUNTS = 10_000
LISTED_ASSIGNMENTS = 30_000_000
GRID_POINTS = 100_000
TANGENTS = 100_000
DISCRETE_VALUES = 4_000_000
FILE_BYTES = 2_000_000_000
NESTING = 20
STORED_DISTANCES = 500_000_000
TABLE_CELLS = 200_000_000
STORED_PAIRS = 40_000_000
COMPUTED_PAIRS = 2_000_000_000


def require_at_most(size: float, limit: float, what: str, advice: str = "") -> None:
    if size > limit:
        message = f"{what}: {size:,.0f} is over the limit of {limit:,.0f}"
        raise TooLargeError(f"{message}; {advice}" if advice else message)
