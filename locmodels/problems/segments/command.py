"""`locmodels segments`."""

from argparse import ArgumentParser, Namespace

import numpy as np

from locmodels.core.kind import Command
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.spelling import composed
from locmodels.problems.segments.problem import SegmentMinMax
from locmodels.support.column_names import WEIGHTS
from locmodels.support.errors import InputError


def arguments(command: ArgumentParser) -> None:
    command.add_argument(
        "file",
        help=f"{tables.TABLE}, with a row per customer and segment, and the columns customer, "
        "segment, and either to_start, to_end, length or a, b, lower, upper",
    )
    command.add_argument(
        "--service",
        choices=["all", "nearest"],
        default="all",
        help="which points must reach a customer",
    )
    tables.add_table_options(command)


def read(options: Namespace) -> SegmentMinMax:
    table = tables.open_table(options.file, options)
    by_distances = table.has("to_start", "to_end", "length")
    if by_distances and table.has("a", "b", "lower", "upper"):
        raise InputError(f"{table.name} has both a and b, and to_start and to_end; keep one pair")
    general = table.has("a", "b") and not by_distances
    names = ["a", "b", "lower", "upper"] if general else ["to_start", "to_end", "length"]
    rows = table.select(names, ["customer", "segment"])
    rows.texts = [list(map(composed, column)) for column in rows.texts]
    for name in tables.numeric_columns(table, [*names, "segment"], WEIGHTS.__contains__):
        rows.remarks.append(f"{name!r} is not used, because this problem has no weights")
    tables.report(table, rows, {"columns": ["customer", "segment", *names]})
    customers, roads = (
        {name: i for i, name in enumerate(dict.fromkeys(column))} for column in rows.texts
    )
    if len(customers) * len(roads) > len(rows.lines):
        present = set(zip(*rows.texts, strict=True))
        customer, road = next((c, r) for c in customers for r in roads if (c, r) not in present)
        raise InputError(f"{table.name} has no row for customer {customer!r} and segment {road!r}")
    row_of = np.full((len(customers), len(roads)), -1)
    for row, (customer, road) in enumerate(zip(*rows.texts, strict=True)):
        if row_of[pair := (customers[customer], roads[road])] >= 0:
            raise InputError(
                f"{table.name}, row {rows.lines[row]} repeats customer {customer!r} and segment "
                f"{road!r}"
            )
        row_of[pair] = row
    grids = [column[row_of] for column in rows.numbers]
    for name, grid in zip(names[2:], grids[2:], strict=True):
        if len(differing := row_of[grid != grid[0]]):
            raise InputError(
                f"{table.name}, row {rows.lines[differing[0]]}: {name} differs from this "
                "segment's other rows"
            )
    first, second, *ends = *grids[:2], *(grid[0] for grid in grids[2:])
    if general:
        problem = SegmentMinMax(first, second, ends[0], ends[1], service=options.service)
    else:
        problem = SegmentMinMax.from_distances(first, second, ends[0], service=options.service)
    problem.freeze(customer_names=list(customers), segment_names=list(roads))
    return problem


_EXAMPLE = "segments examples/data/segments.csv --service nearest"
COMMAND = Command(arguments, read, example=_EXAMPLE)
