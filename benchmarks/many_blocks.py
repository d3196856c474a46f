"""Demand scenarios with CVaR, and hosts with very many blocks, beside models written by hand.

    python benchmarks/many_blocks.py [--only scenarios large growth] [--limit 120]

A time covers building the model and solving it to a relative gap of 1e-6.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from timing import extra_bytes, machine, row, same, seconds, table, timed

import locmodels as lm
from formulations import LazyBlockWarning
from formulations.pyomo import LocationBlock
from locmodels.extension import Floats

Model = Any
Costs = Callable[[Model, Floats, Floats], tuple[Any, list[Any]]]


def by_hand(m: Model, lengths: Floats, demand: Floats) -> tuple[Any, list[Any]]:
    """the assignment model by hand, in HiGHS"""
    rows, columns = map(range, lengths.shape)
    m.open, m.goes = pyo.Var(columns, within=pyo.Binary), pyo.Var(rows, columns, bounds=(0, 1))
    m.distance = pyo.Var(rows)
    m.served = pyo.Constraint(rows, rule=lambda m, i: sum(m.goes[i, :]) == 1)
    m.is_open = pyo.Constraint(rows, columns, rule=lambda m, i, j: m.goes[i, j] <= m.open[j])
    m.travels = pyo.Constraint(
        rows, rule=lambda m, i: m.distance[i] == sum(lengths[i, j] * m.goes[i, j] for j in columns)
    )
    return m.open, [sum(w * m.distance[i] for i, w in enumerate(each)) for each in demand]


def one_block(m: Model, lengths: Floats, demand: Floats) -> tuple[Any, list[Any]]:
    """one block with its distances"""
    m.b = LocationBlock()
    m.b.build(lm.PMedian(lengths, lengths.shape[1]), expose="distance")
    return m.b.open, [sum(w * m.b.distance[i] for i, w in enumerate(each)) for each in demand]


def a_block_each(
    m: Model, lengths: Floats, demand: Floats, formulation: str | None = None
) -> tuple[Any, list[Any]]:
    """a block for each scenario"""
    sites, distances = range(lengths.shape[1]), lm.Distances(lengths)
    m.open, m.b = pyo.Var(sites, within=pyo.Binary), LocationBlock(range(len(demand)))
    for block, weights in zip(m.b.values(), demand, strict=True):
        block.build(lm.PMedian(distances, len(sites), weights=weights), formulation)
    m.same = pyo.Constraint(list(m.b), sites, rule=lambda m, k, j: m.b[k].open[j] == m.open[j])
    return m.open, [block.cost for block in m.b.values()]


def a_lazy_block_each(m: Model, lengths: Floats, demand: Floats) -> tuple[Any, list[Any]]:
    """a block for each scenario, built with `cuts`"""
    return a_block_each(m, lengths, demand, "cuts")


def mean_and_cvar(costs: Costs, customers: int, count: int, limit: float) -> float | None:
    """The optimum of rents, mean cost, and the mean of the worst tenth. None if it is unproved."""
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    homes, plots = rng.random((customers, 2)) * 100, rng.random((30, 2)) * 100
    usual = rng.integers(1, 100, customers).astype(float)
    rents = rng.uniform(0.5, 1.5, 30) * usual.sum() * 1.5
    demand = usual * rng.lognormal(0, 0.6, (count, customers))
    is_open, each = costs(m, np.linalg.norm(homes[:, None] - plots, axis=2), demand)
    m.threshold, m.excess = pyo.Var(), pyo.Var(range(count), bounds=(0, None))
    m.tail = pyo.Constraint(range(count), rule=lambda m, k: m.excess[k] >= each[k] - m.threshold)
    risk = m.threshold + sum(m.excess.values()) / (count / 10)
    rent = sum(rents[j] * is_open[j] for j in range(30))
    m.aim = pyo.Objective(expr=rent + (sum(each) / count + risk) / 2)
    return solved(m, "highs" if costs is by_hand else "locmodels", limit)


def solved(m: Model, solver: str, limit: float) -> float | None:
    own = {"options": {"mip_rel_gap": 1e-6}} if solver == "highs" else {"progress": False}
    results = pyo.SolverFactory(solver).solve(m, timelimit=limit, load_solutions=False, **own)
    return results.problem.upper_bound if pyo.check_optimal_termination(results) else None


def compare(customers: int, count: int, ways: list[Costs], limit: float) -> None:
    table(f"{customers:,} customers, {count} scenarios", "time", "ratio")
    theirs, optimum = timed(partial(mean_and_cvar, by_hand, customers, count, limit), 3)
    row([by_hand.__doc__, seconds(theirs) + ("" if optimum else ", unproved"), ""])
    for way in ways:
        ours, value = timed(partial(mean_and_cvar, way, customers, count, limit), 3)
        if value and optimum:
            same(value, optimum, 1e-5)
        row([way.__doc__, seconds(ours) + ("" if value else ", unproved"), f"{ours / theirs:.2g}"])


def scenarios(limit: float) -> None:
    compare(200, 30, [one_block, a_block_each, a_lazy_block_each], limit)


def large(limit: float) -> None:
    compare(2000, 100, [one_block, a_lazy_block_each], limit)


def districts(count: int, kind: str, limit: float, solver: str = "locmodels") -> float | None:
    """Each district has a block of its own, and all share one limit."""
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.b = LocationBlock(range(count))
    for block in m.b.values():
        if kind == "patrols":
            block.build(lm.Patrol(rng.uniform(0, 100, 30), 5), tol=0.5)
        else:
            lengths = np.linalg.norm(rng.random((20, 1, 2)) - rng.random((6, 2)), axis=2)
            block.build(lm.PMedian(lengths, 4), "cuts" if kind == "lazy medians" else None)
    used, most = ("x", 40) if kind == "patrols" else ("units", 2)
    m.shared = pyo.Constraint(expr=sum(getattr(b, used) for b in m.b.values()) <= most * count)
    m.aim = pyo.Objective(expr=sum(block.cost for block in m.b.values()))
    return solved(m, solver, limit)


def growth(limit: float) -> None:
    table("blocks", "count", "time", "time / block", "Python's memory / block", "HiGHS alone")
    for kind in ("patrols", "medians", "lazy medians"):
        for count in (10, 100, 1000):
            spent, value = timed(work := partial(districts, count, kind, limit), 3, budget=2)
            memory = f"{extra_bytes(work) / count / 1e3:.0f} kB" if value else "unproved"
            cells = [kind, f"{count:,}", seconds(spent), seconds(spent / count), memory, ""]
            if kind == "medians":  # the only blocks here that are exact as built
                theirs, found = timed(partial(work, "highs"), 3, budget=2)
                cells[-1] = seconds(theirs) + ("" if found else ", unproved")
            row(cells)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scenarios, large, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--limit", type=float, default=120, help="seconds for each solve")
    given = parser.parse_args()
    warnings.simplefilter("ignore", LazyBlockWarning)
    machine()
    for part in given.only:
        parts[part](given.limit)
