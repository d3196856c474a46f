"""Hosts of robust blocks: spatial branch and bound, beside refining the grid's MILP alone.

python benchmarks/robust_hosts.py
"""

import time
from unittest import mock

import pyomo.environ as pyo
from timing import machine, row, same, seconds, table

import locmodels as lm
from formulations.models.robust.grid import GridDual
from formulations.pyomo import LocationBlock

LIMIT = 20
DEPOTS = [(0.05, 0.0), (0.2, 0.01), (0.35, 0.0), (0.5, 0.005)]  # a position and a rent


def host(*means, units=3):
    m = pyo.ConcreteModel()
    m.road, m.rules = LocationBlock(range(len(means))), pyo.ConstraintList()
    for block, mean in zip(m.road.values(), means, strict=True):
        block.build(lm.RobustPosition(mean, units=units, max_variance=0.03))
    m.total = pyo.Objective(expr=sum(block.cost for block in m.road.values()))
    return m


def limited(units=3):
    m = host(0.3, units=units)
    m.rules.add(m.road[0].x[0] >= 0.15)
    return m


def budgeted():
    m = host(0.3)
    m.rules.add(m.road[0].cost <= 0.11)
    m.total.expr = -m.road[0].x[0]
    return m


def with_depots():
    m = host(0.3, 0.5, 0.6)
    m.uses = pyo.Var(m.road.index_set(), range(len(DEPOTS)), domain=pyo.Binary)
    for k, block in m.road.items():
        uses = list(zip(m.uses[k, :], DEPOTS, strict=True))
        m.rules.add(sum(m.uses[k, :]) == 1)
        m.rules.add(block.x[0] == sum(at * use for use, (at, _) in uses))
        m.total.expr += sum(rent * use for use, (_, rent) in uses)
    return m


def coupled(*means, units):
    m = host(*means, units=units)
    m.rules.add(sum(block.x[0] for block in m.road.values()) >= sum(means) - 0.1)
    return m


HOSTS = {
    "3 units, `x[0] >= 0.15`": limited,
    "5 units, `x[0] >= 0.15`": lambda: limited(5),
    "3 units, the greatest `x[0]` within a budget": budgeted,
    "3 blocks of 3 units, 4 depots each": with_depots,
    "3 blocks of 2 units, one row on all": lambda: coupled(0.3, 0.5, 0.6, units=2),
    "2 blocks of 3 units, one row on both": lambda: coupled(0.3, 0.5, units=3),
    "3 blocks of 3 units, one row on all": lambda: coupled(0.3, 0.5, 0.6, units=3),
}


def solved(m):
    """The objective if it is proved, and a cell of the table."""
    start = time.perf_counter()
    results = pyo.SolverFactory("locmodels").solve(m, time_limit=LIMIT, progress=False)
    taken, objective = time.perf_counter() - start, pyo.value(m.total, exception=False)
    if pyo.check_optimal_termination(results):
        return objective, seconds(taken)
    if objective is None:
        return None, "no solution"
    return None, f"gap {abs(1 - results.problem.lower_bound / objective):.0e}"


if __name__ == "__main__":
    machine()
    table("host", "spatial branching", f"the grid alone, for {LIMIT} s at most")
    for name, make in HOSTS.items():
        ours, our_time = solved(make())
        with mock.patch.object(GridDual, "is_worth_branching", False):
            theirs, their_time = solved(make())
        if None not in (ours, theirs):
            same(ours, theirs, 2e-6)
        row([name, our_time, their_time])
