"""Fire stations under a budget: the least average trip, with a cap on the longest one.

The town is made here: 400 junctions on a grid, a river with two bridges, and a dense centre.
"""

import warnings

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations import LazyBlockWarning
from formulations.pyomo import LocationBlock

warnings.simplefilter("ignore", LazyBlockWarning)  # we do use the locmodels solver
rng = np.random.default_rng(0)

town = nx.grid_2d_graph(20, 20)
town.remove_edges_from(((12, y), (13, y)) for y in range(20) if y not in (3, 10))
nx.set_edge_attributes(town, {street: rng.uniform(100, 300) for street in town.edges}, "length")
people = {(x, y): 5 + 200 * np.exp(-((x - 6) ** 2 + (y - 8) ** 2) / 20) for x, y in town}
price = {(x, y): 3 + people[x, y] // 60 for x, y in town if x % 4 == y % 4 == 2}
distances = lm.Distances.from_network(town, sites=list(price))

m = pyo.ConcreteModel()
m.average, m.longest = LocationBlock(), LocationBlock()
m.average.build(lm.PMedian(distances, p=len(price), weights=people), "cuts")
m.longest.build(lm.PCenter(distances, p=len(price)), "cuts")
m.same_stations = pyo.Constraint(
    list(price), rule=lambda m, *plot: m.average.open[plot] == m.longest.open[plot]
)
m.budget = pyo.Constraint(expr=sum(price[plot] * m.average.open[plot] for plot in price) <= 15)
m.aim = pyo.Objective(expr=m.longest.cost)


def plan(title: str) -> float:
    pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    average, longest = m.average.solution(), m.longest.solution()
    print(f"{title}: stations at {', '.join(map(str, average.x))}")
    print(f"  average trip {average.objective / sum(people.values()):.0f} m", end=", ")
    print(f"longest {longest.objective:.0f} m, to {longest.critical[0]}")
    return longest.objective


least = plan("fairest")
m.aim.expr = m.average.cost
plan("quickest")
m.fairness = pyo.Constraint(expr=m.longest.cost <= 1.1 * least)
plan("quickest within 10% of the fairest")
