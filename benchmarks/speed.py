"""The specialised algorithms and the formulations against what users would write instead.

python benchmarks/speed.py        (needs the "peers" extra)
"""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from rsome import E, dro, lpg_solver
from scipy.optimize import brentq
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from locmodels.problems.segments.kind import planar_segments, segments_equal_tents
from locmodels.support.aliases import Floats

HALF = 5.0
PEER_SECONDS = 120


def report(work: str, peer: str, build: float, solve: float, theirs: float, note: str = "") -> None:
    """The peers start from the arrays, so our side counts making the problem too."""
    ours = build + solve
    ratio = (
        f"{note}{theirs / ours:.3g}x faster" if theirs > ours else f"within {ours / theirs:.1f}x"
    )
    row([work, peer, seconds(build), seconds(ours), seconds(theirs), ratio])


def demand(size: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return rng.gamma(3, 15, size), rng.uniform(0.5, 2, size)


def huber(x: Floats, w: Floats) -> float:
    centre = cp.Variable()
    cost = (w / w.sum()) @ cp.huber(centre - x, HALF) / (2 * HALF) + HALF / 2
    return float(cp.Problem(cp.Minimize(cost)).solve(solver="CLARABEL"))


def large_patrol() -> None:
    x, w = demand(10**7)
    build, problem = timed(lambda: lm.Patrol(x, HALF, weights=w))
    ours, solution = timed(lambda: lm.solve(problem), 40)
    theirs, centre = timed(
        lambda: brentq(lambda c: w @ np.clip(c - x, -HALF, HALF), x.min(), x.max())
    )
    same(solution.x, centre, 1e-11)
    report("Patrol, 10^7 weighted points", "`brentq` on the derivative", build, ours, theirs)
    report("the same", "one pass, `x @ w`", build, ours, timed(lambda: x @ w, 20)[0])
    # BLAS shares `x @ w` among the cores, but keeps to one thread for rows as short as these.
    alone = timed(lambda: np.vecdot(x.reshape(-1, 10**4), w.reshape(-1, 10**4)).sum(), 20)[0]
    report("the same", "the same pass on one thread", build, ours, alone)
    build, problem = timed(lambda: lm.Patrol(x, 0, weights=w))
    ours, solution = timed(lambda: lm.solve(problem), 40)
    theirs, median = timed(lambda: np.quantile(x, 0.5, weights=w, method="inverted_cdf"))
    same(solution.x, median, 0)
    report("the same, half-length 0", "weighted `numpy.quantile`", build, ours, theirs)


def small_patrol() -> None:
    x, w = demand(10**4)
    build, problem = timed(lambda: lm.Patrol(x, HALF, weights=w))
    theirs, cost = timed(lambda: huber(x, w))
    ours, solution = timed(lambda: lm.solve(problem), 50)
    same(solution.objective, cost)
    report("Patrol, 10^4 points", "cvxpy's `huber` on Clarabel", build, ours, theirs)
    # A new problem each time, so that its sorted points are not reused.
    ours, solution = timed(lambda: lm.solve(lm.Patrol(x, HALF, weights=w), "pyomo:lp"))
    same(solution.objective, cost)
    report("`pyomo:lp`, 10^4 points", "cvxpy's `huber` on Clarabel", build, ours - build, theirs)


def patrol_path() -> None:
    (x, w), halves = demand(10**6), np.linspace(0.05, 50, 1000)
    build, problem = timed(lambda: lm.Patrol(x, HALF, weights=w))
    ours, centres = timed(lambda: problem.path(halves))
    theirs = 0.0
    for half, centre in zip(halves, centres, strict=True):
        spent, solution = timed(partial(lm.solve, lm.Patrol(x, half, weights=w)), 1)
        same(centre, solution.x, 1e-10)
        theirs += spent
    report("Patrol path, 1,000 half-lengths on 10^6 points", "1,000 solves", build, ours, theirs)


def sort_and_sweep(problem: lm.SegmentMinMax) -> float:
    worst = -np.inf
    for a, b, lower, upper in zip(
        problem.a.T, problem.b.T, problem.lower, problem.upper, strict=True
    ):
        order = np.argsort(-a)
        rising, falling = (
            np.append(a[order], -np.inf),
            np.append(-np.inf, np.maximum.accumulate(b[order])),
        )
        x = np.clip((falling - rising) / 2, lower, upper)
        worst = max(worst, np.maximum(rising + x, falling - x).min())
    return float(worst)


def rebuild_time(problem: lm.SegmentMinMax) -> float:
    a, b = np.ascontiguousarray(problem.a), np.ascontiguousarray(problem.b)
    return timed(lambda: lm.SegmentMinMax(a, b, problem.lower, problem.upper))[0]


def segments() -> None:
    problem = planar_segments(np.random.default_rng(0), 10**5, 100)
    ours, solution = timed(lambda: lm.solve(problem), 40)
    theirs, optimum = timed(lambda: sort_and_sweep(problem))
    same(solution.objective, optimum, 1e-14)
    report(
        "Segments, 10^5 customers x 100", "`argsort` and sweep", rebuild_time(problem), ours, theirs
    )


def hull_against_bigm() -> None:
    for name, problem in (
        ("2,000 x 10 planar", planar_segments(np.random.default_rng(0), 2000, 10)),
        ("1,000 x 5 nearly equal tents", segments_equal_tents(np.random.default_rng(0), 1000)),
    ):
        lm.solve(problem, "pyomo:hull")
        ours, hull = timed(partial(lm.solve, problem, "pyomo:hull"))
        theirs, bigm = timed(partial(lm.solve, problem, "pyomo:bigm", time_limit=PEER_SECONDS), 1)
        unfinished = bigm.status == "time_limit"
        same(hull.objective, np.clip(hull.objective, bigm.bound, bigm.objective))
        peer = f"`pyomo:bigm`, stopped at a {bigm.gap:.0%} gap" if unfinished else "`pyomo:bigm`"
        build = rebuild_time(problem)
        report(f"`pyomo:hull`, {name}", peer, build, ours, build + theirs, "over " * unfinished)


def rsome(mean: float) -> Any:
    model = dro.Model()
    incident, position = model.rvar(), model.dvar()
    ambiguity = model.ambiguity()
    ambiguity.suppset(incident >= 0, incident <= 1)
    ambiguity.exptset(E(incident) == mean)
    distance = model.dvar()
    distance.adapt(incident)
    model.minsup(E(distance), ambiguity)
    model.st(
        distance >= position - incident,
        distance >= incident - position,
        position >= 0,
        position <= 1,
    )
    model.solve(lpg_solver, display=False)
    return model.get()


def robust() -> None:
    build, problem = timed(lambda: lm.RobustPosition(0.3), 50)
    ours, solution = timed(lambda: lm.solve(problem), 200)
    theirs, value = timed(lambda: rsome(0.3), 20)
    same(solution.objective, value)
    report("Robust, one unit", "RSOME", build, ours, theirs)


if __name__ == "__main__":
    machine()
    table("work", "against", "of ours, making the problem", "ours", "theirs", "ratio")
    for measure in (large_patrol, small_patrol, patrol_path, segments, robust, hull_against_bigm):
        measure()
