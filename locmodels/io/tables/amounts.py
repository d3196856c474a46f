"""Which column holds the weights or the prices."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from locmodels.io.tables import arguments as tables
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.column_names import PEOPLE
from locmodels.support.errors import InputError

NO_AMOUNT = re.compile(
    r"(.* )?(id|fid|[(]feature[)]|objectid|index|x|y|lat|lon|lng|long|latitude|longitude)( coord)?"
)
_PRICES = re.compile(r"(.* )?(prices?|costs?|rent)( .*)?")


class Amount(NamedTuple):
    """`option` is "weight" or "price", and `given` is its value.

    A column that is named as the option is always used. Of one that merely may be meant, `doubt`
    says what to do: refuse it, use it if it is a lone and likely one, or mention it.
    """

    option: str
    given: str | None
    doubt: Literal["refuse", "use", "mention"]

    def is_sure(self, name: str) -> bool:
        return folded(name) in (tables.WEIGHTS if self.option == "weight" else ("price", "prices"))

    def is_likely(self, name: str) -> bool:
        return bool((PEOPLE if self.option == "weight" else _PRICES).fullmatch(folded(name)))

    def may_be(self, name: str) -> bool:
        vaguely = self.option == "weight" and tables.PERHAPS_WEIGHTS.search(folded(name))
        return self.is_sure(name) or self.is_likely(name) or bool(vaguely)

    def column(
        self, table: Table, used: Sequence[str], *, any_number: bool = True
    ) -> tuple[list[str], list[str]]:
        """It, if there is one, and remarks. Unless `any_number`, only a name raises doubt."""
        if self.given:
            return tables.weight_column(table, used, self.given)[0], []
        taken = set(map(folded, used))
        names = [name for name in table.header(used).samples() if folded(name) not in taken]
        sure, named = (
            [name for name in names if self.is_sure(name)],
            list(filter(self.may_be, names)),
        )
        if len(sure) == 1:
            return sure, []
        likely = list(filter(self.is_likely, named))
        likely = [name for name in likely if folded(name) != "households"] or likely
        if self.doubt == "use" and len(likely) == 1 and not sure:
            return likely, []
        if self.doubt == "mention" and not sure:
            return [], [f"not weighted by {name!r} (see --weight)" for name in named[:2]]
        if any_number:
            others = tables.numeric_columns(table, used, lambda name: not NO_AMOUNT.fullmatch(name))
            named += [name for name in others if not _PRICES.fullmatch(folded(name))]
        for name in sure or named:
            raise self.in_doubt(table, name)
        return [], []

    def in_doubt(self, table: Table, name: str) -> InputError:
        return InputError(
            f"{table.name}: the column {name!r} may hold {self.option}s; give "
            f"--{self.option} {name}, or --{self.option} none"
        )


WEIGHT, PRICE = Amount("weight", None, "use"), Amount("price", None, "use")
"""For judging a column by its name, whatever the options say."""
