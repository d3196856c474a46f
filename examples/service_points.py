"""A station on each of two roads, with land that gets dearer towards town, and exclusion zones."""

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import locmodels as lm
from formulations.pyomo import LocationBlock

# Kilometres from five villages to the two ends of each road.
to_start = np.array([[2, 14], [6, 9], [11, 4], [13, 3], [5, 12]])
to_end = np.array([[12, 11], [9, 13], [3, 9], [4, 11], [10, 5]])
problem = lm.SegmentMinMax.from_distances(to_start, to_end, lengths=[12, 10], service="nearest")
land_price = [0.05, -0.02]  # per km from the start, in the units of the worst distance
excluded = {0: (0, 1.5), 1: (0, 2)}  # a flood plain and a reserve

m = pyo.ConcreteModel()
m.stations = LocationBlock()
m.stations.build(problem)
x = m.stations.x
m.outside_zone = Disjunction(list(excluded))
for road, (start, stop) in excluded.items():
    m.outside_zone[road] = [[x[road] <= start - 0.1], [x[road] >= stop + 0.1]]
m.total = pyo.Objective(
    expr=m.stations.cost + sum(price * x[road] for road, price in enumerate(land_price))
)

pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
found = m.stations.solution()
print(
    f"stations at km {found.x.round(2).tolist()}, serving the villages as "
    f"{found.assignment.tolist()}"
)
print(
    f"worst distance: {found.objective:.2f} km, against {lm.solve(problem).objective:.2f} with "
    "a free hand"
)
