"""Hosts whose blocks are exact as built: the `locmodels` solver beside HiGHS alone.

    python benchmarks/exact_hosts.py [--only roster depots] [--limit 60]

Both solve the same Pyomo model to a relative gap of 1e-6. Building it is not timed.
"""

import argparse
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from formulations.pyomo import LocationBlock

Model = Any


def crashes(rng: np.random.Generator, count: int, length: float) -> np.ndarray:
    towns = rng.uniform(0, length, 8)
    near = rng.normal(rng.choice(towns, count), length / 40)
    return np.where(rng.random(count) < 0.5, near, rng.uniform(0, length, count)).clip(0, length)


def region(rng: np.random.Generator, customers: int, sites: int) -> tuple[np.ndarray, np.ndarray]:
    homes, plots = rng.random((customers, 2)) * 100, rng.random((sites, 2)) * 100
    return np.linalg.norm(homes[:, None] - plots, axis=2), rng.integers(1, 100, customers)


def streets(rng: np.random.Generator, side: int) -> nx.Graph:
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    for *_, data in graph.edges(data=True):
        data["length"] = float(rng.integers(1, 10))
    return graph


def priced(m: Model, problem: lm.Problem, rng: np.random.Generator) -> Any:
    """Add the block `m.b`, and return what its open sites cost."""
    m.b = LocationBlock()
    m.b.build(problem)
    return sum(int(rng.integers(2, 7)) * is_open for is_open in m.b.open.values())


def roster(m: Model, rng: np.random.Generator) -> Any:
    """seven fleets that share nine crews"""
    m.day, m.starting = LocationBlock(range(7)), pyo.Var(range(7), within=pyo.NonNegativeIntegers)
    m.staffed = pyo.ConstraintList()
    for t, day in m.day.items():
        day.build(lm.PatrolFleet(crashes(rng, 1500, 555), 5, 12, sites=np.arange(5, 555, 10)))
        m.staffed.add(day.units <= sum(m.starting[(t - k) % 7] for k in range(5)))
    m.crews = pyo.Constraint(expr=sum(m.starting.values()) <= 9)
    return sum(day.cost for day in m.day.values()) / 7


def beats(m: Model, rng: np.random.Generator) -> Any:
    """beats on three roads, which share 14 trucks"""
    m.road = LocationBlock(range(3))
    for road in m.road.values():
        road.build(lm.Beats(crashes(rng, 2000, 200), np.arange(0, 201, 5), 8))
    m.trucks = pyo.Constraint(expr=sum(road.units for road in m.road.values()) <= 14)
    return sum(road.cost for road in m.road.values())


def depots(m: Model, rng: np.random.Generator) -> Any:
    """a median with opening costs"""
    table, people = region(rng, 300, 40)
    rent = priced(m, lm.PMedian(table, 40, weights=people), rng)
    return m.b.cost + 4000 * rent


def budget(m: Model, rng: np.random.Generator) -> Any:
    """a median under a budget"""
    table, people = region(rng, 200, 50)
    m.budget = pyo.Constraint(expr=priced(m, lm.PMedian(table, 50, weights=people), rng) <= 21)
    return m.b.cost


def periods(m: Model, rng: np.random.Generator) -> Any:
    """medians for four years, in which an open site stays open"""
    (table, people), m.year = region(rng, 100, 25), LocationBlock(range(4))
    for t, year in m.year.items():
        year.build(lm.PMedian(table, 2 + t, weights=people * rng.lognormal(0, 0.5, 100)))
    m.stays = pyo.Constraint(
        range(3), range(25), rule=lambda m, t, j: m.year[t].open[j] <= m.year[t + 1].open[j]
    )
    return sum(year.cost for year in m.year.values())


def centre(m: Model, rng: np.random.Generator) -> Any:
    """a centre under a budget"""
    m.budget = pyo.Constraint(expr=priced(m, lm.PCenter(region(rng, 40, 15)[0], 15), rng) <= 14)
    return m.b.cost


def cover(m: Model, rng: np.random.Generator) -> Any:
    """a set cover, in which some pairs of sites exclude each other"""
    rent = priced(m, lm.SetCover(region(rng, 800, 200)[0], 16), rng)
    m.apart = pyo.Constraint(range(40), rule=lambda m, j: m.b.open[j] + m.b.open[j + 40] <= 1)
    return m.b.cost + rent / 5


def max_cover(m: Model, rng: np.random.Generator) -> Any:
    """a max cover under a budget"""
    table, people = region(rng, 1500, 120)
    m.budget = pyo.Constraint(
        expr=priced(m, lm.MaxCover(table, 14, 120, weights=people), rng) <= 35
    )
    return m.b.cost


def junctions(m: Model, rng: np.random.Generator) -> Any:
    """centres on the nodes of a network, with rents"""
    rent = priced(m, lm.NetworkCenter(streets(rng, 5), p=3, sites="nodes"), rng)
    return m.b.cost + rent / 4


def edges(m: Model, rng: np.random.Generator) -> Any:
    """two centres on the edges of a network, one of them at a node"""
    m.b = LocationBlock()
    m.b.build(lm.NetworkCenter(streets(rng, 4), p=2))
    m.at_a_node = pyo.Constraint(expr=sum(m.b.facility[0].at_node[v] for v in m.b.nodes) == 1)
    return m.b.cost


def segments(m: Model, rng: np.random.Generator) -> Any:
    """service points on 30 segments, with land prices"""
    (to_start, to_end), m.b = rng.uniform(0, 30, (2, 200, 30)), LocationBlock()
    m.b.build(lm.SegmentMinMax.from_distances(to_start, to_end, np.full(30, 40)))
    return m.b.cost + sum(rng.uniform(0, 0.02) * x for x in m.b.x.values())


def robust(m: Model, rng: np.random.Generator) -> Any:
    """20 robust units, kept apart"""
    m.unit = LocationBlock(range(20))
    for unit in m.unit.values():
        unit.build(lm.RobustPosition(rng.uniform(0.1, 0.9)))
    m.apart = pyo.Constraint(
        range(19), rule=lambda m, k: m.unit[k].x[0] + 0.01 <= m.unit[k + 1].x[0]
    )
    return sum(unit.cost for unit in m.unit.values())


def patrols(m: Model, rng: np.random.Generator) -> Any:
    """20 patrols, each near one of the open depots; tangents are exact for a length of zero"""
    m.patrol, m.near = LocationBlock(range(20)), pyo.ConstraintList()
    m.depot, m.uses = (
        pyo.Var(range(8), within=pyo.Binary),
        pyo.Var(range(20), range(8), within=pyo.Binary),
    )
    for k, patrol in m.patrol.items():
        patrol.build(lm.Patrol(crashes(rng, 9, 100), 0), tol=1e-9)
        m.near.add(sum(m.uses[k, j] for j in range(8)) == 1)
        m.near.add((-4, patrol.x - sum((12 * j + 6) * m.uses[k, j] for j in range(8)), 4))
        for j in range(8):
            m.near.add(m.uses[k, j] <= m.depot[j])
    return sum(patrol.cost for patrol in m.patrol.values()) + 6 * sum(m.depot.values())


def route(m: Model, rng: np.random.Generator) -> Any:
    """a route of fixed slope, with a price on its intercept"""
    m.b = LocationBlock()
    m.b.build(lm.Route(rng.uniform(0, 10, 40), rng.normal(5, 2, 40), 10, slope=0.2), tol=1e-9)
    return m.b.cost + 0.1 * m.b.x[1]


def solved(host: Callable[..., Any], name: str, **keywords: object) -> tuple[float, float]:
    """The least time of a few solves, each of a new model, and the optimum."""
    times = []
    while len(times) < 3 and sum(times) < 3:
        m = pyo.ConcreteModel()
        m.aim = pyo.Objective(expr=host(m, np.random.default_rng(0)))
        spent, results = timed(lambda m=m: pyo.SolverFactory(name).solve(m, **keywords), 1)
        pyo.assert_optimal_termination(results)
        times.append(spent)
    return min(times), pyo.value(m.aim)


if __name__ == "__main__":
    every = roster, beats, depots, budget, periods, centre, cover, max_cover, junctions, edges
    hosts = {host.__name__: host for host in (*every, segments, robust, patrols, route)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=hosts, default=hosts)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    given = parser.parse_args()
    machine()
    table("host", "ours", "HiGHS alone", "ratio")
    for host in map(hosts.get, given.only):
        theirs, optimum = solved(
            host, "highs", timelimit=given.limit, options={"mip_rel_gap": 1e-6}
        )
        ours, value = solved(host, "locmodels", timelimit=given.limit, progress=False)
        same(value, optimum, 1e-5)
        row([host.__doc__, seconds(ours), seconds(theirs), f"{ours / theirs:.2g}"])
