"""An answer as its problem tells it: in words and in tables."""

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
    columns: Columns
    places: Floats | None = None
    """The coordinates of each row."""


@dataclass(frozen=True)
class Account:
    """In the texts, `{}` stands for `distance` with its unit."""

    question: str
    answer: str
    title: str
    distance: float
    cost: str
    """What the objective measures."""
    units: Sheet
    _: KW_ONLY
    assignments: Callable[[], Sheet] | None = None
    """Who is served by which unit. It is made on demand, because it can be long."""
    roles: tuple[str, str] = ("unit", "customer")
    """What a row of each sheet is."""
    unit: str | None = None
    crs: str | None = None

    def headline(self, unit: str | None) -> str:
        return self.worded(self.title, unit)

    def worded(self, text: str, unit: str | None) -> str:
        return text.replace("{}", rounded(self.distance, unit), 1)


def cell_of(name: object) -> Cell:
    """A label in a table: numbers and texts as they are, and anything else as code."""
    name = name.item() if isinstance(name, np.generic) else name
    is_plain = isinstance(name, str | int | None) or (isinstance(name, float) and np.isfinite(name))
    return name if is_plain else as_code(name)  # type: ignore[return-value]
