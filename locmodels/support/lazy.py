"""Name an object now, and import it when it is first used."""

from functools import reduce
from importlib import import_module
from typing import TypeAlias, TypeVar, cast

_T = TypeVar("_T")
Lazy: TypeAlias = _T | str
"""The object itself, or "module:name"."""


def resolve(target: Lazy[_T]) -> _T:
    """The object that `target` stands for, imported if it is given as "module:name"."""
    if not isinstance(target, str):
        return target
    module, _, name = target.partition(":")
    return cast(_T, reduce(getattr, name.split("."), import_module(module)))
