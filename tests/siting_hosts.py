"""Random hosts of lazy siting blocks, whose optimum is known by enumeration, in both back ends.

`python -m tests.siting_hosts 2000` runs that many, and prints the counts.
"""

import argparse
import math
import random
import warnings
from collections import Counter
from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

import formulations
import locmodels as lm
from formulations.cvxpy import embed, solve
from formulations.pyomo import LocationBlock
from tests import oracles
from tests.hosts import SLACK, TIME_LIMIT, magnitude, mixed, weights
from tests.locmodels.siting.test_methods import build

NAMES = ["PCenter", "PCenter", "PCenter", "PMedian", "PMedian", "SetCover", "MaxCover"]


def draw_data(rng, sites, existing):
    customers, scale = rng.randint(1, 14), rng.choice([1, 1, 1, 1e-6, 1e6])
    table = scale * np.reshape(mixed(rng, customers * sites), (customers, sites))
    for _ in range(rng.choice([0, 0, 3, table.size // 2])):
        table[rng.randrange(customers), rng.randrange(sites)] = np.inf
    shares = weights(rng, customers) if rng.random() < 0.5 else [1] * customers
    radius = max(table.min(axis=1).max(), scale * rng.uniform(0, 15))
    return table, shares, mixed(rng, sites, 5), existing, rng.randint(1, sites), radius


class SitingHost:
    """Blocks share their sites, or only a budget. A block may be hired out for a fee instead."""

    def __init__(self, rng):
        count, self.shared = rng.choice([1, 1, 2, 2, 3, 4]), rng.random() < 0.6
        sites = rng.randint(1, 8 if self.shared or count == 1 else 6 - count)
        existing = rng.sample(range(sites), rng.choice([0, 0, 1]) if sites > 1 else 0)
        self.free = [j for j in range(sites) if j not in existing]
        drawn = [(rng.choice(NAMES), *draw_data(rng, sites, existing)) for _ in range(count)]
        self.problems = [build(*each) for each in drawn]
        self.plans = [oracles.siting_plans(*each) for each in drawn]
        finite = [sorted(c for c in plans.values() if c < math.inf) for plans in self.plans]
        sizes = [costs[len(costs) // 4] or 1 for costs in finite]
        self.shares = [rng.choice([1, 1, 3, 0]) / size for size in sizes]
        self.caps = [
            rng.choice(costs) * rng.choice([1, 1.001, 0.999, 1.1]) if rng.random() < 0.3 else None
            for costs in finite
        ]
        self.prices = [rng.randint(1, 5) for _ in range(sites)]
        self.budget = rng.randint(2, 12) * (1 if self.shared else count)
        self.rent, self.worst = rng.choice([0, 0, 0.02, 0.3]), rng.random() < 0.25
        self.forced = rng.choice(self.free) if rng.random() < 0.2 else None
        self.fee = rng.uniform(0.5, 2) if rng.random() < 0.15 and not self.worst else None
        self.factor, self.row_factor = magnitude(rng) * rng.choice([1, 1, -1]), magnitude(rng)
        self.reason = ""

    def optimum(self, side):
        """With the caps nudged in the host's favour if `side` is -1, or against it."""
        every = [x for k in range(len(self.free) + 1) for x in combinations(self.free, k)]
        count, best = len(self.plans), math.inf
        for xs in ([x] * count for x in every) if self.shared else product(every, repeat=count):
            spent = sum(self.prices[j] for x in xs[: 1 if self.shared else count] for j in x)
            if spent > self.budget or self.forced not in (None, *xs[0]):
                continue
            terms = []
            for plans, x, cap, share in zip(self.plans, xs, self.caps, self.shares, strict=True):
                cost = plans.get(x, math.inf)
                fits = cost < math.inf and (cap is None or cost <= cap * (1 - side * SLACK))
                terms.append(share * cost if fits else math.inf)
            terms[0] = min(terms[0], self.fee or math.inf)
            best = min(best, (max(terms) if self.worst else sum(terms)) + self.rent * spent)
        return best * (1 + side * SLACK)

    def _rows(self, parts):
        """The money spent, and the rows that are not caps."""
        payers = parts[: 1 if self.shared else len(parts)]
        spent = sum(self.prices[j] * part.open[j] for part in payers for j in self.free)
        rows = [self.row_factor * spent <= self.row_factor * self.budget]
        for other in parts[1:] if self.shared else ():
            rows += [other.open[j] == parts[0].open[j] for j in self.free]
        return spent, rows + ([] if self.forced is None else [parts[0].open[self.forced] == 1])

    def _caps(self, parts):
        pairs = zip(parts, self.caps, strict=True)
        factor = self.row_factor
        return [[] if cap is None else [factor * b.cost <= factor * cap] for b, cap in pairs]

    def in_pyomo(self, solver):
        m = pyo.ConcreteModel()
        m.own, m.rules = (Disjunct() if self.fee else pyo.Block()), pyo.ConstraintList()
        m.own.b, m.others = LocationBlock(), LocationBlock(range(len(self.problems) - 1))
        parts, m.own.rules = [m.own.b, *m.others.values()], pyo.ConstraintList()
        for block, problem in zip(parts, self.problems, strict=True):
            block.build(problem, "cuts")
        (spent, rows), (own, *caps) = self._rows(parts), self._caps(parts)
        terms = [share * block.cost for share, block in zip(self.shares, parts, strict=True)]
        if self.fee:
            m.paid, m.hire = pyo.Var(bounds=(0, self.fee)), Disjunct()
            m.hire.pays = pyo.Constraint(expr=m.paid >= self.fee)
            own, terms[0] = [*own, m.paid >= terms[0]], m.paid
            m.either = Disjunction(expr=[m.own, m.hire])
        if self.worst:
            m.worst = pyo.Var()
            rows, terms = rows + [m.worst >= term for term in terms], [m.worst]
        for family, relations in ((m.own.rules, own), (m.rules, sum(caps, rows))):
            for relation in relations:
                family.add(relation)
        aim = self.factor * (sum(terms) + self.rent * spent)
        m.aim = pyo.Objective(expr=aim, sense=1 if self.factor > 0 else -1)
        results = pyo.SolverFactory("locmodels").solve(m, solver=solver, time_limit=TIME_LIMIT)
        self.reason = results.solver.termination_message
        bounds = results.problem.lower_bound, results.problem.upper_bound
        bound, value = bounds if self.factor > 0 else bounds[::-1]
        ended = str(results.solver.termination_condition)
        return ended.replace("minStepLength", "unproved"), value, bound

    def in_cvxpy(self, solver):
        parts = [embed(problem, "cuts") for problem in self.problems]
        spent, rows = self._rows(parts)
        terms = cp.hstack([share * b.cost for share, b in zip(self.shares, parts, strict=True)])
        aim = self.factor * ((cp.max if self.worst else cp.sum)(terms) + self.rent * spent)
        rows += sum(self._caps(parts), [row for part in parts for row in part.constraints])
        host = cp.Problem((cp.Minimize if self.factor > 0 else cp.Maximize)(aim), rows)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the value")
            value = solve(host, parts, solver=solver, time_limit=TIME_LIMIT)
        ended, facts = host.status.replace("optimal_inaccurate", "unproved"), host.solution.attr
        self.reason = facts["reason"]
        return ended, value if math.isfinite(value) else None, facts["bound"]

    def verdict(self, backend="pyomo", solver="highs"):
        """Anything but "optimal", "infeasible" and "unproved" is a fault."""
        self.fee = self.fee if backend == "pyomo" else None
        try:
            ended, value, bound = getattr(self, f"in_{backend}")(solver)
        except lm.SolverError as error:
            self.reason = str(error)
            return "false reward" if "rewards" in self.reason else "unproved"
        # The disjunction's big-M rounds the row that it switches.
        big_m = self.shares[0] * embed(self.problems[0]).recipe.cost_range[1] if self.fee else 0
        lowest = self.optimum(-1) - 1e-12 - 16 * math.ulp(big_m)
        highest = self.optimum(1) + 1e-12
        if bound is not None and bound / self.factor > highest:
            return "false bound"
        if value is not None and value / self.factor < lowest:
            return "false point"
        if ended == "optimal":
            return ended if value / self.factor <= highest else "false optimal"
        if ended == "infeasible":
            return ended if highest == math.inf else "false infeasible"
        return ended if ended == "unproved" else f"false {ended}"


def draw_host(rng):
    """Data that cannot be served, or that no host can hold, is refused, so draw again."""
    while True:
        try:
            host = SitingHost(rng)
            for problem in host.problems:
                embed(problem, "cuts")
            return host
        except lm.InputError:
            continue


def main():
    parser = argparse.ArgumentParser(description="Count the verdicts on random siting hosts.")
    parser.add_argument("count", type=int)
    parser.add_argument("backend", nargs="?", default="pyomo")
    parser.add_argument("solver", nargs="?", default="highs")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    given, counts = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", formulations.LazyBlockWarning)
    for seed in range(given.first_seed, given.first_seed + given.count):
        host = draw_host(random.Random(seed))
        counts[verdict := host.verdict(given.backend, given.solver)] += 1
        if verdict not in ("optimal", "infeasible"):
            print(f"seed {seed}: {verdict}: {host.reason}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
