"""Choose depots before the demand is known, and see what it costs to guard against a bad year.

One block gives each town's distance, and each scenario weights those distances in its own way.
CVaR is the mean cost of the worst tenth of the scenarios (Rockafellar and Uryasev, 2000).
"""

import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations.pyomo import LocationBlock

rng = np.random.default_rng(1)
towns, plots = rng.uniform(0, 100, (60, 2)), rng.uniform(0, 100, (12, 2))
demand = rng.integers(10, 50, 60) * rng.lognormal(0, 0.3, (30, 60))  # scenarios by towns
demand[:3, (towns < 30).all(axis=1)] *= 12  # in three scenarios, a flood strikes the south-west
scenarios, WORST = range(len(demand)), 3

m = pyo.ConcreteModel()
m.depots = LocationBlock()
m.depots.build(lm.PMedian(lm.Distances.from_points(towns, plots), p=3), expose="distance")
m.travel = pyo.Expression(
    scenarios, rule=lambda m, k: sum(w * m.depots.distance[i] for i, w in enumerate(demand[k]))
)
m.threshold, m.excess = pyo.Var(), pyo.Var(scenarios, within=pyo.NonNegativeReals)
m.tail = pyo.Constraint(scenarios, rule=lambda m, k: m.excess[k] >= m.travel[k] - m.threshold)
mean, cvar = sum(m.travel[:]) / len(demand), m.threshold + sum(m.excess[:]) / WORST
m.caution = pyo.Param(initialize=0, mutable=True)
m.aim = pyo.Objective(expr=(1 - m.caution) * mean + m.caution * cvar)

for caution in (0, 0.8):
    m.caution = caution
    pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    costs = np.sort([pyo.value(m.travel[k]) for k in scenarios])
    print(f"caution {caution}: plots {m.depots.solution().x}", end=", ")
    print(f"mean {costs.mean():,.0f}, worst tenth {costs[-WORST:].mean():,.0f}")
