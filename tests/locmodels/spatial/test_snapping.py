"""Existing facilities on a network, and demand and sites that stand inside its streets."""

from itertools import combinations_with_replacement, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import locmodels as lm
from formulations import testing
from locmodels.spatial.roads import snapping


def corner(kind=nx.Graph, **keywords):
    graph = kind([("u", "v", {"length": 100}), ("v", "w", {"length": 60})], **keywords)
    nx.set_node_attributes(graph, {"u": (0, 0), "v": (10, 0), "w": (10, 6)}, "pos")
    return graph


@st.composite
def towns(draw):
    """A graph, the same cut into steps of one, and every whole point of its streets."""
    size, directed = draw(st.integers(2, 4)), draw(st.booleans())
    graph, fine, points = nx.MultiDiGraph() if directed else nx.MultiGraph(), nx.DiGraph(), {}
    ends = [(draw(st.integers(0, v - 1)), v) for v in range(1, size)] + [(size - 1, 0)]
    for key, (u, v) in enumerate(ends):
        steps = 2 * draw(st.integers(1, 3))
        rate = draw(st.sampled_from([1, 2, None])) if directed else 1
        graph.add_edge(u, v, key, length=steps, osmid=key, oneway=not rate)
        chain = [u, *((key, k) for k in range(1, steps)), v]
        fine.add_edges_from(pairwise(chain), length=1)
        points |= {lm.EdgePoint(u, v, key, k): node for k, node in enumerate(chain)}
        if rate:
            fine.add_edges_from(pairwise(chain[::-1]), length=rate)
        if rate and directed:
            graph.add_edge(v, u, -1 - key, length=steps * rate, osmid=key, oneway=False)
            points |= {lm.EdgePoint(v, u, -1 - key, k * rate): n for k, n in enumerate(chain[::-1])}
        else:
            assume(not directed or len({frozenset(each) for each in ends}) == len(ends))
    return graph, dict(nx.all_pairs_dijkstra_path_length(fine, weight="length")), points


def some(data, points, least, most):
    return data.draw(
        st.lists(st.sampled_from(list(points)), min_size=least, max_size=most, unique=True)
    )


@given(towns(), st.data())
def test_distances_between_points_inside_streets(town, data):
    graph, far, points = town
    customers, sites = some(data, points, 1, 6), some(data, points, 1, 4)
    expected = [[far[points[j]].get(points[i], np.inf) for j in sites] for i in customers]
    source = lm.Distances.from_network(graph, customers, sites).source
    every = np.arange(len(sites))
    assert source.columns(every).T.tolist() == expected
    assert [source.rows(np.array([i]))[0].tolist() for i in range(len(customers))] == expected
    assert source.nearest(every)[0].tolist() == list(map(min, expected))


@settings(max_examples=settings().max_examples * 2 // 3)
@given(towns(), st.data(), st.integers(1, 2), st.sampled_from(["edges", "nodes"]))
def test_centres_with_existing_facilities_and_demand_anywhere(town, data, p, sites):
    graph, far, points = town
    demand = {point: data.draw(st.sampled_from([1, 1, 2])) for point in some(data, points, 1, 4)}
    existing = some(data, points, 0, 2)

    def radius(nodes):
        opened = [*nodes, *map(points.get, existing)]
        return max(
            w * min(far[j].get(points[i], np.inf) for j in opened) for i, w in demand.items()
        )

    places = graph if sites == "nodes" else set(points.values())
    best = min(map(radius, combinations_with_replacement(places, p)))
    assume(best < np.inf)
    problem = lm.NetworkCenter(graph, p=p, demand=demand, existing=existing, sites=sites)
    x = some(data, points, p, p)
    assert problem.evaluate(x) == radius(map(points.get, x))
    comparison = lm.compare(problem)
    assert comparison.agree, comparison
    for found in comparison.solutions.values():
        assert (found.status, set(found.assignment)) == ("optimal", set(demand))
        # Whole points are not all points, but none is more than half a step from one.
        assert best - 2 * (sites == "edges") <= found.objective <= best + 1e-6
    if sites == "edges" and problem.evaluate(x) < np.inf:
        testing.check_embedded(problem, "pyomo:bigm", x)


def test_existing_facilities_are_counted_neither_in_p_nor_in_x():
    found = lm.solve(lm.NetworkCenter(corner(), existing=["u"]))
    assert (found.x, found.objective) == ((lm.EdgePoint("v", "w", None, 30),), 30)
    assert found.assignment == {"u": 1, "v": 0, "w": 0}
    apart = corner()
    apart.add_node("island")
    assert lm.solve(lm.NetworkCenter(apart, existing="island")).objective == 80


@pytest.mark.parametrize(
    "demand",
    [
        [(2, 1), (10.5, 3)],
        np.array([(2, 1), (10.5, 3)]),
        {(2, 1): 1, (10.5, 3): 1, (99, 99): 0},
        {"farm": (2, 1), "mill": shapely.Point(10.5, 3)},
        pd.DataFrame({"y": [1, 3], "x": [2, 10.5], "weight": 1}, ["farm", "mill"]),
    ],
)
def test_coordinates_move_onto_the_nearest_street(demand):
    problem = lm.NetworkCenter(corner(), demand=demand)
    assert (problem.snap_distance, lm.solve(problem).x) == (1, (lm.EdgePoint("u", "v", None, 75),))
    assert lm.solve(lm.NetworkCenter(corner(), demand=demand, sites="nodes")).objective == 80


def test_a_street_is_followed_round_its_bends():
    graph = corner()
    for shape in (
        "LINESTRING (10 0, 10 -5, 0 -5, 0 0)",
        shapely.LineString([(0, 0), (0, -5), (10, -5), (10, 0)]),
    ):
        graph.edges["u", "v"]["geometry"] = shape
        distances = lm.Distances.from_network(graph, [(3, -6)], ["u", "v"])
        assert (distances.snap_distance, distances.to_array().tolist()) == (1, [[40, 60]])


def test_the_nearest_street_is_found_among_long_and_short_ones():
    rng = np.random.default_rng(0)
    starts = rng.uniform(0, 100, (300, 2))
    lines = np.stack([starts, starts + rng.normal(0, 1, (300, 2)) ** 5], axis=1)
    points = rng.uniform(-20, 120, (500, 2))
    found = snapping._nearest(lines.reshape(-1, 2), np.arange(300).repeat(2), points)[2]
    expected = shapely.distance(shapely.points(points), shapely.multilinestrings(lines))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_degrees_snap_in_metres_and_one_way_streets_keep_their_way():
    graph = nx.DiGraph([("u", "v", {"length": 556})])
    nx.set_node_attributes(graph, {"u": (10, 60), "v": (10.01, 60)}, "pos")
    distances = lm.Distances.from_network(graph, [(10.0025, 60.0001)], ["u", "v"])
    assert distances.snap_distance == pytest.approx(11.1, abs=0.05)
    assert distances.to_array()[0] == pytest.approx([139, np.inf], abs=0.01)
    with pytest.raises(lm.InputError, match=r"0 at \(60, 10\) is off the map.*swapped"):
        lm.Distances.from_network(graph, [(60, 10)])


GRID = nx.grid_2d_graph(2, 2)
nx.set_edge_attributes(GRID, 1, "length")
nx.set_node_attributes(GRID, {(i, j): (5 * i, 5 * j) for i, j in GRID}, "pos")


@pytest.mark.parametrize(
    ("graph", "keywords", "message"),
    [
        (corner(), {"customers": {"far": (50, 0)}}, r"'far' at \(50, 0\) is off the map, 40 from"),
        (corner(), {"sites": [(2, 1)], "max_snap": 0.5}, "sites: 0 at .* off the map"),
        (corner(), {"sites": ["u", "u"]}, "'u' more than once"),
        (corner(), {"sites": ["z"]}, "sites names 'z'"),
        (corner(), {"sites": []}, "sites is empty"),
        (corner(), {"customers": {"u": 3}}, r"pass list\(customers\)"),
        (corner(), {"customers": pd.DataFrame({"node": [1], "weight": [1]})}, "no columns x and y"),
        (corner(nx.DiGraph), {"sites": ["w"], "largest_component": True}, "outside the largest"),
        (nx.Graph([(0, 1, {"length": 1})]), {"sites": [(0.5, 0)]}, "no streets with coordinates"),
        (GRID, {"sites": [(2, 2)]}, "not in the graph"),
        (GRID, {"sites": [(1, 1), (0.5, 0.5)]}, "could be a node or coordinates"),
    ],
)
def test_bad_places_are_named(graph, keywords, message):
    if keywords.get("largest_component"):
        graph.add_edge("v", "u", length=1)
    with pytest.raises(lm.InputError, match=message):
        lm.Distances.from_network(graph, **keywords)
