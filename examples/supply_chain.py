"""Plants ship to depots, and depots deliver to shops. Plants and depots have capacities.

The block chooses the depots and each shop's depot. The host adds the plants, and what they ship.
"""

import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations.pyomo import LocationBlock

rng = np.random.default_rng(0)
shops = {f"shop {k}": rng.uniform(0, 200, 2) for k in range(1, 31)}
pallets = {shop: int(rng.integers(5, 25)) for shop in shops}
depots = {
    "Ash": (40, 40),
    "Bay": (160, 40),
    "Cove": (100, 100),
    "Dale": (40, 160),
    "Elm": (160, 160),
}
plants, supply = {"North": (120, 230), "South": (90, -40)}, {"North": 300, "South": 200}
RENT, ROOM, BULK_RATE = 3500, 150, 0.3  # a delivery costs 1 for each pallet and kilometre

m = pyo.ConcreteModel()
m.depots = LocationBlock()
deliveries = lm.PMedian(lm.Distances.from_points(shops, depots), p=len(depots), weights=pallets)
m.depots.build(deliveries, expose="assignment")

m.ship = pyo.Var(list(plants), list(depots), within=pyo.NonNegativeReals)
m.supply = pyo.Constraint(list(plants), rule=lambda m, k: sum(m.ship[k, :]) <= supply[k])
m.stock = pyo.Constraint(list(depots), rule=lambda m, j: sum(m.ship[:, j]) == m.depots.load[j])
m.room = pyo.Constraint(list(depots), rule=lambda m, j: m.depots.load[j] <= ROOM * m.depots.open[j])
haulage = sum(np.hypot(*np.subtract(plants[k], depots[j])) * m.ship[k, j] for k, j in m.ship)
m.total = pyo.Objective(expr=RENT * m.depots.units + BULK_RATE * haulage + m.depots.cost)

pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
found = m.depots.solution()
print(f"total cost {pyo.value(m.total):,.0f}, of which deliveries {found.objective:,.0f}")
for depot, load in found.loads.items():
    sources = " and ".join(plant for plant in plants if m.ship[plant, depot].value > 0.5)
    print(f"  {depot}: {load:.0f} of {ROOM} pallets, from {sources}")
nearest = deliveries.assess(tuple(found.x)).details["assignment"]
moved = [shop for shop in shops if found.assignment[shop] != nearest[shop]]
print(f"not served by the nearest open depot: {', '.join(moved)}")
