"""Patrols on three highways share a choice of depots and a budget."""

import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations.pyomo import LocationBlock

rng = np.random.default_rng(1)
crashes = {
    "north": rng.gamma(4, 12, 50_000),
    "east": rng.normal(70, 18, 30_000),
    "coast": rng.uniform(0, 120, 20_000),
}
rent = {"Ashby": 5, "Brook": 3, "Cole": 4, "Dale": 2}
# The kilometre at which each depot's access road joins a highway.
junction = {
    ("north", "Ashby"): 40, ("north", "Brook"): 75, ("north", "Dale"): 10,
    ("east", "Ashby"): 30, ("east", "Cole"): 66, ("east", "Brook"): 90,
    ("coast", "Cole"): 55, ("coast", "Brook"): 80, ("coast", "Dale"): 35,
}  # fmt: skip
BUDGET, REACH = 7, 8

m = pyo.ConcreteModel()
m.open = pyo.Var(list(rent), domain=pyo.Binary)
m.based = pyo.Var(list(junction), domain=pyo.Binary)
m.patrol = LocationBlock(list(crashes))
m.rules = pyo.ConstraintList()
for road, km in crashes.items():
    m.patrol[road].build(lm.Patrol(km, half_length=5))
    depots = [depot for highway, depot in junction if highway == road]
    home = sum(junction[road, depot] * m.based[road, depot] for depot in depots)
    m.rules.add(sum(m.based[road, depot] for depot in depots) == 1)
    m.rules.add(pyo.inequality(-REACH, m.patrol[road].x - home, REACH))
    for depot in depots:
        m.rules.add(m.based[road, depot] <= m.open[depot])
m.budget = pyo.Constraint(expr=sum(rent[depot] * m.open[depot] for depot in rent) <= BUDGET)
total = sum(map(len, crashes.values()))
m.distance = pyo.Objective(
    expr=sum(len(km) / total * m.patrol[road].cost for road, km in crashes.items())
)

pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
for (road, depot), based in m.based.items():
    if based.value > 0.5:
        found = m.patrol[road].solution()
        print(
            f"{road}: from {depot}, centred on km {found.x:.1f}, {found.objective:.2f} km to a "
            "crash"
        )
print(f"mean distance: {pyo.value(m.distance):.3f} km")
