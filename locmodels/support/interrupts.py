"""Handle Ctrl-C while native code runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def handled_by(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    """Replace Python's own Ctrl-C handler for a while. A handler that the caller set is kept."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def never_swallowed() -> Iterator[None]:
    """Raise `KeyboardInterrupt` after the block if Ctrl-C was pressed inside it.

    HiGHS stops when Ctrl-C reaches one of its callbacks, but reports only a failed solve.
    """
    pressed = threading.Event()

    def remember(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    try:
        with handled_by(remember):
            yield
    except Exception:
        if not pressed.is_set():
            raise
    if pressed.is_set():
        raise KeyboardInterrupt
