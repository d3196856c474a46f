"""The command-line options for reading a table, and the notes that say what was read.

The readers are imported on first use, to keep `import locmodels.extension` quick.
"""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from locmodels.io.tables.options import DATE_ORDERS, TableOptions
from locmodels.io.tables.spelling import folded, split_words
from locmodels.support.aliases import Floats
from locmodels.support.column_names import POSSIBLE_WEIGHT_WORD, UNITS, WEIGHTS
from locmodels.support.display import note
from locmodels.support.errors import InputError

if TYPE_CHECKING:
    from locmodels.io.tables.selection import Selection
    from locmodels.io.tables.table import Table

TABLE = "a CSV, TSV, Excel, Parquet or geographic file, perhaps compressed, or - for standard input"


def add_table_options(command: ArgumentParser) -> None:
    """Give a command the options with which locmodels' own commands read a table.

    These are `--where`, `--match`, `--date-order`, `--fill-down`, `--drop-invalid`, `--no-totals`,
    `--keep-outliers`, `--skip-hidden`, `--decimal`, `--station-length`, `--delimiter`,
    `--encoding`, `--sheet` and `--table`.

    Parameters
    ----------
    command : argparse.ArgumentParser
        The parser to extend. Pass what it parses to `read_columns`.

    Examples
    --------
    >>> add_table_options(parser := ArgumentParser())
    >>> parser.parse_args(["--where", "road=005"]).where
    ['road=005']
    """
    add = command.add_argument_group("reading the table").add_argument
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help="keep only the rows where COL=VALUE, COL=A|B, COL!=VALUE, COL=LOW..HIGH or COL>=LOW; "
        "it may be repeated",
    )
    add(
        "--match",
        choices=["exact", "loose"],
        help="whether names that differ only in case, accents or spaces are different (exact) or "
        "the same (loose)",
    )
    add("--date-order", choices=DATE_ORDERS, help="how --where reads a date such as 01/02/2024")
    add("--fill-down", action="store_true", help="read a blank or a ditto mark as the text above")
    add(
        "--drop-invalid",
        action="store_true",
        help="drop rows that lack a number or lie far outside the rest, and count them",
    )
    add("--no-totals", action="store_true", help="keep every row, even if it looks like a total")
    add("--keep-outliers", action="store_true", help="keep values that lie far outside the rest")
    add("--skip-hidden", action="store_true", help="leave out the rows that a worksheet hides")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--station-length", type=float, metavar="N", help="read a station 12+34 as 12 + 34/N")
    add("--delimiter", metavar="CHAR", help="what separates the cells: one character, or tab")
    add("--encoding", help="the file's text encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="which worksheet, layer, graph or archived file to read")
    add("--table", metavar="N", help="which of several stacked tables to read: a number, or all")


def table_options_of(options: Namespace) -> TableOptions:
    given = (each.name for each in fields(TableOptions) if each.name not in ("shared", "role"))
    return TableOptions(**{name: getattr(options, name) for name in given})


def open_table(path: str, options: Namespace) -> "Table":
    from locmodels.io.input_file import InputFile
    from locmodels.io.tables.table import Table

    return Table(InputFile(path, options.encoding, options.sheet), table_options_of(options))


def read_columns(path: str, options: Namespace, names: Sequence[str]) -> list[Floats]:
    """Read some columns of numbers from a table, as locmodels' own commands do.

    A note on standard error says which rows and columns were read.

    Parameters
    ----------
    path : str
        A CSV, TSV, Excel, Parquet or geographic file, which may be compressed. "-" is standard
        input.
    options : argparse.Namespace
        From a parser that `add_table_options` has extended.
    names : sequence of str
        The columns' headings. Letter case does not count, and an underscore matches a space.

    Returns
    -------
    list of numpy.ndarray
        One array for each name, with an entry for each row that `--where` keeps.

    Examples
    --------
    >>> add_table_options(parser := ArgumentParser())
    >>> options = parser.parse_args(["--where", "road=005"])
    >>> km, injured = read_columns("examples/data/crashes.csv", options, ["km", "injured"])
    >>> km[:3].tolist()
    [3.2, 11.8, 12.4]
    """
    rows = (table := open_table(path, options)).select(names)
    report(table, rows, {"columns": names})
    return rows.numbers


def report(table: "Table", rows: "Selection", roles: Mapping[str, Sequence[str]]) -> None:
    """Tell the user how many rows were read, and which columns were used in each role."""
    chosen = [f"{role} {', '.join(map(repr, names))}" for role, names in roles.items() if names]
    note(f"{rows.summary(table.name)}: {'; '.join([*chosen, *rows.remarks])}")


def take_unit(options: Namespace, column: str) -> None:
    """Set `options.column_unit` to the unit of distance, if the column's name gives one."""
    words = re.findall(r"[^\W\d_]+", split_words(column))
    if "per" in words:  # a rate, such as "distance per hour"
        return
    if len(words) > 1 and words[0] == "min":  # a minimum, such as "min distance"
        words = words[1:]
    found = {unit for unit, names in UNITS.items() if not set(words).isdisjoint(names)}
    if len(found) == 1:
        options.column_unit = found.pop()


def numeric_columns(
    table: "Table", used: Sequence[str], named: Callable[[str], object]
) -> list[str]:
    """The unused columns whose first cells are mostly numbers, and whose name `named` accepts."""
    from locmodels.io.tables.header import is_numeric

    samples, taken = table.header(used).samples(), set(map(folded, used))
    taken |= {folded(condition.column) for condition in table.conditions}
    return [
        name
        for name, cells in samples.items()
        if folded(name) not in taken
        and named(folded(name))
        and sum(is_numeric(cell.rstrip("% ")) for cell in cells) > len(cells) / 2
    ]


def weight_column(
    table: "Table", used: Sequence[str], given: str | None
) -> tuple[list[str], list[str]]:
    """The column that `--weight` names, if any, and remarks on others that might be weights."""
    if given:
        return [] if given == "none" and not table.has(*used, given) else [given], []
    others = numeric_columns(
        table, used, lambda name: name in WEIGHTS or re.search(POSSIBLE_WEIGHT_WORD, name)
    )
    for name in others:
        if folded(name) in WEIGHTS:
            raise InputError(
                f"{table.name} has the column {name!r}; use it with --weight {name}, or give "
                "--weight none"
            )
    return [], [f"not weighted by {name!r} (see --weight)" for name in others[:2]]


def weights_of(table: "Table", rows: "Selection", names: Sequence[str]) -> Floats | None:
    """The checked weights, which are the last column of numbers. None if `names` is empty."""
    return amounts_of(table, rows, names[0], rows.numbers[-1]) if names else None


def amounts_of(table: "Table", rows: "Selection", name: str, values: Floats) -> Floats:
    """Check that a column of weights or prices has no negative or missing entry."""
    if not (valid := values >= 0).all():
        line = rows.lines[valid.argmin()]
        raise InputError(f"{table.name}, row {line}: {name} must be a number that is not negative")
    return values
