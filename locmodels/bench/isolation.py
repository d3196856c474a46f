"""Run jobs in a worker process that is killed at its limits, and dies with its parent."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO, Any

import cloudpickle
import psutil

from locmodels.bench.job import Job, hardware, versions
from locmodels.bench.store import Row
from locmodels.support.aliases import Json

_POLL_SECONDS = 0.01
_START_SECONDS = 120  # for imports, which are not the method's time
_BLOAT_MB = 150  # a worker that stays this much larger would inflate the next run's memory
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# A worker stuck in native code cannot notice that its parent is gone. This second process only
# waits for its pipe to close, as it does even after kill -9, and then ends the worker's tree.
_GUARD = """
import os, sys
sys.stdin.buffer.read()
if os.name == "nt":
    os.system(f"taskkill /F /T /PID {sys.argv[1]} >NUL 2>NUL")
else:
    os.killpg(int(sys.argv[1]), 9)
"""


def grace_seconds(time_limit: float) -> float:
    """How long a solver gets to stop by itself and hand over its incumbent."""
    return max(2.0, 0.1 * time_limit)


class _StoppedError(Exception):
    """The worker died, or passed a limit. `result` holds the row's status and reason."""

    def __init__(self, status: str, reason: str) -> None:
        self.result = {"status": status, "reason": reason}


class _Process:
    """A worker process, and the guard process that kills it if this one ends."""

    def __init__(self, threads: int) -> None:
        self.threads, self.peak = threads, 0.0
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (closed with the process)
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # In sessions of their own, Ctrl-C reaches only the parent, which then ends them.
        detached: dict[str, Any] = {
            "stdin": subprocess.PIPE,
            "stderr": self._log,
            "start_new_session": True,
        }
        if sys.platform == "win32":
            detached["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        command = [sys.executable, "-P", "-m", "locmodels.bench.worker"]
        self._worker = subprocess.Popen(
            command, stdout=subprocess.PIPE, env=environment, **detached
        )
        guard = [sys.executable, "-I", "-S", "-c", _GUARD, str(self._worker.pid)]
        self._guard = subprocess.Popen(guard, stdout=subprocess.DEVNULL, **detached)
        self._watched = psutil.Process(self._worker.pid)
        self._messages: queue.SimpleQueue[tuple[str, Json]] = queue.SimpleQueue()
        self._closing, self._children, self._listed = threading.Lock(), list[psutil.Process](), 0.0
        threading.Thread(target=self._listen, args=(self._worker.stdout,), daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(("died", None))

    def send(self, job: Job) -> None:
        assert self._worker.stdin
        with contextlib.suppress(OSError, ValueError):  # `receive` reports a dead worker
            cloudpickle.dump(job, self._worker.stdin)
            self._worker.stdin.flush()

    def memory(self) -> float:
        """The resident memory in MB, including any solver that runs as a child process."""
        total = 0
        with contextlib.suppress(psutil.Error):
            total = self._watched.memory_info().rss
            if time.monotonic() > self._listed + 0.25:  # listing children scans every process
                self._children = self._watched.children(recursive=True)
                self._listed = time.monotonic()
            total += sum(child.memory_info().rss for child in self._children)
        return total / 2**20

    def receive(self, seconds: float, memory_limit: float) -> tuple[str, Json]:
        """Wait for the worker's next message, and enforce the limits meanwhile."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                message = None
            self.peak = max(self.peak, self.memory())
            if self.peak > memory_limit:
                raise _StoppedError("out_of_memory", f"used more than {memory_limit:,.0f} MB")
            if message and message[0] == "died":
                raise _StoppedError("crashed", self._cause_of_death())
            if message:
                return message
            if time.monotonic() > deadline:
                raise _StoppedError("time_limit", f"killed after {seconds:g} s")

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._worker.wait(2)
        code, last = self._worker.returncode or 0, b""
        with contextlib.suppress(ValueError):  # the log is closed if the campaign was interrupted
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
            last = self._log.read().strip().rpartition(b"\n")[2]
        how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit status {code}"
        return f"the worker died with {how}" + (
            f": {last.decode(errors='replace')}" if last else ""
        )

    def close(self) -> None:
        with self._closing:
            assert self._guard.stdin
            assert self._worker.stdin
            self._guard.stdin.close()
            self._guard.wait()
            self._worker.kill()
            self._worker.wait()
            with contextlib.suppress(OSError):
                self._worker.stdin.close()
            self._log.close()


class Isolated:
    """Runs one job at a time, keeping its process for the next job while that is healthy."""

    def __init__(self, memory_share: float = 1.0) -> None:
        self._process: _Process | None = None
        self._default_limit = 0.8 * memory_share * psutil.virtual_memory().total / 2**20

    def run(self, job: Job) -> Row:
        if self._process and self._process.threads != job.threads:
            self.close()
        process = self._process = self._process or _Process(job.threads)
        memory_limit = job.memory_limit or self._default_limit
        seconds = job.time_limit + grace_seconds(job.time_limit)
        result, process.peak, before, version = None, 0.0, 0.0, None
        process.send(job)
        try:
            kind, payload = process.receive(_START_SECONDS, memory_limit)
            while kind == "started":
                process.peak = before = process.memory()
                version = payload
                kind, payload = process.receive(seconds, memory_limit)
            result = payload | {"peak_memory_mb": process.peak}
            result["lp_bound"] = process.receive(seconds, memory_limit)[1]
            has_grown = before > 0 and process.memory() > before + _BLOAT_MB
            if has_grown or result["status"] in ("crashed", "out_of_memory"):
                self.close()
        except _StoppedError as stop:
            result = result or stop.result | {"peak_memory_mb": process.peak}
            self.close()
        return {
            "solver_version": version,
            **result,
            "idle_memory_mb": before or None,
            "versions": versions(),
            "hardware": hardware(),
        }

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()
