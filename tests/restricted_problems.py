"""Random siting problems with the keywords in combination, judged by enumeration in fractions.

`python -m tests.restricted_problems 2000` solves that many by every method, and prints the counts.
"""

import math
import random
import sys
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import locmodels as lm

MODELS = [
    "PMedian",
    "PCenter",
    "SetCover",
    "MaxCover",
    "FixedCharge",
    "ExpectedCover",
    "BackupCover",
    "PDispersion",
]


def total(values):
    return sum(map(Fraction, values))


class Drawn:
    """A problem's arguments, and its objective from the definition."""

    def __init__(self, seed, name=None, sites=6, customers=7):
        self.rng = rng = random.Random(seed)
        self.name = name = name or rng.choice(MODELS)
        self.n = n = rng.randint(1, sites)
        self.m = m = n if name == "PDispersion" else rng.randint(1, customers)
        unit, gaps = rng.choice([1, 1, 1, 2**-20, 2**30]), rng.choice([0, 0, 0.2])
        self.table = unit * np.reshape(self.amounts(m * n, 12, [1, 1, 1, 1024]), (m, n))
        self.table[np.reshape([rng.random() < gaps for _ in range(m * n)], (m, n))] = np.inf
        if name == "PDispersion":
            np.fill_diagonal(self.table, 0)
        self.given = given = {"existing": rng.sample(range(n), rng.choice([0, 0, 1, min(n, 2)]))}
        self.free = [j for j in range(n) if j not in given["existing"]]
        if name not in ("SetCover", "PDispersion"):
            given["weights"] = self.amounts(m, 5, positive=True)
        if name.endswith("Cover"):
            given["radius"] = unit * rng.randint(3, 12)
        if name == "ExpectedCover":
            given |= {"busy": rng.choice([0, 0.25, 0.5, 0.9]), "per_site": rng.choice([1, 1, 2])}
        if name == "FixedCharge" or rng.random() < 0.6:
            given["prices"] = self.amounts(n, 9)
            if rng.random() < 0.7:  # often exactly what some plan costs, or a little less
                some = math.fsum(rng.sample(given["prices"], rng.randint(1, n)))
                given["budget"] = some * rng.choice([1, 1, 1 - 1e-9, 1.3])
        may_omit = "budget" in given or name in ("FixedCharge", "BackupCover")
        if name != "SetCover":
            is_omitted = may_omit and name != "PDispersion" and rng.random() < 0.5
            given["p"] = None if is_omitted else rng.randint(int(not given["existing"]), n)
        if rng.random() < 0.5:
            given["current"] = rng.sample(self.free, rng.randint(0, len(self.free)))
            given["moves"] = rng.choice([None, 0, 1, 1, 2])
        if rng.random() < 0.4:
            given["within"] = unit * rng.randint(4, 13)
        if name in ("SetCover", "PCenter") and rng.random() < 0.6:
            given["share"] = rng.choice([0.25, 0.5, 0.75, 0.875, 1])
            given["demand"] = rng.choice([None, self.amounts(m, 5, positive=True)])

    def amounts(self, count, most, mixed=(1e-6, 1, 1, 1e6), *, positive=False):
        rng = self.rng
        units = rng.choice([[1], [1], [1], [mixed[0]], [mixed[-1]], mixed])
        found = [float(rng.randint(0, most) * rng.choice(units)) for _ in range(count)]
        return found if any(found) or not positive else [1.0] * count

    def problem(self, **changes):
        table = lm.Distances(self.table, check_roles=False)
        return getattr(lm, self.name)(table, **(self.given | changes))

    def values(self):
        """The objective of each feasible plan."""
        given, values = self.given, {}
        for counts in product(range(given.get("per_site", 1) + 1), repeat=len(self.free)):
            x = tuple(j for j, count in zip(self.free, counts, strict=True) for _ in range(count))
            if self.allows(x) and (value := self.value(x)) is not None:
                values[x] = value
        if self.name == "BackupCover" and given["p"] is None and "budget" not in given and values:
            fewest = min(map(len, values))
            return {x: value for x, value in values.items() if len(x) == fewest}
        return values

    def allows(self, x):
        given = self.given
        p = given.get("p")
        if p is not None and (len(x) > p or (len(x) < p and self.name == "PDispersion")):
            return False
        if "budget" in given and math.fsum(given["prices"][j] for j in x) > given["budget"] * (
            1 + 1e-14
        ):
            return False
        return given.get("moves") is None or len(set(given["current"]) - set(x)) <= given["moves"]

    def value(self, x):
        given, name, opened = self.given, self.name, [*x, *self.given["existing"]]
        weights = np.array(given.get("weights", np.ones(self.m)))
        demand = np.array(given.get("demand") or weights)
        rows, live = self.table[:, opened], weights > 0
        nearest, radius = rows.min(axis=1, initial=np.inf), given.get("radius", 1e300)
        if (nearest[live] > given.get("within", np.inf)).any():
            return None
        costs = np.where(live, nearest, 0) * weights
        price = math.fsum(given.get("prices", np.ones(self.n))[j] for j in x)

        def is_enough(counted):
            if "share" not in given:
                return counted.all()
            return total(demand[counted]) >= (Fraction(given["share"]) - Fraction(1e-15)) * total(
                demand
            )

        counts = (rows <= radius).sum(axis=1)
        if name == "PDispersion":
            pairs = (min(self.table[j, k], self.table[k, j]) for j, k in combinations(opened, 2))
            return min(pairs, default=None)
        if name in ("MaxCover", "ExpectedCover"):
            return weights @ given.get("busy", 0.0) ** counts
        if not is_enough(~live | (nearest <= radius)):
            return None
        if name == "PCenter":
            return min(r for r in [0, *costs] if is_enough(costs <= r))
        if name == "BackupCover":
            return weights @ (counts < 2)
        return {"PMedian": costs.sum(), "FixedCharge": costs.sum() + price, "SetCover": price}[name]


def verdicts(drawn, methods=None):
    """What became of each method: "optimal", "unproved", "infeasible" or "unbounded"."""
    values = drawn.values()
    if not values:  # the constructor decides so small a problem
        with pytest.raises(lm.InputError if drawn.name == "PDispersion" else lm.InfeasibleError):
            drawn.problem()
        return ["infeasible"]
    problem = drawn.problem()
    assert {x for x in problem.all_plans() if problem.is_feasible_choice(problem.chosen(x))} == set(
        values
    )
    sign = 1 if problem.sense == "min" else -1
    if (best := sign * min(sign * value for value in values.values())) == math.inf:
        return ["unbounded"]
    found = []
    for method in methods or lm.methods(problem):
        solution = lm.solve(problem, method, progress=False)
        assert math.isclose(solution.objective, values[solution.x], rel_tol=1e-12), method
        assert sign * (solution.bound - best) <= 2e-7 * best, (method, solution.bound, best)
        if is_optimal := solution.status == "optimal":
            assert math.isclose(solution.objective, best, rel_tol=2e-6), method
        assert is_optimal or method != "specialized"
        found.append("optimal" if is_optimal else "unproved")
    return found


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[1])):
        try:
            counts.update(verdicts(Drawn(seed), sys.argv[2:]))
        except (AssertionError, lm.InputError, lm.SolverError) as error:
            counts["false or crashed"] += 1
            print(seed, Drawn(seed).name, repr(error)[:200])
    print(dict(counts))
