"""Each `cvxpy:` method beside its `pyomo:` twin, on a small and a large instance.

    python benchmarks/bridge.py [--only site-cover beats-cuts]

The twins solve the same formulation with HiGHS, so their ratio compares the two routes to the
solver. A second table times the one linear model that is also written in cvxpy against the same
model over the bridge. A time is the least CPU time of a few whole calls of `lm.solve`.
"""

import argparse
import time

import numpy as np
from timing import machine, row, same, seconds, table

import locmodels as lm
from formulations import declare
from locmodels.bench.instances import families

SIZES = {
    ("patrol-clusters", "tangent"): (100, 100_000),
    ("route-normal", "tangent"): (10, 1000),
    ("fleet-sites", "flow"): (30, 250),
    ("beats-cuts", "flow"): (30, 120),
    ("segments-planar", "bigm"): (20, 2000),
    ("segments-planar", "hull"): (20, 2000),
    ("segments-nearest", "bigm"): (10, 60),
    ("robust-parked", "grid"): (1, 2),
    ("network-nodes", "assignment"): (25, 64),
    ("network-nodes", "cuts"): (25, 100),
    ("network-one-centre", "bigm"): (16, 49),
    ("network-one-centre", "cuts"): (16, 100),
    ("site-center", "assignment"): (40, 160),
    ("site-center", "cuts"): (40, 400),
    ("site-median", "assignment"): (40, 500),
    ("site-median", "cuts"): (40, 1000),
    ("site-cover", "cover"): (40, 2000),
    ("site-cover", "cuts"): (40, 2000),
    ("site-max-cover", "cover"): (40, 1200),
    ("site-max-cover", "cuts"): (40, 1000),
}


def cpu_time(problem: lm.Problem, method: str) -> tuple[float, lm.Solution]:
    times: list[float] = []
    while len(times) < 4 and sum(times) < 1.5:
        start = time.process_time()
        found = lm.solve(problem, method, progress=False)
        times.append(time.process_time() - start)
    return min(times), found


def compare(family: str, size: int, one: str, other: str) -> None:
    problem = families()[family](np.random.default_rng(0), size)
    (first, found), (second, again) = cpu_time(problem, one), cpu_time(problem, other)
    same(found.objective, again.objective, 2e-6)
    times = seconds(first), seconds(second), f"{second / first:.2f}"
    row([family, size, one.partition(":")[2], *times, again.status])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sorted({family for family, _ in SIZES}))
    only = parser.parse_args().only
    machine()
    for backend in ("pyomo", "cvxpy"):  # pay for the imports
        lm.solve(lm.PMedian([[1, 2]], 1), f"{backend}:cuts")
    table("family", "size", "formulation", "Pyomo", "cvxpy", "ratio", "status in cvxpy")
    for (family, name), sizes in SIZES.items():
        for size in sizes if not only or family in only else ():
            compare(family, size, f"pyomo:{name}", f"cvxpy:{name}")

    big_m = "formulations.models.segments.big_m:BigM"
    lm.register(declare("cvxpy:bridged", lm.SegmentMinMax, big_m))
    table("family", "size", "formulation", "in cvxpy", "over the bridge", "ratio", "status")
    for (family, name), sizes in SIZES.items():
        if name == "bigm" and family.startswith("segments") and (not only or family in only):
            for size in sizes:
                compare(family, size, "cvxpy:bigm", "cvxpy:bridged")
