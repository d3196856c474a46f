"""The `locmodels` command."""

import os
import sys
from collections.abc import Sequence

from locmodels.cli.parser import parser
from locmodels.support.display import note
from locmodels.support.errors import InputError, SolverError

SOLVED, UNSOLVED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    That is 0 if the problem is solved, 1 if methods disagree or no answer is proved in time, 2 for
    bad input, and 130 after Ctrl-C.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a node's name must not crash a narrow console
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = parser(arguments[0] if arguments else "").parse_args(arguments)
    try:
        solved = options.command(options)
        sys.stdout.flush()
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except SolverError as error:
        return _fail(error, UNSOLVED)
    except MemoryError:
        return _fail("out of memory", UNSOLVED)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNSOLVED
    return SOLVED if solved else UNSOLVED


def _fail(reason: object, status: int) -> int:
    note(str(reason))
    return status
