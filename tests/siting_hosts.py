"""Random hosts of siting blocks, whose optimum is known by enumeration, in both back ends.

`python -m tests.siting_hosts 2000` runs that many, and prints the counts.
"""

import argparse
import math
import random
import warnings
from collections import Counter
from contextlib import suppress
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
from tests.locmodels.problems.siting.test_methods import build

NAMES = ["PCenter", "PCenter", "PCenter", "PMedian", "PMedian", "SetCover", "MaxCover"]
ROUNDING = 1e-13  # of the objective's terms, which may cancel


def wide(rng, count, zeros=0.15):
    """Zeros, small whole numbers, and numbers from 1e-6 to 1e12, side by side."""
    exponents = rng.choice([range(-6, 12), (-6, -5, 0, 5, 11), (0, 0, 0, 11), (-6, 0, 0, 0)])
    return [
        rng.choice([rng.randint(1, 9), rng.uniform(1, 10)])
        * 10.0 ** rng.choice(exponents)
        * (rng.random() > zeros)
        for _ in range(count)
    ]


def draw_data(rng, sites, is_wide):
    """The table, the weights, the prices, `p` and the radius."""
    customers, scale = rng.randint(1, 14), rng.choice([1, 1, 1, 1e-6, 1e6])
    table = scale * np.reshape(mixed(rng, customers * sites), (customers, sites))
    if is_wide and rng.random() < 0.6:
        scale, values = 1, rng.choice([(0, 0, 1, 20), (1, 2, 3), range(31)])
        table = np.reshape(rng.choices(values, k=table.size), table.shape).astype(float)
    for _ in range(rng.choice([0, 0, 3, table.size // 2])):
        table[rng.randrange(customers), rng.randrange(sites)] = np.inf
    shares = weights(rng, customers) if rng.random() < 0.5 else [1] * customers
    prices = mixed(rng, sites, 5)
    if is_wide:
        shares, prices = wide(rng, 1, 0) + wide(rng, customers - 1), wide(rng, sites, 0.3)
    radius = max(table.min(axis=1).max(), scale * rng.uniform(0, 15))
    return table, shares, prices, rng.randint(1, sites), radius


class SitingHost:
    """Blocks share their sites, or only a budget. A block may be hired out for a fee instead.

    Some hosts are first built, and perhaps solved, with other existing sites, and then rebuilt.
    """

    def __init__(self, rng):
        count, self.shared = rng.choice([1, 1, 1, 2, 2, 3, 4]), rng.random() < 0.6
        sites = rng.randint(1, 8 if self.shared or count == 1 else 6 - count)
        self.existing = rng.sample(range(sites), min(rng.choice([0, 0, 0, 1, 1, 2]), sites - 1))
        self.free = [j for j in range(sites) if j not in self.existing]
        is_wide = rng.random() < 0.6
        self.drawn = [(rng.choice(NAMES), *draw_data(rng, sites, is_wide)) for _ in range(count)]
        self.problems = [build(*each) for each in self._data(self.existing)]
        self.plans = [oracles.siting_plans(*each) for each in self._data(self.existing)]
        finite = [sorted(c for c in plans.values() if c < math.inf) for plans in self.plans]
        if not all(finite):
            raise lm.InputError("a block has no plan")
        self.formulations = [rng.choice(["cuts", "cuts", None]) for _ in range(count)]
        self.rebuilt = rng.choice([None, None, None, "unsolved", "solved"])
        earlier = [[], rng.sample(range(sites), min(1, sites - 1))][: rng.randint(1, 2)]
        self.stages = [[build(*each) for each in self._data(existing)] for existing in earlier]
        self.stages = [*(self.stages if self.rebuilt else ()), self.problems]
        sizes = [costs[len(costs) // 4] or 1 for costs in finite]
        in_real_units = rng.random() < 0.4
        self.shares = [rng.choice([1, 1, 3, 0]) / (1 if in_real_units else s) for s in sizes]
        self.caps = [
            rng.choice(costs) * rng.choice([1, 1, 1.001, 0.999, 1.1])
            if rng.random() < 0.3
            else None
            for costs in finite
        ]
        self.prices = [rng.randint(1, 5) for _ in range(sites)]
        self.budget = rng.randint(2, 12) * (1 if self.shared else count) + rng.choice([0, 0, 0.5])
        self.budget = self.budget if rng.random() < 0.6 else None
        self.rents = rng.choice(
            [
                [0] * sites,
                [rng.choice([0.02, 0.3]) * price for price in self.prices],
                [rng.randint(-2, 5) for _ in range(sites)],
                [rent * rng.choice([1, 1, 1, -1]) for rent in wide(rng, sites, 0.4)],
            ]
        )
        self.constant, self.worst = rng.choice([0, 0, 0, 7]), rng.random() < 0.2
        self.forced = rng.choice(self.free) if rng.random() < 0.15 else None
        self.fee = rng.uniform(0.5, 2) if rng.random() < 0.1 and not self.worst else None
        self.factor, self.row_factor = magnitude(rng) * rng.choice([1, 1, -1]), magnitude(rng)
        self.reason = ""

    def _data(self, existing):
        return [(*each[:4], existing, *each[4:]) for each in self.drawn]

    def _payers(self, each):
        return each[:1] if self.shared else each

    def objective(self, xs, side):
        """At these sites of each block, nudged in the host's favour if `side` is -1, or against it.

        A cap that is met exactly is met on either side.
        """
        paid = [j for x in self._payers(xs) for j in x]
        too_dear = self.budget is not None and sum(self.prices[j] for j in paid) > self.budget
        if too_dear or self.forced not in (None, *xs[0]) or (self.shared and len(set(xs)) > 1):
            return math.inf
        terms = []
        for plans, x, cap, share in zip(self.plans, xs, self.caps, self.shares, strict=True):
            cost = plans.get(x, math.inf)
            fits = cost < math.inf and (cap is None or cost <= cap * (1 + SLACK * (side < 0)))
            terms.append(share * cost if fits else math.inf)
        terms[0] = min(terms[0], self.fee or math.inf)
        # The greatest term passes through a row, which the audit holds to 1e-8 of its size.
        terms = [max(terms) * (1 - 1e-8 * (side < 0))] if self.worst else terms
        terms += [self.constant, *(self.rents[j] for j in paid)]
        if (total := math.fsum(terms)) == math.inf:
            return total
        return total + side * (SLACK * abs(total) + ROUNDING * sum(map(abs, terms)))

    def optimum(self, side):
        every = [x for k in range(len(self.free) + 1) for x in combinations(self.free, k)]
        count = len(self.plans)
        choices = ([x] * count for x in every) if self.shared else product(every, repeat=count)
        return min(self.objective(xs, side) for xs in choices)

    def _rows(self, parts):
        """The rent, and the rows that are not caps."""
        spent, rent = (
            sum(each[j] * part.open[j] for part in self._payers(parts) for j in self.free)
            for each in (self.prices, self.rents)
        )
        rows = [self.row_factor * spent <= self.row_factor * self.budget] if self.budget else []
        for other in parts[1:] if self.shared else ():
            rows += [other.open[j] == parts[0].open[j] for j in self.free]
        rows += [] if self.forced is None else [parts[0].open[self.forced] == 1]
        return rent + self.constant, rows

    def _caps(self, parts):
        pairs = zip(parts, self.caps, strict=True)
        factor = self.row_factor
        return [[] if cap is None else [factor * b.cost <= factor * cap] for b, cap in pairs]

    def _solve_for_the_problems(self, parts, run):
        for problems in self.stages[1:]:
            if self.rebuilt == "solved":
                with suppress(lm.SolverError):
                    run()
            for part, problem in zip(parts, problems, strict=True):
                part.rebuild(problem)
        return run()

    def in_pyomo(self, solver):
        """How it ended, the objective, the bound, and each block's `open`, `units` and `cost`."""
        m = pyo.ConcreteModel()
        m.own, m.rules = (Disjunct() if self.fee else pyo.Block()), pyo.ConstraintList()
        m.own.b, m.others = LocationBlock(), LocationBlock(range(len(self.problems) - 1))
        parts, m.own.rules = [m.own.b, *m.others.values()], pyo.ConstraintList()
        first = self.stages[0]
        for block, problem, formulation in zip(parts, first, self.formulations, strict=True):
            block.build(problem, formulation)
        (rent, rows), (own, *caps) = self._rows(parts), self._caps(parts)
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
        m.aim = pyo.Objective(
            expr=self.factor * (sum(terms) + rent), sense=1 if self.factor > 0 else -1
        )
        results = self._solve_for_the_problems(
            parts,
            lambda: pyo.SolverFactory("locmodels").solve(m, solver=solver, time_limit=TIME_LIMIT),
        )
        self.reason = results.solver.termination_message
        bounds = results.problem.lower_bound, results.problem.upper_bound
        bound, value = bounds if self.factor > 0 else bounds[::-1]
        ended = str(results.solver.termination_condition).replace("minStepLength", "unproved")
        offered = [(b.open.extract_values(), b.units.value, b.cost.value) for b in parts]
        if self.fee and m.hire.indicator_var.value:
            offered[0] = offered[0][0], None, None  # its rows are switched off
        return ended, value, bound, offered

    def in_cvxpy(self, solver):
        parts = list(map(embed, self.stages[0], self.formulations))
        rent, rows = self._rows(parts)
        terms = cp.hstack([share * b.cost for share, b in zip(self.shares, parts, strict=True)])
        aim = self.factor * ((cp.max if self.worst else cp.sum)(terms) + rent)
        rows += sum(self._caps(parts), [row for part in parts for row in part.constraints])
        host = cp.Problem((cp.Minimize if self.factor > 0 else cp.Maximize)(aim), rows)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the value")
            value = self._solve_for_the_problems(
                parts, lambda: solve(host, parts, solver=solver, time_limit=TIME_LIMIT)
            )
        ended, facts = host.status.replace("optimal_inaccurate", "unproved"), host.solution.attr
        self.reason = facts["reason"]
        offered = [
            ({j: each.value for j, each in b.open.items()}, b.units.value, b.cost.value)
            for b in parts
        ]
        return ended, value if math.isfinite(value) else None, facts["bound"], offered

    def _least_objective_at(self, offered):
        """Infinite unless every variable that the blocks offer has its true value."""
        xs = []
        for plans, (is_open, units, cost) in zip(self.plans, offered, strict=True):
            xs.append(x := tuple(j for j in self.free if is_open[j] == 1))
            if any(value != (j in x) for j, value in is_open.items()):
                return math.inf
            if cost is None:
                continue
            if units != len(x) or not math.isclose(cost, plans.get(x, -1), rel_tol=1e-12):
                return math.inf
        return self.objective(xs, -1)

    def verdict(self, backend="pyomo", solver="highs"):
        """Anything but "optimal", "infeasible" and "unproved" is a fault."""
        self.fee = self.fee if backend == "pyomo" else None
        try:
            ended, value, bound, offered = getattr(self, f"in_{backend}")(solver)
        except lm.SolverError as error:
            self.reason = str(error)
            return "false reward" if "rewards" in self.reason else "unproved"
        highest = self.optimum(1)
        if bound is not None and bound / self.factor > highest:
            return "false bound"
        if value is not None:
            # The disjunction's big-M rounds the row that it switches.
            big_m = self.shares[0] * embed(self.problems[0]).recipe.cost_range[1] if self.fee else 0
            if value / self.factor < self._least_objective_at(offered) - 16 * math.ulp(big_m):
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
            for problems in host.stages:
                list(map(embed, problems, host.formulations))
            return host
        except lm.InputError:
            continue


def main(draw=draw_host):
    parser = argparse.ArgumentParser(description="Count the verdicts on random siting hosts.")
    parser.add_argument("count", type=int)
    parser.add_argument("backend", nargs="?", default="pyomo")
    parser.add_argument("solver", nargs="?", default="highs")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    given, counts = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", formulations.LazyBlockWarning)
    for seed in range(given.first_seed, given.first_seed + given.count):
        host = draw(random.Random(seed))
        try:
            verdict = host.verdict(given.backend, given.solver)
        except Exception as error:
            verdict, host.reason = "crashed", repr(error)
        counts[verdict] += 1
        if verdict not in ("optimal", "infeasible"):
            print(f"seed {seed}: {verdict}: {host.reason}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
