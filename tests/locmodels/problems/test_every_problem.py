"""What all problems share: validation, immutability, pickling."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import locmodels as lm
from locmodels.core.registry import samples

ONE = [[1.0]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lm.Patrol([1, np.nan], 1), r"demand\[1\] is nan"),
        (lambda: lm.Patrol([np.inf], 1), r"demand\[0\] is inf"),
        (lambda: lm.Patrol([1e200], 1), "at most 1e"),
        (lambda: lm.Patrol([], 1), "demand is empty"),
        (lambda: lm.Patrol([1, "2"], 1), r"demand\[1\] must be a number"),
        (lambda: lm.Patrol([1, None], 1), r"demand\[1\] must be a number"),
        (lambda: lm.Patrol([1j], 1), "must be a number"),
        (lambda: lm.Patrol([[1], [2, 3]], 1), "ragged"),
        (lambda: lm.Patrol([[1, 2]], 1), "shape"),
        (lambda: lm.Patrol({1: 2}, 1), "must be a number"),
        (lambda: lm.Patrol(np.ma.array([1, 2], mask=[0, 1]), 1), r"demand\[1\] is masked"),
        (lambda: lm.Patrol(pd.Series([1, None], dtype="Int64"), 1), r"demand\[1\]"),
        (lambda: lm.Patrol(pd.to_datetime(["2020-01-01"]), 1), "dates"),
        (lambda: lm.Patrol([1], -1), "half_length must be at least 0"),
        (lambda: lm.Patrol([1], np.nan), "half_length must be finite"),
        (lambda: lm.Patrol([1, 2], 1, weights=[1, -1]), r"weights\[1\] is -1"),
        (lambda: lm.Patrol([1, 2], 1, weights=[0, 0]), "all zero"),
        (lambda: lm.Patrol([1, 2], 1, weights=[1]), "weights has 1 entries"),
        (lambda: lm.Patrol([1], 1, bounds=(2, 1)), "lower > upper"),
        (lambda: lm.Patrol([1], 1, bounds=3), "pair"),
        (lambda: lm.Patrol([1], 1).evaluate([1, 2]), "x must be a number"),
        (lambda: lm.Patrol.from_groups([0, 1, 3], [1, 1]), r"equally spaced, but edges\[2\]"),
        (lambda: lm.SegmentMinMax([[1, 2]], ONE, 0, 1), "shapes"),
        (lambda: lm.SegmentMinMax([[1, np.nan]], [[1, 2]], 0, 1), r"a\[0, 1\] is nan"),
        (lambda: lm.SegmentMinMax(ONE, ONE, 2, 1), r"lower\[0\] > upper\[0\]"),
        (lambda: lm.SegmentMinMax(ONE, ONE, [0, 0], 1), "one per segment"),
        (lambda: lm.SegmentMinMax(ONE, ONE, 0, 1, service="any"), "unknown service"),
        (lambda: lm.SegmentMinMax.from_distances([[-1]], ONE, 1), r"to_start\[0, 0\]"),
        (lambda: lm.RobustPosition(1.5), "outside the support"),
        (lambda: lm.RobustPosition([0.5, 2]), r"mean\[1\] = 2.0 is outside"),
        (lambda: lm.RobustPosition(0.5, support=(1, 0)), "lower < upper"),
        (lambda: lm.RobustPosition(0.5, support=(0, np.inf)), "finite"),
        (lambda: lm.RobustPosition(0.5, units=1.5), "whole number"),
        (lambda: lm.RobustPosition(0.5, units=10**9), "over the limit"),
        (lambda: lm.RobustPosition(0.5, max_variance=-1), "max_variance"),
        (lambda: lm.RobustPosition(0.5, randomized="no"), "True or False"),
        (lambda: lm.RobustPosition([0.5, 0.5], units=2), "vector mean"),
        (lambda: lm.RobustPosition(0.5, units=2).evaluate([0.1]), "one per unit"),
        (lambda: lm.RobustPosition(0.5).evaluate(lm.Policy([0, 1], [1, 1])), "sum to 1"),
        (lambda: lm.Route([1, 2], [1], 1), "u has 2 points, but v has 1"),
        (lambda: lm.Route([1], [1], 0), "length must be positive"),
        (lambda: lm.Route([1], [1], 1, metric="euclidean"), "did you mean 'sqeuclidean'"),
        (lambda: lm.Route([1], stats.t(2), 1, metric="sqeuclidean"), "v has no finite variance"),
    ],
)
def test_bad_data_is_named(build, message):
    with pytest.raises(lm.InputError, match=message):
        build()


@pytest.mark.parametrize("title", samples())
def test_immutable_and_picklable(title):
    problem = samples()[title]
    solution, copy = lm.solve(problem), pickle.loads(pickle.dumps(problem))
    assert lm.solve(copy).objective == pickle.loads(pickle.dumps(solution)).objective
    with pytest.raises(AttributeError, match="immutable"):
        copy.anything = 1
    assert not any(
        value.flags.writeable for value in vars(copy).values() if isinstance(value, np.ndarray)
    )


def test_the_callers_data_are_copied():
    points, table = np.array([1.0, 2, 9]), pd.DataFrame({"w": [1, 1, 1]}, index=[7, 8, 9])
    problem = lm.Patrol(points, 0, weights=table["w"])
    points[:] = 0
    assert lm.solve(problem).x == 2


@pytest.mark.parametrize(
    "make",
    [
        lambda huge: lm.Patrol([1, huge], 1),
        lambda huge: lm.Patrol([1, 2], huge),
        lambda huge: lm.Patrol([1, 2], 1, weights=[1, huge]),
        lambda huge: lm.Patrol([1, 2], 1, bounds=(0, huge)),
        lambda huge: lm.PMedian([[1, huge]], 1),
        lambda huge: lm.PMedian([[1, 2]], 1, weights={0: huge}),
        lambda huge: lm.SetCover([[1, 2]], 3, prices=[1, huge]),
        lambda huge: lm.Distances.from_points([(0, 1000), (huge, 0)]),
        lambda huge: lm.NetworkCenter(nx.Graph([(0, 1, {"length": huge})])),
        lambda huge: lm.NetworkCenter(nx.Graph([(0, 1, {"length": 1})]), demand={0: huge}),
        lambda huge: lm.RobustPosition(0.5, support=(0, huge)),
        lambda huge: lm.Route([1], [huge], 1),
    ],
)
@pytest.mark.parametrize("huge", [1e101, 10**400], ids=["float", "int"])
def test_a_number_beyond_the_limit_is_too_large(make, huge):
    with pytest.raises(lm.TooLargeError):
        make(huge)
