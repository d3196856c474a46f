"""`locmodels site`, for every siting model in the registry."""

from argparse import ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from inspect import Parameter

import numpy as np

from locmodels.core import registry
from locmodels.core.kind import Command
from locmodels.io.siting.reader import add_siting_options
from locmodels.problems.siting import command_restrictions as shared_options
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.wording import SiteOption
from locmodels.support.display import note
from locmodels.support.errors import InputError

Models = dict[str, type[SitingModel]]
_SHARED_FLAGS = {"p": "-p", "radius": "--radius", "weights": "--weight", "prices": "--price"}
# The parser adds these after ours, to every problem's command.
_SOLVING_FLAGS = [
    "--method",
    "--solver",
    "--tol",
    "--time-limit",
    "--compare",
    "--json",
    "--plot",
    "--export",
    "--save",
    "--out",
    "--report",
    "--unit",
    "--tradeoff",
    "--budgets",
]
_SHARED_NAMES = {"weights": "weight", "prices": "price"}


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    choice = add("model")
    add(
        "-p",
        type=int,
        help="the most new sites; default: 1, an OR-Library file's own, as many as today, "
        "or no limit under a budget",
    )
    add("--seed", type=int, help="the random seed of the local search (0)")
    add("--radius", type=float, metavar="R", help="within which a customer is covered")
    add_siting_options(command)
    models = _usable_models(command)
    _add_own_options(command, models)
    summaries = (f"{name}: {model.summary or model.__name__}" for name, model in models.items())
    choice.choices, choice.help = list(models), "; ".join(summaries).replace("%", "%%")
    command.set_defaults(models=models)


def _usable_models(command: ArgumentParser) -> Models:
    """The registered models by name, without those whose name or one of whose options is taken."""
    models = Models()
    for kind in registry.kinds():
        model = kind.problem
        if not (issubclass(model, SitingModel) and kind.command_name == "site"):
            continue
        name = vars(model).get("command") or model.kind
        if name in models:
            note(f"{model.__name__} gets no command, because 'site {name}' is taken")
        elif taken := [option.flag for option in model.options if _is_taken(option.flag, command)]:
            note(f"{model.__name__} gets no command, because the option {taken[0]} is taken")
        else:
            models[name] = model
    return models


def _is_taken(flag: str, command: ArgumentParser) -> bool:
    try:
        ArgumentParser(parents=[command], add_help=False).add_argument(flag)  # tried on a copy
    except ArgumentError:
        return True
    return flag in _SOLVING_FLAGS


def _add_own_options(command: ArgumentParser, models: Models) -> None:
    """Models may share an option. It is kept as text, since each model has its own type for it."""
    meanings = {option.flag: [option.help] for option in shared_options.NUMBERS}
    for name, model in models.items():
        for option in model.options:
            meanings.setdefault(option.flag, []).append(f"for {name}: {option.help}")
    for flag, texts in meanings.items():
        words = "; ".join(texts).replace("%", "%%")
        if flag not in shared_options.FOR_FILES:
            command.add_argument(flag, dest=flag, metavar="VALUE", help=words)
    shared_options.add_options(command)


def _options_of(model: type[SitingModel]) -> list[SiteOption]:
    """Its own, and the shared ones whose names it does not use for its own."""
    own = {option.flag for option in model.options}
    return [*model.options, *(each for each in shared_options.NUMBERS if each.flag not in own)]


def read(options: Namespace) -> SitingModel:
    model: type[SitingModel] = options.models[options.model]
    shared_options.hand_over(model, options)
    _refuse_other_models_options(model, options)
    given, parameters = _own_arguments(model, options), model.parameters()
    if budgets := vars(options).get("budgets"):
        if "budget" in given:
            raise InputError("give --budget or --budgets, not both")
        given["budget"] = max(budgets)
    data, current, demand = shared_options.read_files(model, options, given)
    has_budget = shared_options.has_budget(model, given)
    if has_budget and data.prices is None:
        raise InputError("--budget needs the sites' prices; give --candidates FILE or --price COL")
    further = {"current": current or None, "demand": demand, "prices": data.prices}
    given |= {name: value for name, value in further.items() if value is not None}
    shared = {"weights": data.weights, "prices": data.prices, "p": options.p}
    needs_p = "p" in parameters and (model.needs_p or parameters["p"].default is Parameter.empty)
    if options.p is None and needs_p and (model.opens_exactly_p or not has_budget):
        if model.opens_exactly_p and not (current or data.p):
            raise InputError(f"{options.model} needs -p, the number of sites")
        shared["p"] = len(set(current)) or data.p or 1
    for name, value in shared.items():
        is_required = name in parameters and parameters[name].default is Parameter.empty
        if is_required or (name in parameters and value is not None):
            given[name] = value
    make: Callable[..., SitingModel] = model
    problem = make(distances=data.distances, existing=data.existing, **given)
    stranded = np.isinf(problem.nearest_of_all[0]) & (problem.weights > 0)
    if stranded.any() and not model.opens_exactly_p:
        note(f"no site reaches {problem.some_of(stranded)}, whatever the plan")
    return problem


def _flags(model: type[SitingModel]) -> dict[str, str]:
    """The options that a model takes, each with its name among the parsed arguments."""
    shared = (name for name in _SHARED_FLAGS if name in model.parameters())
    flags = {_SHARED_FLAGS[name]: _SHARED_NAMES.get(name, name) for name in shared}
    return flags | {option.flag: option.flag for option in _options_of(model)}


def _refuse_other_models_options(model: type[SitingModel], options: Namespace) -> None:
    flags = {name: _flags(each) for name, each in options.models.items()}
    every = {flag: name for own in flags.values() for flag, name in own.items()}
    for flag, name in every.items():
        value = getattr(options, name)
        is_given = value is not None and not (value == "none" and flag in _SHARED_FLAGS.values())
        if is_given and flag not in _flags(model) and not _is_needed(flag, options):
            others = " or ".join(other for other, own in flags.items() if flag in own)
            others += ", or for a --budget" if flag == "--price" else ""
            raise InputError(f"{options.model} takes no {flag}; that is for {others}")


def _is_needed(flag: str, options: Namespace) -> bool:
    """A budget needs prices, and a share needs weights, in a model that has none otherwise."""
    needed_by = {"--price": ("--budget", "budgets"), "--weight": ("--share",)}
    return any(vars(options).get(name) for name in needed_by.get(flag, ()))


def _own_arguments(model: type[SitingModel], options: Namespace) -> dict[str, object]:
    """The arguments that need no file, so that a mistake in them is reported at once."""
    given: dict[str, object] = {} if options.radius is None else {"radius": options.radius}
    flags = {"radius": "--radius"}
    for option in _options_of(model):
        flags[option.name] = option.flag
        if (text := getattr(options, option.flag)) is not None:
            given[option.name] = _converted(option, text)
    for name, parameter in model.parameters().items():
        is_read = name in ("distances", "existing", "p", "weights", "prices")
        if parameter.default is Parameter.empty and name not in given and not is_read:
            need = flags.get(name, f"the argument {name}, for which it declares no SiteOption")
            raise InputError(f"{options.model} needs {need}")
    return given


def _converted(option: SiteOption, text: str) -> object:
    refusal = f"{option.flag} cannot take the value {text!r}"
    if option.type is bool:  # bool("false") would be True
        if text.lower() not in ("true", "false"):
            raise InputError(f"{refusal}; give true or false")
        return text.lower() == "true"
    try:
        return option.type(text)
    except (InputError, ArgumentTypeError) as error:  # these are worded for the user
        raise InputError(f"{refusal}: {error}") from None
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(refusal) from None


COMMAND = Command(
    arguments,
    read,
    evaluates=False,
    trades_off=True,
    takes_budgets=True,
    method_options=("seed",),
    inputs=("file", "demand", "candidates", "nodes", "existing", "current"),
    example="site median examples/data/minutes.csv -p 2 --report plan.html",
)
