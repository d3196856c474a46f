"""Decide which column holds the weights or the prices."""

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Literal, NamedTuple

from locmodels.io.tables import arguments as tables
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support import column_names
from locmodels.support.errors import InputError


class Amount(NamedTuple):
    """A request for a column of weights or of prices.

    Attributes
    ----------
    option : {"weight", "price"}
        The name of the command-line option that chooses the column.
    given : str or None
        That option's value.
    doubt : {"refuse", "use", "mention"}
        What to do about a column that may be meant, such as `population`: refuse the table, use
        the column if it is the only likely one, or leave it unused with a remark. A column that is
        named `weight` or `price` is always used.
    """

    option: str
    given: str | None
    doubt: Literal["refuse", "use", "mention"]

    def is_sure(self, name: str) -> bool:
        sure = column_names.WEIGHTS if self.option == "weight" else column_names.PRICES
        return folded(name) in sure

    def is_likely(self, name: str) -> bool:
        likely = column_names.PEOPLE if self.option == "weight" else column_names.LIKELY_PRICES
        return bool(re.fullmatch(likely, folded(name)))

    def may_be(self, name: str) -> bool:
        vaguely = self.option == "weight" and re.search(
            column_names.POSSIBLE_WEIGHT_WORD, folded(name)
        )
        return self.is_sure(name) or self.is_likely(name) or bool(vaguely)

    def is_named_by(self, name: str) -> bool:
        """Whether the option, or else the name alone, points to this column."""
        return folded(name) == folded(self.given) if self.given else self.may_be(name)

    def column(
        self, table: Table, used: Sequence[str], *, any_number: bool = True
    ) -> tuple[list[str], list[str]]:
        """The chosen column, as a list of at most one name, and any remarks for the user.

        The columns in `used` have other roles. If `any_number`, every other column of numbers might
        be the amount, and so is refused. Otherwise only a column with a suggestive name is.
        """
        if self.given:
            return tables.weight_column(table, used, self.given)[0], []
        taken = set(map(folded, used))
        names = [name for name in table.header(used).samples() if folded(name) not in taken]
        sure = [name for name in names if self.is_sure(name)]
        named = [name for name in names if self.may_be(name)]
        if len(sure) == 1:
            return sure, []
        likely = list(filter(self.is_likely, named))
        likely = [
            n for n in likely if folded(n) not in column_names.SECOND_CHOICE_OF_PEOPLE
        ] or likely
        if self.doubt == "use" and len(likely) == 1 and not sure:
            return likely, []
        if self.doubt == "mention" and not sure:
            return [], [f"not weighted by {name!r} (see --weight)" for name in named[:2]]
        if any_number:
            others = tables.numeric_columns(table, used, could_be_amount)
            named += [name for name in others if not PRICE.is_likely(name)]
        if doubtful := sure or named:
            raise self.in_doubt(table, doubtful[0])
        return [], []

    def in_doubt(self, table: Table, name: str) -> InputError:
        return InputError(
            f"{table.name}: the column {name!r} may hold {self.option}s; give "
            f"--{self.option} {name}, or --{self.option} none"
        )


WEIGHT, PRICE = Amount("weight", None, "use"), Amount("price", None, "use")
"""These serve to judge a column by its name alone, whatever the options say."""


def could_be_amount(name: str) -> bool:
    """False if the column's name says that it holds ids or coordinates."""
    return not re.fullmatch(column_names.ID_OR_COORDINATE, folded(name))


def named_columns(options: Namespace) -> list[str | None]:
    """The columns of amounts that the options name."""
    return [options.weight, options.price, vars(options).get("demand_column")]
