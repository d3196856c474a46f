"""The words and tables in which a problem describes a solution, for `lm.plan` and reports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Floats
from locmodels.support.display import as_code, rounded

Cell = str | float | None
Columns = Mapping[str, Sequence[Cell]]
DEGREES = "EPSG:4326"


class Sheet(NamedTuple):
    """One table of a plan, with the coordinates of its rows if they are known.

    Parameters
    ----------
    columns : mapping
        The columns by name, all of one length. A cell is a text, a number or None.
    places : array of shape (rows, 2), optional
        The coordinates of each row. A plan needs them for a map.

    Examples
    --------
    >>> sheet = Sheet({"site": ["north", "south"], "load": [12, 30]})
    >>> sheet.columns["load"]
    [12, 30]
    """

    columns: Columns
    places: Floats | None = None


@dataclass(frozen=True)
class Account:
    """A solution in words and tables, from which `lm.plan` makes its files and its report.

    In `question`, `answer` and `title`, the first `{}` is replaced by `distance` with its unit.

    Parameters
    ----------
    question : str
        What the problem asks, as a sentence.
    answer : str
        What the solution says, as a sentence.
    title : str
        A short title for a picture of the solution.
    distance : float
        The distance that the texts mention.
    cost : str
        What the objective measures, such as "longest distance".
    units : Sheet
        The table with a row for each unit or open site.
    assignments : callable, optional
        Returns the Sheet that says which unit serves each customer. It is a function so that a long
        table is made only when it is needed.
    roles : tuple of two str
        What a row of `units` is called, and what a row of `assignments` is called.
    unit : str, optional
        The unit of the distances, such as "km", if the problem knows it.
    crs : str, optional
        The coordinate reference system of the sheets' `places`, such as "EPSG:4326".

    Examples
    --------
    >>> account = Account(
    ...     "Where should the depot be?",
    ...     "From the north site, the longest trip is {}.",
    ...     "Longest trip: {}",
    ...     12.5,
    ...     "longest trip",
    ...     Sheet({"site": ["north"]}),
    ... )
    >>> account.headline("km")
    'Longest trip: 12.5 km'
    """

    question: str
    answer: str
    title: str
    distance: float
    cost: str
    units: Sheet
    _: KW_ONLY
    assignments: Callable[[], Sheet] | None = None
    roles: tuple[str, str] = ("unit", "customer")
    unit: str | None = None
    crs: str | None = None

    def headline(self, unit: str | None) -> str:
        """The `title`, with the distance put in."""
        return self.worded(self.title, unit)

    def worded(self, text: str, unit: str | None) -> str:
        """`text`, with its first `{}` replaced by the distance and this unit."""
        return text.replace("{}", rounded(self.distance, unit), 1)


def cell_of(name: object) -> Cell:
    """A label as a table's cell. Numbers and texts stay as they are, and the rest become code."""
    name = name.item() if isinstance(name, np.generic) else name
    is_plain = isinstance(name, str | int | None) or (isinstance(name, float) and np.isfinite(name))
    return name if is_plain else as_code(name)  # type: ignore[return-value]
