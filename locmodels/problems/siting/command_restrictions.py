"""The options of `locmodels site` for budgets, moves, standards and shares of the demand."""

import copy
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable
from typing import Literal, NamedTuple

from locmodels.io.siting.reader import Amounts, SitingData, read_with_current
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.wording import SiteOption
from locmodels.support.display import note
from locmodels.support.errors import InputError

NUMBERS = (
    SiteOption("budget", "the most that the sites of the plan may cost together"),
    SiteOption("moves", "the most of today's sites that may close; default: any", int),
    SiteOption("within", "every customer needs an open site within this distance"),
)
"""Every model takes these. They are parsed as a model's own options are, which may share a name."""
FOR_FILES = {"--current": "current", "--demand-column": "demand_column"}


def add_options(command: ArgumentParser) -> None:
    add, words = command.add_argument, "today's sites, which may close; give them as for --existing"
    add("--current", nargs="+", action="extend", metavar="PLACE", help=words)
    words = "the column of the amounts that count towards --share, or none; default: the weights"
    add("--demand-column", metavar="COL", help=words)


def hand_over(model: type[SitingModel], options: Namespace) -> None:
    """If the model has an option of its own with one of those two names, it gets the value."""
    own = {option.flag for option in model.options}
    for flag, name in FOR_FILES.items():
        value = vars(options).pop(name) if flag in own else None
        setattr(options, flag, " ".join(value) if isinstance(value, list) else value)
        vars(options).setdefault(name, None)


def has_budget(model: type[SitingModel], given: dict[str, object]) -> bool:
    """Whether the shared budget is given, and not a model's own option of that name."""
    return "budget" in given and all(option.name != "budget" for option in model.options)


class Read(NamedTuple):
    data: SitingData
    current: list[Hashable]
    demand: Amounts


def read_files(model: type[SitingModel], options: Namespace, given: dict[str, object]) -> Read:
    """The files' data for this model. `given` holds the arguments that need no file."""
    parameters, column = model.parameters(), options.demand_column
    if column and "demand" not in parameters:
        raise InputError(
            f"{options.model} takes no --demand-column; weight the customers by --weight"
        )
    prices = "prices" in parameters or has_budget(model, given)
    weights: bool | Literal["named"] = "weights" in parameters
    weights = "named" if weights and model.is_minimax else weights
    if not (column or ("share" in given and "demand" in parameters)):
        return Read(*read_with_current(options, weights, prices), None)
    if column and options.weight and not weights:
        raise InputError(f"{options.model} has no weights, so give --demand-column alone")
    if "share" not in given:
        note("--demand-column does not change the plan, unless there is a --share")
    of_demand = copy.copy(options)
    of_demand.weight, of_demand.demand_column = column or options.weight, options.weight
    if weights is True or (weights and options.weight not in (None, "none")):
        data, current = read_with_current(options, weights, prices)
        is_same = column in (None, options.weight)
        return Read(
            data, current, data.weights if is_same else _demand(of_demand, prices)[0].weights
        )
    data, current = _demand(of_demand, prices)
    vars(options).update(column_unit=vars(of_demand).get("column_unit"))
    if data.weights and weights and "share" in given:
        note("those weights count towards the share, and do not multiply the distances")
    return Read(data._replace(weights=None), current, data.weights)


def _demand(options: Namespace, prices: bool) -> tuple[SitingData, list[Hashable]]:
    """The files, with the demand in the place of the weights."""
    try:
        return read_with_current(options, True, prices)
    except InputError as error:
        raise type(error)(str(error).replace("--weight", "--demand-column")) from None
