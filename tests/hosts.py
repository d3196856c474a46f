"""Random hosts whose optimum is known by enumeration, and a judge for the solver's answer.

`python -m tests.hosts 5000` runs that many, and prints the counts.
"""

import argparse
import math
import random
import time
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import locmodels as lm
from formulations import LazyBlockWarning
from formulations.pyomo import LocationBlock
from tests import oracles

SLACK = 2e-6  # twice the solver's tol
TIME_LIMIT = 30


def magnitude(rng, reach=9):
    return 10.0 ** rng.randint(-reach, reach) if rng.random() < 0.6 else 1.0


def mixed(rng, count, usual=30):
    """Small numbers, and often one or two of quite another size."""
    numbers = [round(rng.uniform(0, usual), rng.choice([0, 12])) for _ in range(count)]
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        far = rng.choice([1, rng.uniform(1, 9)]) * 10.0 ** rng.choice([-4, -2, 3, 4, 6, 8, 10])
        numbers[rng.randrange(count)] = far
    return numbers


def weights(rng, count):
    return [1, *(rng.choice([1, 1, 1, 2, 5, 0, 1e-3, 1e3, 1e-6]) for _ in range(count - 1))]


@dataclass
class Unit:
    """A problem, its depots, and the least cost from each. A depot is an interval or a node."""

    problem: Any
    depots: list
    costs: list
    least: float
    position: Any = None
    """From the block to the variable that the depots confine."""
    formulation: str | None = None
    rounding: float = 0.0


def intervals(rng, places, scale):
    reach = scale * rng.choice([0, 0.5, 4, 20])
    centres = [rng.choice(places) + scale * rng.randint(-9, 9) for _ in range(rng.randint(2, 4))]
    return [(centre - reach, centre + reach) for centre in centres]


def patrol(rng):
    shift, scale = rng.choice([(0, 1), (0, 1), (1e9, 1), (0, 1e-6), (0, 1e3), (-1e6, 0.1)])
    points = [shift + scale * x for x in mixed(rng, rng.randint(1, 6), 100)]
    shares, half = weights(rng, len(points)), scale * rng.choice([0, 0.001, 1, 5])
    least, first, last = oracles.patrol_optimum(points, shares, half)
    depots = intervals(rng, points, scale)
    costs = [
        float(oracles.patrol_cost(points, shares, half, min(max(first, low), high)))
        for low, high in depots
    ]
    problem = lm.Patrol(points, half, weights=shares)
    formulation = rng.choice(["tangent"] * 4 + ["qp"])
    rounding = 8 * math.ulp(max(abs(first), abs(last), np.abs(depots).max()))
    return Unit(problem, depots, costs, least, lambda block: block.x, formulation, rounding)


def route(rng):
    count, length = rng.randint(1, 4), rng.choice([1, 10, 1e5])
    u, v = [rng.uniform(0, length) for _ in range(count)], mixed(rng, count)
    v = [min(height, 1e6) for height in v]
    ones, depots = [1] * count, intervals(rng, v, 1)
    along = float(oracles.patrol_cost(u, ones, length / 2, length / 2))
    median = oracles.patrol_optimum(v, ones, 0)[1]

    def cost(height):
        return length * count * (along + float(oracles.patrol_cost(v, ones, 0, height)))

    costs = [cost(min(max(median, low), high)) for low, high in depots]
    return Unit(lm.Route(u, v, length, slope=0), depots, costs, cost(median), lambda b: b.x[1])


def segments(rng):
    customers, count = rng.randint(1, 4), rng.randint(1, 2)
    to_start, to_end = (np.reshape(mixed(rng, customers * count), (-1, count)) for _ in "ab")
    service = rng.choice(["all", "nearest"])
    problem = lm.SegmentMinMax.from_distances(to_start, to_end, mixed(rng, count), service=service)
    length, depots, costs = float(problem.upper[0]), [], []
    for low, high in intervals(rng, [0, 9, length / 2, length], 1):
        low = length if 0 < low - length < 1e-9 else low  # either verdict would be right
        depots.append((low, high))
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[0], upper[0] = max(low, 0), min(high, length)
        if lower[0] > upper[0]:
            costs.append(math.inf)
            continue
        confined = lm.SegmentMinMax(problem.a, problem.b, lower, upper, service=service)
        costs.append(oracles.segment_optimum(confined))
    formulation = rng.choice(["bigm", "hull"]) if service == "all" else "bigm"
    least, rounding = oracles.segment_optimum(problem), 16 * math.ulp(problem.upper.max())
    return Unit(problem, depots, costs, least, lambda block: block.x[0], formulation, rounding)


def network(rng):
    size, graph = rng.randint(3, 5), nx.Graph()
    pairs = [(node, rng.randrange(node)) for node in range(1, size)] + [(0, size - 1)]
    for (u, v), length in zip(pairs, mixed(rng, size), strict=True):
        graph.add_edge(u, v, length=length)
    demand = dict(enumerate(weights(rng, size) if rng.random() < 0.5 else [1] * size))
    p, sites = rng.randint(1, 2), rng.choice(["edges", "edges", "nodes"])
    depots = rng.sample(range(size), 2)
    costs = [oracles.network_optimum(graph, demand, p, sites, on=node) for node in depots]
    least = oracles.network_optimum(graph, demand, p, sites)
    problem = lm.NetworkCenter(graph, p=p, demand=demand, sites=sites)
    longest = max(length for *_, length in graph.edges(data="length"))
    return Unit(
        problem, depots, costs, least, rounding=4 * math.ulp(longest) * max(demand.values())
    )


def lazy_network(rng):
    return replace(network(rng), formulation="cuts")


def robust(rng):
    width = rng.choice([1, 100, 1e6])
    mean = width * rng.choice([0.5, 0.3, 0.9, 1e-3, 1e-6])
    depots = intervals(rng, [0, mean, width / 2], width / 50)

    def cost(x):
        return (1 - mean / width) * x + mean / width * (width - x)

    ends = [(max(low, 0), min(high, width)) for low, high in depots]
    costs = [min(cost(low), cost(high)) if low <= high else math.inf for low, high in ends]
    problem = lm.RobustPosition(mean, support=(0, width))
    return Unit(problem, depots, costs, min(cost(0), cost(width)), lambda block: block.x[0])


KINDS = [patrol, patrol, patrol, route, segments, segments, network, network, robust]


class Host:
    """Units that may each need a depot, under budgets. `aim` says what is minimised."""

    def __init__(self, rng, *, lazy=False):
        self.rng, self.model = rng, pyo.ConcreteModel()
        kinds = [lazy_network, lazy_network, patrol] if lazy else KINDS
        self.aim = rng.choice(["sum", "sum", "sum", "worst", "rent", "farthest"])
        self.units = [rng.choice(kinds)(rng) for _ in range(rng.choice([1, 1, 2, 3]))]
        if self.aim == "farthest":
            self.units = [patrol(rng)]
        sizes = [unit.least or 1 for unit in self.units]
        self.shares = [rng.choice([1 / size, 1 / size, 2 / size, 1]) for size in sizes]
        total = sum(share * size for share, size in zip(self.shares, sizes, strict=True))
        tied = [self.aim != "farthest" and rng.random() < 0.6 for _ in self.units]
        self.rents = [
            [total * rent / 30 for rent in mixed(rng, len(unit.depots))] if needs else None
            for unit, needs in zip(self.units, tied, strict=True)
        ]
        factors = [0.5, 0.999, 1.001, 1.1, 1.1, 1.2, 3, 3, 1e4]
        needs_budget = self.aim in ("rent", "farthest")
        self.budgets = [
            size * rng.choice(factors) if needs_budget or rng.random() < 0.3 else None
            for size in sizes
        ]
        self.joint_budget = total * rng.choice(factors) if rng.random() < 0.15 else None
        self.rent_budget = total * rng.uniform(0.2, 2) if any(tied) and rng.random() < 0.3 else None
        self.factor = magnitude(rng) * rng.choice([1, 1, -1])
        self._write()

    def _require(self, smaller, larger):
        factor = magnitude(self.rng)
        self.model.rules.add(factor * smaller <= factor * larger)

    def _write(self):
        m, rent = self.model, 0
        m.unit, m.rules = LocationBlock(range(len(self.units))), pyo.ConstraintList()
        m.uses = pyo.Var(m.unit.index_set(), range(4), domain=pyo.Binary)
        for k, (unit, block) in enumerate(zip(self.units, m.unit.values(), strict=True)):
            block.build(unit.problem, unit.formulation, tol=self.rng.choice([None, 0.5]))
            if self.budgets[k] is not None:
                self._require(block.cost, self.budgets[k])
            if self.rents[k]:
                uses = [m.uses[k, d] for d in range(len(unit.depots))]
                self._tie(unit, block, uses)
                rent += sum(price * use for price, use in zip(self.rents[k], uses, strict=True))
        costs = [share * b.cost for share, b in zip(self.shares, m.unit.values(), strict=True)]
        if self.joint_budget is not None:
            self._require(sum(costs), self.joint_budget)
        if self.rent_budget is not None:
            self._require(rent, self.rent_budget)
        m.worst = pyo.Var()
        for cost in costs if self.aim == "worst" else ():
            self._require(cost, m.worst)
        aim = {"sum": sum(costs), "worst": m.worst, "rent": 0}.get(self.aim)
        aim = -m.unit[0].x if aim is None else aim + rent
        m.aim = pyo.Objective(expr=self.factor * aim, sense=1 if self.factor > 0 else -1)

    def _tie(self, unit, block, uses):
        self.model.rules.add(sum(uses) == 1)
        if unit.position is None:
            for node, use in zip(unit.depots, uses, strict=True):
                v = block.nodes.index(node)
                self._require(use, block.at_node[v if unit.problem.sites == "nodes" else (0, v)])
            return
        x, (lows, highs) = unit.position(block), np.transpose(unit.depots).tolist()
        if self.rng.random() < 0.6:
            self._require(sum(low * use for low, use in zip(lows, uses, strict=True)), x)
            self._require(x, sum(high * use for high, use in zip(highs, uses, strict=True)))
            return
        # A power of two, so that the rows mean what they say after rounding.
        big_m = 2.0 ** math.ceil(math.log2(max(highs) - min(lows) or 1) + self.rng.choice([1, 10]))
        for low, high, use in zip(lows, highs, uses, strict=True):
            self._require(low - big_m * (1 - use), x)
            self._require(x, high + big_m * (1 - use))
        unit.rounding += 8 * math.ulp(big_m)

    def optimum(self, side):
        """With budgets and costs nudged in the host's favour if `side` is -1, or against it."""
        best, room = math.inf, 1 - side * SLACK
        options = [
            zip(unit.costs, rents, strict=True) if rents else [(unit.least, 0)]
            for unit, rents in zip(self.units, self.rents, strict=True)
        ]
        for plan in product(*options):
            costs = [c + side * u.rounding for (c, _), u in zip(plan, self.units, strict=True)]
            weighted, rent = np.multiply(costs, self.shares), sum(price for _, price in plan)
            spent = [*costs, weighted.sum(), rent]
            limits = [*self.budgets, self.joint_budget, self.rent_budget]
            within = (c is None or s <= c * room for s, c in zip(spent, limits, strict=True))
            if max(costs) < math.inf and all(within):
                aim = {"sum": weighted.sum(), "worst": weighted.max()}.get(self.aim, 0)
                best = min(
                    best, self._farthest(room, side) if self.aim == "farthest" else aim + rent
                )
        return best + side * SLACK * abs(best) if best < math.inf else best

    def _farthest(self, room, side):
        unit, problem = self.units[0], self.units[0].problem
        budget = min(self.budgets[0], (self.joint_budget or math.inf) / self.shares[0]) * room
        data = problem.demand.tolist(), problem.weights.tolist(), problem.half_length
        low = oracles.patrol_optimum(*data)[2]
        high = max(data[0]) + 2 * budget
        for _ in range(120):
            middle = (low + high) / 2
            fits = oracles.patrol_cost(*data, middle) + side * unit.rounding <= budget
            low, high = (middle, high) if fits else (low, middle)
        return -low + side * unit.rounding

    def verdict(self, solver="highs"):
        """Anything but "optimal", "infeasible" and "unproved" is a fault."""
        m, start = self.model, time.perf_counter()
        try:
            results = pyo.SolverFactory("locmodels").solve(m, solver=solver, time_limit=TIME_LIMIT)
        except lm.SolverError as error:
            self.reason = str(error)
            return "false reward" if "rewards" in self.reason else "unproved"
        ended, self.reason = (
            results.solver.termination_condition,
            results.solver.termination_message,
        )
        if time.perf_counter() - start > TIME_LIMIT:
            return "hung"
        lowest, highest = self.optimum(-1), self.optimum(1)
        bound = results.problem.lower_bound if self.factor > 0 else results.problem.upper_bound
        if bound is not None and bound / self.factor > highest:
            return "false bound"
        loaded = pyo.value(m.unit[0].cost, exception=False) is not None
        if loaded and (not self._point_is_honest() or pyo.value(m.aim) / self.factor < lowest):
            return "false point"
        if ended == "optimal":
            return "optimal" if pyo.value(m.aim) / self.factor <= highest else "false optimal"
        if ended == "infeasible":
            return "infeasible" if highest == math.inf else "false infeasible"
        return "unproved" if ended == "minStepLength" else f"false {ended}"

    def _point_is_honest(self):
        for unit, block in zip(self.units, self.model.unit.values(), strict=True):
            true = block.solution().objective
            if abs(pyo.value(block.cost) - true) > SLACK * abs(true) + unit.rounding:
                return False
        return all(use.value in (None, 0, 1) for use in self.model.uses.values())


def verdicts_alone(rng, solver=None):
    """Each formulation of one problem, solved on its own."""
    unit = rng.choice(KINDS)(rng)
    highest = unit.least * (1 + SLACK) + unit.rounding
    for method in lm.methods(unit.problem)[1:]:
        try:
            found = lm.solve(unit.problem, method, solver=solver, time_limit=TIME_LIMIT)
        except lm.InputError:
            continue  # this solver does not take the model
        except lm.SolverError as error:
            yield "unproved", f"{method}: {error}"
            continue
        if found.bound > highest or (found.status == "optimal" and found.objective > highest):
            yield "false bound", f"{method}: {found.bound} > {unit.least}"
        else:
            verdict = {"approximate": "unproved", "time_limit": "hung"}.get(found.status, "optimal")
            yield verdict, f"{method}: gap {found.gap:.1e}"


def draw_host(rng, *, lazy=False):
    """Data beyond what a host can hold is refused when it is built, so draw again."""
    while True:
        try:
            return Host(rng, lazy=lazy)
        except lm.InputError:
            continue


def main():
    parser = argparse.ArgumentParser(description="Count the verdicts on random hosts.")
    parser.add_argument("count", type=int)
    parser.add_argument("solver", nargs="?")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--alone", action="store_true", help="solve formulations on their own")
    parser.add_argument("--lazy", action="store_true", help="use lazy network blocks")
    given, counts = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", LazyBlockWarning)
    for seed in range(given.first_seed, given.first_seed + given.count):
        if given.alone:
            verdicts = verdicts_alone(random.Random(seed), given.solver)
        else:
            host = draw_host(random.Random(seed), lazy=given.lazy)
            verdicts = [(host.verdict(given.solver or "highs"), host.reason)]
        for verdict, reason in verdicts:
            counts[verdict] += 1
            if verdict not in ("optimal", "infeasible"):
                print(f"seed {seed}: {verdict}: {reason}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
