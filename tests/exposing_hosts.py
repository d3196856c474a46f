"""Random hosts that use a block's distances or its assignment, judged by enumeration.

`python -m tests.exposing_hosts 2000` runs that many, and prints the counts.
"""

import math
import random
import warnings
from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import linprog

import locmodels as lm
from formulations.cvxpy import embed, solve
from formulations.pyomo import LocationBlock
from tests.hosts import SLACK, TIME_LIMIT, magnitude, mixed
from tests.siting_hosts import draw_data, main

NAMES = ["PMedian", "PMedian", "PCenter", "SetCover", "MaxCover"]


class ExposingHost:
    """It pays for the cost, for sites and for distances. It may cap distances and loads."""

    def __init__(self, rng):
        self.expose, self.name = rng.choice(["distance", "assignment"]), rng.choice(NAMES)
        assigns = self.expose == "assignment"
        sites = rng.randint(1, 3 if assigns else 7)
        table, weights, prices, self.p, radius = draw_data(rng, sites, rng.random() < 0.4)
        count = min(len(table), 5) if assigns else len(table)
        self.table, self.weights, self.prices = table[:count], np.array(weights[:count]), prices
        self.existing = rng.sample(range(sites), min(rng.choice([0, 0, 1, 2]), sites - 1))
        self.free = [j for j in range(sites) if j not in self.existing]
        self.demand = np.array([rng.randint(0, 5) for _ in range(count)]) * rng.choice(
            [1, 1e-6, 1e6]
        )
        self.split = assigns and self.name != "PCenter" and rng.random() < 0.3
        self.radius = radius if "Cover" in self.name else np.finfo(float).max
        own = {"existing": self.existing, "demand": self.demand, "split": self.split}
        if self.name == "SetCover":
            self.weights, self.p = np.ones(count), sites
            self.problem = lm.SetCover(self.table, radius, prices=prices, **own)
        else:
            limits = (radius, self.p) if self.name == "MaxCover" else (self.p,)
            self.problem = getattr(lm, self.name)(self.table, *limits, weights=self.weights, **own)
        self.formulation = None if assigns else rng.choice([None, "cuts"])
        self.within = self.table <= (self.radius if assigns else np.finfo(float).max)
        self.customers = np.flatnonzero(self.within.any(axis=1)).tolist()
        finite = self.table[self.table < np.inf]
        usual = float(np.median(finite)) or 1
        self.share = rng.choice([0, 1, 1, 1 / (usual * self.weights.sum())])
        self.rates = np.array(mixed(rng, count, 3)) / usual * (rng.random() < 0.8)
        self.rents = [rng.choice([0, 0.3, 2]) * rng.randint(-1, 5) for _ in range(sites)]
        self.caps = {
            i: rng.choice(self.table[i, self.within[i]]) * rng.choice([1, 1.01, 0.99])
            for i in self.customers
            if rng.random() < 0.15
        }
        total = self.demand.sum() * rng.choice([0.4, 0.5, 0.7, 1])
        self.capacity = total if assigns and rng.random() < 0.7 else None
        self.by_bounds, self.factor = rng.random() < 0.5, magnitude(rng) * rng.choice([1, 1, -1])
        self.in_disjunct = not assigns and rng.random() < 0.1
        self.reason = ""

    def true_cost(self, x, shares):
        """The problem's objective from its definition, where `shares` is customers by sites."""
        covered = (shares * (self.table <= self.radius)).sum(axis=1)
        if self.name == "MaxCover":
            return self.weights @ np.where(covered > 1 - 1e-9, 0, 1 - covered)
        if (covered < 1 - 1e-6)[self.weights > 0].any():
            return math.inf
        if self.name == "SetCover":
            return sum(self.prices[j] for j in x)
        paid = self.weights * self.distances(shares)
        return paid.sum() if self.name == "PMedian" else paid.max()

    def distances(self, shares):
        return (shares * np.where(shares > 0, self.table, 0)).sum(axis=1)

    def objective(self, x, shares, side):
        """Nudged in the host's favour if `side` is -1, and against it if it is 1."""
        room, distances = 1 + SLACK * (side < 0) + 1e-12, self.distances(shares)
        may_leave_out = self.name == "MaxCover" and self.expose == "assignment"
        if not may_leave_out and (shares.sum(axis=1)[self.customers] < 1 - 1e-6).any():
            return math.inf
        if any(distances[i] > cap * room for i, cap in self.caps.items()):
            return math.inf
        if self.capacity is not None and (self.demand @ shares > self.capacity * room).any():
            return math.inf
        if (cost := self.true_cost(x, shares)) == math.inf:
            return cost
        terms = [self.share * cost, *(self.rates * distances), *(self.rents[j] for j in x)]
        total = math.fsum(terms)
        return total + side * (SLACK * abs(total) + 1e-9 * sum(map(abs, terms)))

    def allocations(self, x):
        usable = self.within & np.isin(np.arange(self.table.shape[1]), [*x, *self.existing])
        picks = np.vstack([np.eye(usable.shape[1]), np.zeros(usable.shape[1])])
        if self.expose == "distance":
            nearest = np.where(usable, self.table, np.inf).argmin(axis=1)
            return [picks[np.where(usable.any(axis=1), nearest, -1)]]
        whole = (picks[list(each)] for each in product(*([*np.flatnonzero(r), -1] for r in usable)))
        return [*whole, *(self._best_split(usable) if self.split and usable.any() else ())]

    def _best_split(self, usable):
        i, j = usable.nonzero()
        lengths, of_each = self.table[i, j], np.arange(len(usable))[:, None] == i
        own = {"PMedian": self.weights[i] * lengths, "MaxCover": -self.weights[i]}.get(self.name, 0)
        prices = self.share * own + self.rates[i] * lengths
        rows = [(of_each[k] * lengths, cap) for k, cap in self.caps.items()]
        rows += [
            ((j == k) * self.demand[i], self.capacity) for k in set(j) if self.capacity is not None
        ]
        rows += [(row, 1) for row in of_each]
        rows += [(-1.0 * of_each[k], -1) for k in self.customers if self.name != "MaxCover"]
        sizes = np.array([abs(side) or np.abs(row).max() or 1 for row, side in rows])
        matrix, sides = (np.array(each, dtype=float) for each in zip(*rows, strict=True))
        found = linprog(
            prices / (np.abs(prices).max() or 1), matrix / sizes[:, None], sides / sizes
        )
        shares = np.zeros(usable.shape)
        shares[i, j] = 0 if found.x is None else found.x.clip(0)
        return (
            [shares]
            if np.abs(shares.sum(axis=1) - 1)[self.customers].max() < 1e-12
            or self.name == "MaxCover"
            else []
        )

    def optimum(self, side):
        every = (x for k in range(self.p + 1) for x in combinations(self.free, k))
        return min(self.objective(x, shares, side) for x in every for shares in self.allocations(x))

    def _model(self, part):
        aim = self.share * part.cost + sum(self.rents[j] * part.open[j] for j in self.free)
        aim += sum(self.rates[i] * part.distance[i] for i in self.customers if self.rates[i])
        loads = [] if self.capacity is None else [(part.load[j], self.capacity) for j in part.load]
        return self.factor * aim, [(part.distance[i], cap) for i, cap in self.caps.items()] + loads

    def pyomo_model(self):
        m = pyo.ConcreteModel()
        m.own, m.rules = (Disjunct() if self.in_disjunct else pyo.Block()), pyo.ConstraintList()
        m.own.b = block = LocationBlock()
        block.build(self.problem, self.formulation, expose=self.expose)
        aim, limits = self._model(block)
        for variable, most in limits:
            if self.by_bounds and most >= variable.lb:
                variable.setub(min(most, variable.ub))
            else:
                m.rules.add(variable <= most)
        if self.in_disjunct:
            m.never = Disjunct()
            m.never.fails = pyo.Constraint(expr=block.units <= -1)
            m.either = Disjunction(expr=[m.own, m.never])
        m.aim = pyo.Objective(expr=aim, sense=1 if self.factor > 0 else -1)
        return m

    def in_pyomo(self, solver):
        m = self.pyomo_model()
        results = pyo.SolverFactory("locmodels").solve(m, solver=solver, time_limit=TIME_LIMIT)
        self.reason = results.solver.termination_message
        bounds = results.problem.lower_bound, results.problem.upper_bound
        bound, value = bounds if self.factor > 0 else bounds[::-1]
        ended = str(results.solver.termination_condition).replace("minStepLength", "unproved")
        return ended, value, bound, m.own.b

    def in_cvxpy(self, solver):
        part = embed(self.problem, self.formulation, expose=self.expose)
        aim, limits = self._model(part)
        rows = [*part.constraints, *(variable <= most for variable, most in limits)]
        host = cp.Problem((cp.Minimize if self.factor > 0 else cp.Maximize)(aim), rows)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the value")
            value = solve(host, part, solver=solver, time_limit=TIME_LIMIT)
        ended, facts = host.status.replace("optimal_inaccurate", "unproved"), host.solution.attr
        self.reason = facts["reason"]
        return ended, value if math.isfinite(value) else None, facts["bound"], part

    def _least_objective_at(self, part):
        """Infinite unless every variable that the block offers has its true value."""
        found, shares = part.solution(), np.zeros(self.table.shape)
        if self.expose == "distance":
            [shares] = self.allocations(found.x)
        for pair, share in found.details.get("shares", {}).items():
            shares[pair] = share
        pairs = [(part.cost, self.true_cost(found.x, shares))]
        pairs += [(part.distance[i], self.distances(shares)[i]) for i in self.customers]
        if self.expose == "assignment":
            pairs += [(part.load[j], (self.demand @ shares)[j]) for j in part.load]
        if not all(math.isclose(v.value, true, rel_tol=1e-6, abs_tol=1e-14) for v, true in pairs):
            return math.inf
        return self.objective(found.x, shares, -1)

    def verdict(self, backend="pyomo", solver="highs"):
        """Anything but "optimal", "infeasible" and "unproved" is a fault."""
        try:
            ended, value, bound, part = getattr(self, f"in_{backend}")(solver)
        except lm.SolverError as error:
            self.reason = str(error)
            return "false reward" if "rewards" in self.reason else "unproved"
        highest = self.optimum(1)
        if bound is not None and bound / self.factor > highest:
            return "false bound"
        if value is not None and value / self.factor < self._least_objective_at(part):
            return "false point"
        if ended == "optimal":
            return ended if value / self.factor <= highest else "false optimal"
        if ended == "infeasible":
            return ended if highest == math.inf else "false infeasible"
        return ended if ended == "unproved" else f"false {ended}"


def draw_host(rng: random.Random):
    """Data that cannot be served, or that no host can hold, is refused, so draw again."""
    while True:
        try:
            host = ExposingHost(rng)
            embed(host.problem, host.formulation, expose=host.expose)
            if host.customers:
                return host
        except lm.InputError:
            continue


if __name__ == "__main__":
    main(draw_host)
