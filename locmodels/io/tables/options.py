"""The options that settle how a table is read. docs/files.md explains them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from locmodels.support import checks
from locmodels.support.errors import InputError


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

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', got {self.decimal!r}")
        if self.match is not None:
            checks.choice(self.match, "match", ["exact", "loose"])
        if self.table is not None and not re.fullmatch(r"all|[1-9]\d{0,5}", str(self.table)):
            raise InputError(f"--table takes a number from 1, or all; got {self.table!r}")
        if self.station_length is not None:
            checks.number(self.station_length, "--station-length", positive=True)
