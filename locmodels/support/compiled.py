"""Loops that Numba compiles. A module that uses this is imported only once a search is long.

Compiled code cannot be interrupted, so each call is given a share of work that takes a moment.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    try:
        return cast(_F, numba.njit(function, cache=True, nogil=True))
    except RuntimeError:  # no folder can take the cache
        return cast(_F, numba.njit(function, nogil=True))
