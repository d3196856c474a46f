"""Network centres against SciPy's Dijkstra and networkx, and on the OR-Library graphs.

    python benchmarks/networks.py [--pmed FOLDER]

FOLDER holds the OR-Library graphs pmed1.txt to pmed40.txt, and kcenteropt.txt with a line
"pmedN radius" for each.
"""

import argparse
import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra
from timing import extra_bytes, machine, row, same, seconds, table, timed

import locmodels as lm
from locmodels.problems.network.kind import road_grid


def one_centre() -> None:
    table(
        "nodes",
        "problem built in",
        "solve",
        "one Dijkstra",
        "both, in Dijkstra runs",
        "extra bytes per node",
    )
    for size in (10**5, 10**6):
        matrix = road_grid(np.random.default_rng(0), size)
        build, problem = timed(partial(lm.NetworkCenter, matrix), 1)
        ours, solution = timed(partial(lm.solve, problem), 3)
        once = timed(partial(dijkstra, matrix, indices=size // 2))[0]
        u, v, _, offset = solution.x[0]
        from_ends = dijkstra(matrix, indices=[u, v]) + np.array([[offset], [matrix[u, v] - offset]])
        same(solution.bound, from_ends.min(axis=0).max(), 1e-12)
        memory = extra_bytes(partial(lm.solve, problem)) / size
        row(
            [
                f"{size:,}",
                seconds(build),
                seconds(ours),
                seconds(once),
                f"{(build + ours) / once:.1f}",
                f"{memory:.0f}",
            ]
        )


def networkx_radius(graph: Any, usebounds: bool) -> tuple[float, float]:
    return timed(lambda: nx.radius(graph, usebounds=usebounds, weight="weight"), 1)


def against_networkx(limit: float = 30) -> None:
    graph = nx.from_scipy_sparse_array(road_grid(np.random.default_rng(0), 2000))
    ours, solution = timed(
        lambda: lm.solve(lm.NetworkCenter(graph, length="weight", sites="nodes"))
    )
    table("2,000 nodes, centre on a node", "ours, with building", "theirs", "times faster")
    for usebounds in (False, True):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                theirs, radius = pool.apply_async(networkx_radius, (graph, usebounds)).get(limit)
                same(solution.objective, radius)
                cells = [seconds(theirs), f"{theirs / ours:.0f}"]
            except multiprocessing.TimeoutError:
                cells = [f"stopped at {limit:g} s", f"over {limit / ours:.0f}"]
        row([f"`networkx.radius(usebounds={usebounds})`", seconds(ours), *cells])


def or_library(folder: Path) -> None:
    times = []
    for line in filter(str.strip, (folder / "kcenteropt.txt").read_text().splitlines()):
        name, radius = line.split()
        graph = lm.read_network(folder / f"{name}.txt")
        found = lm.solve(lm.NetworkCenter(graph, p=graph.graph["p"], sites="nodes"))
        same(found.objective, float(radius), 0)
        same(found.bound, float(radius))
        times.append(found.seconds)
    table("published radii on nodes, proved", "in all", "the longest")
    row([len(times), seconds(sum(times)), seconds(max(times))])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pmed", type=Path)
    options = parser.parse_args()
    machine()
    one_centre()
    against_networkx()
    if options.pmed:
        or_library(options.pmed)
