"""Data whose value can change: Pyomo `Param`s and cvxpy `Parameter`s. Neither is imported here.

A problem takes their values when it is made. It also keeps the `Call` that made it, so that a
block can make it again from the values that they have when the block is built.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np

from locmodels.support.errors import InputError

_P = ParamSpec("_P")
_T = TypeVar("_T")
_LANGUAGES = ("pyomo", "cvxpy")
_CONTAINERS = (list, tuple, dict)
_CALL = "_made_by"


@dataclass(frozen=True)
class _Constant:
    """An argument that cannot change. A clone of a Pyomo model shares it, and does not copy it."""

    value: object

    def __deepcopy__(self, memo: object) -> Self:
        return self


@dataclass(frozen=True)
class Call:
    """A recorded call of a constructor. Calling it again uses the parameters' current values."""

    make: Callable[..., Any]
    arguments: Mapping[str, object]

    def __call__(self) -> Any:
        return self.make(**{name: _argument_from(kept) for name, kept in self.arguments.items()})


class Recorded:
    """A base class whose constructor accepts parameters as data, and records how it was called."""

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        if "__init__" in vars(cls):
            cls.__init__ = accepts_parameters(cls.__init__)  # type: ignore[method-assign]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != _CALL}


def call_of(made: object) -> Call | None:
    """The call that builds `made` again, or None if none of its data can change."""
    return vars(made).get(_CALL) if isinstance(made, Recorded) else None


def accepts_parameters(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Make a constructor take the current values of any parameters, and record its `Call`.

    It decorates the `__init__` of a `Recorded`, or a class method that returns one.
    """

    @functools.wraps(function)
    def read(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        loaded = any(language in sys.modules for language in _LANGUAGES)
        if not (loaded and any(map(_can_change, [*arguments[1:], *keywords.values()]))):
            return function(*arguments, **keywords)
        bound = inspect.signature(function).bind(*arguments, **keywords)
        (_, owner), *given = bound.arguments.items()
        kept: dict[str, object] = {}
        for name, value in given:
            value = list(value) if isinstance(value, Iterator) else value
            changes = _can_change(value)
            bound.arguments[name] = _current(value, name) if changes else value
            kept[name] = (call_of(value) or value) if changes else _Constant(value)
        made = function(*bound.args, **bound.kwargs)
        if all(map(_can_be_named, _given_parameters(bound))):
            make = type(owner) if made is None else getattr(owner, function.__name__)
            vars(owner if made is None else made)[_CALL] = Call(make, kept)
        return made

    return read


def _can_be_named(parameter: inspect.Parameter) -> bool:
    return parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)


def _given_parameters(bound: inspect.BoundArguments) -> Iterable[inspect.Parameter]:
    return (bound.signature.parameters[name] for name in bound.arguments)


def _argument_from(kept: object) -> object:
    if isinstance(kept, _Constant):
        return kept.value
    return kept() if isinstance(kept, Call) else kept


def _language(kind: type) -> str | None:
    """The modelling language in which `kind` is a scalar or indexed expression, or else None."""
    package = kind.__module__.partition(".")[0]
    marks = {"pyomo": ("is_potentially_variable", "extract_values"), "cvxpy": ("is_dcp",)}
    is_set = hasattr(kind, "isdiscrete")
    return package if any(hasattr(kind, m) for m in marks.get(package, ())) and not is_set else None


def _entries(value: Any) -> Iterable[object] | None:
    if isinstance(value, _CONTAINERS):
        return value.values() if isinstance(value, dict) else value
    return value.flat if isinstance(value, np.ndarray) and value.dtype == object else None


def _can_change(value: object) -> bool:
    """Whether `value` is or contains a parameter.

    It looks only at types, one level of nesting at a time, so that a million plain numbers are
    checked quickly.
    """
    if call_of(value):
        return True
    level = [value]
    for _ in range(4):
        kinds = set(map(type, level))
        if any(map(_language, kinds)):
            return True
        if kinds <= {list, tuple}:
            level = list(chain.from_iterable(level))  # type: ignore[arg-type]
        elif any(issubclass(kind, (*_CONTAINERS, np.ndarray)) for kind in kinds):
            level = [entry for each in level for entry in _entries(each) or ()]
        else:
            break
    return False


def _current(value: Any, name: str) -> object:
    """`value`, with each parameter in it replaced by its current value."""
    if (language := _language(type(value))) == "cvxpy":
        _require_data(name, [variable.name() for variable in value.variables()], value.value)
        return np.asarray(value.value).item() if np.ndim(value.value) == 0 else value.value
    if language == "pyomo":
        return _from_pyomo(value, name)
    if isinstance(value, dict):
        return {key: _current(entry, f"{name}[{key!r}]") for key, entry in value.items()}
    if _entries(value) is None or not _can_change(value):
        return value
    entries = [_current(entry, f"{name}[{k}]") for k, entry in enumerate(value)]
    return getattr(value, "_make", tuple)(entries) if isinstance(value, tuple) else entries


def _from_pyomo(value: Any, name: str) -> object:
    if value.is_indexed():
        if not value.is_constructed():
            _require_data(name, [], None)
        return {key: _current(value[key], f"{name}[{key!r}]") for key in value.index_set()}
    _require_data(name, [variable.name for variable in _pyomo_variables(value)], 0)
    try:
        number = value()
    except (RuntimeError, ValueError):
        number = None
    _require_data(name, [], number)
    return number


def _pyomo_variables(value: Any) -> Iterator[Any]:
    if _language(type(value)) and value.is_variable_type():
        yield value
    elif _language(type(value)) and value.is_expression_type():
        for argument in value.args:
            yield from _pyomo_variables(argument)


def _require_data(name: str, variables: list[str], value: object) -> None:
    if variables:
        raise InputError(
            f"{name} depends on the variable {variables[0]}, which cannot be data: a block's rows "
            "are computed from its data when it is built, and would not follow the solver's "
            "choice. Use a Param or a Parameter, and rebuild the block when that changes"
        )
    if value is None:
        raise InputError(f"{name} is a parameter that has no value yet")
