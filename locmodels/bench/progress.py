"""A campaign's progress: a bar on a terminal, and otherwise a line now and then."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from locmodels.support.display import note

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0


@contextmanager
def counting(title: str, done: int, total: int) -> Iterator[Callable[[], object]]:
    """Show progress during a `with` block, which gets a function to call after each run."""
    if sys.stderr and sys.stderr.isatty():
        with tqdm(desc=title, total=total, initial=done, leave=False) as bar:
            yield bar.update
        return
    start, ended, finished = time.monotonic(), threading.Event(), list[None]()

    def tell() -> None:
        note(f"{done + len(finished)}/{total} {title} done, {time.monotonic() - start:.0f} s")

    def keep_telling() -> None:
        pause = _FIRST_PAUSE
        while not ended.wait(pause):
            tell()
            pause = min(2 * pause, _LONGEST_PAUSE)

    (thread := threading.Thread(target=keep_telling, daemon=True)).start()
    try:
        yield lambda: finished.append(None)
    finally:
        ended.set()
        thread.join()
    if finished:
        tell()
