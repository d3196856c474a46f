"""Three roads share a budget for trucks and depots, and each patrol must be near an open depot."""

import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations.pyomo import LocationBlock

rng = np.random.default_rng(1)
length = {"coast": 120, "east": 100, "north": 140}
crashes = {
    "coast": rng.uniform(0, 120, 1000),
    "east": rng.normal(60, 18, 1500).clip(0, 100),
    "north": rng.gamma(4, 12, 2500).clip(0, 140),
}
rent = {"Ashby": 5, "Brook": 3, "Cole": 4, "Dale": 2}
# The kilometre at which each depot's access road joins a highway.
junction = {
    ("north", "Ashby"): 40, ("north", "Brook"): 85, ("north", "Dale"): 10,
    ("east", "Ashby"): 30, ("east", "Cole"): 66, ("east", "Brook"): 90,
    ("coast", "Cole"): 45, ("coast", "Brook"): 95, ("coast", "Dale"): 20,
}  # fmt: skip
BUDGET, TRUCK, REACH = 24, 2, 15

fleet = lm.PatrolFleet(
    np.concatenate(list(crashes.values())),
    half_length=5,
    units=BUDGET // TRUCK,
    road=[road for road, km in crashes.items() for _ in km],
    sites={road: range(5, km, 10) for road, km in length.items()},
)
m = pyo.ConcreteModel()
m.patrols = LocationBlock()
m.patrols.build(fleet)
m.depot = pyo.Var(list(rent), domain=pyo.Binary)


@m.Constraint(m.patrols.sites)
def near_a_depot(m, road, km):
    near = [name for (on, name), at in junction.items() if on == road and abs(at - km) <= REACH]
    return m.patrols.open[road, km] <= sum(m.depot[name] for name in near)


rents = sum(rent[name] * m.depot[name] for name in rent)
m.budget = pyo.Constraint(expr=TRUCK * m.patrols.units + rents <= BUDGET)
m.distance = pyo.Objective(expr=m.patrols.cost)
pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))

found = m.patrols.solution()
print("depots:", ", ".join(name for name in rent if m.depot[name].value > 0.5))
for unit in fleet.workloads(found.x):
    print(f"{unit.road}: km {unit.start:g} to {unit.end:g}, {unit.share:.0%} of the crashes")
print(f"{m.patrols.units.value:.0f} trucks, {found.objective:.2f} km from the average crash")
