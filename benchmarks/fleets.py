"""Fleets and beats: on the crashes of I-90, and at a million incidents against ckwrap.

    python benchmarks/fleets.py [--i90 FILE]

FILE is a table with the column REF_POINT_FLOAT. Our times include building the problem.
"""

import argparse
import tracemalloc

import ckwrap
import numpy as np
import pandas as pd
from timing import machine, row, same, seconds, table, timed

import locmodels as lm

UNITS = 20


def proved(kind: type, *data: object) -> lm.Solution:
    solution = lm.solve(kind(*data), progress=False)
    assert solution.status == "optimal", solution
    return solution


def highway(file: str) -> None:
    miles = pd.read_csv(file)["REF_POINT_FLOAT"].to_numpy()
    table("I-90", "mean distance", "gap", "time")
    for name, solve in {
        "20 patrols, half-length 5": lambda: proved(lm.PatrolFleet, miles, 5, 20),
        "every count up to 20": lambda: lm.tradeoff(lm.PatrolFleet(miles, 5, 20))[20],
        "100 patrols": lambda: proved(lm.PatrolFleet, miles, 5, 100),
        "50 beats, 1,000 cuts": lambda: proved(lm.Beats, miles, np.linspace(0, 555, 1000), 50),
    }.items():
        time, found = timed(solve, 3)
        row([name, f"{found.objective:.10g}", f"{found.gap:.0e}", seconds(time)])


def incidents(shape: str, size: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    if shape == "uniform":
        return rng.uniform(0, 500, size)
    return rng.normal(rng.choice(rng.uniform(0, 500, 12), size), 15)


def against_ckwrap(shape: str) -> None:
    at = incidents(shape, 10**6)
    theirs, groups = timed(lambda: ckwrap.ckmedians(at, UNITS), 2)
    for half in (0, 5, 0.01):
        ours, found = timed(lambda half=half: proved(lm.PatrolFleet, at, half, UNITS), 2)
        if half == 0:
            same(found.objective, np.abs(at - groups.centers[groups.labels]).mean())
        peer = ["", ""] if half else [seconds(theirs), f"{theirs / ours:.1f}"]
        row([shape, half, seconds(ours), *peer])


def memory() -> None:
    table("incidents", "units", "peak memory", "bytes per incident and unit")
    for size, units in ((10**5, UNITS), (10**6, UNITS), (10**6, 4 * UNITS)):
        at = incidents("hot spots", size)
        tracemalloc.start()
        proved(lm.PatrolFleet, at, 5, units)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row([f"{size:,}", units, f"{peak / 1e6:.0f} MB", f"{peak / size / units:.1f}"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--i90")
    machine()
    if file := parser.parse_args().i90:
        highway(file)
    table("10^6 incidents", "half-length", "ours", "`ckwrap.ckmedians`", "times faster")
    for shape in ("uniform", "hot spots"):
        against_ckwrap(shape)
    memory()
