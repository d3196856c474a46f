"""The arcs of the `flow` formulation, each with the cost of the incidents between its ends.

The roads lie end to end, with a *joint* before, between and after them. The costs come from the
problem's definition, and share no sums with the specialised methods.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from locmodels import Beats, PatrolFleet
from locmodels.algorithms.distributions.points import mean_distances
from locmodels.problems.fleet.roads import Road
from locmodels.support.aliases import Floats, Integers


class Arcs(NamedTuple):
    """Sites are numbered from zero, and the joints after them."""

    tail: Integers
    head: Integers
    cost: Floats


def arcs_of(problem: PatrolFleet | Beats) -> Arcs:
    """The arcs of all the roads."""
    assert problem.candidates is not None
    found, starts = [], np.cumsum([0, *map(len, problem.candidates)])
    for number, (road, own) in enumerate(zip(problem.roads, problem.candidates, strict=True)):
        if isinstance(problem, Beats):
            tail, head, cost = _beat_arcs(road, own, problem.earliest[number])
        else:
            tail, head, cost = _patrol_arcs(road, own, problem.half_length)
        joint = starts[-1] + number
        nodes = np.append(starts[number] + np.arange(len(own)), [joint + 1, joint])
        found.append((nodes[tail], nodes[head], cost))
    return Arcs(*map(np.concatenate, zip(*found, strict=True)))


def _summed_outwards(terms: Floats, middle: int) -> Floats:
    """Entry k sums the terms between k and `middle`, starting at `middle` so that none cancels."""
    return np.concatenate([terms[:middle][::-1].cumsum()[::-1], [0.0], terms[middle:].cumsum()])


def _patrol_arcs(road: Road, sites: Floats, half_length: float) -> Arcs:
    """The arcs of one road, whose joints are numbered -1 and `len(sites)`."""
    size, at = len(sites), road.positions
    shares = np.zeros((size, size + 2))  # what a site takes, on the side of each neighbour
    for j, site in enumerate(sites.tolist()):
        terms = road.shares * mean_distances(np.abs(at - site), half_length)
        split = (at - site).searchsorted(np.append(sites - site, [np.inf, -np.inf]) / 2)
        shares[j] = _summed_outwards(terms, int(at.searchsorted(site)))[split]
    tail, head = np.triu_indices(size, 1)
    every = np.arange(size)
    return Arcs(
        np.concatenate([np.full(size, -1), tail, every]),
        np.concatenate([every, head, np.full(size, size)]),
        np.concatenate([shares[:, -1], shares[tail, head] + shares[head, tail], shares[:, -2]]),
    )


def _beat_arcs(road: Road, cuts: Floats, earliest: Integers) -> Arcs:
    size, at = len(cuts), road.positions
    split, span = np.append(at.searchsorted(cuts[:-1]), len(at)), cuts[-1] - cuts[0]
    squares = np.zeros((size, size))  # from a cut, of the incidents as far as each other cut
    for j, cut in enumerate(cuts.tolist()):
        terms = road.shares * ((at - cut) / span) ** 2
        squares[j] = _summed_outwards(terms, split[j])[split]
    tail, head = np.nonzero(np.triu(np.arange(size)[:, None] >= earliest, 1))
    cost = (squares[tail, head] + squares[head, tail]) / (2 * (cuts[head] - cuts[tail]) / span)
    return Arcs(
        np.append(tail, [-1, size - 1]), np.append(head, [0, size]), np.append(cost * span, [0, 0])
    )


def bottleneck(arcs: Arcs, most: int) -> float:
    """The least positive cost such that some path of at most `most` arcs has no dearer arc."""
    sink, source = int(arcs.head.max()), int(np.setdiff1d(arcs.tail, arcs.head).min())

    def suffices(level: float) -> bool:
        tail, head = (end[arcs.cost <= level] for end in arcs[:2])
        graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), (sink + 1, sink + 1))
        return bool(csgraph.dijkstra(graph, indices=source, unweighted=True)[sink] <= most)

    levels = np.unique(arcs.cost[arcs.cost > 0])
    return float(levels[bisect_left(levels, True, key=suffices)]) if len(levels) else math.inf
