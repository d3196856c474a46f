"""The options that settle how a table is read. docs/files.md explains them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from locmodels.io.tables.conditions import Condition, HasColumn, SharedConditions
from locmodels.support import checks
from locmodels.support.errors import InputError

DATE_ORDERS = ("day-first", "month-first")


@dataclass(frozen=True)
class TableOptions:
    delimiter: str | None = None
    decimal: str | None = None
    drop_invalid: bool = False
    where: Sequence[str] = ()
    match: str | None = None
    fill_down: bool = False
    no_totals: bool = False
    table: str | int | None = None
    station_length: float | None = None
    keep_outliers: bool = False
    skip_hidden: bool = False
    date_order: str | None = None
    shared: SharedConditions | None = None
    """If the command reads several files, this takes the place of `where`."""
    role: str = "main"
    """Which of those files this is."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', got {self.decimal!r}")
        if self.match is not None:
            checks.choice(self.match, "match", ["exact", "loose"])
        if self.date_order is not None:
            checks.choice(self.date_order, "date_order", DATE_ORDERS)
        if self.table is not None and not re.fullmatch(r"all|[1-9]\d{0,5}", str(self.table)):
            raise InputError(f"--table takes a number from 1, or all; got {self.table!r}")
        if self.station_length is not None:
            checks.number(self.station_length, "--station-length", positive=True)

    def conditions(self, has: HasColumn) -> list[Condition]:
        """The conditions of `--where` that apply to a file with these columns."""
        if self.shared:
            return self.shared.for_file(self.role, has)
        return [Condition.of(text, has) for text in self.where]
