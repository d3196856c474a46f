"""One run: what a worker is asked to do."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from locmodels import Method, Problem
from locmodels.support.aliases import Json

_PACKAGES = ("locmodels", "numpy", "scipy", "pyomo", "cvxpy", "highspy", "pyscipopt", "clarabel")


@dataclass(frozen=True)
class Job:
    problem: Problem
    method: str | Method
    """A name, or the Method itself if it was registered only in the calling process."""
    solver: str | None
    solver_options: Mapping[str, Json]
    tol: float
    time_limit: float
    memory_limit: float | None
    threads: int
    row: Mapping[str, Json]
    """The columns that are known before the run."""


def key_of(*settings: Json) -> str:
    """A run's identity: a hash of its settings and of the installed packages' versions."""
    text = json.dumps([settings, versions()], sort_keys=True, default=str)
    return "k" + hashlib.sha256(text.encode()).hexdigest()[:24]


@cache
def versions() -> str:
    found = [f"python {platform.python_version()}"]
    for package in _PACKAGES:
        found += [f"{package} {each.version}" for each in metadata.distributions(name=package)][:1]
    return ", ".join(found)


@cache
def hardware() -> str:
    processor, details = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if details.exists():
        names = (line for line in details.read_text().splitlines() if line.startswith("model name"))
        processor = next(names, f":{processor}").partition(":")[2].strip()
    memory = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}"
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {system}"
