"""Unkind data, growth with size, and start-up.

python benchmarks/scaling.py
"""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import extra_bytes, machine, row, seconds, table, timed

import locmodels as lm
from locmodels.bench.instances import families
from locmodels.core.registry import samples
from locmodels.problems.segments.kind import planar_segments


def measured(problem: lm.Problem, repeats: int = 5) -> tuple[float, int]:
    spent, solution = timed(lambda: lm.solve(problem), repeats)
    if solution.status != "optimal":
        raise SystemExit(f"{problem!r} was not proved optimal")
    return spent, extra_bytes(lambda: lm.solve(problem))


def unkind_patrols(size: int = 10**7) -> None:
    rng = np.random.default_rng(0)
    x, w = rng.gamma(3, 15, size), rng.uniform(0.5, 2, size)
    dwarfing = w.copy()
    dwarfing[x.argmax()] = 0.9 * w.sum()
    cases = {
        "random": (x, w, 5),
        "sorted": (np.sort(x), w, 5),
        "reversed": (np.sort(x)[::-1], w, 5),
        "all equal": (np.full(size, 7.0), w, 5),
        "five distinct values": (rng.integers(0, 5, size), w, 1),
        "five values, half-length 0": (rng.integers(0, 5, size), w, 0),
        "one weight dwarfs the rest": (x, dwarfing, 5),
        "half-length 1e-9": (x, w, 1e-9),
        "half-length 1e9": (x, w, 1e9),
        "shifted by 1e9": (x + 1e9, w, 5),
    }
    table("Patrol, 10^7 weighted points", "time", "against random", "extra memory / input")
    usual = 0.0
    for name, (points, weights, half) in cases.items():
        spent, memory = measured(lm.Patrol(points, half, weights=weights))
        usual = usual or spent
        row([name, seconds(spent), f"{spent / usual:.2f}", f"{memory / (16 * size):.3f}"])


def unkind_segments(size: int = 10**5, count: int = 20) -> None:
    rng = np.random.default_rng(0)
    planar, peaks = planar_segments(rng, size, count), rng.uniform(0, 100, (size, count))
    ordered = [
        np.take_along_axis(each, planar.a.argsort(axis=0), 0) for each in (planar.a, planar.b)
    ]
    cases = {
        "planar": planar,
        "sorted": lm.SegmentMinMax(*ordered, 0, planar.upper),
        "reversed": lm.SegmentMinMax(ordered[0][::-1], ordered[1][::-1], 0, planar.upper),
        "all equal": lm.SegmentMinMax(np.ones_like(peaks), np.ones_like(peaks), 0, 1),
        "five distinct values": lm.SegmentMinMax(peaks // 20, 4 - peaks // 20, 0, 2),
        "no dominated customers": lm.SegmentMinMax(50 - peaks, 50 + peaks, 0, 100),
    }
    table(
        "Segments, 10^5 customers x 20",
        "time",
        "against one `argsort` each",
        "extra memory / input",
    )
    sorting = timed(lambda: [column.argsort() for column in planar.a.T])[0]
    for name, problem in cases.items():
        spent, memory = measured(problem)
        row([name, seconds(spent), f"{spent / sorting:.2f}", f"{memory / (16 * peaks.size):.3f}"])


def input_bytes(problem: Any) -> int:
    if isinstance(problem, lm.NetworkCenter):
        return int(3 * problem.roads.length.nbytes)
    if isinstance(problem, lm.RobustPosition):
        return 8 * problem.units  # its input is three numbers, so compare with the answer
    parts = [getattr(problem, name, None) for name in ("demand", "weights", "a", "b", "u", "v")]
    arrays = [part for part in parts if isinstance(part, np.ndarray)]
    arrays += [np.array(part[0].args) for part in parts if isinstance(part, tuple)]
    return sum(array.nbytes for array in arrays)


def growth() -> None:
    cases: list[tuple[str, Callable[[Any, int], lm.Problem], int]] = [
        ("Patrol, points", families()["patrol-clusters"], 10**6),
        ("Patrol, normal components", families()["patrol-mixture"], 10**5),
        ("Segments, customers", families()["segments-planar"], 10**5),
        ("Nearest of 8 segments, customers", families()["segments-nearest"], 10**5),
        ("Route, normal points", families()["route-normal"], 10**5),
        ("Robust, units", families()["robust-parked"], 10**5),
        ("One centre, nodes", families()["network-one-centre"], 10**5),
        ("Three centres, nodes", families()["network-three-centres"], 10**4),
    ]
    table(
        "size counts",
        "from",
        "time",
        "time at 10x",
        "time ratio",
        "memory ratio",
        "extra memory / input",
    )
    for name, build, size in cases:
        small, large = (build(np.random.default_rng(0), each) for each in (size, 10 * size))
        (before, held), (after, memory) = measured(small, 3), measured(large, 3)
        ratios = after / before, memory / held
        row(
            [
                name,
                f"{size:,}",
                seconds(before),
                seconds(after),
                *(f"{r:.1f}" for r in ratios),
                f"{memory / input_bytes(large):.2f}",
            ]
        )


def start_up() -> None:
    commands = {
        "`import numpy`": [sys.executable, "-c", "import numpy"],
        "`import locmodels`": [sys.executable, "-c", "import locmodels"],
        "`locmodels --help`": [str(Path(sys.executable).with_name("locmodels")), "--help"],
    }
    # In turns, so that a slow spell of the machine falls on all three.
    turns = [
        [
            timed(partial(subprocess.run, words, check=True, capture_output=True), 1)[0]
            for words in commands.values()
        ]
        for _ in range(20)
    ]
    least = np.min(turns, axis=0)
    table("start-up", "time", "against `import numpy`")
    for name, spent in zip(commands, least, strict=True):
        row([name, seconds(spent), f"{spent / least[0]:.2f}"])
    table("small solve, all included", "time")
    for title, problem in samples().items():
        row([title, seconds(timed(partial(lm.solve, problem), 50)[0])])


if __name__ == "__main__":
    machine()
    for measure in (unkind_patrols, unkind_segments, growth, start_up):
        measure()
