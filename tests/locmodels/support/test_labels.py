"""What has labels is matched by label, or refused."""

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import locmodels as lm

POSTS, CRASHES = {"A": 0.0, "B": 10.0, "C": 30.0}, {"C": 5.0, "B": 1.0, "A": 1.0}
ROAD = nx.path_graph(5)
nx.set_edge_attributes(ROAD, 10, "length")


def param(values, **keywords):
    m = pyo.ConcreteModel()
    m.p = pyo.Param(list(values), initialize=values, **keywords)
    param.keep = [*getattr(param, "keep", []), m]
    return m.p


def view(values):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"w": value}) for node, value in values.items())
    return graph.nodes(data="w")


CONTAINERS = [dict, pd.Series, param, view, dict.items, lambda values: param(values, mutable=True)]


@pytest.mark.parametrize("second", CONTAINERS)
@pytest.mark.parametrize("first", CONTAINERS)
def test_positions_and_weights(first, second):
    assert lm.solve(lm.Patrol(first(POSTS), 0, weights=second(CRASHES))).x == 30
    assert lm.Route(first(POSTS), second(CRASHES), 1).v.tolist() == [1, 1, 5]
    with pytest.raises(lm.InputError, match="demand has the label 'A', which weights lacks"):
        lm.Patrol(first(POSTS), 0, weights=second({"C": 5, "B": 1, "D": 1}))


def test_beside_data_with_no_labels():
    assert lm.solve(lm.Patrol([0, 10, 30], 0, weights={2: 5, 0: 1, 1: 1})).x == 30
    assert lm.solve(lm.Patrol(pd.Series(POSTS), 0, weights=pd.Series([1, 1, 5]))).x == 30
    with pytest.raises(lm.InputError, match="no labels to match"):
        lm.Patrol([0, 10, 30], 0, weights=param({1: 5, 2: 1, 3: 1}))
    with pytest.raises(lm.InputError, match="from positions to weights"):
        lm.Patrol({0: 3, 1: 5}, 0)
    with pytest.raises(lm.InputError, match="must be a pair"):
        lm.Patrol([1], 0, bounds={0: 5, 1: 9})


def test_columns_of_one_frame():
    frame = pd.DataFrame({"km": [0, 10, 30], "n": [1, 1, 5]})
    assert lm.solve(lm.Patrol(frame.km, 0, weights=frame.n[::-1])).x == 30
    frame.index = [7, 7, 8]
    assert lm.solve(lm.Patrol(frame.km, 0, weights=frame.n)).x == 30
    with pytest.raises(lm.InputError, match="some repeat"):
        lm.Patrol(frame.km, 0, weights=frame.n[::-1])


def test_tables_by_row_and_by_column():
    starts = pd.DataFrame([[2, 14], [6, 9]], ["A", "B"], ["ridge", "vale"])
    ends = pd.DataFrame([[12, 11], [9, 13]], ["A", "B"], ["ridge", "vale"])
    plain = lm.SegmentMinMax.from_distances(starts.to_numpy(), ends.to_numpy(), [12, 10])
    mixed = lm.SegmentMinMax.from_distances(
        starts, ends.iloc[::-1, ::-1], {"vale": 10, "ridge": 12}
    )
    assert (mixed.b == plain.b).all()
    assert mixed.evaluate(pd.Series({"vale": 8, "ridge": 2})) == plain.evaluate([2, 8])
    assert mixed.evaluate({"vale": 8, "ridge": 2}) == mixed.evaluate(pd.Series([2, 8]))
    box = lm.RobustPosition(pd.Series({"x": 1, "y": 20}), support=(0, {"y": 30, "x": 3}))
    assert box.support[1].tolist() == [3, 30]


def test_a_labelled_route_and_value_counts():
    route, posts = lm.Route([1], [3], 2), pd.Series([1, 2, 10, 10, 10])
    assert route.evaluate(pd.Series({"intercept": 2, "slope": 0.5})) == route.evaluate((0.5, 2))
    assert lm.Patrol(posts.unique(), 1, weights=posts.value_counts()).weights.tolist() == [1, 1, 3]
    with pytest.raises(lm.InputError, match="value_counts"):
        lm.Patrol(posts.value_counts(), 1)


def test_counts_by_interval():
    counts = pd.cut(pd.Series([5] * 2 + [15] * 5 + [25]), [0, 10, 20, 30]).value_counts()
    assert lm.solve(lm.Patrol.from_groups([0, 10, 20, 30], counts)).x == 14


@pytest.mark.parametrize("container", CONTAINERS)
def test_weights_by_node(container):
    assert lm.solve(lm.NetworkCenter(ROAD, demand=container({4: 9.0, 0: 1.0}))).objective == 36


def test_views_and_masks():
    assert lm.solve(lm.NetworkCenter(ROAD, demand=ROAD.nodes)).objective == 20
    assert lm.NetworkCenter(ROAD, demand=ROAD.degree).demand_weights.tolist() == [1, 2, 2, 2, 1]
    mask = pd.Series([True, False, False, False, True])
    assert lm.NetworkCenter(ROAD, demand=mask).demand_nodes.tolist() == [0, 4]
    for unsure in (mask.tolist(), *(mask.to_numpy(kind) for kind in (bool, int, float))):
        with pytest.raises(lm.InputError, match=r"a mask|nodes or weights"):
            lm.NetworkCenter(ROAD, demand=unsure)
    with pytest.raises(lm.InputError, match="whole table"):
        lm.NetworkCenter(ROAD, demand=pd.DataFrame(np.ones((5, 2))))
    with pytest.raises(lm.InputError, match="names 9"):
        lm.NetworkCenter(ROAD, demand=pd.Series({0: 1.0, 4: 2.0, 9: 1.0}))


def test_evaluate_takes_nodes():
    assert [lm.NetworkCenter(ROAD).evaluate(x) for x in ([1], 1, np.array([1]), {1})] == [30] * 4
    assert lm.NetworkCenter(ROAD, p=2).evaluate([1, lm.EdgePoint(3, 4, None, 5)]) == 10
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, 1, "length")
    assert lm.NetworkCenter(grid).evaluate((1, 1)) == lm.NetworkCenter(grid).evaluate([(1, 1)]) == 2
    for x, message in (([7], "not in the graph"), ([True], "a mask"), ({1: 0}, "a mapping")):
        with pytest.raises(lm.InputError, match=message):
            lm.NetworkCenter(ROAD).evaluate(x)
