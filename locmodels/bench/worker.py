"""The process in which runs happen: `python -m locmodels.bench.worker`.

It reads pickled jobs from standard input, and answers each with three kinds of message: "started",
with the solver's version, whenever a solve begins; "result", with the row; and "relaxation", with
the bound of the LP relaxation.
"""

import contextlib
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import asdict

from locmodels import InputError, Method, Settings
from locmodels.bench.job import Job
from locmodels.core import registry
from locmodels.core.solving import attempt, require_runnable
from locmodels.support.errors import NoPlanInTimeError, WrongAnswerError
from locmodels.support.lazy import resolve

Send = Callable[[str, object], None]


def main() -> None:
    # Keep the real standard output for our messages, and send what solvers print to standard error.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(kind: str, payload: object) -> None:
        pickle.dump((kind, payload), channel)
        channel.flush()

    warm: set[tuple[str, str | None, str]] = set()
    with contextlib.suppress(EOFError):
        while True:
            _serve(pickle.load(sys.stdin.buffer), warm, send)


def _serve(job: Job, warm: set[tuple[str, str | None, str]], send: Send) -> None:
    relax = None
    try:
        method = (
            job.method if isinstance(job.method, Method) else registry.find(job.problem, job.method)
        )
        require_runnable(job.problem, method, {})
        method.load()
        _start_highs(job.threads)
        settings = Settings(
            job.tol, solver=job.solver, solver_options=job.solver_options, threads=job.threads
        )
        if (key := (method.name, job.solver, job.problem.kind)) not in warm:
            warm.add(key)
            _warm_up(method, settings, job, send)
        send("started", _solver_version(method, job.solver))
        solution, answer = attempt(job.problem, method, settings, job.time_limit)
        relax = answer.relax
        names = "status", "objective", "bound", "gap", "nodes"
        times = "seconds", "build_seconds", "solve_seconds"
        result = {name: getattr(solution, name) for name in names + times}
        result |= asdict(solution.size) if solution.size else {}
        result["solver_used"] = solution.solver
        result["solver_version"] = _solver_version(method, solution.solver)
        result["resolution"] = job.problem.assess(solution.x).resolution
    except InputError as error:
        result = {"status": "skipped", "reason": str(error)}
    except NoPlanInTimeError as error:
        result = {"status": "time_limit", "reason": str(error)}
    except WrongAnswerError as error:
        result = {"status": "wrong", "reason": str(error)}
    except MemoryError:
        result = {"status": "out_of_memory", "reason": "MemoryError"}
    except Exception as error:
        result = {"status": "crashed", "reason": f"{type(error).__name__}: {error}"}
    send("result", result)
    bound = None
    if relax and result.get("binaries"):
        with contextlib.suppress(Exception):  # the row is valid without it
            bound = relax()
    send("relaxation", bound)


def _solver_version(method: Method, solver: str | None) -> str | None:
    if method.solver_version and solver:
        with contextlib.suppress(Exception):  # the row is valid without it
            return resolve(method.solver_version)(method.name, solver)
    return None


def _start_highs(threads: int) -> None:
    from locmodels.algorithms.highs import empty_model

    # HiGHS fixes its thread pool at the first run in a process, so make that run now.
    highs = empty_model()
    highs.setOptionValue("threads", threads)
    highs.run()


def _warm_up(method: Method, settings: Settings, job: Job, send: Send) -> None:
    """Solve the tiny samples first, so that lazy imports are not timed in the first run."""
    import scipy.optimize
    import scipy.sparse.csgraph  # noqa: F401

    kinds = (kind for kind in registry.kinds() if isinstance(job.problem, kind.problem))
    for problem in filter(method.fits, (p for kind in kinds for p in kind.samples().values())):
        send("started", None)
        with contextlib.suppress(Exception):  # the real run will show any fault
            attempt(problem, method, settings, min(job.time_limit, 0.5))


if __name__ == "__main__":
    main()
