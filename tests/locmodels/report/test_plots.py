import io

import matplotlib.pyplot as plt
import networkx as nx
import pytest

import locmodels as lm
from locmodels.core.registry import samples

PROBLEMS = [
    *samples().values(),
    lm.Patrol([3], 0),
    lm.SegmentMinMax([[1]], [[1]], 0, 0),
    lm.SegmentMinMax([range(9)], [range(9)], 0, 1, service="nearest"),
    lm.MaxCover([[9, 9]], 1, 1),
    lm.RobustPosition(0),
    lm.RobustPosition(0.5, max_variance=0),
    lm.RobustPosition([0.2, 0.7], randomized=True),
    lm.Route([1], [1], 1),
    lm.NetworkCenter(nx.empty_graph(1)),
    lm.NetworkCenter(nx.empty_graph(2), p=2),
]


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_every_problem_draws_on_the_given_axes(problem):
    solution, (figure, ax) = lm.solve(problem), plt.subplots()
    assert lm.plot(problem, solution, ax, unit="km") is ax
    figure.savefig(io.BytesIO())
    plt.close(figure)
    assert " km" in ax.get_title()
    assert len(ax.get_legend().get_texts()) >= 2


def test_the_patrol_is_drawn_where_it_is():
    problem = lm.Patrol([0, 1, 2, 10], 1)
    ax = lm.plot(problem, lm.solve(problem))
    plt.close(ax.figure)
    curve, centre = ax.lines
    assert centre.get_xydata().tolist() == [[1.5, 2.8125]]
    assert curve.get_ydata().min() == pytest.approx(2.8125, abs=1e-3)


def test_an_invented_layout_says_so_and_numbers_its_sites():
    path = nx.path_graph(6)
    nx.set_edge_attributes(path, 1234.5678, "length")
    ax = lm.plot(problem := lm.NetworkCenter(path, p=2), lm.solve(problem), unit="m")
    plt.close(ax.figure)
    assert ax.get_title() == "Longest distance: 1,235 m (optimal)"
    assert [text.get_text()[:8] for text in ax.texts] == ["1", "2", "A sketch"]
