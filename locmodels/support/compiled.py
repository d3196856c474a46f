"""Compile loops with Numba, and cache the machine code safely.

Numba is slow to load, so a module that uses this is imported only once a search has proved long.
Compiled code cannot be interrupted, so callers give each call only a moment's work.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

_F = TypeVar("_F", bound=Callable[..., Any])


class _WithChecksum(caching.CompileResultCacheImpl):
    """Stores a checksum with the code. Damaged code could crash, or give wrong numbers."""

    def reduce(self, result: object) -> tuple[bytes, bytes]:
        data = serialize.dumps(super().reduce(result))
        return hashlib.sha256(data).digest(), data

    def rebuild(self, context: object, payload: tuple[bytes, bytes]) -> object:
        digest, data = payload
        if hashlib.sha256(data).digest() != digest:
            raise ValueError("the cached code is damaged")
        return super().rebuild(context, pickle.loads(data))


class _ForgivingCache(caching.FunctionCache):
    """If the cache cannot be read or written, the function is simply compiled again."""

    _impl_class = _WithChecksum

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, result: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def compiled(function: _F) -> _F:
    """A decorator like `numba.njit`, with a cache that survives damage and read-only folders."""
    dispatcher = numba.njit(function, nogil=True)
    with suppress(RuntimeError, OSError):  # no folder can take the cache
        dispatcher._cache = _ForgivingCache(function)
    return cast(_F, dispatcher)
