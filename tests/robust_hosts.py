"""Random hosts whose robust blocks have up to three units, judged as in `hosts`.

`python -m tests.robust_hosts 300` runs that many, and prints the counts and the longest time.
"""

import argparse
import math
import random
import time
from collections import Counter
from unittest import mock

import numpy as np

import locmodels as lm
from tests import hosts


def greedy_positions(units, ends, first, alpha, beta, gamma):
    """Cover from the left under each parabola, with the first unit between `first`."""

    def height(u):
        return alpha + u * (beta + gamma * u)

    falling, lowest, rising = (((s - beta) / (2 * gamma)).clip(*ends) for s in (-1, 0, 1))
    x = [np.minimum(falling + height(falling), first[1])]
    for _ in range(units - 1):
        root = np.sqrt((1 - beta) ** 2 - 4 * gamma * (alpha + x[-1]))
        edge = np.fmin(2 * (alpha + x[-1]) / (1 - beta + root), ends[1]).clip(falling)
        x.append(np.clip(edge + height(edge), x[-1], ends[1]))
    return x, (x[0] >= first[0]) & (x[-1] >= rising - height(rising)) & (height(lowest) >= 0)


@np.errstate(all="ignore")
def least_cost(problem, low, high):
    """The least cost with the first unit between `low` and `high`, by search over parabolas."""
    start, mean, stop = problem.axes[0]
    if (low := max(low, start)) > (high := min(high, stop)):
        return math.inf
    ends, first = (start - mean, stop - mean), (low - mean, high - mean)
    variance = problem.max_variance if problem.variance_binds else 0
    steps = np.linspace(-1, 1, 15)

    def least_alpha(beta, gamma):
        below, above = np.multiply.outer([1e-12, 2], np.full(beta.shape, stop - start))
        for _ in range(33):
            alpha = np.sqrt(below * above)
            fits = greedy_positions(problem.units, ends, first, alpha, beta, gamma)[1]
            below, above = np.where(fits, below, alpha), np.where(fits, alpha, above)
        return above

    # Nested searches that zoom in, on scales that are fine near the limits of gamma and beta.
    power = -8.0
    for outer in range(8 if variance else 1):
        powers, angle = power + 8 * steps[:, None] / 7**outer, np.zeros((len(steps), 1))
        gamma = np.exp(powers) / math.sqrt(variance or 1e200)
        for inner in range(11):
            angles = angle + 10 * steps / 7**inner
            alphas = least_alpha(np.tanh(angles), gamma)
            angle = np.take_along_axis(angles, alphas.argmin(axis=1)[:, None], axis=1)
        alpha = alphas.min(axis=1, keepdims=True)
        best = (alpha + gamma * variance).argmin()
        power = powers[best, 0]
    x = greedy_positions(problem.units, ends, first, alpha, np.tanh(angle), gamma)[0]
    return problem.evaluate(mean + np.array(x)[:, best, 0])


def several_units(rng):
    width = rng.choice([1, 100, 1e6])
    mean = width * rng.choice([0.5, 0.3, 0.9, rng.random(), 1e-3, 1e-6])
    share = rng.choice([None, None, 0.5, 0.1, 0.01])
    problem = lm.RobustPosition(
        mean,
        units=rng.randint(2, 3),
        support=(0, width),
        max_variance=share and share * mean * (width - mean),
    )
    best, depots = lm.solve(problem), hosts.intervals(rng, [0, mean, width / 2], width / 50)
    costs = [
        best.objective if low <= best.x[0] <= high else least_cost(problem, low, high)
        for low, high in depots
    ]
    return hosts.Unit(problem, depots, costs, best.objective, lambda block: block.x[0])


def draw_host(seed):
    """About half of its blocks have several robust units, and at least one does."""
    rng = random.Random(seed)
    with mock.patch.object(hosts, "KINDS", hosts.KINDS + [several_units] * len(hosts.KINDS)):
        while True:
            host = hosts.draw_host(rng)
            robust = (u.problem for u in host.units if isinstance(u.problem, lm.RobustPosition))
            if any(problem.units > 1 for problem in robust):
                return host


def main():
    parser = argparse.ArgumentParser(description="Count the verdicts on random robust hosts.")
    parser.add_argument("count", type=int)
    parser.add_argument("solver", nargs="?", default="highs")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    given, counts, times = parser.parse_args(), Counter(), []
    for seed in range(given.first_seed, given.first_seed + given.count):
        host, start = draw_host(seed), time.perf_counter()
        verdict = host.verdict(given.solver)
        times.append(time.perf_counter() - start)
        counts[verdict] += 1
        if verdict not in ("optimal", "infeasible") or times[-1] > 5:
            print(f"seed {seed}: {verdict} in {times[-1]:.1f} s: {host.reason}", flush=True)
    print(dict(counts), f"median {np.median(times):.2f} s, longest {max(times):.2f} s")


if __name__ == "__main__":
    main()
