"""What the benchmark scripts share."""

import math
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

from locmodels.bench.job import hardware, versions


def timed(work: Callable[[], Any], repeats: int = 5, budget: float = 5.0) -> tuple[float, Any]:
    """The least time of a few runs, stopping early once `budget` seconds are spent."""
    least, begun = math.inf, time.perf_counter()
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        least = min(least, time.perf_counter() - start)
        if time.perf_counter() - begun > budget:
            break
    return least, result


def extra_bytes(work: Callable[[], Any]) -> int:
    """The peak that `work` allocates through Python and NumPy."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def same(ours: float, theirs: float, tolerance: float = 1e-6) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        raise SystemExit(f"the two sides disagree: {ours!r} against {theirs!r}")


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.1 else f"{1e3 * value:.3g} ms"


def table(*header: str) -> None:
    print()
    row(header)
    row(["---"] * len(header))


def row(cells: Sequence[Any]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def machine() -> None:
    print(f"{hardware()}\n{versions()}")
