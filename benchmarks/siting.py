"""Siting among candidates: against spopt, and at the size of a city.

    python benchmarks/siting.py [--sf FOLDER] [--pmed FOLDER] [--only spopt city]

It needs the "peers" extra. The first folder holds spopt's San Francisco test data. The second holds
the OR-Library graphs, with a line "pmedN value" for each in kcenteropt.txt.
"""

import argparse
import multiprocessing
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from locmodels.problems.network.kind import road_grid

MODELS = ("PCenter", "PMedian", "SetCover", "MaxCover")


class Case(NamedTuple):
    costs: np.ndarray
    weights: np.ndarray
    p: int
    radius: float
    partial_radius: float


def problem(model: str, distances: Any, weights: Any, p: int, radius: float) -> lm.Problem:
    if model == "PCenter":
        return lm.PCenter(distances, p)
    if model == "PMedian":
        return lm.PMedian(distances, p, weights=weights)
    if model == "SetCover":
        return lm.SetCover(distances, radius)
    return lm.MaxCover(distances, radius, p, weights=weights)


def radius_for(model: str, case: Case) -> float:
    return case.partial_radius if model == "MaxCover" else case.radius


def ours(model: str, case: Case) -> lm.Solution:
    return lm.solve(problem(model, case.costs, case.weights, case.p, radius_for(model, case)))


def theirs(model: str, case: Case) -> tuple[float, float]:
    import pulp
    from spopt import locate

    costs, weights, p, radius = case.costs, case.weights, case.p, radius_for(model, case)
    build = {
        "PCenter": partial(locate.PCenter.from_cost_matrix, costs, p),
        "PMedian": partial(locate.PMedian.from_cost_matrix, costs, weights, p),
        "SetCover": partial(locate.LSCP.from_cost_matrix, costs, radius),
        "MaxCover": partial(locate.MCLP.from_cost_matrix, costs, weights, radius, p),
    }[model]
    spent, solved = timed(lambda: build().solve(pulp.HiGHS(msg=False), results=False), 3, 1)
    value = float(solved.problem.objective.value())
    return spent, weights.sum() - value if model == "MaxCover" else value


def apart(work: Callable[..., Any], arguments: tuple[Any, ...], limit: float | None = None) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(work, arguments).get(limit)


def against_spopt(cases: dict[str, Case], limit: float) -> None:
    table("ours, spopt, times faster", *(f"`{model}`" for model in MODELS))
    for name, case in cases.items():
        cells = []
        for model in MODELS:
            spent, solution = timed(partial(ours, model, case), 3)
            same(solution.bound, solution.objective)
            try:
                longer, value = apart(theirs, (model, case), limit)
                same(solution.objective, round(value, 6), 1e-4)  # spopt keeps HiGHS's own gap
                cells.append(f"{seconds(spent)}, {seconds(longer)}, **{longer / spent:.3g}**")
            except multiprocessing.TimeoutError:
                cells.append(f"{seconds(spent)}, over {limit:g} s, **over {limit / spent:.0f}**")
        row([name, *cells])


def san_francisco(folder: Path) -> Case:
    import pandas

    pairs = pandas.read_csv(next(folder.glob("SF_network*.csv")), dtype={"DestinationName": str})
    frame = pairs.pivot(index="DestinationName", columns="name", values="distance")
    people = pairs.groupby("DestinationName")["demand"].first()
    table("San Francisco", "objective")
    for each in (
        lm.PCenter(frame, 4),
        lm.PMedian(frame, 4, weights=people),
        lm.SetCover(frame, 5000),
        lm.SetCover(frame, 8000),
        lm.SetCover(frame, 8000, existing=["Store_3", "Store_7"]),
        lm.MaxCover(frame, 5000, 4, weights=people),
    ):
        row([each, f"{lm.solve(each).objective:,.15g}"])
    return Case(frame.to_numpy(), people.to_numpy(), 4, 5000, 5000)


def published(path: Path) -> dict[str, float]:
    return {
        name: float(value) for name, value in re.findall(r"(pmed\d+)\s+(\d+)", path.read_text())
    }


def or_library_cases(folder: Path) -> dict[str, Case]:
    radii, cases = published(folder / "kcenteropt.txt"), {}
    for name in (f"pmed{i}" for i in range(1, 11)):
        graph = lm.read_network(folder / f"{name}.txt")
        costs, radius = lm.Distances.from_network(graph).to_array(), radii[name]
        cases[name] = Case(costs, np.ones(len(costs)), graph.graph["p"], radius, 0.75 * radius)
    return cases


def in_a_city(model: str, limit: float) -> list[str]:
    """10^5 customers and 1,000 candidates, as coordinates near a grid of 99,856 nodes."""
    rng, width = np.random.default_rng(0), 316
    matrix = road_grid(rng, width**2)
    graph = nx.from_scipy_sparse_array(matrix, edge_attribute="length")
    nx.set_node_attributes(graph, {node: divmod(node, width) for node in graph}, "pos")
    towns = rng.uniform(30, width - 30, (40, 2))
    customers = (rng.choice(towns, 10**5) + rng.normal(0, 25, (10**5, 2))).clip(0, width - 1)
    start = time.perf_counter()
    distances = lm.Distances.from_network(graph, customers, rng.uniform(0, width - 1, (1000, 2)))
    radius = 80 if model == "SetCover" else 50
    built = problem(model, distances, rng.integers(1, 10, 10**5), 10, radius)
    building, found = time.perf_counter() - start, lm.solve(built, time_limit=limit)
    once = timed(partial(dijkstra, matrix, indices=0))[0]
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    gap = "0" if found.status == "optimal" else f"{found.gap:.2%}"
    times = seconds(building), seconds(found.seconds), f"{found.seconds / once:,.0f}"
    return [f"`{model}`", *times, gap, f"{peak:,.0f} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sf", type=Path)
    parser.add_argument("--pmed", type=Path)
    parser.add_argument("--only", nargs="+", default=["spopt", "city"])
    parser.add_argument("--time-limit", type=float, default=60, help="for spopt, and in the city")
    options = parser.parse_args()
    machine()
    if "spopt" in options.only:
        cases = {"San Francisco": san_francisco(options.sf)} if options.sf else {}
        cases |= or_library_cases(options.pmed) if options.pmed else {}
        against_spopt(cases, options.time_limit)
    if "city" in options.only:
        table("model", "built in", "solve", "in Dijkstra runs", "gap", "peak memory")
        for model in MODELS:
            row(apart(in_a_city, (model, options.time_limit)))
