"""The hard problems, against the records that are published for them.

    python benchmarks/records.py FOLDER [--only centres large medians rl1304 edges] [--jobs 1]

FOLDER holds, at any depth: TSPLIB's u1060, rl1323, u1817, pcb3038, rl1304, usa13509 and pla85900;
Baseline.csv from Su's NPBenchmark-PCenter; OR-Library's pmed1 to pmed40 with pmedopt.txt; and
Austin_net.tntp. Each run has a fresh process and one thread. Its time includes making the problem
and loading Numba.
"""

import argparse
import csv
import multiprocessing
import os
import re
import resource
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from timing import machine, row, same, seconds, table

import locmodels as lm
from locmodels.io.input_file import InputFile
from locmodels.io.siting import tsplib

# Duran-Mateluna, Ales and Elloumi (2023), with each distance rounded down.
RL1304 = {
    5: 3099073, 10: 2134295, 20: 1412108, 50: 795012, 100: 491639,
    200: 268573, 300: 177326, 400: 128332, 500: 97024,
}  # fmt: skip


class Run(NamedTuple):
    objective: float
    gap: float
    proved: bool
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        gap = f"gap {self.gap:.2%}" if self.gap >= 5e-5 else "gap under 0.01%"
        return seconds(self.seconds) if self.proved else gap


@dataclass(frozen=True)
class Records:
    folder: Path
    limit: float
    jobs: int

    def file(self, name: str) -> Path:
        return next(self.folder.rglob(name))

    def points(self, name: str) -> lm.Distances:
        places = tsplib.read(InputFile(self.file(f"{name}.tsp")))[1]
        return lm.Distances.from_points(places, check_degrees=False)

    def solved(self, kind: type[lm.Problem], *data: Any, **keywords: Any) -> Run:
        start = time.perf_counter()
        found = lm.solve(kind(*data, **keywords), time_limit=self.limit, progress=False)
        spent = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return Run(found.objective, found.gap, found.status == "optimal", spent, peak)

    def each(self, work: Callable[[Any], Run], cases: Sequence[Any]) -> Iterator[Run]:
        with multiprocessing.get_context("spawn").Pool(self.jobs, maxtasksperchild=1) as pool:
            yield from pool.imap(work, cases)

    def centre(self, case: tuple[str, int]) -> Run:
        return self.solved(lm.PCenter, self.points(case[0]), case[1])

    def centres(self) -> None:
        lines = csv.reader(self.file("Baseline.csv").read_text().splitlines())
        named = ((re.fullmatch(r"tsp\.(\w+)\.p(\d+)", name), best) for name, best, *_ in lines)
        known = {(name[1], int(name[2])): float(best) for name, best in named if name}
        runs = zip(known.items(), self.each(self.centre, list(known)), strict=True)
        for name, own in groupby(runs, lambda each: each[0][0][0]):
            table(f"{name}, p", "best known", "ours", "proved in")
            for ((_, p), best), run in own:
                equal = abs(run.objective - best) <= 0.01  # they are printed to 0.01
                row([p, best, "=" if equal else f"{run.objective:.2f}", run])

    def large(self) -> None:
        cases = [(name, p) for name in ("usa13509", "pla85900") for p in (5, 10)]
        table("points", "p", "radius", "proved in", "peak memory")
        for case, run in zip(cases, self.each(self.centre, cases), strict=True):
            row([*case, f"{run.objective:.2f}", run, f"{run.megabytes:,.0f} MB"])

    def median(self, case: tuple[str, bool]) -> Run:
        graph = lm.read_network(self.file(f"{case[0]}.txt"))
        costs, p = lm.Distances.from_network(graph).to_array(), graph.graph["p"]
        if case[1]:
            return self.solved(lm.PMedian, costs, p)
        import pbp_pmedian

        start = time.perf_counter()
        value, _, _, status, _ = pbp_pmedian.solve(costs, p, time_limit=self.limit)
        return Run(value, 0, status == 0, time.perf_counter() - start, 0)

    def medians(self) -> None:
        optima = dict(re.findall(r"(pmed\d+)\s+(\d+)", self.file("pmedopt.txt").read_text()))
        table("OR-Library p-medians", "proved", "in all", "the longest")
        for name, ours in (("ours", True), ("pbp-pmedian", False)):
            runs = list(self.each(self.median, [(graph, ours) for graph in optima]))
            for run, optimum in zip(runs, optima.values(), strict=True):
                if run.proved:
                    same(run.objective, float(optimum), 1e-12)
            times = [run.seconds for run in runs]
            row([name, sum(run.proved for run in runs), *map(seconds, (sum(times), max(times)))])

    def rounded_median(self, p: int) -> Run:
        return self.solved(lm.PMedian, np.floor(self.points("rl1304").to_array()), p)

    def rl1304(self) -> None:
        table("rl1304, p", "published optimum", "ours", "proved in")
        for p, run in zip(RL1304, self.each(self.rounded_median, list(RL1304)), strict=True):
            row([p, RL1304[p], "=" if run.objective == RL1304[p] else run.objective, run])

    def on_edges(self, case: tuple[str, int | None]) -> Run:
        graph = lm.read_network(self.file(case[0]))
        return self.solved(
            lm.NetworkCenter, graph, p=case[1] or graph.graph["p"], ignore_oneway=True
        )

    def edges(self) -> None:
        cases = [(f"pmed{i}.txt", None) for i in range(1, 41)]
        cases += [("Austin_net.tntp", p) for p in (5, 10, 15, 20)]
        table("centres on edges", "radius", "proved in")
        for (name, p), run in zip(cases, self.each(self.on_edges, cases), strict=True):
            row([f"Austin, p = {p}" if p else name[:-4], f"{run.objective:.8g}", run])


if __name__ == "__main__":
    parts = ["centres", "large", "medians", "rl1304", "edges"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    machine()
    for part in options.only:
        getattr(Records(options.folder, options.time_limit, options.jobs), part)()
