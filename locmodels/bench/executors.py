"""Spread jobs over this machine or a Dask cluster. Results come back as they finish."""

import logging
import queue
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TypeVar

from locmodels import InputError, SolverError
from locmodels.bench.isolation import Isolated
from locmodels.bench.job import Job
from locmodels.bench.store import Row
from locmodels.support import checks
from locmodels.support.extras import optional

_T = TypeVar("_T")
Finished = Generator[tuple[Job, Row], None, None]
_idle: queue.SimpleQueue[Isolated] = queue.SimpleQueue()  # on a Dask worker, between its tasks


class Workers:
    """Runs batches of jobs. Local processes are slow to start, so they are kept between batches."""

    def __init__(self, at_a_time: int, scheduler: str | None) -> None:
        count = checks.count(at_a_time, "jobs", limit=1024)
        self._runners, self._scheduler = [Isolated(1 / count) for _ in range(count)], scheduler

    def run(self, jobs: Sequence[Job]) -> Finished:
        if self._scheduler:
            return _on_cluster(jobs, self._scheduler)
        return _locally(jobs, self._runners[: len(jobs)])

    def close(self) -> None:
        for runner in self._runners:
            runner.close()


def _locally(jobs: Sequence[Job], runners: Sequence[Isolated]) -> Finished:
    waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    done: queue.SimpleQueue[tuple[Job, Row | Exception]] = queue.SimpleQueue()
    for job in [*jobs, *[None] * len(runners)]:
        waiting.put(job)
    stopping = threading.Event()

    def work(runner: Isolated) -> None:
        while (job := waiting.get()) and not stopping.is_set():
            try:
                done.put((job, runner.run(job)))
            except Exception as error:  # a fault of the harness, which the caller must see
                done.put((job, error))

    threads = [threading.Thread(target=work, args=(runner,), daemon=True) for runner in runners]
    for thread in threads:
        thread.start()
    try:
        for _ in jobs:
            job, result = _next_of(done)
            if isinstance(result, Exception):
                raise result
            yield job, result
    finally:
        stopping.set()
        for runner, thread in zip(runners, threads, strict=True):
            thread.join(0.1)
            while thread.is_alive():  # it is in the middle of a job
                runner.close()
                thread.join(0.1)


def _next_of(done: queue.SimpleQueue[_T], is_lost: Callable[[], bool] = bool) -> _T:
    while True:
        try:
            return done.get(timeout=0.2)  # on Windows, an endless wait would ignore Ctrl-C
        except queue.Empty:
            if is_lost():
                raise ConnectionError from None


def _on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    distributed = optional("distributed", "dask", "--scheduler")
    if not jobs:
        return
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with _quiet("distributed", "distributed.client", "tornado", "asyncio"), client:
        # Dask hands the tasks of a worker that dies to the others.
        futures = {client.submit(_run_on_worker, _Opaque(job), pure=False): job for job in jobs}
        done: queue.SimpleQueue[distributed.Future] = queue.SimpleQueue()  # type: ignore[name-defined]
        for future in futures:
            future.add_done_callback(done.put)
        try:
            for _ in jobs:
                future = _next_of(done, lambda: client.status != "running")
                try:
                    yield futures[future], future.result(timeout=60)
                except distributed.KilledWorker:
                    crash = {"status": "crashed", "reason": "Dask workers kept dying"}
                    yield futures[future], crash
        except (CancelledError, OSError):
            raise SolverError(
                f"lost the Dask scheduler at {address}; the finished runs are saved, and the same "
                "command resumes"
            ) from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(futures))
                    client.run(_close_idle, on_error="ignore")


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask logs tracebacks while it tries to reach a scheduler that is gone."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class _Opaque:
    """Hides a job from Dask, which takes dataclasses apart in search of its own objects."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _run_on_worker(wrapped: _Opaque) -> Row:
    try:
        runner = _idle.get_nowait()
    except queue.Empty:
        runner = Isolated()
    try:
        return runner.run(wrapped.job)
    finally:
        _idle.put(runner)


def _close_idle() -> None:
    while not _idle.empty():
        _idle.get().close()
