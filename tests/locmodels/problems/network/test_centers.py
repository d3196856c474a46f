import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import locmodels as lm
from locmodels.problems.network.kind import road_grid
from locmodels.spatial.roads.graph import Roads
from tests import oracles, strategies


def streets(kind, *edges, **attributes):
    graph = kind(**attributes)
    graph.add_weighted_edges_from(edges, weight="length")
    return graph


@given(strategies.graphs(), st.integers(1, 3), st.sampled_from(["edges", "nodes"]))
def test_every_method_matches_brute_force(drawn, p, sites):
    graph, weights = drawn
    best = oracles.network_optimum(graph, weights, p, sites)
    if math.isinf(best):
        with pytest.raises(lm.InputError, match="unreachable"):
            lm.NetworkCenter(graph, p=p, demand=weights, sites=sites)
        return
    problem = lm.NetworkCenter(graph, p=p, demand=weights, sites=sites)
    distances = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    served = {node: weight for node, weight in weights.items() if weight}
    for method in lm.methods(problem):
        solution = lm.solve(problem, method)
        assert solution.objective == pytest.approx(
            best, rel=1e-9 if method == "specialized" else 1e-6, abs=0
        )
        assert solution.bound <= best * (1 + 1e-9)
        assert solution.status == "optimal"
        costs = []
        for u, v, key, offset in solution.x:
            length = graph.edges[(u, v) if key is None else (u, v, key)]["length"] if offset else 0
            costs.append(oracles.network_costs(graph, served, distances, u, v, length, offset))
        by_assignment = [costs[solution.assignment[node]][i] for i, node in enumerate(served)]
        assert by_assignment == pytest.approx(np.min(costs, axis=0), rel=1e-12, abs=0)
        assert set(solution.critical) == {
            n
            for n, c in zip(served, by_assignment, strict=True)
            if c >= max(by_assignment) * (1 - 1e-9)
        }


@pytest.mark.parametrize("weighted", [False, True])
def test_one_centre_equals_all_pairs_on_a_larger_graph(weighted):
    rng = np.random.default_rng(5)
    matrix, weights = road_grid(rng, 150), rng.uniform(1, 3, 150) if weighted else np.ones(150)
    distances, edges = csgraph.dijkstra(matrix), sparse.triu(matrix).tocoo()
    offsets = np.linspace(0, 1, 201)[:, None]
    sampled = min(
        (
            weights
            * np.minimum(distances[u] + offsets * length, distances[v] + (1 - offsets) * length)
        )
        .max(axis=1)
        .min()
        for u, v, length in zip(edges.row, edges.col, edges.data, strict=True)
    )
    demand = dict(enumerate(weights))
    assert (
        sampled - 0.015
        <= lm.solve(lm.NetworkCenter(matrix, demand=demand)).objective
        <= sampled * (1 + 1e-12)
    )
    on_nodes = lm.solve(lm.NetworkCenter(matrix, demand=demand, sites="nodes"))
    assert on_nodes.objective == pytest.approx((weights * distances).max(axis=1).min())


def test_a_large_graph_needs_few_shortest_path_runs(monkeypatch):
    runs, original = [], Roads.distances_to
    monkeypatch.setattr(
        Roads,
        "distances_to",
        lambda self, nodes: runs.append(np.size(nodes)) or original(self, nodes),
    )
    assert (
        lm.solve(lm.NetworkCenter(road_grid(np.random.default_rng(0), 20_000))).status == "optimal"
    )
    assert 2 <= sum(runs) <= 15


@pytest.mark.parametrize(("p", "radius"), [(1, 29.5), (4, 7), (7, 4)])
def test_a_ring_where_every_node_matters(p, radius):
    ring = nx.cycle_graph(60)
    nx.set_edge_attributes(ring, 1, "length")
    assert lm.solve(lm.NetworkCenter(ring, p=p)).objective == radius


def test_distance_runs_from_the_facility_down_one_way_streets():
    graph = streets(nx.DiGraph, ("a", "b", 1), ("b", "c", 10))
    assert lm.solve(lm.NetworkCenter(graph)).x == (lm.EdgePoint("a", "b", None, 0),)
    assert lm.NetworkCenter(graph).evaluate([("b", "c", None, 1)]) == math.inf
    assert lm.solve(lm.NetworkCenter(graph, ignore_oneway=True)).x == (
        lm.EdgePoint("b", "c", None, 4.5),
    )


def test_parallel_edges_text_lengths_and_odd_names():
    graph = streets(
        nx.MultiGraph,
        ((0, 1), frozenset("x"), "10"),
        ((0, 1), frozenset("x"), "4"),
        (7, 7, 3),
        (7, (0, 1), 0),
    )
    solution = lm.solve(lm.NetworkCenter(graph))
    assert solution.x == (lm.EdgePoint((0, 1), frozenset("x"), 1, 2),)
    assert lm.NetworkCenter(graph).evaluate([(frozenset("x"), (0, 1), 0, 1)]) == 5


def test_a_sparse_matrix_keeps_zeros_and_never_sums_repeats():
    matrix = sparse.coo_array(
        ([6, 4, 0, 6, 4, 0], ([0, 0, 1, 1, 1, 2], [1, 1, 2, 0, 0, 1])), shape=(3, 3)
    )
    assert lm.solve(lm.NetworkCenter(matrix)).objective == 2


def test_paths_may_not_pass_through_zones():
    edges = ("z", "a", 1), ("z", "b", 1), ("a", "b", 20), ("a", "c", 5), ("c", "d", 25)
    problem = lm.NetworkCenter(streets(nx.Graph, *edges, zones=["z"]))
    assert problem.evaluate([("a", "b", None, 0)]) == 30
    assert problem.evaluate([("b", "a", None, 0)]) == 50
    assert problem.evaluate([("z", "a", None, 0)]) == 31
    assert [s.objective for s in lm.compare(problem).solutions.values()] == pytest.approx([25] * 5)


def test_unreachable_demand_names_the_nodes_and_the_way_out():
    graph = streets(nx.DiGraph, ("a", "b", 1), ("b", "a", 1), ("x", "a", 1), ("y", "b", 1))
    with pytest.raises(lm.InputError, match=r"'y'.*largest_component=True.*ignore_oneway=True"):
        lm.NetworkCenter(graph)
    kept = lm.NetworkCenter(graph, largest_component=True)
    assert (kept.dropped_nodes, lm.solve(kept).objective) == (2, 0.5)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_chosen_edges_become_segments(kind):
    graph = streets(kind, (0, 1, 4), (1, 2, 7), (2, 3, 3), (3, 0, 9), (1, 0, 4))
    problem = lm.NetworkCenter(graph, p=2)
    segments = problem.to_segments([(1, 0), (2, 3)], service="nearest")
    for x in ([1, 2], [3.5, 0.5]):
        assert segments.evaluate(x) == problem.evaluate([(1, 0, None, x[0]), (2, 3, None, x[1])])


def test_out_of_time_keeps_a_point_and_a_valid_bound():
    for p in (1, 4):
        problem = lm.NetworkCenter(road_grid(np.random.default_rng(0), 400), p=p)
        rushed = lm.solve(problem, time_limit=0)
        assert (rushed.status, len(rushed.x)) == ("time_limit", p)
        assert rushed.bound <= lm.solve(problem).objective < rushed.objective


def test_demand_from_a_pandas_column():
    path = streets(nx.Graph, (0, 1, 4), (1, 2, 6))
    assert lm.solve(lm.NetworkCenter(path, demand=pd.Series([2, 1]))).objective == 3
    assert lm.solve(lm.NetworkCenter(path, demand=pd.Series({0: 4.0, 2: 1.0}))).objective == 8
    with pytest.raises(lm.InputError, match="nodes or weights"):
        lm.NetworkCenter(path, demand=pd.Series({0: 2, 2: 1}))


ROAD = streets(nx.Graph, ("a", "b", 1))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lm.NetworkCenter(ROAD, length="time"), "no 'time' attribute; it has: 'length'"),
        (
            lambda: lm.NetworkCenter(streets(nx.Graph, ("a", "b", -1))),
            r"\('a', 'b'\) has length -1",
        ),
        (
            lambda: lm.NetworkCenter(streets(nx.Graph, ("a", "b", "nan"))),
            r"\('a', 'b'\) has length nan",
        ),
        (lambda: lm.NetworkCenter(streets(nx.Graph, ("a", "b", "far"))), "'far', not a number"),
        (lambda: lm.NetworkCenter(nx.Graph()), "empty"),
        (lambda: lm.NetworkCenter(np.eye(2)), "networkx graph or a SciPy sparse matrix"),
        (lambda: lm.NetworkCenter(ROAD, p=0), "p must be"),
        (lambda: lm.NetworkCenter(ROAD, demand=["c"]), "'c', which is not in the graph"),
        (lambda: lm.NetworkCenter(ROAD, demand={"a": -1}), r"demand\['a'\]"),
        (lambda: lm.NetworkCenter(ROAD, demand={"a": 0}), "all zero"),
        (lambda: lm.NetworkCenter(ROAD).evaluate([("a", "b", None, 2)]), "only 1.0 long"),
        (lambda: lm.NetworkCenter(ROAD).evaluate([1]), "EdgePoint"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(lm.InputError, match=message):
        build()
