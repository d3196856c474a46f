"""Three units on 60 km of track, at least 18 km apart. Only the mean incident is known."""

import pyomo.environ as pyo

import locmodels as lm
from formulations.pyomo import LocationBlock

problem = lm.RobustPosition(mean=18, units=3, support=(0, 60))

m = pyo.ConcreteModel()
m.units = LocationBlock()
m.units.build(problem)
m.spacing = pyo.Constraint(range(2), rule=lambda m, j: m.units.x[j + 1] - m.units.x[j] >= 18)
m.worst = pyo.Objective(expr=m.units.cost)

pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
spaced, free = m.units.solution(), lm.solve(problem)
print(f"spaced: km {spaced.x.round(1).tolist()}, worst expected distance {spaced.objective:.3f}")
print(f"free:   km {free.x.round(1).tolist()}, worst expected distance {free.objective:.3f}")
