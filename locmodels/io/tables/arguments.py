"""The options of a command that reads a table, and what it says that it read."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.tables.header import is_numeric
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.selection import Selection
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.aliases import Floats
from locmodels.support.display import note
from locmodels.support.errors import InputError

TABLE = "a CSV, TSV, Excel or geographic file, perhaps compressed, or - for standard input"
WEIGHTS = ("weight", "weights", "wt", "wgt", "peso", "gewicht", "poids")
PERHAPS_WEIGHTS = re.compile(
    r"\b(weights?|counts?|freq(uency)?|probability|pop(ulation)?|demand|calls|incidents|crashes)\b"
)
_UNITS = {
    "km": "km kms kilometre kilometres kilometer kilometers quilometro",
    "miles": "mi mile miles milepost milepoint",
    "m": "m metres meters metros",
    "ft": "ft feet",
    "minutes": "min mins minutes",
    "seconds": "sec secs seconds",
    "hours": "hrs hours",
}


def add_table_options(command: ArgumentParser) -> None:
    """`--where`, `--decimal`, `--sheet` and the like."""
    add = command.add_argument_group("reading the table").add_argument
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help="COL=VALUE, COL=A|B, COL!=VALUE, COL=LOW..HIGH or COL>=LOW; repeat it",
    )
    add(
        "--match",
        choices=["exact", "loose"],
        help="whether letter case and spaces tell names apart",
    )
    add("--fill-down", action="store_true", help="a blank or ditto text repeats the one above")
    add("--drop-invalid", action="store_true", help="drop rows that lack a number, and count them")
    add("--no-totals", action="store_true", help="every row is data, even if it looks like a total")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--station-length", type=float, metavar="N", help="12+34 is 12 and 34/N")
    add("--delimiter", metavar="CHAR", help="one character, or tab")
    add("--encoding", help="such as cp1251")
    add("--sheet", metavar="NAME", help="the worksheet, layer, graph, or file in an archive")
    add("--table", metavar="N", help="among tables that stand one under another: a number, or all")


def reading_of(options: Namespace) -> TableOptions:
    return TableOptions(
        **{field.name: getattr(options, field.name) for field in fields(TableOptions)}
    )


def open_table(path: str, options: Namespace) -> Table:
    return Table(InputFile(path, options.encoding, options.sheet), reading_of(options))


def read_columns(path: str, options: Namespace, names: Sequence[str]) -> list[Floats]:
    """These columns of numbers, under the options that `add_table_options` offers."""
    rows = (table := open_table(path, options)).select(names)
    report(table, rows, {"columns": names})
    return rows.numbers


def report(table: Table, rows: Selection, roles: Mapping[str, Sequence[str]]) -> None:
    chosen = [f"{role} {', '.join(map(repr, names))}" for role, names in roles.items() if names]
    note(f"{rows.summary(table.name)}: {'; '.join([*chosen, *rows.remarks])}")


def take_unit(options: Namespace, column: str) -> None:
    """Note the unit of distance, if the column's name gives one."""
    words = re.findall(r"[^\W\d_]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", column)))
    # In "min distance" and "distance per hour", the word is no unit.
    words = [] if "per" in words else words[1:] if words[0:1] == ["min"] and words[1:] else words
    found = {unit for unit, names in _UNITS.items() if set(words) & set(names.split())}
    if len(found) == 1:
        options.column_unit = found.pop()


def numeric_columns(table: Table, used: Sequence[str], named: Callable[[str], object]) -> list[str]:
    """The others whose first cells are numbers, if they are so `named`."""
    samples, taken = table.header(used).samples(), set(map(folded, used))
    taken |= {folded(re.split("[!<>=]", condition)[0]) for condition in table.reading.where}
    return [
        name
        for name, cells in samples.items()
        if folded(name) not in taken
        and named(folded(name))
        and sum(is_numeric(cell.rstrip("% ")) for cell in cells) > len(cells) / 2
    ]


def weight_column(
    table: Table, used: Sequence[str], given: str | None
) -> tuple[list[str], list[str]]:
    """The column that `--weight` names, if any, and remarks on those that might be meant."""
    if given:
        return [] if given == "none" and not table.has(*used, given) else [given], []
    others = numeric_columns(
        table, used, lambda name: name in WEIGHTS or PERHAPS_WEIGHTS.search(name)
    )
    for name in (name for name in others if folded(name) in WEIGHTS):
        raise InputError(
            f"{table.name} has the column {name!r}; use it with --weight {name}, or give "
            "--weight none"
        )
    return [], [f"not weighted by {name!r} (see --weight)" for name in others[:2]]


def weights_of(table: Table, rows: Selection, names: Sequence[str]) -> Floats | None:
    """The last column of numbers, if it was asked for as the weights."""
    return amounts_of(table, rows, names[0], rows.numbers[-1]) if names else None


def amounts_of(table: Table, rows: Selection, name: str, values: Floats) -> Floats:
    for i in np.flatnonzero(~(values >= 0))[:1]:
        raise InputError(
            f"{table.name}, row {rows.lines[i]}: {name} must be a number that is not negative"
        )
    return values
