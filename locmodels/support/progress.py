"""A line on the terminal that shows how a long solve is going."""

import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.25


class Show(Protocol):
    def __call__(self, gap: float, note: str = "", /) -> None: ...


@contextmanager
def progress_line(label: str, *, enabled: bool) -> Iterator[Show | None]:
    """Yield a function that shows the current gap, or None if standard error is no terminal."""
    if not (enabled and sys.stderr and sys.stderr.isatty()):
        yield None
        return
    # Pyomo redirects standard error while a solver runs, so write to a copy of it.
    terminal = os.dup(sys.stderr.fileno())
    start, done, state = time.perf_counter(), threading.Event(), [(math.inf, "")]

    def draw() -> None:
        width = 0
        while not done.wait(_REFRESH_SECONDS if width else QUIET_SECONDS):
            gap, note = state[0]
            parts = f"{time.perf_counter() - start:.0f} s", note, _worded(gap)
            line = f"{label}: {', '.join(filter(None, parts))}".ljust(width)
            width = len(line)
            os.write(terminal, f"\r{line}".encode())
        if width:
            os.write(terminal, b"\r" + b" " * width + b"\r")

    def show(gap: float, note: str = "", /) -> None:
        state[0] = gap, note

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield show
    finally:
        done.set()
        thread.join()
        os.close(terminal)


def _worded(gap: float) -> str:
    return f"gap {gap:.3%}" if math.isfinite(gap) else "no gap yet"
