"""Three patrols of a million incidents each, sharing depots, in one MILP host.

python benchmarks/embedding.py
"""

from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from formulations.pyomo import LocationBlock

RNG = np.random.default_rng(0)
DEMANDS = [RNG.gamma(shape, 10, 10**6) for shape in (2, 4, 7)]
DEPOTS, RENTS, REACH = np.linspace(5, 85, 6), RNG.uniform(1, 3, 6), 6.0
ROADS, SITES = range(len(DEMANDS)), range(len(DEPOTS))


def host(problems: list[lm.Patrol], tol: float | None) -> Any:
    m = pyo.ConcreteModel()
    m.open, m.uses = pyo.Var(SITES, domain=pyo.Binary), pyo.Var(ROADS, SITES, domain=pyo.Binary)
    m.patrol, m.rules = LocationBlock(ROADS), pyo.ConstraintList()
    for r in ROADS:
        m.patrol[r].build(problems[r], tol=tol)
        m.rules.add(sum(m.uses[r, :]) == 1)
        home = sum(DEPOTS[d] * m.uses[r, d] for d in SITES)
        m.rules.add(pyo.inequality(-REACH, m.patrol[r].x - home, REACH))
        for d in SITES:
            m.rules.add(m.uses[r, d] <= m.open[d])
    m.total = pyo.Objective(expr=sum(m.patrol[:].cost) + sum(RENTS[d] * m.open[d] for d in SITES))
    return m


def by_enumeration() -> float:
    costs = [
        [lm.solve(lm.Patrol(demand, 5, bounds=(at - REACH, at + REACH))).objective for at in DEPOTS]
        for demand in DEMANDS
    ]
    return float(
        min(
            sum(costs[r][d] for r, d in enumerate(chosen)) + RENTS[list(set(chosen))].sum()
            for chosen in product(SITES, repeat=len(ROADS))
        )
    )


def compare(name: str, tol: float | None, solver: str, best: float) -> None:
    problems = [lm.Patrol(demand, 5) for demand in DEMANDS]
    build, m = timed(lambda: host(problems, tol), 1)
    built = sum(len(block.rows.above_tangent) for block in m.patrol.values())
    spent, results = timed(
        lambda: pyo.SolverFactory(solver).solve(m, options={"mip_rel_gap": 1e-7}), 1
    )
    true = pyo.value(m.total) + sum(
        b.solution().objective - b.cost.value for b in m.patrol.values()
    )
    same(true, best)
    added = sum(len(block.rows.above_tangent) for block in m.patrol.values()) - built
    rounds = results.solver.rounds if solver == "locmodels" else 1
    row(
        [
            name,
            f"`{solver}`",
            built,
            added,
            rounds,
            seconds(build),
            seconds(spent),
            f"{true / best - 1:.0e}",
        ]
    )


if __name__ == "__main__":
    machine()
    optimum = by_enumeration()
    table(
        "blocks built with",
        "solver",
        "tangents built",
        "added",
        "rounds",
        "build",
        "solve",
        "error",
    )
    compare("`tol=1e-6`", 1e-6, "highs", optimum)
    compare("the default `tol`", None, "locmodels", optimum)
    compare("`tol=0.5`", 0.5, "locmodels", optimum)
