"""Methods that misbehave on a patrol of half-length 7, for worker processes to import."""

import ctypes
import os
import time
from pathlib import Path

import locmodels as lm


def honest(problem):
    return lm.Answer(lm.solve(problem).x)


def lies(problem, settings):
    return lm.Answer(1e3, problem.evaluate(1e3))


def raises(problem, settings):
    raise ValueError("<b>oops</b>")


def segfaults(problem, settings):
    return ctypes.string_at(0) if problem.half_length == 7 else honest(problem)


def hangs(problem, settings):
    if problem.half_length == 7:
        if marker := os.environ.get("FAULTY_MARKER"):
            Path(marker).write_text(str(os.getpid()))
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter lock, as native solvers can
    return honest(problem)


def eats_memory(problem, settings):
    hoard = []
    while problem.half_length == 7 and len(hoard) < 150:
        hoard.append(b"x" * 10_000_000)
        time.sleep(0.01)
    return honest(problem)


def dawdles(problem, settings):
    time.sleep(0.1)
    return honest(problem)


METHODS = [
    lm.Method(run.__name__, lm.Patrol, run)
    for run in (lies, raises, segfaults, hangs, eats_memory, dawdles)
]
