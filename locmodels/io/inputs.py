"""Track the files that a command reads, so that it overwrites none of them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

_watched: ContextVar["Inputs | None"] = ContextVar("inputs", default=None)


class Inputs:
    """A set of files, compared by their identity on disk, whatever name or link led to them."""

    def __init__(self) -> None:
        self.files: list[os.stat_result] = []

    def __contains__(self, path: str) -> bool:
        try:
            found = os.stat(path)
        except (OSError, ValueError):
            return False
        return any(os.path.samestat(found, each) for each in self.files)


@contextmanager
def watching() -> Iterator[Inputs]:
    """Collect every file that is passed to `record` inside the block."""
    token = _watched.set(inputs := Inputs())
    try:
        yield inputs
    finally:
        _watched.reset(token)


def record(file: Path | IO[bytes]) -> None:
    if (inputs := _watched.get()) is not None:
        with suppress(OSError, ValueError):  # it does not exist, or is a stream in memory
            inputs.files.append(os.stat(file if isinstance(file, Path) else file.fileno()))
