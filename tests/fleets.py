"""Small fleets and beats, and their optima by enumeration in exact arithmetic."""

from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import locmodels as lm
from tests.strategies import frames, small

ODD = st.sampled_from([[0], [0], [1e-6, 3e-6], [1e9, 1e9 + 1, 1e9 + 3], [1e-6, 2e-6, -1e9]])
AMOUNTS = st.sampled_from([[1], [0, 1, 2, 3], [0, 1e-6, 0.3, 1, 1e9]])


@st.composite
def _incidents(draw):
    (shift, scale), size, odd = draw(frames), draw(st.integers(1, 8)), draw(ODD)

    def places(least, most):
        drawn = draw(st.lists(small | st.sampled_from(odd), min_size=least, max_size=most))
        return shift + scale * np.array(drawn, dtype=float)

    def each(values):
        return st.lists(st.sampled_from(values), min_size=size, max_size=size)

    weights, road = draw(each(draw(AMOUNTS)).filter(any)), draw(st.none() | each("aab7"))
    names = sorted(set(road)) if road else [None]

    def by_road(make):
        return {name: make(name) for name in names} if road else make(None)

    units = len(names) + draw(st.integers(0, 3))
    return places(size, size), units, {"weights": weights, "road": road}, scale, places, by_road


@st.composite
def fleets(draw, sited=(False, True)):
    positions, units, data, scale, places, by_road = draw(_incidents())
    half = scale * draw(st.sampled_from([0, 0, 1e-7, 0.5, 1, 2.5, 1e4]))
    if draw(st.sampled_from(sited)):
        data["sites"] = by_road(lambda _: places(1, 5))
    elif draw(st.booleans()):
        data["bounds"] = by_road(lambda _: sorted(places(2, 2)))
    return lm.PatrolFleet(positions, half, units, **data)


@st.composite
def beats(draw):
    positions, units, data, scale, places, by_road = draw(_incidents())
    ends = [positions.min() - scale * draw(st.integers(0, 1)), positions.max()]
    cuts = by_road(lambda _: np.append(places(1, 5), ends))
    longest = draw(st.sampled_from([None, None, 7 * scale]))
    try:
        return lm.Beats(positions, cuts, units, longest=longest, **data)
    except lm.InputError:
        assume(False)


def optimum(problem):
    weights = np.ones(len(problem.positions)) if problem.weights is None else problem.weights
    roads = problem.road or [None] * len(weights)
    spare, tables = problem.units - len(problem.roads), []
    for number, road in enumerate(problem.roads):
        rows = zip(problem.positions.tolist(), weights.tolist(), roads, strict=True)
        own = sorted((Fraction(x), Fraction(w)) for x, w, name in rows if name == road.name)
        costs = _beats if isinstance(problem, lm.Beats) else _patrols
        least = (min(costs(problem, number, own, k + 1), default=None) for k in range(spare + 1))
        tables.append([(extra, cost) for extra, cost in enumerate(least) if cost is not None])
    totals = (map(sum, zip(*choice, strict=True)) for choice in product(*tables))
    return float(
        min(cost for extra, cost in totals if extra <= spare) / sum(map(Fraction, weights))
    )


def _patrols(problem, number, incidents, units):
    half = Fraction(problem.half_length)

    def distance(u):
        return abs(u) if abs(u) >= half else (u * u + half * half) / (2 * half)

    @cache
    def run(start, stop):
        def cost(centre):
            return sum(w * distance(x - centre) for x, w in incidents[start:stop])

        # The cost is a parabola between neighbouring knots.
        centres = sorted({x + side * half for x, _ in incidents[start:stop] for side in (-1, 1)})
        for a, b in pairwise(list(centres)):
            if bend := cost(a) - 2 * cost((a + b) / 2) + cost(b):
                centres.append((a + b) / 2 + (b - a) / 4 * (cost(a) - cost(b)) / bend)
        lower, upper = problem.ranges[number]
        return min(cost(Fraction(min(max(centre, lower), upper))) for centre in centres)

    if problem.candidates:
        for sites in combinations(map(Fraction, problem.candidates[number].tolist()), units):
            yield sum(w * min(distance(x - site) for site in sites) for x, w in incidents)
    else:
        for inner in combinations(range(1, len(incidents)), units - 1):
            yield sum(run(*ends) for ends in pairwise([0, *inner, len(incidents)]))


def _beats(problem, number, incidents, units):
    first, *cuts, last = map(Fraction, problem.candidates[number].tolist())
    for inner in combinations(cuts, units - 1):
        tiles = list(pairwise([first, *inner, last]))
        if all(b - a <= (problem.longest or np.inf) * (1 + 1e-12) for a, b in tiles):
            yield sum(
                w * ((x - a) ** 2 + (b - x) ** 2) / (2 * (b - a))
                for a, b in tiles
                for x, w in incidents
                if a <= x < b or x == b == last
            )
