"""`locmodels robust`."""

from argparse import ArgumentParser, Namespace

from locmodels.core.kind import Command
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.errors import InputError


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--mean", type=float, nargs="+", required=True, help="one number, or one per axis of a box")
    add("--units", type=int, default=1, help="how many units")
    add(
        "--support",
        type=float,
        nargs="+",
        default=[0.0, 1.0],
        metavar="END",
        help="LOWER UPPER, once or for each axis",
    )
    add("--max-variance", type=float, metavar="V", help="a cap on the incident's variance")
    add("--randomized", action="store_true", help="let the positions be random")
    add("--grid", type=int, metavar="N", help="the grid size of the grid and game methods")
    add(
        "--last-incident",
        action="store_true",
        help="also give the cost of waiting at the last incident",
    )


def read(options: Namespace) -> RobustPosition:
    means, ends = options.mean, options.support
    if len(ends) not in (2, 2 * len(means)):
        raise InputError("--support takes LOWER UPPER, once or for each number of --mean")
    return RobustPosition(
        means if len(means) > 1 else means[0],
        units=options.units,
        support=ends if len(ends) == 2 else (ends[0::2], ends[1::2]),
        max_variance=options.max_variance,
        randomized=options.randomized,
    )


def extras(problem: RobustPosition, options: Namespace) -> dict[str, object]:
    return {"last_incident": problem.wait_at_last_incident()} if options.last_incident else {}


_EXAMPLE = "robust --mean 30 --support 0 100 --units 3 --unit km"
COMMAND = Command(
    arguments,
    read,
    extras=extras,
    method_options=("grid",),
    inputs=(),
    trades_off=True,
    example=_EXAMPLE,
)
