"""Lazy blocks on real networks, beside the textbook formulation in the same host.

    python benchmarks/blocks.py FOLDER [--only budgets fairness edges] [--patience 20]

FOLDER holds, at any depth, ChicagoSketch_net.tntp and Austin_net.tntp from Transportation Networks
for Research, and OSMnx's graphs chandler_az.graphml and piedmont.graphml. A time covers the
distances, the blocks and the solve. The textbook model gets `patience` times as long as ours took.
"""

import argparse
import multiprocessing
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import plain_loops
import pyomo.environ as pyo
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from formulations import LazyBlockWarning
from formulations.declaration import declared
from formulations.pyomo import LocationBlock

BUDGET = 20
Host = Callable[[bool], Any]


def block_of(problem: lm.Problem, lazy: bool) -> Any:
    block = LocationBlock(concrete=True)
    if lazy:
        block.build(problem, "cuts")
    else:  # past the limit on its size, which `build` would enforce
        name, textbook = next(iter(declared("pyomo", problem).items()))
        block.install(problem, name, textbook.load_formulation().embedded(problem, None))
    return block


def prices_of(distances: lm.Distances) -> list[int]:
    return [2 + site % 5 for site in distances.sites]


def budgeted(kind: type, distances: lm.Distances, budget: float, lazy: bool) -> Any:
    m = pyo.ConcreteModel()
    m.b = block_of(kind(distances, len(distances.sites)), lazy)
    pairs = zip(prices_of(distances), m.b.open.values(), strict=True)
    m.budget = pyo.Constraint(expr=sum(price * is_open for price, is_open in pairs) <= budget)
    m.aim = pyo.Objective(expr=m.b.cost)
    return m


def fair(distances: lm.Distances, cap: float, lazy: bool) -> Any:
    m = budgeted(lm.PMedian, distances, BUDGET, lazy)
    m.worst = block_of(lm.PCenter(distances, len(distances.sites)), lazy)
    m.same = pyo.Constraint(m.b.sites, rule=lambda m, site: m.worst.open[site] == m.b.open[site])
    m.fairness = pyo.Constraint(expr=m.worst.cost <= cap)
    return m


def kept_away(problem: lm.NetworkCenter, barred: set[Any], lazy: bool) -> Any:
    m = pyo.ConcreteModel()
    m.b = block_of(problem, lazy)
    edges = [edge for edge in m.b.edges if barred.intersection(edge[:2])]
    there = [each.at_node[node] for each in m.b.facility for node in barred]
    there += [each.on_edge[edge] for each in m.b.facility for edge in edges]
    m.not_there = pyo.Constraint(expr=sum(there) == 0)
    m.aim = pyo.Objective(expr=m.b.cost)
    return m


def lazily(host: Host) -> tuple[float, int, int]:
    results = pyo.SolverFactory("locmodels").solve(m := host(True), progress=False)
    pyo.assert_optimal_termination(results)
    return pyo.value(m.aim), results.solver.rounds, results.solver.rows_added


def by_textbook(host: Host) -> tuple[float, float]:
    def solve() -> float:
        results = pyo.SolverFactory("highs").solve(m := host(False), options={"mip_rel_gap": 1e-6})
        pyo.assert_optimal_termination(results)
        return float(pyo.value(m.aim))

    return timed(solve, 1)


def compare(name: str, host: Host, plain: Callable[[], float] | None, patience: float) -> None:
    ours, (value, rounds, rows) = timed(partial(lazily, host), 3, budget=10)
    cells = [name, f"{value:.10g}", rounds, f"{rows:,}", seconds(ours), "", ""]
    if plain:
        theirs, found = timed(plain, 3, budget=10)
        same(value, found)
        cells[-2:] = seconds(theirs), f"{ours / theirs:.2g}"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(prices_of, (lm.Distances([[0]]),))  # its imports are not to be timed
        try:
            theirs, found = pool.apply_async(by_textbook, (host,)).get(patience * ours)
        except multiprocessing.TimeoutError:
            row([*cells, f"unfinished after {seconds(patience * ours)}"])
        else:
            same(value, found, 1e-5)
            row([*cells, f"{seconds(theirs)}, {theirs / ours:.1f} times ours"])


def city(folder: Path, name: str, step: int) -> lm.Distances:
    graph = lm.read_network(next(folder.rglob(f"{name}_net.tntp")))
    return lm.Distances.from_network(graph, sites=sorted(graph)[::step], ignore_oneway=True)


def looped(loop: Callable[..., float], distances: lm.Distances, *limits: float) -> float:
    return loop(distances.to_array(), np.array(prices_of(distances), dtype=float), *limits)


def budgets(folder: Path, patience: float) -> None:
    greatest = "greatest", lm.PCenter, plain_loops.centre
    total = "total", lm.PMedian, plain_loops.grouped_median
    for name, step, budget, (aim, kind, loop) in (
        ("ChicagoSketch", 3, BUDGET, greatest),
        ("Austin", 25, BUDGET, greatest),
        ("ChicagoSketch", 3, BUDGET, total),
        ("Austin", 25, BUDGET, total),
        ("Austin", 23, BUDGET, total),
        ("Austin", 7, 2 * BUDGET, total),
    ):
        distances = city(folder, name, step)
        host = partial(budgeted, kind, distances, budget)
        plain = partial(looped, loop, distances, budget)
        compare(f"{name}, {len(distances.sites):,} sites, {aim} distance", host, plain, patience)


def fairness(folder: Path, patience: float) -> None:
    distances = city(folder, "ChicagoSketch", 3)
    cap = 1.1 * looped(plain_loops.centre, distances, BUDGET)
    plain = partial(looped, plain_loops.median, distances, BUDGET, cap)
    compare("ChicagoSketch, total under a cap", partial(fair, distances, cap), plain, patience)


def edges(folder: Path, patience: float) -> None:
    """No facility may stand within a quarter of the radius of where one would be best."""
    for name in ("chandler_az", "piedmont"):
        graph = lm.read_network(next(folder.rglob(f"{name}.graphml")))
        problem = lm.NetworkCenter(graph, p=2, largest_component=True)
        free = lm.solve(problem)
        ends = {end for point in free.x for end in point[:2]}
        near = nx.multi_source_dijkstra_path_length(
            graph.to_undirected(),
            ends,
            free.objective / 4,
            lambda u, v, parallel: min(float(each["length"]) for each in parallel.values()),
        )
        host = partial(kept_away, problem, set(near).intersection(problem.roads.nodes))
        compare(f"{name}, two centres on edges (free: {free.objective:.7g})", host, None, patience)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (budgets, fairness, edges)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--patience", type=float, default=20)
    given = parser.parse_args()
    warnings.simplefilter("ignore", LazyBlockWarning)
    machine()
    table("host", "optimum", "rounds", "rows", "ours", "plain loop", "ratio", "textbook model")
    for part in given.only:
        parts[part](given.folder, given.patience)
