"""`locmodels route`."""

import re
from argparse import ArgumentParser, Namespace

import numpy as np

from locmodels.core.kind import Command
from locmodels.io import distributions
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.cells import FEATURE
from locmodels.io.tables.screening import screen
from locmodels.problems.route.problem import Route
from locmodels.support.errors import InputError

_CALL = re.compile(r"\w+\s*\(.*\)")


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", help=f"{tables.TABLE}; a cell is a number or a distribution such as norm(10, 3)")
    add("--length", type=float, required=True, help="the route runs from 0 to here")
    add("--u", default="u", metavar="COL", help="the coordinate along the route (u)")
    add("--v", default="v", metavar="COL", help="the coordinate across it (v)")
    add("--weight", metavar="COL", help="the points' weights, or none")
    add("--metric", choices=["rectilinear", "sqeuclidean"], default="rectilinear")
    add("--slope", type=float, help="fix the slope")
    tables.add_table_options(command)


def read(options: Namespace) -> Route:
    table, names = tables.open_table(options.file, options), [options.u, options.v]
    if names == ["u", "v"] and table.has(FEATURE, "x", "y") and not table.has(*names):
        names = ["x", "y"]  # points on a map
    weight, remarks = tables.weight_column(table, names, options.weight)
    rows = table.select(names + weight, names, allowed=dict.fromkeys(names, _CALL))
    screen(table, rows, np.column_stack(rows.numbers[:2]), "the point")
    if weight:
        screen(table, rows, rows.numbers[2], weight[0], "weight")
    rows.remarks += remarks
    tables.report(table, rows, {"u and v": names, "weights": weight})
    tables.take_unit(options, options.v)
    coordinates = []
    for numbers, cells in zip(rows.numbers, rows.texts, strict=False):
        column = numbers.tolist()
        for i in np.flatnonzero(np.isnan(numbers)):
            try:
                column[i] = distributions.from_text(cells[i])
            except InputError as error:
                raise InputError(f"{table.name}, row {rows.lines[i]}: {error}") from None
        coordinates.append(column)
    weights = tables.weights_of(table, rows, weight)
    return Route(
        coordinates[0],
        coordinates[1],
        options.length,
        weights=weights,
        metric=options.metric,
        slope=options.slope,
    )


_EXAMPLE = "route examples/data/points.csv --length 12 --weight calls"
COMMAND = Command(arguments, read, example=_EXAMPLE)
