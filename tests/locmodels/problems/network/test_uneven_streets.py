"""A street whose two directions differ in length is one street."""

import json
from itertools import combinations_with_replacement, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import locmodels as lm
from formulations import testing
from tests.paths import DATA

LENGTHS = st.sampled_from([0, 1, 2, 3, 7, 10, 0.01, 1e6])


def radius(*arcs, **keywords):
    graph = nx.MultiDiGraph()
    graph.add_edges_from((u, v, {"length": length, **data}) for u, v, length, data in arcs)
    return lm.solve(lm.NetworkCenter(graph, **keywords)).objective


def by_enumeration(streets, graph, weights, p):
    """The best places are nodes, or where two customers' costs cross."""
    far = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    places = {tuple(w * far[node][i] for i, w in weights.items()) for node in graph}
    for (u, v, there, back), (i, k) in product(streets, product(weights, repeat=2)):
        if slope := weights[i] * back + weights[k] * there:
            t = np.clip((weights[k] * (there + far[v][k]) - weights[i] * far[u][i]) / slope, 0, 1)
            ways = {n: min(t * back + far[u][n], (1 - t) * there + far[v][n]) for n in weights}
            places.add(tuple(w * ways[n] for n, w in weights.items()))
    plans = combinations_with_replacement(places, p)
    return min(max(map(min, zip(*plan, strict=True))) for plan in plans)


@pytest.mark.slow
@given(st.data(), st.integers(2, 5), st.integers(1, 2))
def test_every_method_matches_enumeration(data, size, p):
    pairs = [(data.draw(st.integers(0, v - 1)), v) for v in range(1, size)] + [(0, size - 1)]
    streets = [(u, v, data.draw(LENGTHS), data.draw(LENGTHS)) for u, v in pairs]
    graph = nx.MultiDiGraph()
    for osmid, (u, v, there, back) in enumerate(streets):
        graph.add_edge(u, v, length=there, osmid=osmid)
        graph.add_edge(v, u, length=back, osmid=osmid)
    weights = {node: data.draw(st.sampled_from([1, 1, 1, 2, 0.1])) for node in range(size)}
    problem, best = (
        lm.NetworkCenter(graph, p=p, demand=weights),
        by_enumeration(streets, graph, weights, p),
    )
    for method in lm.methods(problem):
        found = lm.solve(problem, method)
        lopsided = any(0 < min(street[2:]) <= 1e-7 * max(street[2:]) for street in streets)
        if method == "specialized" or found.status == "optimal" or not lopsided:
            assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=2e-6))
        assert found.bound <= best * (1 + 1e-7)


@pytest.mark.parametrize(
    ("back", "one", "other", "options", "paired"),
    [
        (100.001, {}, {}, {}, True),
        (100.1, {}, {}, {}, True),
        (100.2, {}, {}, {}, False),
        (50, {}, {}, {"pair_opposite": True}, True),
        (50, {"oneway": False}, {"oneway": "False"}, {}, True),
        (50, {"oneway": False}, {"oneway": True}, {}, False),
        (50, {"osmid": "[1, 2]"}, {"osmid": [2, 1]}, {}, True),
        (50, {"osmid": 1}, {"osmid": 2}, {}, False),
        (50, {"osmid": 1, "oneway": True}, {"osmid": 1, "oneway": True}, {}, False),
    ],
)
def test_which_arcs_are_paired(back, one, other, options, paired):
    found = radius(("u", "v", 100, one), ("v", "u", back, other), **options)
    assert found == pytest.approx(100 * back / (100 + back) if paired else min(100, back))


def test_parallel_streets_keep_their_own_way_back():
    short, long = {"oneway": False}, {"oneway": False}
    arcs = [(0, 1, 10, short | {"time": 1}), (0, 1, 30, long | {"time": 9})]
    arcs += [(1, 0, 30, long | {"time": 1}), (1, 0, 10, short | {"time": 9})]
    assert radius(*arcs, length="time") == pytest.approx(0.9)


def test_a_matrix_and_a_component():
    matrix = nx.to_scipy_sparse_array(nx.DiGraph([(0, 1, {"weight": 3}), (1, 0, {"weight": 6})]))
    assert lm.solve(lm.NetworkCenter(matrix, pair_opposite=True)).objective == pytest.approx(2)
    arcs = (9, 0, 5, {}), (0, 1, 3, {}), (1, 0, 6, {})
    assert radius(*arcs, pair_opposite=True, largest_component=True) == pytest.approx(2)


def test_a_saved_street_stays_paired_and_embeds(tmp_path):
    problem = lm.load(DATA / "v2" / "network.json")
    assert lm.solve(problem).objective == pytest.approx(2)
    lm.save(problem, path := tmp_path / "again.json")
    assert path.read_text() == (DATA / "v2" / "network.json").read_text()
    points = [[lm.EdgePoint(0, 1, None, 2)], [lm.EdgePoint(1, 0, None, 1)]]
    assert [problem.evaluate(x) for x in points] == pytest.approx([4, 5])
    testing.check(problem, "pyomo:bigm", points=points)
    with pytest.raises(lm.InputError, match="differ in length"):
        problem.to_segments([(0, 1)])
    record = json.loads(path.read_text())
    record["graph"]["opposite"] = [0, -1]
    path.write_text(json.dumps(record))
    with pytest.raises(lm.InputError, match="not opposite"):
        lm.load(path)
